"""What the loading dialog shows of each file, with choices that correct how it is read."""

from functools import partial
from typing import get_args

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QTableWidgetItem, QWidget

from quatseis.wells.columns import ROLES, ROLES_OF, UNUSED, Column, Reading
from quatseis.wells.loading import Review
from quatseis.wells.logs import CURVE_KINDS, METRES
from quatseis.wells.well import NO_CURVE, CurveKind, TableKind, Well
from quatseis_desktop.dialogs.previews import LONGEST_CELL, ColumnTable, PlainTable
from quatseis_desktop.widgets import choice, column, configured, offer, row

_CURVE_TITLES = {"sonic": "P sonic", "shear": "S sonic", "density": "Density"}


class LogPreview(QWidget):
    """The curves of a LAS file, and which of them make the synthetic."""

    corrected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        names = ["depth_unit", *(k + end for k in get_args(CurveKind) for end in ("", "_unit"))]
        self.boxes = {name: choice({}, partial(self._choose, name)) for name in names}
        self.table, form = PlainTable("Curves"), QFormLayout()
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
                self.table.setItem(down, across, QTableWidgetItem(text[:LONGEST_CELL]))
        self.table.resizeColumnsToContents()


class TablePreview(QWidget):
    """The first rows of a table, under a choice of what each column holds."""

    corrected = Signal(object)

    def __init__(self, kind: TableKind) -> None:
        super().__init__()
        self._kind = kind
        self.sheet = choice({}, self._choose_sheet)
        self.sheet.setAccessibleName("Sheet")
        columns = (Column(r, unit) for r in ROLES_OF[kind] for unit in ROLES[r].units or [""])
        self.table = ColumnTable({UNUSED: "not used"} | {str(c): c.title for c in columns})
        self.table.chosen.connect(lambda held: self.corrected.emit({f"{kind}_columns": held}))
        self.setLayout(column(self.sheet, self.table, margin=6))

    def _choose_sheet(self, sheet: str | None) -> None:
        self.corrected.emit({f"{self._kind}_sheet": sheet, f"{self._kind}_columns": None})

    def show_review(self, review: Review, well: Well) -> None:
        sheets = review.sheets.get(self._kind, [])
        named = {None: "Sheet: auto"} | {name: f"Sheet: {name}" for name in sheets}
        offer(self.sheet, named, getattr(well, f"{self._kind}_sheet"))
        self.sheet.setVisible(len(sheets) > 1)
        reading: Reading | None = review.readings.get(self._kind)
        if reading:
            held = [str(each) for each in reading.columns]
            self.table.show_rows(reading.table.header, reading.table.rows, held)
        else:
            self.table.show_rows([], [], [])
