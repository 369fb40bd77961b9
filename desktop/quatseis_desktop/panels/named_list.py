"""A list of names that the user can select and edit."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from quatseis_desktop.widgets import configured


class NamedList(QListWidget):
    """`ticked` tells of a row's check box, if the rows have been given one."""

    renamed = Signal(int, str)
    ticked = Signal(int, bool)

    def __init__(self, title: str) -> None:
        super().__init__()
        configured(self, accessibleName=title, toolTip="Double-click to rename")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(44)
        self._names: list[str] = []
        self.itemChanged.connect(self._rename)

    def show_names(self, names: Sequence[str], current: str | None = None) -> None:
        self._names = list(names)
        with QSignalBlocker(self):
            while self.count() > len(names):
                self.takeItem(len(names))
            for index, name in enumerate(names):
                if index == self.count():
                    self.addItem("")
                    self.item(index).setFlags(self.item(index).flags() | Qt.ItemFlag.ItemIsEditable)
                self.item(index).setText(name)
            if current in self._names:
                self.setCurrentRow(self._names.index(current))

    def _rename(self, item: QListWidgetItem) -> None:
        name, at = item.text().strip(), self.row(item)
        if item.text() == self._names[at]:
            self.ticked.emit(at, item.checkState() == Qt.CheckState.Checked)
        elif name and name not in self._names:
            self.renamed.emit(at, name)
        else:
            self.show_names(self._names)
