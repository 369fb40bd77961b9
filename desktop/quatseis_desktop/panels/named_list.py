"""A list of names that the user can select and edit."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from quatseis_desktop.widgets import configured


class NamedList(QListWidget):
    renamed = Signal(int, str)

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
        name = item.text().strip()
        if name and name not in self._names:
            self.renamed.emit(self.row(item), name)
        else:
            self.show_names(self._names)
