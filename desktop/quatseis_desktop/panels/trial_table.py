"""The trials of a sweep: a row for each value, and a column for each score."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from quatseis_desktop.widgets import configured, tip

_HINTS = {
    "True dB": "Signal to noise in the window, against the known truth",
    "Est. dB": "An estimate of the signal to noise in the window, for random noise",
    "Leakage": "From 0 to 1; noise alone gives up to about 0.4",
    "Removed": "The share of the window's energy that was removed",
    "With gain": "The share removed after the display gain, which loud traces do not rule",
}


class TrialTable(QTreeWidget):
    """`chosen` gives the current row, or -1."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        configured(self, accessibleName="Trials", rootIsDecorated=False, minimumHeight=64)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionsMovable(False)
        self.currentItemChanged.connect(lambda *_: self.chosen.emit(self.row))
        self._headings: list[str] = []
        self.list_trials()

    @property
    def row(self) -> int:
        return self.currentIndex().row()

    def list_trials(self, parameter: str = "", values: Sequence[str] = ()) -> None:
        self.clear()
        self._headings = [parameter.rpartition(" ")[2]]  # The box above has its whole name.
        self.setColumnCount(1)
        self.setHeaderLabels(self._headings)
        self.setHeaderHidden(not values)
        self.addTopLevelItems([QTreeWidgetItem([value]) for value in values])

    def choose(self, row: int) -> None:
        self.setCurrentIndex(self.model().index(row, 0))

    def score(self, row: int, scores: Mapping[str, str] | str) -> None:
        """Text in place of scores says why the trial failed."""
        if (item := self.topLevelItem(row)) is None:
            return
        if isinstance(scores, str):
            item.setText(0, f"{item.text(0)}: not possible")
            item.setToolTip(0, tip(scores))
            item.setFirstColumnSpanned(True)
            return
        for heading, text in scores.items():
            if heading not in self._headings:
                self._headings.append(heading)
                self.setHeaderLabels(self._headings)
                self.headerItem().setToolTip(len(self._headings) - 1, _HINTS[heading])
                self.choose(self.row)  # So that its highlight takes in the new column.
            item.setText(self._headings.index(heading), text.replace("under ", "<"))
