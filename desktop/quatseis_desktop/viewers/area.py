"""The way between a widget's pixels and the positions of a section or a map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform

from quatseis.data.arrays import Floats
from quatseis.figures.maps.frame import MapFrame
from quatseis.project.view import Span, Window

ZOOM_PER_NOTCH = 0.8


@dataclass(frozen=True, eq=False)
class Area:
    """`across` and `down` are the positions on show. A section fills its `room`.

    A map has a `frame`, and takes as much of the room as its shape allows.
    """

    room: QRectF
    across: Span
    down: Span
    frame: MapFrame | None

    @cached_property
    def rect(self) -> QRectF:
        if self.frame is None:
            return self.room
        room, aspect = self.room, self.frame.aspect
        width = max(1, round(min(room.width(), room.height() * aspect)))
        height = max(1, round(min(room.height(), room.width() / aspect)))
        left, top = (room.width() - width) // 2, (room.height() - height) // 2
        return QRectF(room.left() + left, room.top() + top, width, height)

    @cached_property
    def from_window(self) -> QTransform:
        """It takes a section's positions, or a map's page coordinates, to pixels."""
        (left, right), (top, bottom) = self.frame.window if self.frame else (self.across, self.down)
        x, y = self.rect.width() / (right - left), self.rect.height() / (bottom - top)
        return QTransform(x, 0, 0, y, self.rect.left() - x * left, self.rect.top() - y * top)

    @cached_property
    def transform(self) -> QTransform:
        """It takes positions to pixels."""
        if self.frame is None:
            return self.from_window
        (a, b), (c, d) = self.frame.matrix.tolist()
        return QTransform(a, b, c, d, 0, 0) * self.from_window

    @property
    def is_upright(self) -> bool:
        return self.frame is None or self.frame.is_upright

    def pixel(self, across: float, down: float) -> QPointF:
        return self.transform.map(QPointF(across, down))

    def place(self, pixel: QPointF) -> tuple[float, float]:
        at = self.transform.inverted()[0].map(pixel)
        return at.x(), at.y()

    def window_at(self, pixels: QRectF) -> Window:
        """Return the positions, or the part of a map's page, under these pixels."""
        part = self.from_window.inverted()[0].mapRect(pixels)
        return (part.left(), part.right()), (part.top(), part.bottom())

    def scaled_room(self, about: QPointF, across: float, down: float) -> QRectF:
        """Return the room, scaled about a pixel."""
        corner, size = self.room.topLeft() - about, self.room.size()
        left, top = about.x() + across * corner.x(), about.y() + down * corner.y()
        return QRectF(left, top, across * size.width(), down * size.height())


def pixels_of(to: QTransform, points: Floats) -> Floats:
    """Return an (x, y) for each row of points."""
    turned = points @ [[to.m11(), to.m12()], [to.m21(), to.m22()]]
    return np.asarray(np.add(turned, [to.dx(), to.dy()]))
