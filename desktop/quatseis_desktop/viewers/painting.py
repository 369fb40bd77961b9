"""Paints the canvas: images, axes, colour bars and what lies over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from quatseis.data.region import Point, Region
from quatseis.figures.axes.linking import shared_axes
from quatseis.figures.axes.ticks import dividers, gather_labels
from quatseis.figures.cube_parts import Lag
from quatseis.figures.marks.cones import Cone, cones_on
from quatseis.figures.marks.outlines import grips_of, outlines
from quatseis.figures.marks.shapes import Mark
from quatseis.figures.marks.step_lines import step_lines
from quatseis.figures.scaling.colour_tables import (
    CUTS,
    DIVIDER,
    PICKS,
    REGION,
    STEP_LINE,
    TRACE_MARKS,
)
from quatseis.figures.scene import Scene
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.cells import GRAPH_HEIGHT, Cell
from quatseis_desktop.viewers.drawing import Align, Drawing
from quatseis_desktop.viewers.frames import Frame, Shown, slot_of
from quatseis_desktop.viewers.gestures import UNNAMED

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
    cone: Cone | None = None

    def on_cut(self, lag: Lag) -> "Marks":
        """Return those of one cut through a cube on disk, whose cuts are ready one by one."""
        if not lag:
            return replace(self, warning="", problem="", veiled=False)
        if self.problem:
            return self
        return replace(self, warning=lag, veiled=self.veiled and lag != "provisional")


def _positions(shown: Shown) -> QRectF:
    (left, right), (top, bottom) = shown.picture.across, shown.picture.down
    return QRectF(left, top, right - left, bottom - top)


class Painter(Drawing):
    def paint(
        self, caption: QRectF, scene: Scene, cells: list[Cell], frame: Frame, marks: Marks
    ) -> None:
        self._scene, self._frame = scene, frame
        for cell in cells:
            self._marks = marks.on_cut(scene.parts.lag(cell.plane)) if scene.parts.lags else marks
            self.save()
            self.setClipRect(cell.rect)
            self._images(cell)
            self._gathers(cell)
            self.marks(cell.transform, frame.marks_of(cell.panel), cell.rect)
            self.legend(cell, cell.rect)
            self._overlays(cell)
            self.restore()
            self._title(cell)
            self._axes(cell)
            if cell.has_graph:
                self._header_graph(cell)
            self._colour_bars(cell)
        self.setPen(colour("faint"))
        self.drawText(caption, Qt.TextFlag.TextWordWrap, frame.note)

    def _is_result(self, cell: Cell) -> bool:
        is_awaited = self._scene.parts.lag(cell.plane) == "reading…"
        is_other = self._scene.view.before is not None or self._scene.comparison.stands_alone
        return cell.sides != ("before",) or is_other or is_awaited

    def _images(self, cell: Cell) -> None:
        rect, marks, is_wiped = cell.rect, self._marks, self._scene.arrangement == "wipe"
        lowest = self._frame.images.get(slot_of(cell.sides[0], cell.plane))
        is_opaque = lowest and cell.is_upright and not lowest.image.hasAlphaChannel()
        covered = cell.transform.mapRect(_positions(lowest)) if lowest and is_opaque else QRectF()
        if not covered.toRect().contains(rect.toRect()):
            self.fillRect(rect, colour("window"))
        edge = rect.left() + self._scene.view.wipe * rect.width()
        for index, side in enumerate(cell.sides):
            if index:
                self.setClipRect(QRectF(QPointF(edge, rect.top()), rect.bottomRight()))
                self.fillRect(rect, colour("window"))
            if shown := self._frame.images.get(slot_of(side, cell.plane)):
                for each in filter(None, (shown.under, shown)):
                    self.image_at(cell, _positions(each), each.image)
        if marks.veiled and self._is_result(cell):
            self.fillRect(rect, colour("window", 225 if marks.problem else 130))
        self.setClipRect(rect)
        if is_wiped:
            self.setPen(QPen(colour("accent"), 2))
            self.drawLine(QLineF(edge, rect.top(), edge, rect.bottom()))
            self.fillRect(QRectF(edge - 4, rect.center().y() - 16, 8, 32), colour("accent"))
        if cell.sides == ("difference",) and (verdict := self._frame.verdict) and not marks.warning:
            self.tag(rect.center(), verdict, is_centred=True)
        if marks.problem and ("after" in cell.sides or self._scene.comparison.stands_alone):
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
            self.tag(QPointF(round(cell.pixel(at, 0).x()) + 1, rect.top()), label)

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
        has_section_lines = cell.panel.cut and scene.view.planes == "all"
        if len(viewport.view.position) == len(viewport.position) and not has_section_lines:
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
            self._cones(cell, marks.cone)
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
        self.setPen(pen)
        if (at := positions.get(cell.plane.across)) is not None:
            self.drawLine(*(cell.pixel(at, end) for end in cell.down))
        if (at := positions.get(cell.plane.down)) is not None:
            self.drawLine(*(cell.pixel(end, at) for end in cell.across))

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

    def _cones(self, cell: Cell, dragged: Cone | None) -> None:
        """One that is being dragged is drawn at once, while the results follow."""
        cones = self._kept(("cones", cell.plane), lambda: cones_on(self._scene, cell.plane))
        for count, cone in enumerate(sorted(cones, key=lambda cone: cone.velocity)):
            shown = dragged if dragged and dragged.index == cone.index else cone
            marks = [Mark(shown.points, STEP_LINE, 1.6)]
            if (trace := shown.handle(cell.across, cell.down)) is not None:
                marks.append(Mark(shown.points[[trace]], STEP_LINE, 9, "dots"))
            self.save()  # Marks end by turning antialiasing off.
            self.marks(cell.transform, marks, cell.rect)
            self.restore()
            if trace is not None and not cell.panel.column:
                self._name_cone(cell, shown, trace, is_above=count % 2 == 1)

    def _name_cone(self, cell: Cell, cone: Cone, trace: int, is_above: bool) -> None:
        """Say at its handle whose line it is, since all have one colour."""
        title = self._scene.recipe.steps[cone.index].declaration.title
        text, at = f"{title}, {cone.velocity:.0f} m/s", cell.pixel(*cone.points[trace])
        width = self.fontMetrics().horizontalAdvance(text) + 6
        left = max(cell.rect.left(), min(at.x() - width / 2, cell.rect.right() - width))
        self.tag(QPointF(left, at.y() - self.line - 8 if is_above else at.y() + 8), text)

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
                top.y() - self.line,
                self.fontMetrics().horizontalAdvance(region.name) + 8,
                self.line,
            )
            self.fillRect(tag, QColor(REGION))
            self.setPen(QColor("black"))
            self.drawText(tag, Align.AlignCenter, region.name)

    def _title(self, cell: Cell) -> None:
        """A cut through a cube has the colour of its line on the other panels."""
        scene, rect = self._scene, cell.title_room(self.line)
        if (name := cell.panel.name) and cell.panel.cut and scene.view.planes == "all":
            self.fillRect(QRectF(rect.left(), rect.center().y() - 4, 8, 8), QColor(CUTS[name]))
            rect.setLeft(rect.left() + 13)
        if not cell.panel.is_small or len(scene.columns) > 1:
            title = scene.captions.column_title(cell.sides)
            usual, bold = self.font(), QFont(self.font())
            bold.setBold(True)
            self.setFont(bold)
            self.text(rect, title, Align.AlignLeft, "text")
            width = self.fontMetrics().horizontalAdvance(title) + 8
            rect.setLeft(min(rect.right(), rect.left() + width))
            self.setFont(usual)
        if self._marks.warning and self._is_result(cell):
            self.text(rect, self._marks.warning, Align.AlignLeft, "warning")
        else:
            self.text(rect, scene.captions.plane_title(cell.panel), Align.AlignLeft)

    def _axes(self, cell: Cell) -> None:
        rect, panel = cell.rect, cell.panel
        self.setPen(colour("line"))
        self.drawRect(rect.adjusted(-1, -1, 0, 0))
        counts = rect.width() / (3.2 * self.line), rect.height() / (2.6 * self.line)
        (top_label, top), (label, left) = self._kept(
            (panel.column, panel.row, panel.is_small, counts), lambda: panel.rulers(*counts)
        )
        self.top_ruler(cell, top)
        if panel.has_vertical_axis:
            self.left_ruler(cell, left, label, top_label)

    def _header_graph(self, cell: Cell) -> None:
        word = self._scene.view.header_word or ""
        values = cell.viewport.gather.headers[cell.plane.component].scaled(word)
        rect = QRectF(
            cell.rect.left(),
            cell.rect.top() - self.line - 4 - GRAPH_HEIGHT,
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
            self.text(
                QRectF(0, rect.top(), rect.left() - 8, rect.height()),
                word,
                Align.AlignRight,
                "accent",
            )
        if cell.panel.barred:
            for value, y in (
                (values.max(), rect.top()),
                (values.min(), rect.bottom() - self.line),
            ):
                self.text(
                    QRectF(rect.right() + 4, y, 4.1 * self.line, self.line),
                    f"{value:.7g}",
                    Align.AlignLeft,
                )

    def _colour_bars(self, cell: Cell) -> None:
        bars = self._frame.bars_of(cell.panel)
        for room, bar in zip(cell.bar_rooms(len(bars), self.line), bars, strict=True):
            self.colour_bar(room, bar, self._scene.labels_bars or len(bars) > 1)
