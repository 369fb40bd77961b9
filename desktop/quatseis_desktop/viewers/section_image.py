"""A seismic section in a chart, drawn at the resolution of the screen."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF

from quatseis.figures.charts.registration import SeismicChart
from quatseis.figures.charts.sheet import Chart


class SectionImage(pg.ImageItem):
    """It covers the chart's own image, which Qt would shrink by skipping samples."""

    def __init__(self, view: Any) -> None:
        super().__init__(axisOrder="row-major")
        self._chart: Chart | None = None
        view.addItem(self, ignoreBounds=True)
        view.sigRangeChanged.connect(self._redraw)
        view.sigResized.connect(self._redraw)

    def show_chart(self, chart: Chart | None) -> None:
        self._chart = chart
        self._redraw()

    def _redraw(self, *_: object) -> None:
        chart, view = self._chart, self.getViewBox()
        self.hide()
        if not isinstance(chart, SeismicChart) or not isinstance(view, pg.ViewBox):
            return
        spans, size = [], []
        for whole, (low, high), pixels in zip(
            (chart.x_range, chart.y_range),
            view.viewRange(),
            (view.width(), view.height()),
            strict=True,
        ):
            spans.append((max(whole[0], low), min(whole[1], high)))
            size.append(round(pixels * (spans[-1][1] - spans[-1][0]) / (high - low)))
        if min(size) > 0:
            (left, right), (top, bottom) = spans
            image = chart.picture((left, right), (top, bottom), (size[0], size[1]))
            self.setImage(
                image, levels=(0, 255), rect=QRectF(left, top, right - left, bottom - top)
            )
            self.show()
