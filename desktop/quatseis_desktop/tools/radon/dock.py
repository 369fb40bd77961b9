"""The Radon panel beside the gather, on which the cut of a demultiple step is dragged."""

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt

from quatseis.data.rounding import significant
from quatseis.figures.charts.radon import CUT_COLOUR, MS_PER_SECOND, demultiple_outcome
from quatseis.figures.charts.sheet import Sheet
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChartViewer

_METHOD = "demultiple"


class RadonViewer(ChartViewer):
    """The straight `line` is the setting. The chart's own curve is the cut at each time."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "radon")
        self.line = pg.InfiniteLine(
            movable=True,
            pen=pg.mkPen(CUT_COLOUR, width=1.6, style=Qt.PenStyle.DashLine),
            hoverPen=pg.mkPen(CUT_COLOUR, width=4),
            label="cut {value:.3g} ms",
            labelOpts={"position": 0.03, "color": CUT_COLOUR, "anchors": [(-0.1, 0.5), (1.1, 0.5)]},
        )
        self.line.addMarker("<|>", 0.03, 8)
        self.line.setCursor(Qt.CursorShape.SplitHCursor)
        self.line.setToolTip("Drag it between the primaries and the multiples")
        self.line.sigDragged.connect(self._dragged)
        session.document.edited.connect(self._place_line)

    def _rebuild(self) -> None:
        for plot in self.plots:
            plot.view.removeItem(self.line)
        super()._rebuild()
        for plot in self.plots:
            plot.view.addItem(self.line, ignoreBounds=True)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self._place_line()

    def _place_line(self) -> None:
        place, scene = self.session.document.last_shown(_METHOD), self.session.scene
        outcome = demultiple_outcome(scene) if scene else None
        settled = outcome.resolved if outcome else None
        # Another data set in the After panel has a cut of its own, which cannot be changed here.
        is_live = place is not None and self.session.document.view.after is None
        self.line.setVisible(is_live and settled is not None)
        if place is None or settled is None:
            return
        shown = settled.model_dump()
        cut = self.session.document.project.steps[place].values["cut"]
        least, most = (MS_PER_SECOND * each for each in shown["moveout"])
        margin = (most - least) / 100
        with QSignalBlocker(self.line):
            self.line.setBounds((least + margin, most - margin))
        self.line.setValue(MS_PER_SECOND * (shown["cut"] if cut == "auto" else cut))

    def _dragged(self) -> None:
        if (place := self.session.document.last_shown(_METHOD)) is not None:
            document, cut = self.session.document, significant(self.line.value() / MS_PER_SECOND, 3)
            step = document.project.steps[place].set({"cut": cut})
            document.replace_step("Drag the cut", step, "cut", place)
