"""The autocorrelations under the gather, on which a deconvolution's gap and length are dragged."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from quatseis.figures.charts.deconvolution import END_COLOUR, GAP_COLOUR, deconvolution_in
from quatseis.figures.charts.sheet import Sheet
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChartViewer

_METHOD = "deconvolve"


class AutocorrelationViewer(ChartViewer):
    """The lines `gap` and `end` lie on the first panel, in milliseconds of lag."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "autocorrelation")
        self.gap, self.end = self._line("gap", GAP_COLOUR, 0.9), self._line("end", END_COLOUR, 0.7)
        session.document.edited.connect(self._place_lines)

    def _line(self, name: str, colour: str, position: float) -> pg.InfiniteLine:
        line = pg.InfiniteLine(
            angle=0,
            movable=True,
            pen=pg.mkPen(colour, width=2),
            hoverPen=pg.mkPen(colour, width=4),
            label=name,  # The note has the lags, and longer labels would cover each other.
            labelOpts={
                "position": position,
                "color": "k",
                "fill": colour,
                "anchors": [(0.5, 0), (0.5, 0)],
            },
        )
        line.setCursor(Qt.CursorShape.SplitVCursor)
        line.setToolTip(f"Drag the operator's {name}")
        line.sigDragged.connect(self._dragged)
        return line

    def _rebuild(self) -> None:
        for line in (self.gap, self.end) if self.plots else ():
            self.plots[0].view.removeItem(line)
        super()._rebuild()
        for line in (self.gap, self.end) if self.plots else ():
            self.plots[0].view.addItem(line, ignoreBounds=True)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self._place_lines()

    @property
    def _interval_ms(self) -> float | None:
        """That of the step's input, which a resampling step may have changed."""
        scene = self.session.scene
        if not (scene and scene.after and (found := deconvolution_in(scene))):
            return None
        return 1e3 * scene.after.input_of(found[0]).dt

    def _place_lines(self) -> None:
        document, interval = self.session.document, self._interval_ms
        place = document.last_shown(_METHOD)
        for line in self.gap, self.end:
            line.setVisible(place is not None and interval is not None)
        if place is None or interval is None:
            return
        values = document.project.steps[place].values
        gap = max(1e3 * (values["gap"] or 0), interval)
        for line, least, lag in (
            (self.gap, interval, gap),
            (self.end, gap + interval, gap + 1e3 * values["length"]),
        ):
            line.setBounds((least, None))
            line.setValue(lag)

    def _dragged(self, line: pg.InfiniteLine) -> None:
        document, interval = self.session.document, self._interval_ms
        if (place := document.last_shown(_METHOD)) is None or interval is None:
            return
        name, origin = ("gap", 0) if line is self.gap else ("length", self.gap.value())
        seconds = round(max(1, round((line.value() - origin) / interval)) * interval / 1e3, 9)
        step = document.project.steps[place].set({name: seconds})
        document.replace_step(f"Drag the {name}", step, name, place)
