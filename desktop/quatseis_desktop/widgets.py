"""Small builders that keep the panels alike."""

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFont, QFontDatabase, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidgetItem,
    QPlainTextEdit,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from quatseis_desktop.theme import set_icon

Box = TypeVar("Box", bound=QBoxLayout)
Configured = TypeVar("Configured")
STRETCH = None


def configured(target: Configured, **properties: object) -> Configured:
    """Set Qt properties by name. Constructors take them too, but their type stubs do not say so."""
    for name, value in properties.items():
        getattr(target, f"set{name[0].upper()}{name[1:]}")(value)
    return target


def label(text: str = "", tone: str = "", wrap: bool = False) -> QLabel:
    """Always plain text, since it may come from a file."""
    made = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("tone", tone)
    made.setText(text)
    if wrap:
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        made.setSizePolicy(policy)
    return made


def set_text(target: QLabel, text: str, tone: str) -> None:
    target.setText(text)
    if target.property("tone") != tone:
        target.setProperty("tone", tone)
        target.style().polish(target)


def tip(text: str) -> str:
    """Return a tooltip that wraps and shows markup as it is."""
    return f"<p>{html.escape(text)}</p>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def button(
    text: str, clicked: Callable[[], object] | None = None, primary: bool = False, hint: str = ""
) -> QPushButton:
    made = configured(QPushButton(text), autoDefault=False, toolTip=hint)
    made.setProperty("primary", primary)
    if clicked:
        made.clicked.connect(lambda: clicked())
    return made


def tool(icon: str, hint: str, clicked: Callable[[], object] | None = None) -> QToolButton:
    made = configured(
        QToolButton(),
        toolTip=hint,
        accessibleName=hint,
        popupMode=QToolButton.ToolButtonPopupMode.InstantPopup,
    )
    set_icon(made, icon)
    if clicked:
        made.clicked.connect(lambda: clicked())
    return made


def enlarge_button() -> QToolButton:
    """Return the button that a dock's widget keeps as `enlarge`, to be shown in the main area."""
    hint = "Open large in the main area, or put it back (E)"
    return configured(tool("arrow-expand-all", hint), checkable=True)


def choice(options: Mapping[Any, str], chosen: Callable[[Any], object] | None = None) -> QComboBox:
    """Return a list to choose from. `chosen` hears of the user's choices only."""
    made = QComboBox(
        sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    )
    made.setMinimumContentsLength(6)
    offer(made, options)
    if chosen:
        made.activated.connect(lambda index: chosen(made.itemData(index)))
    return made


def offer(box: QComboBox, options: Mapping[Any, str], current: object = None) -> None:
    with QSignalBlocker(box):
        if [(box.itemData(i), box.itemText(i)) for i in range(box.count())] != list(
            options.items()
        ):
            box.clear()
            for value, text in options.items():
                box.addItem(text, value)
        select(box, current)


def offer_grouped(box: QComboBox, groups: Mapping[str, Mapping[Any, str]], current: object) -> None:
    """Offer options under headings, which cannot be chosen. A lone group needs none."""
    rows: list[tuple[Any, str]] = []
    for heading, options in groups.items():
        rows += [(None, heading)] if heading and len(groups) > 1 else []
        rows += options.items()
    with QSignalBlocker(box):
        if [(box.itemData(i), box.itemText(i)) for i in range(box.count())] != rows:
            box.clear()
            for index, (value, text) in enumerate(rows):
                box.addItem(text, value)
                if value is None:
                    as_heading(cast(QStandardItemModel, box.model()).item(index), box.font())
        select(box, current)


def as_heading(item: QStandardItem | QListWidgetItem, font: QFont) -> None:
    item.setFlags(Qt.ItemFlag.NoItemFlags)
    item.setFont(configured(QFont(font), bold=True))


def select(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(next((i for i in range(box.count()) if box.itemData(i) == value), 0))


def number(
    low: float,
    high: float,
    suffix: str = "",
    decimals: int = 0,
    changed: Callable[[float], object] | None = None,
) -> QDoubleSpinBox:
    made = configured(QDoubleSpinBox(), decimals=decimals, suffix=suffix, keyboardTracking=False)
    made.setRange(low, high)
    made.setMinimumWidth(64)
    if changed:
        made.valueChanged.connect(changed)
    return made


def set_quietly(widget: Any, value: float) -> None:
    with QSignalBlocker(widget):
        widget.setValue(value)


def text_view() -> QPlainTextEdit:
    made = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
    made.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    return made


def _fill(layout: Box, items: tuple[QWidget | QLayout | None, ...], margin: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        elif item is not None:
            layout.addWidget(item)
    return layout


def row(*items: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    return _fill(QHBoxLayout(), items, margin)


def column(*items: QWidget | QLayout | None, margin: int = 0) -> QVBoxLayout:
    return _fill(QVBoxLayout(), items, margin)


def empty(layout: QLayout) -> None:
    """Delete the widgets of a layout, even from within a signal of one of them."""
    while item := layout.takeAt(0):
        if old := item.widget():
            old.hide()
            old.deleteLater()


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget
