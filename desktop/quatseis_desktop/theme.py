"""Light and dark colours, and icons that follow them."""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QIcon,
    QIconEngine,
    QPainter,
    QPalette,
    QPixmap,
)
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
_GLYPH_SHARE = 0.875  # Of an icon's height.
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
def _icon_font() -> tuple[str, dict[str, str]]:
    """Return the family and the codes of QtAwesome's font. Its import would load all of Qt."""
    package = find_spec("qtawesome")
    assert package is not None
    folder = Path(str(package.origin)).parent / "fonts"
    font, names = (next(folder.glob(f"materialdesignicons6*.{end}")) for end in ("ttf", "json"))
    family = QFontDatabase.applicationFontFamilies(QFontDatabase.addApplicationFont(str(font)))[0]
    return family, json.loads(names.read_bytes())


class _Glyph(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._family, codes = _icon_font()
        self._name, self._character = name, chr(int(codes[name], 16))

    def clone(self) -> "_Glyph":
        return _Glyph(self._name)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        font = QFont(self._family)
        font.setPixelSize(max(1, round(_GLYPH_SHARE * rect.height())))
        painter.save()
        painter.setFont(font)
        painter.setPen(colour("disabled" if mode == QIcon.Mode.Disabled else "text"))
        painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, self._character)
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        made = QPixmap(size)
        made.fill(Qt.GlobalColor.transparent)
        with QPainter(made) as painter:
            self.paint(painter, made.rect(), mode, state)
        return made


def set_icon(target: Any, name: str) -> None:
    """Give an action or a button an icon, which is drawn in the colours of the theme in use."""
    target.setIcon(QIcon(_Glyph(name)))


def application_icon() -> QIcon:
    return QIcon(str(FOLDER / "icon.svg"))
