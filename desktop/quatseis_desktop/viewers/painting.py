"""Paints the canvas: images, axes, colour bars and what lies over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

from quatseis.data.region import Point, Region
from quatseis.figures.colours import DIVIDER, PICKS, REGION, STEP_LINE, TRACE_MARKS
from quatseis.figures.linking import shared_axes
from quatseis.figures.outlines import grips_of, outlines
from quatseis.figures.scene import Scene
from quatseis.figures.shading import ColourBar
from quatseis.figures.step_lines import step_lines
from quatseis.figures.ticks import dividers, gather_labels
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.cells import GRAPH_HEIGHT, Cell, axis_width
from quatseis_desktop.viewers.frames import Frame, Shown, slot_of
from quatseis_desktop.viewers.gestures import UNNAMED

Align = Qt.AlignmentFlag
_CENTRED = Align.AlignVCenter.value  # Joining flags as enums is slow.
Shape = TypeVar("Shape")

# Every move of the pointer repaints, and a shape on hundreds of gathers takes long to place.
_SHAPES: WeakKeyDictionary[Scene, dict[object, Any]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Marks:
    """`warning` marks the results as out of date. The draft and the stroke lie in `drawn_in`."""

    cursor: tuple[Cell, Point] | None
    draft: Region | None
    warning: str
    problem: str
    veiled: bool
    stroke: Sequence[Point] = ()
    drawn_in: Cell | None = None


def _area(cell: Cell, shown: Shown) -> QRectF:
    """To a thousandth of a pixel, or Qt would scale an image that it only has to copy."""
    area = cell.area(shown.picture.across, shown.picture.down)
    sides = area.left(), area.top(), area.width(), area.height()
    return QRectF(*(round(side, 3) for side in sides))


class Painter(QPainter):
    def paint(
        self, caption: QRectF, scene: Scene, cells: list[Cell], frame: Frame, marks: Marks
    ) -> None:
        self._scene, self._frame, self._marks = scene, frame, marks
        self._line = self.fontMetrics().height()
        for cell in cells:
            self.save()
            self.setClipRect(cell.rect)
            self._images(cell)
            self._gathers(cell)
            self._overlays(cell)
            self.restore()
            self._title(cell)
            self._axes(cell)
            if cell.has_graph:
                self._header_graph(cell)
            self._colour_bars(cell)
        self.setPen(colour("faint"))
        self.drawText(caption, Qt.TextFlag.TextWordWrap, frame.note)

    def _text(self, rect: QRectF, text: str, align: Align, role: str = "faint") -> None:
        self.setPen(colour(role))
        fitted = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(rect.width()))
        self.drawText(rect, align.value | _CENTRED, fitted)

    def _tag(self, corner: QPointF, text: str) -> None:
        """Write over the data, on a ground that keeps it legible."""
        width = self.fontMetrics().horizontalAdvance(text) + 6
        tag = QRectF(corner.x(), corner.y(), width, self._line)
        self.fillRect(tag, colour("base", 215))
        self._text(tag, text, Align.AlignHCenter, "text")

    def _is_result(self, cell: Cell) -> bool:
        return cell.sides != ("before",) or self._scene.view.before is not None

    def _images(self, cell: Cell) -> None:
        rect, marks, is_wiped = cell.rect, self._marks, self._scene.arrangement == "wipe"
        lowest = self._frame.images.get(slot_of(cell.sides[0], cell.plane))
        is_covered = lowest and not lowest.image.hasAlphaChannel()
        if not (lowest and is_covered and _area(cell, lowest).contains(rect)):
            self.fillRect(rect, colour("window"))
        edge = rect.left() + self._scene.view.wipe * rect.width()
        for index, side in enumerate(cell.sides):
            if index and is_wiped:
                self.setClipRect(QRectF(QPointF(edge, rect.top()), rect.bottomRight()))
                self.fillRect(rect, colour("window"))
            elif index:
                self.setOpacity(self._scene.view.opacity)
            if shown := self._frame.images.get(slot_of(side, cell.plane)):
                for each in filter(None, (shown.under, shown)):
                    self.drawImage(_area(cell, each), each.image)
        self.setOpacity(1)
        if marks.veiled and self._is_result(cell):
            self.fillRect(rect, colour("window", 225 if marks.problem else 130))
        self.setClipRect(rect)
        if is_wiped:
            self.setPen(QPen(colour("accent"), 2))
            self.drawLine(QLineF(edge, rect.top(), edge, rect.bottom()))
            self.fillRect(QRectF(edge - 4, rect.center().y() - 16, 8, 32), colour("accent"))
        if cell.sides == ("difference",) and (verdict := self._frame.verdict) and not marks.warning:
            width = self.fontMetrics().horizontalAdvance(verdict)
            self._tag(rect.center() - QPointF(width / 2 + 3, self._line / 2), verdict)
        if marks.problem and "after" in cell.sides:
            self.setPen(colour("error"))
            self.drawText(
                rect.adjusted(14, 0, -14, 0),
                Align.AlignCenter | Qt.TextFlag.TextWordWrap,
                marks.problem,
            )

    def _gathers(self, cell: Cell) -> None:
        """Divide and name gathers that stand side by side."""
        gathers, rect = cell.viewport.gathers_in_view, cell.rect
        for at in dividers(gathers, cell.across, rect.width()):
            line = QRectF(round(cell.pixel(at, 0).x()), rect.top(), 1, rect.height())
            self.fillRect(line, QColor(DIVIDER))
        letters = rect.width() / self.fontMetrics().horizontalAdvance("0")
        for at, label in gather_labels(gathers, cell.across, letters):
            self._tag(QPointF(round(cell.pixel(at, 0).x()) + 1, rect.top()), label)

    def _linked_cursor(self, cell: Cell) -> dict[int, float]:
        """Return where the pointer is, along those of this panel's axes that its own shares."""
        if self._marks.cursor is None:
            return {}
        under, point = self._marks.cursor
        cursor = dict(zip((under.plane.across, under.plane.down), point, strict=True))
        if under.viewport.gather is cell.viewport.gather:
            return cursor
        links = shared_axes(under.viewport.gather, cell.viewport.gather)
        return {links[axis]: at for axis, at in cursor.items() if axis in links}

    def _overlays(self, cell: Cell) -> None:
        scene, viewport, plane, rect = self._scene, cell.viewport, cell.plane, cell.rect
        marks = self._marks
        if len(viewport.view.position) == len(viewport.position):
            crossing = {
                axis: viewport.from_samples(axis, viewport.position[axis])
                for axis in (plane.across, plane.down)
            }
            if len(viewport.gather.space) > 1:
                self._cross(
                    cell, crossing, QPen(QColor(229, 118, 43, 210), 1, Qt.PenStyle.DashLine)
                )
            elif scene.holds_regions(viewport):
                x = cell.pixel(crossing[plane.across], 0).x()
                self.fillRect(QRectF(x - 1.5, rect.top(), 3, 12), colour("accent"))
        self._cross(cell, self._linked_cursor(cell), QPen(colour("accent", 170), 1))
        width = max(2.0, rect.width() / (cell.across[1] - cell.across[0]))
        for name, traces in scene.trace_marks(plane, cell.sides).items():
            for trace in traces.tolist():
                mark = QRectF(cell.pixel(trace, 0).x() - width / 2, rect.top(), width, 9)
                self.fillRect(mark, QColor(TRACE_MARKS[name]))
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        picks = (scene if scene.holds_regions(viewport) else viewport).picks_on(plane)
        if picks is not None and cell.sides != ("difference",):
            self._picks(cell, picks)
        if scene.holds_regions(viewport):
            self._step_lines(cell)
        is_alike = not marks.drawn_in or marks.drawn_in.sides == cell.sides
        is_alike |= not scene.comparison.has_own_axes
        if marks.stroke and is_alike:
            self.setPen(QPen(QColor(PICKS), 2))
            self.drawPolyline([cell.pixel(*point) for point in marks.stroke])
        draft = marks.draft if is_alike else None
        regions = scene.regions if scene.holds_regions(viewport) else ()
        for region in (
            *(r for r in regions if not draft or r.name != draft.name),
            *filter(None, [draft]),
        ):
            self._region(cell, region, region is draft or region.name == scene.view.region)

    def _picks(self, cell: Cell, picks: np.ndarray) -> None:
        first, last = np.clip(cell.across, 0, len(picks) - 1).round().astype(int)
        traces = np.arange(first, last + 1, max(1, (last - first) // int(cell.rect.width())))
        self.setPen(QPen(QColor(PICKS), 1.6))
        self.drawLines(
            [
                QLineF(cell.pixel(trace - 0.5, picks[trace]), cell.pixel(trace + 0.5, picks[trace]))
                for trace in traces[np.isfinite(picks[traces])].tolist()
            ]
        )

    def _cross(self, cell: Cell, positions: dict[int, float], pen: QPen) -> None:
        plane, rect = cell.plane, cell.rect
        point = cell.pixel(positions.get(plane.across, 0), positions.get(plane.down, 0))
        self.setPen(pen)
        if plane.across in positions:
            self.drawLine(QLineF(point.x(), rect.top(), point.x(), rect.bottom()))
        if plane.down in positions:
            self.drawLine(QLineF(rect.left(), point.y(), rect.right(), point.y()))

    def _kept(self, key: object, place: Callable[[], Shape]) -> Shape:
        shapes: dict[object, Shape] = _SHAPES.setdefault(self._scene, {})
        if key not in shapes:
            shapes[key] = place()
        return shapes[key]

    def _grips(self, cell: Cell, points: Sequence[Point], tint: str) -> None:
        for at in (cell.pixel(*point) for point in points):
            self.fillRect(QRectF(at.x() - 3, at.y() - 3, 6, 6), QColor(tint))

    def _step_lines(self, cell: Cell) -> None:
        self.setPen(QPen(QColor(STEP_LINE), 1.6))
        steps, gather, where = (
            self._scene.recipe.active,
            self._scene.gather,
            (cell.plane, cell.across),
        )
        for line in self._kept(where, lambda: step_lines(steps, gather, *where)):
            self.drawPolyline([cell.pixel(*point) for point in line.points])
            self._grips(cell, line.nodes, STEP_LINE)

    def _region(self, cell: Cell, region: Region, selected: bool) -> None:
        gather, plane = self._scene.gather, cell.plane
        if region.name == UNNAMED:
            is_here = region.axes == (plane.across, plane.down)
            found, grips = [list(region.outline)] if is_here else [], []
        else:
            where = plane, cell.across
            found = self._kept((region, where), lambda: outlines(region, gather, *where))
            grips = self._kept((region, plane), lambda: grips_of(region, gather, plane))
        polygons = [[cell.pixel(*point) for point in outline] for outline in found]
        self.setPen(QPen(QColor(REGION), 1.6 if selected else 1))
        for polygon in polygons:
            self.drawPolygon(QPolygonF(polygon))
        self._grips(cell, grips if selected else [], REGION)
        if polygons and not cell.panel.column and region.name.strip():
            top = min(polygons[0], key=lambda corner: (corner.y(), corner.x()))
            tag = QRectF(
                top.x(),
                top.y() - self._line,
                self.fontMetrics().horizontalAdvance(region.name) + 8,
                self._line,
            )
            self.fillRect(tag, QColor(REGION))
            self.setPen(QColor("black"))
            self.drawText(tag, Align.AlignCenter, region.name)

    def _title(self, cell: Cell) -> None:
        scene, line = self._scene, self._line
        top = cell.rect.top() - 2 * line - 7 - GRAPH_HEIGHT * cell.has_graph
        rect = QRectF(cell.rect.left(), top, cell.rect.width(), line)
        title = scene.captions.column_title(cell.sides)
        usual, bold = self.font(), QFont(self.font())
        bold.setBold(True)
        self.setFont(bold)
        self._text(rect, title, Align.AlignLeft, "text")
        rect.setLeft(
            min(rect.right(), rect.left() + self.fontMetrics().horizontalAdvance(title) + 8)
        )
        self.setFont(usual)
        if self._marks.warning and self._is_result(cell):
            self._text(rect, self._marks.warning, Align.AlignLeft, "warning")
        else:
            self._text(rect, cell.viewport.plane_title(cell.plane), Align.AlignLeft)

    def _axes(self, cell: Cell) -> None:
        viewport, rect, line = cell.viewport, cell.rect, self._line
        margin = rect.left() - axis_width(line)
        component = cell.plane.component
        self.setPen(colour("line"))
        self.drawRect(rect.adjusted(-1, -1, 0, 0))
        free = rect.left() - 4
        ruler = cell.plane.across, cell.across, rect.width() / (3.2 * line), component
        for position, text in self._kept((id(viewport), ruler), lambda: viewport.ticks(*ruler)):
            x, width = cell.pixel(position, 0).x(), self.fontMetrics().horizontalAdvance(text) + 2
            self.fillRect(QRectF(x, rect.top() - 4, 1, 3), colour("faint"))
            if x - width / 2 >= free and x + width / 2 <= rect.right() + 4:
                self._text(
                    QRectF(x - width / 2, rect.top() - line - 4, width, line),
                    text,
                    Align.AlignHCenter,
                )
                free = x + width / 2 + 6
        if not cell.panel.has_vertical_axis:
            return
        # The corner is narrow, so a unit gets a line of its own.
        corner = max(0, margin - 3 * line)
        for above, word in enumerate(
            viewport.axis_label(cell.plane.across, component).split(" ", 1)[::-1], 1
        ):
            self._text(
                QRectF(corner, rect.top() - above * line - 4, rect.left() - corner - 8, line),
                word,
                Align.AlignRight,
            )
        for position, text in viewport.ticks(
            cell.plane.down, cell.down, rect.height() / (2.6 * line), component
        ):
            y = cell.pixel(0, position).y()
            self.fillRect(QRectF(rect.left() - 4, y, 3, 1), colour("faint"))
            self._text(
                QRectF(margin, max(y - line / 2, rect.top() - 4), axis_width(line) - 7, line),
                text,
                Align.AlignRight,
            )
        self.save()
        self.translate(margin + 1, rect.bottom())
        self.rotate(-90)
        self._text(
            QRectF(0, 0, rect.height(), line),
            viewport.axis_label(cell.plane.down, component),
            Align.AlignHCenter,
        )
        self.restore()

    def _header_graph(self, cell: Cell) -> None:
        word = self._scene.view.header_word or ""
        values = cell.viewport.gather.headers[cell.plane.component].scaled(word)
        rect = QRectF(
            cell.rect.left(),
            cell.rect.top() - self._line - 4 - GRAPH_HEIGHT,
            cell.rect.width(),
            GRAPH_HEIGHT - 4,
        )
        self.fillRect(rect, colour("window"))
        first, last = np.clip(cell.across, 0, len(values) - 1)
        traces = np.unique(np.linspace(first, last, 400).round().astype(int))
        heights = (values[traces] - values.min()) / (np.ptp(values) or 1) * (rect.height() - 4)
        self.setPen(colour("accent"))
        self.drawPolyline(
            [
                QPointF(cell.pixel(t, 0).x(), rect.bottom() - 2 - h)
                for t, h in zip(traces.tolist(), heights.tolist(), strict=True)
            ]
        )
        if not cell.panel.column:
            self._text(
                QRectF(0, rect.top(), rect.left() - 8, rect.height()),
                word,
                Align.AlignRight,
                "accent",
            )
        if cell.panel.barred:
            for value, y in (
                (values.max(), rect.top()),
                (values.min(), rect.bottom() - self._line),
            ):
                self._text(
                    QRectF(rect.right() + 4, y, 4.1 * self._line, self._line),
                    f"{value:.7g}",
                    Align.AlignLeft,
                )

    def _colour_bars(self, cell: Cell) -> None:
        bars = self._frame.bars_of(cell.panel)
        for room, bar in zip(cell.bar_rooms(len(bars), self._line), bars, strict=True):
            self._colour_bar(room, bar, self._scene.labels_bars)

    def _colour_bar(self, room: QRectF, shown: ColourBar, is_labelled: bool) -> None:
        """A label takes the place of the middle value."""
        line, (low, high) = self._line, shown.span
        height = min(room.height() - 2 * line, 220)
        bar = QRectF(room.left() + 10, room.center().y() - height / 2, 10, height)
        colours = np.ascontiguousarray(shown.colours[::-1])
        self.drawImage(bar, QImage(colours.data, 1, 256, 4, QImage.Format.Format_RGBX8888))
        self.setPen(colour("line"))
        self.drawRect(bar)
        values = [(high, -4, -line), (low, -4, height), ((low + high) / 2, 14, (height - line) / 2)]
        # Two digits would not tell the ends of a narrow range apart.
        digits = 2 if low <= 0 <= high else 3
        digits = 4 if shown.shading and any(shown.shading.chosen_ends) else digits
        for value, x, y in values[:2] if is_labelled else values:
            text = f"{float(f'{value:.{digits}g}'):.5g}".replace("e+0", "e").replace("e-0", "e-")
            text = ("+" if low < 0 < value else "") + ("−" + text[1:] if value < 0 else text)
            self._text(QRectF(bar.left() + x, bar.top() + y, 4 * line, line), text, Align.AlignLeft)
        if is_labelled:
            self.save()
            self.translate(bar.right() + 3, bar.bottom())
            self.rotate(-90)
            self._text(QRectF(0, 0, height, line), shown.label, Align.AlignHCenter)
            self.restore()
