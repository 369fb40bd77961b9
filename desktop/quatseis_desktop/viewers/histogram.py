"""A histogram of the values that a scale colours, with a handle at each end of its range."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from quatseis.data.arrays import Bytes
from quatseis.figures.scaling.colour_tables import REGION
from quatseis.figures.scaling.shading import ColourBar, histogram
from quatseis.project.view import Span
from quatseis_desktop.theme import colour

_MARGIN, _STRIP = 7, 12


def strip_of(colours: Bytes) -> QImage:
    """Return a colour table as an image of one row."""
    row = np.ascontiguousarray(colours)
    return QImage(row.data, len(row), 1, 4 * len(row), QImage.Format.Format_RGBX8888).copy()


class Histogram(QWidget):
    """`dragged` gives the end that was moved, 0 for the low one, and its new value."""

    dragged = Signal(int, float)

    def __init__(self) -> None:
        super().__init__(accessibleName="Histogram", toolTip="Drag either end of the range")
        self.setMinimumSize(260, 96)
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.extent: Span = (0.0, 1.0)
        self._span: Span = (0.0, 1.0)
        self._heights = np.zeros(0)
        self._strip = QImage()
        self._held: int | None = None

    def show_bar(self, bar: ColourBar, span: Span) -> None:
        """The axis holds still under a handle that is being dragged."""
        self._span, self._strip = span, strip_of(bar.colours)
        if self._held is None:
            counts, self.extent = histogram(bar.values(), span)
            self._heights = np.sqrt(counts / max(1, counts.max()))  # So that the tails show.
        self.update()

    def pixel(self, value: float) -> float:
        low, high = self.extent
        return _MARGIN + (value - low) / (high - low) * (self.width() - 2 * _MARGIN)

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.fontMetrics().height()
        plot = QRectF(self.rect()).adjusted(_MARGIN, 0, -_MARGIN, -line - _STRIP)
        left, right = map(self.pixel, self._span)
        with QPainter(self) as painter:
            painter.fillRect(plot, colour("base"))
            width = plot.width() / max(1, len(self._heights))
            for index, height in enumerate((self._heights * (plot.height() - 3)).tolist()):
                x = plot.left() + index * width
                tint = colour("faint" if left <= x + width / 2 <= right else "line")
                painter.fillRect(QRectF(x, plot.bottom() - height, width, height), tint)
            for start, stop, first, count in (
                (plot.left(), left, 0, 1),
                (left, right, 0, 256),
                (right, plot.right(), 255, 1),
            ):
                target = QRectF(start, plot.bottom(), stop - start, _STRIP)
                painter.drawImage(target, self._strip, QRectF(first, 0, count, 1))
            painter.setPen(colour("faint"))
            below = QRectF(plot.left(), plot.bottom() + _STRIP, plot.width(), line)
            sides = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
            for end, side in zip(self.extent, sides, strict=True):
                painter.drawText(below, side, f"{end:.4g}")
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(REGION), 2))
            painter.setBrush(QColor(REGION))
            for x in (left, right):
                painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom() + _STRIP))
                painter.drawEllipse(QPointF(x, plot.center().y()), 4, 4)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = int(event.position().x() > sum(map(self.pixel, self._span)) / 2)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            return
        low, high = self.extent
        share = (event.position().x() - _MARGIN) / (self.width() - 2 * _MARGIN)
        digits = 2 - math.floor(math.log10((high - low) / 2))
        self.dragged.emit(self._held, round(low + min(max(share, 0), 1) * (high - low), digits))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        self._held = None
