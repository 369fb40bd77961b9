"""The list of keys and gestures, taken from the actions themselves."""

from collections.abc import Iterable

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout, QScrollArea, QWidget

from quatseis_desktop.widgets import column, configured, label

_GESTURES = {
    "Drag": "Draw a window",
    "Drag its corner, side": "Reshape it, move it",
    "Click": "Select a trace, or cut a cube there",
    "Drag a section's line": "Move the section",
    "Click a title": "Make that cut of a cube large",
    "Click a colour bar": "Set its range and colours",
    "Right drag": "Pan",
    "Wheel": "Zoom",
    "Ctrl+wheel": "Zoom time",
    "Shift+wheel": "Zoom traces",
    "Double click": "Close a polygon, or fit a chart",
}


class ShortcutDialog(QDialog):
    def __init__(self, parent: QWidget, actions: Iterable[QAction]) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Keys and mouse")
        native = QKeySequence.SequenceFormat.NativeText
        self.entries = {
            a.shortcut().toString(native): a.iconText()
            for a in actions
            if not a.shortcut().isEmpty()
        } | _GESTURES
        grid = QGridLayout(listed := QWidget())
        grid.setHorizontalSpacing(16)
        rows = -(-len(self.entries) // 2)
        for index, (keys, meaning) in enumerate(self.entries.items()):
            grid.addWidget(label(keys, "heading"), index % rows, 2 * (index // rows))
            grid.addWidget(label(meaning), index % rows, 2 * (index // rows) + 1)
        scrolled = configured(QScrollArea(), widget=listed, frameShape=QScrollArea.Shape.NoFrame)
        self.setLayout(column(scrolled))
        room = self.screen().availableSize() * 0.9
        self.resize((listed.size() + QSize(24, 2)).boundedTo(room))
