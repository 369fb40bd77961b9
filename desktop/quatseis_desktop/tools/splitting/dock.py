"""The error surfaces of split shear waves, and the layers' windows, which are drawn and dragged."""

from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QMenu

from quatseis.data.region import TIME_AXIS
from quatseis.errors import QuatseisError
from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.scaling.colour_tables import REGION
from quatseis.project.view import Span
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.splitting import METHODS
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.widgets import button, menu_text, set_text


class SplittingViewer(ChartViewer):
    """`bands` are the step's `windows`, in milliseconds on the chart of energy."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "splitting")
        self.bands: list[pg.LinearRegionItem] = []
        self.add = button("Make the drawn window a layer", self._add)
        self.add.setToolTip("A rectangle gives its times to all traces. A polygon keeps its shape")
        self.remove, self.layers = button("Remove a layer", lambda: None), QMenu(self)
        self.remove.setMenu(self.layers)
        self.layers.aboutToShow.connect(self._list_layers)
        for place, each in enumerate((self.add, self.remove)):
            self.tools.insertWidget(place, each)
        session.document.edited.connect(self._place_bands)

    @property
    def _index(self) -> int | None:
        places = (self.session.document.last_shown(method) for method in METHODS)
        return max((place for place in places if place is not None), default=None)

    def _listed(self, name: str) -> list[Any]:
        if (index := self._index) is None:
            return []
        return list(self.session.document.project.steps[index].parameters[name] or ())

    @property
    def _windows(self) -> list[Span]:
        ends = self._listed("windows")
        return list(zip(ends[::2], ends[1::2], strict=True))

    def _store(self, title: str, windows: list[Span], drawn: list[Any]) -> None:
        document = self.session.document
        if (index := self._index) is None:
            return
        ends = [round(end, 6) for window in sorted(set(windows)) for end in window]
        try:
            step = document.project.steps[index].set({"windows": ends, "drawn": drawn or None})
        except QuatseisError as error:
            set_text(self.note, str(error), "warning")
        else:
            document.replace_step(title, step, index=index)
        self._place_bands()

    def _add(self) -> None:
        region = self.session.scene.region if self.session.scene else None
        windows, drawn = self._windows, self._listed("drawn")
        if region is None or region.axes[1] != TIME_AXIS:
            set_text(self.note, "First drag over a layer's shear waves on the gather", "warning")
        elif region.is_rectangle and not (region.from_picks or region.bounds):
            start, end = sorted(round(time, 4) for _, time in region.points)
            self._store("Add a layer", [*windows, (start, end)], drawn)
        elif region.name not in drawn:
            self._store("Add a layer", windows, [*drawn, region.name])

    def _list_layers(self) -> None:
        self.layers.clear()
        windows, drawn = self._windows, self._listed("drawn")
        store = partial(self._store, "Remove a layer")
        for start, end in windows:
            kept = [each for each in windows if each != (start, end)]
            self.layers.addAction(
                f"{1e3 * start:g} to {1e3 * end:g} ms", partial(store, kept, drawn)
            )
        for region in drawn:
            others = [each for each in drawn if each != region]
            self.layers.addAction(menu_text(str(region)), partial(store, windows, others))

    def _rebuild(self) -> None:
        self._keep_bands(0)
        super()._rebuild()

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self._place_bands()

    def _keep_bands(self, count: int) -> None:
        while len(self.bands) > count:
            self.plots[-1].view.removeItem(self.bands.pop())
        while len(self.bands) < count:
            band = pg.LinearRegionItem(pen=REGION, brush=f"{REGION}18", hoverBrush=f"{REGION}38")
            band.setToolTip("Drag the layer's window, or its edges")
            for edge in band.lines:
                edge.setCursor(Qt.CursorShape.SplitHCursor)
            band.sigRegionChangeFinished.connect(self._dragged)
            self.plots[-1].view.addItem(band, ignoreBounds=True)
            self.bands.append(band)

    def _place_bands(self) -> None:
        windows = self._windows
        self.add.setEnabled(self._index is not None)
        self.remove.setEnabled(bool(windows or self._listed("drawn")))
        self._keep_bands(len(windows) if self.plots else 0)
        for band, (start, end) in zip(self.bands, windows, strict=False):
            with QSignalBlocker(band):
                band.setRegion((1e3 * start, 1e3 * end))

    def _dragged(self, band: pg.LinearRegionItem) -> None:
        windows, (start, end) = self._windows, band.getRegion()
        windows[self.bands.index(band)] = round(start / 1e3, 4), round(end / 1e3, 4)
        self._store("Drag a layer's window", windows, self._listed("drawn"))
