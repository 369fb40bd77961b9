"""The gather viewer: before, after and difference of sections and slices, on one canvas.

Images are rendered in a worker at the screen's resolution. If a new one is slow to arrive, the last
is stretched to the new zoom, so panning never waits.
"""

import math
from typing import get_args

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPaintEvent, QRegion, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from quatseis.data.region import TIME_AXIS, Point, Region
from quatseis.figures.layout import Panel
from quatseis.figures.marks.cones import Cone
from quatseis.figures.marks.shapes import CubeCut
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.strokes import STROKE_TOOLS, Stroke
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.area import ZOOM_PER_NOTCH
from quatseis_desktop.viewers.cells import Cell, caption_room, lay_out, margins_of
from quatseis_desktop.viewers.frames import Frame, render_frame
from quatseis_desktop.viewers.gestures import (
    Cursor,
    Gesture,
    Tool,
    gesture_at,
    grip_of,
    sketch,
    snapped,
    usable,
    zoomed_to,
)
from quatseis_desktop.viewers.painting import Marks, Painter
from quatseis_desktop.viewers.pointing import CLICK_PIXELS, GRIP_PIXELS, CubeTools, Grip, Pointer

Button, Modifier = Qt.MouseButton, Qt.KeyboardModifier

_VEIL_AFTER_MS = 400
# A frame that comes within this time is painted once, and not first as the last one stretched.
_STRETCH_AFTER_MS = 25
# With the same axes there is nothing to stretch, and only titles and lines would be new.
_RETITLE_AFTER_MS = 150
_MOST_CAPTION_LINES = 5


