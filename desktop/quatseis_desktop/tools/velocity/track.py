"""One plot of the velocity tool."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt

from quatseis.data.velocity_picks import Pick
from quatseis.figures.charts.velocity.pictures import Picture
from quatseis.figures.scaling.colour_tables import PICKS
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.plot import escaped

FUNCTION, INTERVAL, BEFORE, AFTER = "#ffffff", "#ff9a3c", "#5fd7ff", "#ff7ad9"
_TICK_PIXELS, _TITLE_PIXELS = 60, 24


class Track(pg.GraphicsLayout):
    """A picture under a title, with lines and dots over it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setContentsMargins(0, 0, 0, 0)
        self.setSpacing(0)
        self.name = name
        self.picture: Picture | None = None
        self.title = pg.LabelItem(color=colour("text"))
        self.title.setFixedHeight(_TITLE_PIXELS)
        self.view = pg.ViewBox(enableMenu=False, invertY=name != "vp_vs", border=colour("line"))
        self.view.setMouseEnabled(x=False, y=name != "vp_vs")
        self.foot = self._axis("bottom", 2, 1)
        self.foot.setHeight(40)
        if name in ("semblance", "vp_vs"):
            self._axis("left", 1, 0).setWidth(40 if name == "semblance" else 24)
        if name == "semblance":
            unit = pg.LabelItem("ms", color=colour("faint"), justify="right")
            unit.setFixedHeight(_TITLE_PIXELS)
            self.addItem(unit, 0, 0)
        self.addItem(self.title, 0, 1)
        self.addItem(self.view, 1, 1)
        self.image = pg.ImageItem(axisOrder="row-major")
        dashed, thin = Qt.PenStyle.DashLine, {"width": 1.2}
        pens = {
            "before": pg.mkPen(BEFORE, style=dashed, **thin),
            "after": pg.mkPen(AFTER, style=dashed, **thin),
            "interval": pg.mkPen(INTERVAL, width=1.5),
            "function": pg.mkPen(FUNCTION if name == "semblance" else PICKS, width=1.6),
        }
        self.lines = {key: pg.PlotCurveItem(pen=pen, antialias=True) for key, pen in pens.items()}
        self.dots = pg.ScatterPlotItem(pen=pg.mkPen("k"))
        for item in (self.image, *self.lines.values(), self.dots):
            self.view.addItem(item, ignoreBounds=True)
        self.view.sigResized.connect(self._place_ticks)

    def _axis(self, side: str, row: int, column: int) -> Any:
        axis = pg.AxisItem(side, colour("line"), colour("faint"), linkView=self.view)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1, tickLength=3)
        self.addItem(axis, row, column)
        return axis

    def draw(self, picture: Picture) -> None:
        old, self.picture = self.picture, picture
        if picture is old:
            return
        (left, right), (top, bottom) = picture.across, picture.down
        self.image.setImage(picture.pixels, levels=None, autoLevels=False)
        self.image.setRect(QRectF(left, top, right - left, bottom - top))
        self.view.setXRange(left, right, padding=0)
        if old is None or old.down != picture.down:
            self.view.setLimits(yMin=top, yMax=bottom)
            self.view.setYRange(top, bottom, padding=0)
        if old is None or (old.title, old.label) != (picture.title, picture.label):
            self.title.setText(escaped(picture.title))
            self.title.setMinimumWidth(1)
            self.foot.setLabel(escaped(picture.label), color=colour("faint").name())
        self._place_ticks()

    def _place_ticks(self) -> None:
        if self.picture and (labels := self.picture.labels) is not None:
            step = max(1, int(np.ceil(len(labels) * _TICK_PIXELS / max(self.view.width(), 1))))
            columns = range(step // 2, len(labels), step)
            self.foot.setTicks([[(at, f"{labels[at]:.10g}") for at in columns]])

    def point_of(self, pick: Pick) -> QPointF:
        return QPointF(
            pick.velocity, (pick.vp_vs or 1) if self.name == "vp_vs" else 1000 * pick.time
        )

    def show_picks(self, picks: list[Pick], chosen: Pick | None) -> None:
        self.dots.setData(
            pos=[self.point_of(pick).toTuple() for pick in picks] or np.zeros((0, 2)),
            size=[12 if pick == chosen else 9 for pick in picks] or 9,
            brush=[pg.mkBrush(PICKS if pick == chosen else FUNCTION) for pick in picks] or None,
        )

    def value_at(self, point: QPointF) -> float | None:
        if self.picture is None or (values := self.picture.values) is None or values.ndim < 2:
            return None
        spans, at = (self.picture.down, self.picture.across), (point.y(), point.x())
        cell = (
            int(np.interp(place, span, (0, count - 1e-6)))
            for place, span, count in zip(at, spans, values.shape, strict=True)
        )
        return float(values[tuple(cell)])
