"""What dialogs that read a table share: its first rows, and a list of what was found."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLabel, QScrollArea, QTableWidget, QTableWidgetItem

from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    empty,
    holding,
    label,
    offer,
)

LONGEST_CELL, SHOWN_ROWS = 60, 200
_SHOWN_COLUMNS = 40
_SIGNS = {"": "✓", "warning": "!", "error": "✗"}


class PlainTable(QTableWidget):
    """A table that is only read."""

    def __init__(self, name: str) -> None:
        super().__init__()
        configured(
            self,
            accessibleName=name,
            editTriggers=QTableWidget.EditTrigger.NoEditTriggers,
            selectionMode=QTableWidget.SelectionMode.NoSelection,
            tabKeyNavigation=False,
        )
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)


class ColumnTable(PlainTable):
    """Rows under a choice of what each column holds. The first of the `options` is for none."""

    chosen = Signal(object)

    def __init__(self, options: Mapping[str, str]) -> None:
        super().__init__("Table")
        self._options = options
        self.boxes: list[QComboBox] = []

    def _choose(self, _: str) -> None:
        self.chosen.emit(tuple(box.currentData() for box in self.boxes))

    def show_rows(
        self, titles: Sequence[str], rows: Sequence[tuple[int, Sequence[str]]], held: Sequence[str]
    ) -> None:
        """Each row has its number and its cells. `held` is the option of each column."""
        rows, held = rows[:SHOWN_ROWS], held[:_SHOWN_COLUMNS]
        if len(held) != len(self.boxes):
            configured(self, columnCount=0, rowCount=1)
            self.setColumnCount(len(held))
            self.boxes = [choice(self._options, self._choose) for _ in held]
            for at, box in enumerate(self.boxes):
                box.setAccessibleName(f"What column {at + 1} holds")
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 20)
                self.setCellWidget(0, at, box)
        self.setRowCount(1 + len(rows))
        named = dict(enumerate(titles))
        self.setHorizontalHeaderLabels(
            [named.get(at, "")[:LONGEST_CELL] or f"column {at + 1}" for at in range(len(held))]
        )
        self.setVerticalHeaderLabels(["holds" if rows else "", *(str(line) for line, _ in rows)])
        for at, (box, option) in enumerate(zip(self.boxes, held, strict=True)):
            offer(box, self._options, option)
            width = box.fontMetrics().horizontalAdvance(box.currentText())
            self.setColumnWidth(at, max(110, width + 44))
            self.setRowHeight(0, box.sizeHint().height())
            for down, (_, cells) in enumerate(rows, 1):
                item = QTableWidgetItem("".join(cells[at : at + 1])[:LONGEST_CELL])
                item.setForeground(colour("text" if box.currentIndex() else "faint"))
                self.setItem(down, at, item)


def finding_label(tone: str, text: str) -> QLabel:
    """Return a sentence behind the sign of its tone, which is empty for what is well."""
    return label(f"{_SIGNS[tone]} {text}", tone, wrap=True)


class Findings(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        configured(self, widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
        self.lines = column()
        self.setWidget(holding(column(self.lines, STRETCH)))

    def show_findings(self, findings: Sequence[tuple[str, str]]) -> None:
        """Each is a tone and a sentence, as for `finding_label`."""
        empty(self.lines)
        for tone, text in findings:
            self.lines.addWidget(line := finding_label(tone, text))
            line.show()
