"""Paints a fan or a polygon over one f-k plot, and finds the grip under the pointer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPolygonF

from quatseis.data.coordinates import Point
from quatseis.data.polygons import distance_to_side
from quatseis.project.view import Span
from quatseis_desktop.tools.conditioning.fk_shapes import Drawing, Grip

# It stands out from the dark reds and yellows of a spectrum.
_INK = "#33e1ff"
_HATCH = QColor(51, 225, 255, 70)
_HANDLE_PIXELS, _REACH_PIXELS = 4.5, 8


class FkOverlay(pg.GraphicsObject):
    """What is removed is hatched. `sketch` holds the corners of a polygon that is being drawn.

    `pulled` gives the settings, and an object that is the same throughout one drag.
    """

    pulled = Signal(object, object)

    def __init__(self, view: Any, drawing_for: Callable[[Span, Span], Drawing]) -> None:
        super().__init__()
        self._view, self._drawing_for = view, drawing_for
        self._held: Grip | None = None
        self.sketch: Sequence[Point] = ()
        self.setZValue(3)
        # As a child of the view, it counts in pixels.
        self.setParentItem(view)
        view.sigResized.connect(self._resized)
        view.sigRangeChanged.connect(self._resized)

    def _resized(self) -> None:
        self.prepareGeometryChange()
        self.update()

    @property
    def drawing(self) -> Drawing:
        return self._drawing_for(*map(tuple, self._view.viewRange()))

    def boundingRect(self) -> QRectF:
        return QRectF(self._view.rect())

    def _pixels(self, points: Sequence[Point]) -> list[QPointF]:
        return [self._view.mapFromView(QPointF(*point)) for point in points]

    def point_at(self, pixel: QPointF) -> Point:
        """Return the wavenumber and frequency there, or the nearest that are in view."""
        point, (across, up) = self._view.mapToView(pixel), self._view.viewRange()
        return float(np.clip(point.x(), *across)), float(np.clip(point.y(), *up))

    def is_near(self, point: Point, pixel: QPointF) -> bool:
        return self._distance([point], pixel) < _REACH_PIXELS

    def _distance(self, points: Sequence[Point], pixel: QPointF) -> float:
        corners = self._pixels(points)
        if len(corners) > 2:
            is_within = QPolygonF(corners).containsPoint(pixel, Qt.FillRule.OddEvenFill)
            return 0.0 if is_within else np.inf
        start, end, (x, y) = np.array([(p.x(), p.y()) for p in (corners[0], corners[-1], pixel)])
        return float(distance_to_side(x, y, start, end))

    def grip_at(self, pixel: QPointF) -> Grip | None:
        """Return a handle before a line, and a line before an area."""
        found = [(self._distance(grip.points, pixel), grip) for grip in self.drawing.grips]
        near = [each for each in found if each[0] < _REACH_PIXELS]
        return min(near, key=lambda each: (len(each[1].points), each[0]))[1] if near else None

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit() and self.grip_at(event.pos()):
            self.setCursor(Qt.CursorShape.SizeAllCursor)
        else:
            self.unsetCursor()

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart():
            is_left = event.button() == Qt.MouseButton.LeftButton
            self._held = self.grip_at(event.buttonDownPos()) if is_left else None
        if self._held:  # Otherwise the view pans.
            event.accept()
            start, end = map(self.point_at, (event.buttonDownPos(), event.pos()))
            self.pulled.emit(self._held.pull(start, end), self._held.pull)

    def paint(self, painter: QPainter, *_: object) -> None:
        drawing, whole = self.drawing, self.boundingRect()
        painter.setClipRect(whole)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        removed, everything = QPainterPath(), QPainterPath()
        everything.addRect(whole)
        for area in drawing.areas:
            path = QPainterPath()
            path.addPolygon(QPolygonF(self._pixels([*area, area[0]])))
            removed = removed.united(path)
        removed = everything.subtracted(removed) if drawing.passes and drawing.areas else removed
        painter.fillPath(removed, QBrush(_HATCH, Qt.BrushStyle.BDiagPattern))
        for grip in (grip for grip in drawing.grips if len(grip.points) == 2):
            dashed = pg.mkPen(_INK, style=Qt.PenStyle.DashLine)
            painter.setPen(dashed if grip.is_dashed else pg.mkPen(_INK, width=1.6))
            painter.drawPolyline(self._pixels(grip.points))
        painter.setPen(pg.mkPen(_INK, width=1.6))
        painter.drawPolyline(self._pixels(self.sketch))
        handles = [(grip.points[0], grip.label) for grip in drawing.grips if len(grip.points) == 1]
        for point, label in (*handles, *((point, "") for point in self.sketch)):
            self._paint_handle(painter, self._pixels([point])[0], label)

    def _paint_handle(self, painter: QPainter, at: QPointF, label: str) -> None:
        painter.setPen(pg.mkPen("black"))
        painter.setBrush(pg.mkBrush(_INK))
        painter.drawEllipse(at, _HANDLE_PIXELS, _HANDLE_PIXELS)
        if label and self.boundingRect().contains(at):
            box = QRectF(painter.fontMetrics().boundingRect(label)).adjusted(-3, 0, 3, 0)
            box.moveTopLeft(at + QPointF(_REACH_PIXELS, _REACH_PIXELS))
            box.moveRight(min(box.right(), self.boundingRect().right()))
            box.moveBottom(min(box.bottom(), self.boundingRect().bottom()))
            painter.fillRect(box, QColor(0, 0, 0, 150))
            painter.setPen(pg.mkPen(_INK))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label)
