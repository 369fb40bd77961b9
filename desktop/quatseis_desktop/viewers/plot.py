"""One chart, drawn with pyqtgraph."""

from itertools import chain, repeat
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from quatseis.figures.charts.sheet import Chart, Curve
from quatseis_desktop.theme import colour

_TICK_PIXELS, _TEXT_PIXELS, _FOOT_LINE_PIXELS = 42, 13, 19


def escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;")


class Plot(pg.GraphicsLayout):
    """A view with axes. It keeps its items and the user's zoom from one chart to the next.

    pyqtgraph's PlotItem builds a settings form too, which would stall the window.
    """

    def __init__(
        self, chart: Chart, is_bottom: bool, is_middle: bool, is_left: bool = True
    ) -> None:
        super().__init__()
        self.setContentsMargins(1, 1, 1, 1)
        self.setSpacing(0)
        self.chart: Chart | None = None
        is_true = chart.square or chart.is_to_scale
        self.view = pg.ViewBox(enableMenu=False, lockAspect=is_true, border=colour("line"))
        self.view.invertY(chart.downward)
        self.addItem(self.view, 0, 1)
        self._axes: dict[str, Any] = {}
        # A dock is small, so stacked plots share their labels and carry their titles inside.
        for side, place, shown in (("left", (0, 0), is_left), ("bottom", (1, 1), is_bottom)):
            if shown and not chart.square:
                axis = pg.AxisItem(side, colour("line"), colour("faint"), linkView=self.view)
                axis.enableAutoSIPrefix(False)
                axis.setStyle(maxTickLevel=1, tickLength=3)
                if not is_bottom:  # Its last number would run into the first of the next plot.
                    axis.setStyle(hideOverlappingLabels=True)
                if side == "left" and not chart.y_label:
                    axis.setWidth(44)  # So that stacked plots line up. Wider numbers are dropped.
                self.addItem(axis, *place)
                self._axes[side] = axis
        self._is_middle, self._is_track = is_middle, False
        for changed in (self.view.sigXRangeChanged, self.view.sigResized):
            changed.connect(self._place_ticks)
        self._texts: list[Any] = []
        for changed in (self.view.sigYRangeChanged, self.view.sigResized):
            changed.connect(self._place_texts)
        self.view.sigRangeChangedManually.connect(self._keep_within_data)
        ground = colour("base", 200) if chart.image is None else (0, 0, 0, 130)
        self._tag = pg.TextItem(
            color=colour("text") if chart.image is None else "white",
            fill=ground if chart.title and not chart.square else None,
        )
        self._tag.setParentItem(self.view)
        self._tag.setZValue(2)
        self._lines: list[Any] = []
        self._image = pg.ImageItem(axisOrder="row-major")
        self._dots = pg.ScatterPlotItem(size=3, pen=None)
        self._dots.setZValue(1)
        for item in (self._image, self._dots):
            self.view.addItem(item)

    def draw(self, chart: Chart) -> None:
        old, self.chart = self.chart, chart
        labels = chart.title, chart.x_label, chart.y_label
        if old is None or (old.title, old.x_label, old.y_label) != labels:
            self._label(chart)
        if old is None or (old.x_range, old.y_range) != (chart.x_range, chart.y_range):
            self.fit()
        self._place_ticks()
        self._place_texts()
        if chart.image is not None:
            (left, right), (bottom, top) = chart.x_range, chart.y_range
            self._image.setImage(
                chart.image, levels=(0, 255), rect=QRectF(left, bottom, right - left, top - bottom)
            )
        while len(self._lines) < len(chart.curves):
            self._lines.append(pg.PlotCurveItem())
            self.view.addItem(self._lines[-1])
        for index, line in enumerate(self._lines):
            line.setVisible(index < len(chart.curves) and not chart.curves[index].dots)
        self._draw_dots([curve for curve in chart.curves if curve.dots or curve.shades is not None])
        for line, curve in zip(self._lines, chart.curves, strict=False):
            self._draw_curve(line, curve)

    def _label(self, chart: Chart) -> None:
        pair = f"{chart.title[:8]} {chart.y_label}/{chart.x_label}"
        self._tag.setText(pair if chart.square else chart.title)
        texts = {
            "left": chart.y_label if self._is_middle else chart.y_label and " ",
            "bottom": chart.x_label,
        }
        for side, axis in self._axes.items():
            axis.setLabel(escaped(texts[side]), color=colour("faint").name())

    def _place_ticks(self) -> None:
        if self.chart and (axis := self._axes.get("bottom")):
            ruler, count = self.chart.ruler, self.view.width() / _TICK_PIXELS
            ticks = ruler and [ruler.ticks(tuple(self.view.viewRange()[0]), count)]
            if self._is_track:  # It is so narrow that pyqtgraph's numbers would run together.
                low, high = self.chart.x_range
                decimals = -int(np.floor(np.log10(0.3 * (high - low))))
                values = np.round(low + (high - low) * np.array([0.22, 0.78]), decimals)
                ticks = [[(at, f"{at:.4g}") for at in values.tolist()]]
            axis.setTicks(ticks if self.chart.has_x_ticks else [])

    def _place_texts(self) -> None:
        span, room = tuple(self.view.viewRange()[1]), self.view.height() / _TEXT_PIXELS
        texts = self.chart.texts_apart(span, room) if self.chart else []
        while len(self._texts) < len(texts):
            self._texts.append(pg.TextItem(color=colour("text"), anchor=(0, 0.5)))
            self.view.addItem(self._texts[-1], ignoreBounds=True)
        for item, (x, y, text) in zip(self._texts, chain(texts, repeat((0, 0, ""))), strict=False):
            item.setText(text)
            item.setPos(x, y)

    def make_track(self, first: "Plot", has_ticks: bool) -> None:
        """Share the vertical axis of the first plot in the row, and move along that alone."""
        self._axes["bottom"].setHeight(_FOOT_LINE_PIXELS * (1 + has_ticks))
        self._is_track = True
        self.view.setMouseEnabled(x=False)
        if first is not self:
            self.view.setYLink(first.view)

    def _draw_curve(self, line: Any, curve: Curve) -> None:
        # Qt is slow at wide smooth lines, so long curves get a plain one.
        pen = pg.mkPen(curve.colour, width=curve.width if len(curve.x) < 100 else 1)
        line.setData(curve.x, curve.y, pen=pen, antialias=len(curve.x) < 1500, connect="finite")

    def _draw_dots(self, curves: list[Curve]) -> None:
        self._dots.clear()
        for curve in curves:
            brush = pg.mkBrush(curve.colour) if curve.shades is None else _brushes(curve.shades)
            known = np.isfinite(curve.y) | (curve.shades is not None)
            self._dots.addPoints(
                curve.x[known],
                curve.y[known],
                brush=brush,
                size=curve.dot_size if curve.dots else 3,
            )

    def _keep_within_data(self) -> None:
        """pyqtgraph's own limits would fight a locked aspect, and plots that are linked."""
        if (chart := self.chart) is None:
            return
        spans = []
        for (low, high), (first, last) in zip(self.view.viewRange(), chart.limits, strict=True):
            size = min(high - low, last - first)
            low = min(max(low, first), last - size)
            spans.append((low, low + size))
        self.view.setRange(xRange=spans[0], yRange=spans[1], padding=0)

    def fit(self) -> None:
        if self.chart:
            self.view.setRange(xRange=self.chart.x_range, yRange=self.chart.y_range, padding=0)


def _brushes(shades: Any) -> list[Any]:
    """A few shared brushes, since pyqtgraph draws a symbol for each new one."""
    step = max(1, len(shades) // 16)
    shared = [pg.mkBrush(*shade) for shade in shades[::step].tolist()]
    return [shared[index // step] for index in range(len(shades))]
