"""What a drag on the canvas does. Each gesture gets the pointer as it moves and when it lets go."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath, QPainterPathStroker, QPolygonF

from quatseis.data.region import Point, Region
from quatseis.data.rounding import significant
from quatseis.figures.marks.cones import Cone, cones_on
from quatseis.figures.marks.outlines import Placed, placements
from quatseis.figures.marks.shapes import nearest_side
from quatseis.figures.scene import Scene
from quatseis_desktop.state.strokes import STROKE_TOOLS
from quatseis_desktop.viewers.area import pixels_of
from quatseis_desktop.viewers.cells import Cell
from quatseis_desktop.viewers.pointing import GRIP_PIXELS

Tool = Literal["window", "polygon", "zoom", "pan", "pick", "kill", "top-mute", "bottom-mute"]
Cursor = Qt.CursorShape

UNNAMED = " "
_COVERING = Qt.AspectRatioMode.KeepAspectRatioByExpanding


@dataclass(frozen=True)
class Effect:
    """Changes to the view, a region as it now stands, or a cone at a new velocity."""

    view: dict[str, Any] | None = None
    region: Region | None = None
    cone: Cone | None = None


@dataclass(frozen=True)
class Gesture:
    """One that `is_plain` has nothing under it to grip, and so gives way to a cube's tools."""

    cursor: Cursor
    follow: Callable[[QPointF], Effect]
    zooms: bool = False
    is_plain: bool = False


def snapped(cell: Cell, pixel: QPointF) -> Point:
    """Return the nearest sample of the panel's gather."""
    viewport = cell.viewport

    def snap(axis: int, position: float) -> float:
        last = viewport.gather.whole[axis].stop - 1
        index = min(max(round(viewport.to_samples(axis, position)), 0), last)
        return round(viewport.from_samples(axis, index), 9)

    across, down = cell.place(pixel)
    return snap(cell.plane.across, across), snap(cell.plane.down, down)


def grip_of(cell: Cell) -> Point:
    """Return how far a grip reaches across and down, in the panel's own positions."""
    (x0, y0), (x1, y1) = cell.place(QPointF()), cell.place(QPointF(GRIP_PIXELS, GRIP_PIXELS))
    return abs(x1 - x0), abs(y1 - y0)


def sketch(cell: Cell, points: list[Point]) -> Region:
    """Return an unnamed region, whose points are the panel's own until it is stored."""
    axes, gather = (cell.plane.across, cell.plane.down), cell.viewport.gather
    taper = significant(max(10, len(gather.vertical) / 100) * gather.dt, 1)
    return Region(name=UNNAMED, axes=axes, points=tuple(points), taper_time=taper)


def usable(scene: Scene, cell: Cell, tool: Tool) -> Tool:
    """Nothing can be drawn on a panel with other axes than the gather's, so a drag there zooms."""
    return tool if tool == "pan" or scene.holds_regions(cell.viewport) else "zoom"


def gesture_at(scene: Scene, cell: Cell, start: QPointF, tool: Tool) -> Gesture:
    plane, rect, tool = cell.plane, cell.rect, usable(scene, cell, tool)
    if tool in STROKE_TOOLS:  # The canvas collects the stroke.
        return Gesture(Cursor.PointingHandCursor, lambda _: Effect())

    def box(at: QPointF) -> Effect:
        if tool == "zoom" and cell.frame:  # It is square to the screen, however the map is turned.
            corners = start, QPointF(at.x(), start.y()), at, QPointF(start.x(), at.y())
            return Effect(region=sketch(cell, [cell.place(corner) for corner in corners]))
        return Effect(region=sketch(cell, [snapped(cell, start), snapped(cell, at)]))

    if tool != "pan":
        if (
            scene.arrangement == "wipe"
            and abs(rect.left() + scene.view.wipe * rect.width() - start.x()) < GRIP_PIXELS
        ):
            return Gesture(
                Cursor.SplitHCursor,
                lambda at: Effect({"wipe": min(max((at.x() - rect.left()) / rect.width(), 0), 1)}),
            )
        region = scene.region if scene.holds_regions(cell.viewport) else None
        x = cell.place(start)[0]
        for placed in placements(region, scene.gather, plane) if region else ():
            is_near = placed.turned or placed.across.reaches(x, 1 + grip_of(cell)[0])
            if is_near and (grip := _grip(cell, placed, start)):
                return grip
        if tool == "window" and (grip := _cone_grip(scene, cell, start)):
            return grip
        return Gesture(Cursor.CrossCursor, box, tool == "zoom", is_plain=True)
    return Gesture(
        Cursor.OpenHandCursor, lambda at: Effect(cell.showing(cell.room.translated(start - at)))
    )


def zoomed_to(cell: Cell, box: Region, dragged: QRectF) -> dict[str, Any]:
    """Return the view's change for a box that was dragged. A map keeps its shape around it."""
    if cell.frame is None:
        spans = [(min(each), max(each)) for each in zip(*box.points, strict=True)]
        return cell.viewport.zoomed(dict(zip(box.axes, spans, strict=True)))
    around = QRectF(QPointF(), cell.room.size().scaled(dragged.normalized().size(), _COVERING))
    around.moveCenter(dragged.center())
    return cell.showing(around)


def _cone_grip(scene: Scene, cell: Cell, start: QPointF) -> Gesture | None:
    """A cone's edge follows the pointer. That of a kept flow on show is not the user's to move."""

    def is_under_pointer(cone: Cone) -> bool:
        pixels = pixels_of(cell.transform, cone.points)
        return nearest_side(pixels, (start.x(), start.y()))[1] < GRIP_PIXELS

    cone = next(filter(is_under_pointer, cones_on(scene, cell.plane)), None)
    if cone is None or scene.view.after:
        return None
    return Gesture(Cursor.SizeAllCursor, lambda at: Effect(cone=cone.through(cell.place(at))))


def _grip(cell: Cell, placed: Placed, start: QPointF) -> Gesture | None:
    """A corner reshapes the selected region, and its outline moves it."""
    region, sides = placed.region, [cell.pixel(*point) for point in placed.outline]
    if not sides:
        return None
    outline, corners = list(region.outline), {i: cell.pixel(*at) for i, at in placed.grips.items()}

    def own(pixel: QPointF) -> Point:
        return placed.own(snapped(cell, pixel))

    def with_points(points: list[Point]) -> Effect:
        return Effect(region=placed.with_points(points))

    def reshape(at: QPointF) -> Effect:
        point = own(at)
        if region.is_rectangle:
            return with_points([outline[index - 2], point])
        return with_points([*outline[:index], point, *outline[index + 1 :]])

    def move(at: QPointF) -> Effect:
        (x0, y0), (x1, y1) = own(start), own(at)
        return with_points(
            [(round(x + x1 - x0, 9), round(y + y1 - y0, 9)) for x, y in region.points]
        )

    index = min(corners, key=lambda i: (corners[i] - start).manhattanLength(), default=0)
    if corners and (corners[index] - start).manhattanLength() < 1.5 * GRIP_PIXELS:
        return Gesture(Cursor.SizeFDiagCursor, reshape)
    path, stroker = QPainterPath(), QPainterPathStroker()
    path.addPolygon(QPolygonF([*sides, sides[0]]))
    stroker.setWidth(1.5 * GRIP_PIXELS)
    return (
        Gesture(Cursor.SizeAllCursor, move) if stroker.createStroke(path).contains(start) else None
    )
