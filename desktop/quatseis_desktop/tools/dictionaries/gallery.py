"""The atoms as thumbnails, and what it shares with the cross-plot: picking atoms with the mouse."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from quatseis.figures.charts.dictionaries.atlas import NOISE, SIGNAL, Atlas
from quatseis.figures.scaling.colour_tables import REGION
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.images import image_over
from quatseis_desktop.widgets import configured

_LEAST_DRAG_PIXELS = 8
_SMALLEST_CELL = 22


class AtomPicker(QWidget):
    """A click or a lasso selects, and Ctrl adds. A double or right click swaps an atom's label."""

    picked = Signal(object)
    flipped = Signal(int)
    hovered = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        configured(self, accessibleName=name, mouseTracking=True)
        self.setMinimumSize(150, 110)
        self.atlas: Atlas | None = None
        self.selected: list[int] = []
        self._lasso: list[QPointF] = []

    def show_atlas(self, atlas: Atlas | None, selected: list[int]) -> None:
        self.atlas, self.selected = atlas, selected
        self.update()

    def places(self, atlas: Atlas) -> list[tuple[int, QRectF]]:
        """Where each atom can be clicked. It may be in several places."""
        raise NotImplementedError

    def draw(self, painter: QPainter, atlas: Atlas) -> None:
        raise NotImplementedError

    def atom_at(self, at: QPointF) -> int | None:
        places = self.places(self.atlas) if self.atlas else []
        near = [((r.center() - at).manhattanLength(), a) for a, r in places if r.contains(at)]
        return min(near)[1] if near else None

    def draw_thumbnail(self, painter: QPainter, atlas: Atlas, atom: int, rect: QRectF) -> None:
        pixels, is_noise = atlas.thumbnails[atom], atlas.dictionary.is_noise
        border = max(1.0, min(2.0, rect.height() / 10))
        if atom in self.selected:
            painter.fillRect(rect.adjusted(-1, -1, 1, 1), QColor(REGION))
            rect = rect.adjusted(1, 1, -1, -1)
        if is_noise is not None:
            painter.fillRect(rect, QColor(NOISE if is_noise[atom] else SIGNAL))
        painter.drawImage(
            rect.adjusted(border, border, -border, -border) if is_noise is not None else rect,
            image_over(pixels),
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("base"))
            if self.atlas:
                self.draw(painter, self.atlas)
            painter.setPen(QPen(QColor(REGION), 2))
            painter.drawPolyline(self._lasso)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._lasso = [event.position()]
        elif event.button() == Qt.MouseButton.RightButton:
            self.mouseDoubleClickEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (atom := self.atom_at(event.position())) is not None:
            self.flipped.emit(atom)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._lasso:
            self._lasso.append(event.position())
            self.update()
        elif self.atlas and (atom := self.atom_at(event.position())) is not None:
            self.hovered.emit(self.atlas.readout(atom))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        lasso, self._lasso = QPolygonF(self._lasso), []
        if lasso.isEmpty() or self.atlas is None:
            return
        if max(lasso.boundingRect().width(), lasso.boundingRect().height()) < _LEAST_DRAG_PIXELS:
            atoms = [atom for atom in [self.atom_at(event.position())] if atom is not None]
        else:
            atoms = [
                atom
                for atom, rect in self.places(self.atlas)
                if lasso.containsPoint(rect.center(), Qt.FillRule.WindingFill)
            ]
        adds = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        self.picked.emit(list(dict.fromkeys(atoms + (self.selected if adds else []))))


class Gallery(AtomPicker):
    """The most used atoms come first. It scrolls before they get too small to read."""

    def _grid(self, atlas: Atlas) -> tuple[int, int]:
        """The number of columns, and the height of a cell."""
        count, holder = len(atlas.order), self.parentWidget()
        room = holder.height() if holder else self.height()

        def side(columns: int) -> int:
            return min(self.width() // (columns * atlas.aspect), room // math.ceil(count / columns))

        least = _SMALLEST_CELL + min(atlas.dictionary.patch[1], 40) // 3
        height = max(least, *map(side, range(1, count + 1)))
        return max(1, self.width() // (height * atlas.aspect)), height

    def _fit(self) -> None:
        columns, height = self._grid(self.atlas) if self.atlas else (1, 0)
        self.setMinimumHeight(
            height * math.ceil(len(self.atlas.order) / columns) if self.atlas else 0
        )

    def show_atlas(self, atlas: Atlas | None, selected: list[int]) -> None:
        super().show_atlas(atlas, selected)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def places(self, atlas: Atlas) -> list[tuple[int, QRectF]]:
        columns, height = self._grid(atlas)
        width, gap = height * atlas.aspect, 2 * atlas.aspect
        return [
            (
                atom,
                QRectF(
                    n % columns * width + 1, n // columns * height + 1, width - gap, height - gap
                ),
            )
            for n, atom in enumerate(atlas.order)
        ]

    def draw(self, painter: QPainter, atlas: Atlas) -> None:
        visible = QRectF(self.visibleRegion().boundingRect())
        for atom, rect in self.places(atlas):
            if rect.intersects(visible):
                self.draw_thumbnail(painter, atlas, atom, rect)
