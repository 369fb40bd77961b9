"""Light and dark colours, and icons that follow them."""

import json
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from quatseis_resources import FOLDER

THEMES: dict[str, dict[str, str]] = json.loads((FOLDER / "themes.json").read_text())
_ROLES = {
    "window": "Window AlternateBase",
    "base": "Base",
    "raised": "Button ToolTipBase Light",
    "line": "Mid Dark Midlight",
    "text": "WindowText Text ButtonText ToolTipText",
    "faint": "PlaceholderText",
    "accent": "Highlight Link Accent",
}
_colours = dict(THEMES["light"])


def colour(role: str, alpha: int = 255) -> QColor:
    value = QColor(_colours[role])
    value.setAlpha(alpha)
    return value


def apply_theme(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    _colours.update(THEMES[name])
    sheet = Template((FOLDER / "style.qss").read_text()).substitute(_colours)
    if application.styleSheet() == sheet:
        return
    palette = QPalette(colour("raised"), colour("window"))
    for ours, roles in _ROLES.items():
        for role in roles.split():
            palette.setColor(QPalette.ColorRole[role], colour(ours))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    for role in _ROLES["text"].split():
        palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], colour("disabled"))
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(sheet)


@cache
def _icon_font() -> Any:
    """Only the one that we draw from. QtAwesome would load a dozen."""
    folder = Path(qtawesome.__file__).parent / "fonts"
    font, names = (next(folder.glob(f"materialdesignicons6*.{end}")) for end in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", font.name, names.name, str(folder)))


def set_icon(target: Any, name: str) -> None:
    """Give an action or a button an icon, and remember it for a change of theme."""
    target.setProperty("icon_name", name)
    target.setIcon(
        _icon_font().icon(f"mdi6.{name}", color=colour("text"), color_disabled=colour("disabled"))
    )


def application_icon() -> QIcon:
    return QIcon(str(FOLDER / "icon.svg"))