class Canvas(QWidget):
    view_changed = Signal(object)
    region_drawn = Signal(object)
    marked = Signal(object)
    cone_dragged = Signal(object)
    hovered = Signal(str)
    frame_shown = Signal()
    bar_clicked = Signal(QPoint, object)

    def __init__(self) -> None:
        super().__init__(
            mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="Gather"
        )
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(360, 240)
        self.scene: Scene | None = None
        self.frame = Frame()
        self.cells: list[Cell] = []
        self.tool: Tool = "window"
        self.cube_tools = CubeTools()
        self.lane = Lane(self, interrupt=False)
        self._stale, self._problem = False, ""
        self._veil = QTimer(self, singleShot=True, interval=_VEIL_AFTER_MS)
        self._veil.timeout.connect(self.update)
        self._stretch = QTimer(self, singleShot=True)
        self._stretch.timeout.connect(self._update_changed)
        self._painted_margins: object = None
        self._caption_lines = 1
        self._pointer: QPointF | None = None
        self._cursor: tuple[Cell, Point] | None = None
        self._draft: Region | None = None
        self._cone: Cone | None = None
        self._drag: tuple[Gesture, Cell, QPointF] | None = None
        self._moved = False
        self._stroke: list[Point] = []
        self._polygon: tuple[Cell, list[Point]] | None = None

    @property
    def marked_stale(self) -> bool:
        return self._stale or self.frame.stale

    @property
    def is_drawing(self) -> bool:
        return self._polygon is not None or self._drag is not None or self.cube_tools.is_holding

    def show_scene(self, scene: Scene | None, stale: bool = False, problem: str = "") -> None:
        if stale and (
            not self._stale or (self.scene and scene and self.scene.after is not scene.after)
        ):
            self._veil.start()
        if not (scene and self.scene and scene.columns == self.scene.columns):
            self._caption_lines = 1
        self.scene, self._stale, self._problem = scene, stale, problem
        if scene is None:
            self.lane.cancel()
            self.frame = Frame()
            self.update()
        self._render()
        self._read_out()

    def _render(self) -> None:
        scene, stale = self.scene, self._stale
        line = self.fontMetrics().height()
        self.cells = lay_out(scene, self.size(), line, self._caption_lines) if scene else []
        if scene is None:
            self.update()
            return
        ratio = self.devicePixelRatioF()
        sized = [
            (
                cell.panel,
                cell.panel.picture_size(cell.rect.width() * ratio, cell.rect.height() * ratio),
            )
            for cell in self.cells
        ]
        self.lane.submit(
            Job(
                "Drawing",
                lambda _: render_frame(scene, stale, sized, ratio, self.frame),
                self._show,
            )
        )
        self._update_soon()

    def _update_soon(self) -> None:
        if not self.lane.busy:
            self._update_changed()
        elif not self._stretch.isActive():
            self._stretch.start(_RETITLE_AFTER_MS if self._has_same_margins else _STRETCH_AFTER_MS)

    @property
    def _has_same_margins(self) -> bool:
        return bool(self.scene) and self._painted_margins == margins_of(self.cells, self.frame)

    def _update_changed(self) -> None:
        """Moving the pointer, or a section through a cube, leaves the rulers and bars alone."""
        if not self._has_same_margins:
            self.update()
            return
        line = self.fontMetrics().height()
        for cell in self.cells:
            self.update(cell.rect.toAlignedRect())
            self.update(cell.title_room(line).toAlignedRect())

    @property
    def caption_room(self) -> QRectF:
        return caption_room(self.size(), self.fontMetrics().height(), self._caption_lines)

    def _make_room_for_caption(self) -> None:
        """The room does not shrink again by itself, or the panels would jump during a zoom."""
        metrics, room = self.fontMetrics(), self.caption_room.toRect()
        height = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self.frame.note).height()
        lines = min(math.ceil(height / metrics.height() - 0.3), _MOST_CAPTION_LINES)
        if lines > self._caption_lines:
            self._caption_lines = lines
            self._render()

    def _show(self, frame: Frame) -> None:
        is_only_marked = frame.stale and frame.images == self.frame.images
        self.frame = frame
        if not is_only_marked:
            self._stretch.stop()
            self._update_changed()
        elif not self._stretch.isActive():  # Painting now would hold up the draft that is coming.
            self._stretch.start(_STRETCH_AFTER_MS)
        self._make_room_for_caption()
        self.frame_shown.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._caption_lines = 1
        self._render()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._render()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = Painter(self)
        painter.dirty = event.region()
        if QRegion(self.rect()).subtracted(event.region()).isEmpty():
            self._painted_margins = self.scene and margins_of(self.cells, self.frame)
        with painter:
            painter.fillRect(self.rect(), colour("base"))
            if self.scene:
                lack = "no result yet" if self.scene.comparison.awaits_result else "out of date"
                warning = lack if self._problem else ("updating…" if self.marked_stale else "")
                veiled = bool(self._problem) or (self._stale and not self._veil.isActive())
                drawn_in = self._drag[1] if self._drag else self._polygon and self._polygon[0]
                marks = Marks(
                    self._cursor,
                    self._draft,
                    warning,
                    self._problem,
                    veiled,
                    self._stroke,
                    drawn_in,
                    self._cone,
                )
                painter.paint(self.caption_room, self.scene, self.cells, self.frame, marks)
            else:
                painter.setPen(colour("faint"))
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), centred, self._problem)

    def cell_at(self, pixel: QPointF) -> Cell | None:
        return next((cell for cell in self.cells if cell.rect.contains(pixel)), None)

    def title_at(self, pixel: QPointF) -> Panel | None:
        """Return the panel with its title here, if it is one of a cube's several cuts."""
        line, is_cut = self.fontMetrics().height(), self.scene and self.scene.view.planes == "all"
        found = (cell.panel for cell in self.cells if cell.title_room(line).contains(pixel))
        return next((panel for panel in found if is_cut and panel.name), None)

    def _cube_grip(self, cell: Cell, event: QMouseEvent) -> tuple[Grip, Pointer] | None:
        """Return what one of the features' tools would do with a press here."""
        cut, gather = cell.panel.cut, cell.viewport.gather
        if cut is None and len(gather.space) == 1 and self.cube_tools.chosen:
            cut = CubeCut.of_line(gather)
        if not (self.scene and cut):
            return None
        pointer = Pointer(cut, cell, event.position(), event.modifiers())
        is_free = (
            self.tool == "window" and gesture_at(self.scene, cell, pointer.pixel, "window").is_plain
        )
        grip = self.cube_tools.grip_at(pointer, at_hand=is_free or bool(self.cube_tools.chosen))
        return (grip, pointer) if grip else None

    def bar_at(self, pixel: QPointF) -> ColourBar | None:
        for cell in self.cells:
            bars = self.frame.bars_of(cell.panel)
            rooms = cell.bar_rooms(len(bars), self.fontMetrics().height())
            for room, bar in zip(rooms, bars, strict=True):
                if room.contains(pixel):
                    return bar
        return None

    def pan(self, across: float, down: float) -> None:
        """Move the view by fractions of the first panel."""
        if self.scene:
            rect = self.cells[0].rect
            gesture = gesture_at(self.scene, self.cells[0], QPointF(), "pan")
            self.view_changed.emit(
                gesture.follow(-QPointF(across * rect.width(), down * rect.height())).view
            )

    def use_tool(self, name: str) -> None:
        """Choose one of our own, or a feature's. Where the latter has no grip, a drag pans."""
        self.tool = next((own for own in get_args(Tool) if own == name), "pan")
        self.cube_tools.chosen = "" if self.tool == name else name
        self.abandon_drawing()

    def abandon_drawing(self) -> None:
        self._polygon = self._draft = self._drag = self._cone = None
        self._stroke = []
        self.cube_tools.let_go()
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ctrl zooms time alone, and Shift the traces alone. A map keeps its shape."""
        cell = next((each for each in self.cells if each.room.contains(event.position())), None)
        if cell is None:
            return
        factor = ZOOM_PER_NOTCH ** ((event.angleDelta().y() or event.angleDelta().x()) / 120)
        across, down = (
            1 if event.modifiers() & holding and not cell.frame else factor
            for holding in (Modifier.ControlModifier, Modifier.ShiftModifier)
        )
        self.view_changed.emit(cell.showing(cell.scaled_room(event.position(), across, down)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if not (self.scene and (cell := self.cell_at(at))):
            if bar := self.bar_at(at):
                self.bar_clicked.emit(self.mapToGlobal(at).toPoint(), bar)
            elif self.scene and (panel := self.title_at(at)):
                is_large = panel.name == self.scene.view.large
                self.view_changed.emit({"large": None if is_large else panel.name})
            return
        if event.button() == Button.LeftButton and (gripped := self._cube_grip(cell, event)):
            self.cube_tools.press(*gripped)
            return
        tool = usable(self.scene, cell, self.tool if event.button() == Button.LeftButton else "pan")
        if tool == "polygon":
            self._add_corner(cell, at)
        else:
            self._drag, self._moved = (gesture_at(self.scene, cell, at, tool), cell, at), False
            is_marking = tool in STROKE_TOOLS and cell.plane.down == TIME_AXIS
            self._stroke = [snapped(cell, at)] if is_marking else []

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Qt reports two quick clicks as one double click, even some way apart."""
        if self._polygon and len(self._polygon[1]) > 2:
            self._close_polygon()
        elif self.tool != "polygon":
            self.mousePressEvent(event)

    def _add_corner(self, cell: Cell, at: QPointF) -> None:
        cell, points = self._polygon = self._polygon or (cell, [])
        if len(points) > 2 and (cell.pixel(*points[0]) - at).manhattanLength() < 1.5 * GRIP_PIXELS:
            self._close_polygon()
        else:
            points.append(snapped(cell, at))

    def _close_polygon(self) -> None:
        assert self._polygon is not None
        region = sketch(*self._polygon)
        self.abandon_drawing()
        self.region_drawn.emit(region)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        scene, at = self.scene, event.position()
        if scene is None:
            return
        self.cube_tools.move(event)
        if self._drag:
            gesture, dragged_in, start = self._drag
            if self._stroke:
                self._stroke.append(snapped(dragged_in, at))
            self._moved |= (at - start).manhattanLength() > CLICK_PIXELS
            if self._moved:
                effect = gesture.follow(at)
                self._draft, self._cone = effect.region, effect.cone
                if effect.cone:
                    self.cone_dragged.emit(effect.cone)
                if effect.view:
                    self.view_changed.emit(effect.view)
        elif self._polygon:
            drawn_in, points = self._polygon
            # A third point keeps the first side from being taken as a rectangle.
            self._draft = sketch(drawn_in, [points[0], *points, snapped(drawn_in, at)])
        cell, self._pointer = self.cell_at(at), at
        if cell is None and not self.is_drawing:
            is_button = self.bar_at(at) or self.title_at(at)
            self.setCursor(Cursor.PointingHandCursor if is_button else Cursor.ArrowCursor)
        elif cell and not (self._drag or self.cube_tools.is_holding):
            gripped = self._cube_grip(cell, event)
            self.setCursor(
                (gripped[0] if gripped else gesture_at(scene, cell, at, self.tool)).cursor
            )
        self._read_out()

    def _read_out(self) -> None:
        """What lies under the pointer changes with the scene too, as when paging."""
        if self._pointer is None:
            return
        self._cursor, text = None, ""
        if self.scene and (cell := self.cell_at(self._pointer)):
            point = snapped(cell, self._pointer)
            self._cursor = cell, point
            text = self.scene.readout(cell.plane, point, cell.sides[-1])
            if cut := cell.panel.cut:  # First, since a long readout loses its end.
                text = f"{cut.ground.coordinates_text(*cut.point_at(*point)[:2])}    {text}"
        elif self.bar_at(self._pointer):
            text = "Click to set the range and the colours"
        elif self.scene and (panel := self.title_at(self._pointer)):
            is_large = panel.name == self.scene.view.large
            text = "Click for panels of one size" if is_large else "Click to make this panel large"
        self.hovered.emit(text.strip())
        self._update_soon()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.cube_tools.release(event)
        if not (self.scene and self._drag):
            return
        gesture, cell, start = self._drag
        region = gesture.follow(event.position()).region if self._moved else None
        points = self._stroke
        self.abandon_drawing()
        if points:
            shifted = bool(event.modifiers() & Modifier.ShiftModifier)
            gather, on_input = self.scene.gather, cell.sides == ("before",)
            points = points if self._moved else points[:1]
            self.marked.emit(
                Stroke(self.tool, gather, cell.plane, points, shifted, grip_of(cell), on_input)
            )
            return
        if not self._moved and event.button() == Button.LeftButton:
            position = cell.viewport.position_at(cell.plane, snapped(cell, event.position()))
            self.view_changed.emit(cell.viewport.positioned(position))
        if region is None:
            return
        spans = [(min(each), max(each)) for each in zip(*region.points, strict=True)]
        if all(low < high for low, high in spans):
            if gesture.zooms:
                self.view_changed.emit(zoomed_to(cell, region, QRectF(start, event.position())))
            else:
                self.region_drawn.emit(region)

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor, self._pointer = None, None
        self.hovered.emit("")
        self.update()
