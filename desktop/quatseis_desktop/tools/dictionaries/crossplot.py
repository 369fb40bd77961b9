"""The atoms as points: a panel for each pair of attributes, over the classifier's regions."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from quatseis.figures.charts.dictionaries.atlas import NOISE, SIGNAL, Atlas, Scatter
from quatseis.figures.scaling.colour_tables import REGION
from quatseis_desktop.theme import colour
from quatseis_desktop.tools.dictionaries.gallery import AtomPicker
from quatseis_desktop.viewers.images import image_over

_DOT_RADIUS, _REACH = 2.3, 8.0
_REGION_OPACITY = 38
_PANELS_IN_A_ROW = 3


class CrossPlot(AtomPicker):
    shows_thumbnails = False

    def show_thumbnails(self, shown: bool) -> None:
        self.shows_thumbnails = shown
        self.update()

    def _frames(self, atlas: Atlas) -> list[tuple[Scatter, QRectF]]:
        count, margin = len(atlas.scatters), self.fontMetrics().height() + 2
        columns = max(1, min(count, _PANELS_IN_A_ROW), math.ceil(count / 3))
        width, height = self.width() / columns, self.height() / max(1, math.ceil(count / columns))
        cells = (
            QRectF(n % columns * width, n // columns * height, width, height) for n in range(count)
        )
        return [
            (scatter, cell.adjusted(margin, 2, -4, -2 * margin))
            for scatter, cell in zip(atlas.scatters, cells, strict=True)
        ]

    def places(self, atlas: Atlas) -> list[tuple[int, QRectF]]:
        places = []
        for scatter, frame in self._frames(atlas):
            (left, right), (low, high) = scatter.ranges
            for atom, (x, y) in enumerate(scatter.points.tolist()):
                across = frame.left() + frame.width() * (x - left) / (right - left)
                down = frame.bottom() - frame.height() * (y - low) / (high - low)
                places.append(
                    (atom, QRectF(across - _REACH, down - _REACH, 2 * _REACH, 2 * _REACH))
                )
        return places

    def draw(self, painter: QPainter, atlas: Atlas) -> None:
        for scatter, frame in self._frames(atlas):
            self._draw_frame(painter, scatter, frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        is_noise, selected = atlas.dictionary.is_noise, set(self.selected)
        for atom, rect in sorted(self.places(atlas), key=lambda place: place[0] in selected):
            if self.shows_thumbnails:
                self.draw_thumbnail(painter, atlas, atom, rect)
                continue
            radius = _DOT_RADIUS + 2 * (atom in selected)
            painter.setPen(QPen(QColor(REGION), 2) if atom in selected else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(NOISE if is_noise is not None and is_noise[atom] else SIGNAL))
            painter.drawEllipse(rect.center(), radius, radius)

    def _draw_frame(self, painter: QPainter, scatter: Scatter, frame: QRectF) -> None:
        if scatter.noise_side is not None:
            tints = [[*bytes.fromhex(each[1:]), _REGION_OPACITY] for each in (SIGNAL, NOISE)]
            pixels = np.array(tints, np.uint8)[scatter.noise_side.astype(int)]
            painter.drawImage(frame, image_over(pixels))
        painter.setPen(colour("line"))
        painter.drawRect(frame)
        painter.setPen(colour("faint"))
        line, align = self.fontMetrics().height(), Qt.AlignmentFlag
        below = QRectF(frame.left(), frame.bottom() + 1, frame.width(), line)
        (left, right), (low, high) = (
            (f"{ends.min():z.3g}", f"{ends.max():z.3g}") for ends in scatter.points.T
        )
        painter.drawText(below, align.AlignLeft, left)
        painter.drawText(below, align.AlignRight, right)
        painter.drawText(below.translated(0, line), align.AlignHCenter, scatter.x_label)
        painter.save()
        painter.translate(QPointF(frame.left() - line - 1, frame.bottom()))
        painter.rotate(-90)
        beside = QRectF(0, 0, frame.height(), line)
        painter.drawText(beside, align.AlignHCenter, scatter.y_label)
        widest = max(low, high, key=len)
        if (
            self.fontMetrics().horizontalAdvance(f"{widest}  {scatter.y_label}  {widest}")
            < frame.height()
        ):
            painter.drawText(beside, align.AlignLeft, low)
            painter.drawText(beside, align.AlignRight, high)
        painter.restore()
