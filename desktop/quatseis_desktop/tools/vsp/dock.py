"""A VSP's dock: the corridor, whose edges are dragged, and the time-depth table for a well."""

from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QMenu

from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.charts.vsp import END_COLOUR, START_COLOUR, corridor_in, table_in
from quatseis.project.view import Viewer
from quatseis.wells.well import Well
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer
from quatseis_desktop.viewers.table_files import save_table
from quatseis_desktop.widgets import button, menu_text, set_text

_CORRIDOR = "corridor-stack"
_CHARTS: dict[str, Viewer] = {_CORRIDOR: "corridor", "vsp-time-depth": "time-depth"}


class VspViewer(ChoiceViewer):
    """The handles `start` and `end` lie on the corridor's edges."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, tuple(_CHARTS.values()))
        self.start, self.end = self._handle("start", START_COLOUR), self._handle("end", END_COLOUR)
        self.dialog: QDialog | None = None
        # The measured depth of the handles, and the first break's two-way time there.
        self._anchor: tuple[float, float] | None = None
        self.save = button("Save the table…", partial(self._saved, "time_depth"))
        self.to_well, self.wells = button("Give to a well", lambda: None), QMenu(self)
        self.to_well.setToolTip("Save the checkshots, and make them a well's time-depth table")
        self.to_well.setMenu(self.wells)
        self.wells.aboutToShow.connect(self._list_wells)
        for place, each in enumerate((self.save, self.to_well)):
            self.tools.insertWidget(place, each)
        session.document.edited.connect(self._place_handles)

    def suit(self, method: str) -> None:
        self.choose(_CHARTS[method])

    def _handle(self, name: str, colour: str) -> pg.TargetItem:
        handle = pg.TargetItem(size=13, symbol="o", pen="k", brush=colour, hoverBrush="w")
        handle.setCursor(Qt.CursorShape.SplitVCursor)
        handle.setToolTip(f"Drag the corridor's {name}")
        handle.setZValue(20)
        handle.sigPositionChanged.connect(self._dragged)
        return handle

    def _rebuild(self) -> None:
        for handle in (self.start, self.end) if self.plots else ():
            self.plots[0].view.removeItem(handle)
        super()._rebuild()
        for handle in (self.start, self.end) if self.plots else ():
            self.plots[0].view.addItem(handle, ignoreBounds=True)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        for each in self.save, self.to_well:
            each.setEnabled(table_in(self.session.scene) is not None)
        outcome, self._anchor = corridor_in(self.session.scene), None
        if outcome and sheet.colour_bar:
            md, first = outcome.extras["md"], outcome.extras["first_break"]
            middle = np.argsort(md)[len(md) // 2]
            self._anchor = float(md[middle]), float(first[middle])
        self._place_handles()

    def _place_handles(self) -> None:
        document = self.session.document
        place = document.last_shown(_CORRIDOR)
        for handle in self.start, self.end:
            handle.setVisible(place is not None and self._anchor is not None)
        if place is None or self._anchor is None:
            return
        values, (md, first) = document.project.steps[place].values, self._anchor
        for handle, lag in (self.start, 0), (self.end, values["length"]):
            with QSignalBlocker(handle):
                handle.setPos(md, 1e3 * (first + values["start"] + lag))

    def _dragged(self, handle: pg.TargetItem) -> None:
        document = self.session.document
        if (place := document.last_shown(_CORRIDOR)) is None or self._anchor is None:
            return
        step, lag = document.project.steps[place], handle.pos().y() / 1e3 - self._anchor[1]
        name, origin = ("start", 0) if handle is self.start else ("length", step.values["start"])
        limits = step.declaration.parameter_infos[name].limits or (0, np.inf)
        seconds = float(np.clip(round(lag - origin, 3), *limits))
        document.replace_step("Drag the corridor", step.set({name: seconds}), name, place)
        self._place_handles()

    def _saved(self, tag: str) -> Path | None:
        """Ask where to write one of the step's tables, and return the file."""
        if (table := table_in(self.session.scene)) is None:
            return None
        survey = [Path(table.levels.deviation)] if table.levels.deviation else []
        return save_table(self, tag, table.tables()[tag], survey)

    def _list_wells(self) -> None:
        self.wells.clear()
        for well in self.session.document.project.wells:
            self.wells.addAction(menu_text(well.name or ""), partial(self._give, well))
        self.wells.addAction("A new well…", partial(self._give, None))

    def _give(self, edited: Well | None) -> None:
        """Open the well's dialog with the checkshots in it."""
        from quatseis_desktop.tools.wells.dialog import WellDialog

        table = table_in(self.session.scene)
        if table and edited and abs(edited.datum - table.levels.datum) > 0.01:
            unlike = f"{edited.name} has its datum at {edited.datum:g} m. Give the step that datum"
            set_text(self.note, unlike, "warning")
        elif table and (path := self._saved("checkshots")):
            if self.dialog:
                self.dialog.deleteLater()
            self.dialog = dialog = WellDialog(self.window(), self.session, edited)
            if edited is None:
                heights = {"datum": table.levels.datum, "kelly_bushing": table.levels.bushing}
                for name, value in {"name": "VSP", **heights}.items():
                    dialog.enter(name, str(value))
            if table.levels.deviation and not dialog.well.deviation:
                dialog.take_file("deviation", Path(table.levels.deviation))
            dialog.take_file("time_depth", path)
            dialog.open()
