"""A painter for what the canvas and maps share: text, rulers, colour bars, marks and legends."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QRegion, QTransform

from quatseis.data.arrays import Floats
from quatseis.figures.axes.ticks import Ticks
from quatseis.figures.marks.shapes import Mark, text_anchor
from quatseis.figures.scaling.shading import ColourBar
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.area import Area, pixels_of
from quatseis_desktop.viewers.cells import axis_width

Align = Qt.AlignmentFlag
_CENTRED = Align.AlignVCenter.value  # Joining flags as enums is slow.
_AT_END = Qt.TextElideMode.ElideRight
_FEW_POINTS = 32  # Up to here, a loop makes a path faster than pyqtgraph does.
_PATHS: WeakKeyDictionary[Mark, QPainterPath] = WeakKeyDictionary()


def _path_through(points: Floats) -> QPainterPath:
    """Return a line that is broken at NaN. It has only the corners, since each is slow to draw."""
    if len(points) > _FEW_POINTS:
        steps = np.diff(points, axis=0)
        is_straight = (np.abs(np.diff(steps, axis=0)) <= 1e-9 * np.abs(steps[1:])).all(axis=1)
        points = points[np.r_[True, ~is_straight, True]]
    if len(points) > _FEW_POINTS:
        from pyqtgraph import arrayToQPath

        return cast(QPainterPath, arrayToQPath(*points.T, connect="finite"))
    path, is_joined = QPainterPath(), False
    for x, y in points.tolist():
        if is_known := math.isfinite(x + y):
            (path.lineTo if is_joined else path.moveTo)(x, y)
        is_joined = is_known
    return path


class Drawing(QPainter):
    """If only a `dirty` part of the widget is painted, rulers and bars outside it are left out."""

    dirty: QRegion | None = None

    def _is_clean(self, left: float, top: float, width: float, height: float) -> bool:
        room = QRectF(left, top, width, height).toAlignedRect()
        return self.dirty is not None and not self.dirty.intersects(room)

    @cached_property
    def line(self) -> int:
        """The height of a line of text."""
        return self.fontMetrics().height()

    def text(self, rect: QRectF, text: str, align: Align, role: str = "faint") -> None:
        self.setPen(colour(role))
        fitted = self.fontMetrics().elidedText(text, _AT_END, int(rect.width()))
        self.drawText(rect, align.value | _CENTRED, fitted)

    def tag(self, at: QPointF, text: str, is_centred: bool = False) -> None:
        """Write over the data, on a ground that keeps it legible."""
        tag = QRectF(at.x(), at.y(), self.fontMetrics().horizontalAdvance(text) + 6, self.line)
        if is_centred:
            tag.moveCenter(at)
        self.fillRect(tag, colour("base", 215))
        self.text(tag, text, Align.AlignHCenter, "text")

    def image_at(self, area: Area, positions: QRectF, image: QImage) -> None:
        """Draw an image between these positions, however the area is turned."""
        if area.is_upright:
            # To a thousandth of a pixel, or Qt would scale an image that it only has to copy.
            to = area.transform.mapRect(positions)
            sides = to.left(), to.top(), to.width(), to.height()
            self.drawImage(QRectF(*(round(side, 3) for side in sides)), image)
        else:
            self.setTransform(area.transform)
            self.drawImage(positions, image)
            self.resetTransform()

    def marks(self, transform: QTransform, marks: Sequence[Mark], within: QRectF) -> None:
        """Draw marks whose points this transform takes to pixels."""
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        for mark in (each for each in marks if len(each.points)):
            style = Qt.PenStyle.DashLine if mark.form == "dashes" else Qt.PenStyle.SolidLine
            self.setPen(QPen(QColor(mark.colour), mark.width, style, Qt.PenCapStyle.RoundCap))
            if mark.form in ("line", "dashes"):
                if mark not in _PATHS:
                    _PATHS[mark] = _path_through(mark.points)
                self.drawPath(transform.map(_PATHS[mark]))
                if not mark.text:
                    continue
            pixels = pixels_of(transform, mark.points)
            if mark.form == "dots":
                self.drawPointsNp(*pixels[np.isfinite(pixels).all(axis=1)].T.copy())
            spans = (within.left(), within.right()), (within.top(), within.bottom())
            if mark.text and (at := text_anchor(pixels, *spans)):
                below: float = 4 if at[1] + 4 + self.line < within.bottom() else -4 - self.line
                below = -self.line / 2 if mark.names_level else below
                beside = QPointF() if mark.form == "label" else QPointF(6, below)
                self.tag(QPointF(*at) + beside, mark.text, mark.form == "label")
        self.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def legend(self, area: Area, within: QRectF) -> None:
        """Draw a map's scale bar and north arrow in the corners of this rectangle."""
        if frame := area.frame:
            scale = area.from_window.m11()
            marks = frame.legend(within.width(), within.height(), self.line, scale)
            self.marks(QTransform.fromTranslate(within.left(), within.top()), marks, within)

    def top_ruler(self, area: Area, ticks: Ticks) -> None:
        rect, line = area.rect, self.line
        if self._is_clean(rect.left() - 4, rect.top() - line - 4, rect.width() + 8, line + 3):
            return
        free = rect.left() - 4
        for position, text in ticks:
            x = area.from_window.map(QPointF(position, 0)).x()
            width = self.fontMetrics().horizontalAdvance(text) + 2
            self.fillRect(QRectF(x, rect.top() - 4, 1, 3), colour("faint"))
            if x - width / 2 >= free and x + width / 2 <= rect.right() + 4:
                room = QRectF(x - width / 2, rect.top() - line - 4, width, line)
                self.text(room, text, Align.AlignHCenter)
                free = x + width / 2 + 6

    def left_ruler(self, area: Area, ticks: Ticks, label: str, top_label: str) -> None:
        """The label of the ruler along the top stands in the corner between the two."""
        rect, line = area.rect, self.line
        margin, top = rect.left() - axis_width(line), rect.top() - 2 * line - 4
        if self._is_clean(margin, top, axis_width(line) - 1, rect.bottom() - top + line / 2):
            return
        # The corner is narrow, so a unit gets a line of its own.
        corner = max(0, margin - 3 * line)
        for above, word in enumerate(top_label.split(" ", 1)[::-1], 1):
            width = rect.left() - corner - (8 if above == 1 else 5)
            room = QRectF(corner, rect.top() - above * line - 4, width, line)
            self.text(room, word, Align.AlignRight)
        width, advance = axis_width(line) - 7, self.fontMetrics().horizontalAdvance
        are_long = area.frame and any(advance(text) > width - line / 2 for _, text in ticks)
        free = rect.top() - 4
        for position, text in ticks:
            y = area.from_window.map(QPointF(0, position)).y()
            self.fillRect(QRectF(rect.left() - 4, y, 3, 1), colour("faint"))
            half = advance(text) / 2 + 2
            if not are_long:
                room = QRectF(margin, max(y - line / 2, rect.top() - 4), width, line)
                self.text(room, text, Align.AlignRight)
            elif y - half >= free and y + half <= rect.bottom() + 4:
                self._text_upwards(QPointF(rect.left() - line - 5, y + half), 2 * half, text)
                free = y + half + 4
        left = rect.left() - 2 * line - 7 if are_long else margin + 1
        self._text_upwards(QPointF(left, rect.bottom()), rect.height(), label)

    def _text_upwards(self, start: QPointF, length: float, text: str) -> None:
        self.save()
        self.translate(start)
        self.rotate(-90)
        self.text(QRectF(0, 0, length, self.line), text, Align.AlignHCenter)
        self.restore()

    def colour_bar(self, room: QRectF, shown: ColourBar, is_labelled: bool) -> None:
        """A label takes the place of the middle value."""
        line, (low, high) = self.line, shown.span
        if self._is_clean(room.left() + 4, room.top(), room.width() - 4, room.height()):
            return
        height = min(room.height() - 2 * line, 220)
        bar = QRectF(room.left() + 10, room.center().y() - height / 2, 10, height)
        colours = np.ascontiguousarray(shown.colours[::-1])
        self.drawImage(bar, QImage(colours.data, 1, 256, 4, QImage.Format.Format_RGBX8888))
        self.setPen(colour("line"))
        self.drawRect(bar)
        for share, key in shown.key_places:
            top = bar.bottom() - share * height - line / 2
            self.text(QRectF(bar.right() + 4, top, 4 * line, line), key, Align.AlignLeft)
        if shown.keys:
            return
        values = [(high, -4, -line), (low, -4, height), ((low + high) / 2, 14, (height - line) / 2)]
        # Two digits would not tell the ends of a narrow range apart.
        digits = 2 if low <= 0 <= high else 3
        digits = 4 if shown.shading and any(shown.shading.chosen_ends) else digits
        for value, x, y in values[:2] if is_labelled else values:
            text = f"{float(f'{value:.{digits}g}'):.5g}".replace("e+0", "e").replace("e-0", "e-")
            text = ("+" if low < 0 < value else "") + ("−" + text[1:] if value < 0 else text)
            self.text(QRectF(bar.left() + x, bar.top() + y, 4 * line, line), text, Align.AlignLeft)
        if is_labelled:
            self._text_upwards(bar.bottomRight() + QPointF(3, 0), height, shown.label)
