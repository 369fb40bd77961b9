"""What the loading dialog shows of each file, with choices that correct how it is read."""

from functools import partial
from typing import get_args

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QTableWidget, QTableWidgetItem, QWidget

from quatseis.wells.columns import ROLES, ROLES_OF, UNUSED, Column, Reading
from quatseis.wells.loading import Review
from quatseis.wells.logs import CURVE_KINDS, METRES
from quatseis.wells.well import NO_CURVE, CurveKind, TableKind, Well
from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import choice, column, configured, offer, row

_SHOWN_ROWS, _SHOWN_COLUMNS, _LONGEST_CELL = 200, 40, 60
_CURVE_TITLES = {"sonic": "P sonic", "shear": "S sonic", "density": "Density"}


def _table(name: str) -> QTableWidget:
    table = configured(
        QTableWidget(),
        accessibleName=name,
        editTriggers=QTableWidget.EditTrigger.NoEditTriggers,
        selectionMode=QTableWidget.SelectionMode.NoSelection,
        tabKeyNavigation=False,
    )
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)
    return table


class LogPreview(QWidget):
    """The curves of a LAS file, and which of them make the synthetic."""

    corrected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        names = ["depth_unit", *(k + end for k in get_args(CurveKind) for end in ("", "_unit"))]
        self.boxes = {name: choice({}, partial(self._choose, name)) for name in names}
        self.table, form = _table("Curves"), QFormLayout()
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setStretchLastSection(True)
        form.addRow("Depths in", self.boxes["depth_unit"])
        for kind, title in _CURVE_TITLES.items():
            form.addRow(title, row(self.boxes[kind], self.boxes[f"{kind}_unit"]))
        self.setLayout(column(form, self.table, margin=6))

    def _choose(self, name: str, value: str) -> None:
        self.corrected.emit({name: value} | ({f"{name}_unit": None} if name in CURVE_KINDS else {}))

    def show_review(self, review: Review, well: Well) -> None:
        curves, chosen = (
            review.las.curves if review.las else {},
            review.logs.chosen if review.logs else {},
        )
        options: dict[str, list[str]] = {"depth_unit": list(METRES)}
        for kind, known in CURVE_KINDS.items():
            options |= {kind: [NO_CURVE, *curves], f"{kind}_unit": list(known.units)}
        for name, box in self.boxes.items():
            current = chosen.get(name, getattr(well, name))
            unknown = {} if current or name in CURVE_KINDS else {None: "auto"}
            offer(box, unknown | {each: each for each in options[name]}, current)
            box.setEnabled(bool(curves))
        configured(self.table, rowCount=len(curves), columnCount=5)
        self.table.setHorizontalHeaderLabels(["Curve", "Unit", "Depths", "Values", "Description"])
        for down, (name, log) in enumerate(curves.items()):
            assert review.las
            known_at = np.isfinite(log.values)
            top, base = review.las.depths[known_at][[0, -1]]
            values = f"{log.values[known_at].min():.4g} to {log.values[known_at].max():.4g}"
            texts = (
                name,
                log.unit,
                f"{top:.0f} to {base:.0f}",
                values,
                " ".join(log.description.split()),
            )
            for across, text in enumerate(texts):
                self.table.setItem(down, across, QTableWidgetItem(text[:_LONGEST_CELL]))
        self.table.resizeColumnsToContents()


class TablePreview(QWidget):
    """The first rows of a table, under a choice of what each column holds."""

    corrected = Signal(object)

    def __init__(self, kind: TableKind) -> None:
        super().__init__()
        self._kind = kind
        self.table = _table("Table")
        self.boxes: list[QComboBox] = []
        self.sheet = choice({}, self._choose_sheet)
        self.sheet.setAccessibleName("Sheet")
        columns = (Column(r, unit) for r in ROLES_OF[kind] for unit in ROLES[r].units or [""])
        self._options = {UNUSED: "not used"} | {str(each): each.title for each in columns}
        self.setLayout(column(self.sheet, self.table, margin=6))

    def _choose_sheet(self, sheet: str | None) -> None:
        self.corrected.emit({f"{self._kind}_sheet": sheet, f"{self._kind}_columns": None})

    def _choose(self, _: str) -> None:
        self.corrected.emit({f"{self._kind}_columns": tuple(b.currentData() for b in self.boxes)})

    def show_review(self, review: Review, well: Well) -> None:
        sheets = review.sheets.get(self._kind, [])
        named = {None: "Sheet: auto"} | {name: f"Sheet: {name}" for name in sheets}
        offer(self.sheet, named, getattr(well, f"{self._kind}_sheet"))
        self.sheet.setVisible(len(sheets) > 1)
        reading: Reading | None = review.readings.get(self._kind)
        rows = reading.table.rows[:_SHOWN_ROWS] if reading else []
        columns = reading.columns[:_SHOWN_COLUMNS] if reading else ()
        if len(columns) != len(self.boxes):
            configured(self.table, columnCount=0, rowCount=1)
            self.table.setColumnCount(len(columns))
            self.boxes = [choice(self._options, self._choose) for _ in columns]
            for at, box in enumerate(self.boxes):
                box.setAccessibleName(f"What column {at + 1} holds")
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 20)
                self.table.setCellWidget(0, at, box)
        self.table.setRowCount(1 + len(rows) if rows else 1)
        titles = reading.table.header if reading else []
        self.table.setHorizontalHeaderLabels(
            [
                titles[at][:_LONGEST_CELL] if titles else f"column {at + 1}"
                for at in range(len(columns))
            ]
        )
        self.table.setVerticalHeaderLabels(
            ["holds" if rows else "", *(str(line) for line, _ in rows)]
        )
        for at, (box, held) in enumerate(zip(self.boxes, columns, strict=True)):
            offer(box, self._options, str(held))
            self.table.setColumnWidth(
                at, max(110, box.fontMetrics().horizontalAdvance(box.currentText()) + 44)
            )
            self.table.setRowHeight(0, box.sizeHint().height())
            for down, (_, cells) in enumerate(rows, 1):
                item = QTableWidgetItem(cells[at][:_LONGEST_CELL])
                item.setForeground(colour("faint" if box.currentData() == UNUSED else "text"))
                self.table.setItem(down, at, item)
