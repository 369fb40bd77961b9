"""The tools that seed, draw and erase horizons on sections, slices and maps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.horizon import NO_NODE, Horizon
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.horizon_maps import DataInView
from quatseis.errors import ParameterError
from quatseis.figures.marks.horizons import lift_at, nodes_on
from quatseis.figures.marks.shapes import CubeCut
from quatseis.figures.scene import Scene
from quatseis.horizons import editing, picking
from quatseis.horizons.draft import Draft
from quatseis.horizons.slabs import takes_horizons
from quatseis.horizons.tracking.seeds import seeded
from quatseis.horizons.tracking.tracker import Tracking, track
from quatseis.project.view import HorizonView
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.horizons.picker import Picker, Publish
from quatseis_desktop.viewers.cells import Cell
from quatseis_desktop.viewers.pointing import Grip, Pointer

Cursor = Qt.CursorShape

# A click this far from the horizon on its trace means another event, and so a new horizon.
_OTHER_EVENT_SAMPLES = 2.5
_REACH_PIXELS = 14
_SLOW_ON_A_FLOW = (
    "The flow is computed as the horizon grows, which can take minutes on a cube this large. "
    "It is quicker to click on Before, or to keep the result and view that."
)


def grown(
    source: DataInView,
    settings: HorizonView,
    from_edges: bool,
    horizon: Horizon,
    context: RunContext,
    publish: Publish,
) -> Horizon:
    data = source.seismic(context)
    own = settings.least, settings.window, settings.jump, source.component_in(data), from_edges
    horizon = horizon.but(event=horizon.event or settings.event)
    return track(horizon, data, context, Tracking(*own), publish)


@dataclass(frozen=True, eq=False)
class _Panel:
    """Where a press began, as it was then."""

    picker: Picker
    scene: Scene
    pointer: Pointer

    @property
    def cut(self) -> CubeCut:
        return self.pointer.cut

    @property
    def positions(self) -> Indices:
        """The row and column of each trace of a section."""
        assert self.cut.traces is not None
        return self._positions(self.cut.traces).round().astype(int)

    def _positions(self, numbers: Floats) -> Floats:
        """A map may be of another data set, so positions are found by the line numbers."""
        return (self.scene.ground or self.cut.ground).positions(numbers)

    def points(self, pixels: list[QPointF]) -> Floats:
        """Return where pixels lie in the earth, however the picture is flattened."""
        points = np.array([self.cut.point_at(*self.pointer.area.place(at)) for at in pixels])
        if self.cut.traces is not None:
            points[:, 2] += lift_at(self.scene, self._positions(points))
        return points

    def places(self, pixels: list[QPointF]) -> Floats:
        """Return the positions along a section with seconds or metres, or else rows and columns."""
        if self.cut.traces is None:
            return self._positions(self.points(pixels))
        return np.array([self.pointer.area.place(at) for at in pixels])

    def fitting(self) -> tuple[Horizon, Indices] | None:
        """Return the chosen horizon with the node of each trace, if it has a place here."""
        horizon = self.picker.chosen
        nodes = nodes_on(self.scene, horizon) if horizon else None
        return (horizon, nodes) if horizon and nodes is not None else None

    def instead(self, horizon: Horizon | None) -> Horizon | None:
        """Return a new horizon if Ctrl asks for one, or if this one has no place here."""
        scene = self.scene
        if horizon and not self.pointer.has_control and nodes_on(scene, horizon) is not None:
            return None
        return Horizon.empty("Horizon", scene.gather, scene.view.horizon.event)

    def sketch(self, pixels: list[QPointF], doomed: Mask | None = None) -> None:
        self.picker.sketch(stroke=self.points(pixels), drawn_on=self.cut.name, doomed=doomed)


def _panel(session: Session, pointer: Pointer) -> _Panel | None:
    scene, area = session.scene, pointer.area
    if scene is None or not takes_horizons(scene.gather):
        return None
    is_line = isinstance(area, Cell) and pointer.cut.name == "line"
    own = area.viewport.gather if isinstance(area, Cell) and is_line else scene.gather
    if own.whole != scene.gather.whole:  # It shows other data, on axes of their own.
        return None
    return _Panel(Picker.of(session), scene, pointer)


def _guarded(session: Session, follow: Callable[[Pointer], None]) -> Grip:
    def guarded(pointer: Pointer) -> None:
        try:
            follow(pointer)
        except ParameterError as error:
            session.failed.emit(str(error))

    return Grip(Cursor.CrossCursor, guarded)


def _refuse_unflattened(vertical: Floats | float) -> None:
    if np.isnan(vertical).all():
        raise ParameterError(
            "The horizon that the picture is flattened on has no point here. Turn the flattening "
            "off, with Shift+F."
        )


def grip_seed(session: Session, pointer: Pointer) -> Grip | None:
    """On a map, a click still moves the sections, to where the next seed is needed."""
    if pointer.cut.traces is None or (panel := _panel(session, pointer)) is None:
        return None

    def follow(at: Pointer) -> None:
        if at.phase == "release":
            _seed(panel, at)

    return _guarded(session, follow)


def _seed(panel: _Panel, at: Pointer) -> None:
    picker, layout, settings = panel.picker, panel.scene.gather, panel.scene.view.horizon
    point = panel.points([at.pixel])[0]
    spot = (*at.cut.ground.nearest_trace(*point[:2]), float(point[2]))
    _refuse_unflattened(spot[2])
    is_before = isinstance(at.area, Cell) and at.area.sides == ("before",)
    source = picker.data_in_view(before=is_before and len(panel.scene.sides) > 1)
    if source is None:
        return

    def instead(horizon: Horizon | None) -> Horizon | None:
        if horizon is None or (nodes := nodes_on(panel.scene, horizon)) is None:
            return panel.instead(horizon)
        held = np.nan if (node := nodes[spot[:2]]) == NO_NODE else horizon.vertical.flat[node]
        is_far = abs(held - spot[2]) > _OTHER_EVENT_SAMPLES * layout.dt
        is_other_kind = settings.event and horizon.event not in (None, settings.event)
        return panel.instead(None if is_far or is_other_kind else horizon)

    def change(horizon: Horizon, context: RunContext, publish: Publish) -> Horizon:
        if source.is_computed_as_read:
            context.notify(_SLOW_ON_A_FLOW)
        data, horizon = source.seismic(context), horizon.covering(layout)
        clicks = picking.picks_at(horizon, layout, [spot])
        own = horizon.but(event=horizon.event or settings.event)
        own = seeded(own, data, clicks, source.component_in(data))
        publish(own)
        return own if at.has_shift else grown(source, settings, False, own, context, publish)

    title = "Add a seed" if at.has_shift else "Track"
    picker.edit(title, change, instead)


def grip_pencil(session: Session, pointer: Pointer) -> Grip | None:
    """A drag draws, and a click draws a straight line from where the last one ended."""
    if pointer.cut.traces is None or (panel := _panel(session, pointer)) is None:
        return None
    pixels: list[QPointF] = []

    def follow(at: Pointer) -> None:
        pixels.append(at.pixel)
        if at.phase == "move":
            panel.sketch(pixels)
        elif at.phase == "release":
            _draw(panel, pixels if at.is_dragged else pixels[:1])

    return _guarded(session, follow)


def _draw(panel: _Panel, pixels: list[QPointF]) -> None:
    picker, layout, positions = panel.picker, panel.scene.gather, panel.positions
    stroke = [(x, y) for x, y in panel.places(pixels).tolist()]
    section, last = positions.tobytes(), picker.pencil
    starts_anew = panel.pointer.has_shift or panel.pointer.has_control
    if last and last[0] == section and len(stroke) == 1 and not starts_anew:
        stroke = [last[1], *stroke]
    heights = picking.stroke_by_trace(stroke, len(positions))
    cells = positions[list(heights)]
    vertical = np.array(list(heights.values())) + lift_at(panel.scene, cells)
    picker.drop_branches()
    _refuse_unflattened(vertical)
    spots = [(r, c, v) for (r, c), v in zip(cells.tolist(), vertical.tolist(), strict=True)]
    spots = [spot for spot in spots if not np.isnan(spot[2])]

    def change(horizon: Horizon, *_: object) -> Horizon:
        horizon = horizon.covering(layout)
        return editing.placed(horizon, picking.picks_at(horizon, layout, spots))

    picker.edit("Draw", change, panel.instead)
    picker.pencil = section, stroke[-1]


def grip_eraser(session: Session, pointer: Pointer) -> Grip | None:
    """A drag erases what it encloses, and a click shows the branch that a second one erases."""
    if (panel := _panel(session, pointer)) is None or (found := panel.fitting()) is None:
        return None
    pixels: list[QPointF] = []

    def follow(at: Pointer) -> None:
        pixels.append(at.pixel)
        if not at.is_dragged:
            if at.phase == "release":
                _click_branch(panel, *found)
            return
        loop = _closed(pixels, is_on_map=panel.cut.traces is None)
        if at.phase == "move":
            panel.sketch(loop, picking.mask_of(found[0], found[1][_enclosed(panel, *found, loop)]))
            return

        def change(horizon: Horizon, *_: object) -> Horizon:
            nodes = nodes_on(panel.scene, horizon)
            assert nodes is not None
            gone = picking.mask_of(horizon, nodes[_enclosed(panel, horizon, nodes, loop)])
            return editing.erased(horizon, gone)

        panel.picker.edit("Erase", change)

    return _guarded(session, follow)


def _closed(pixels: list[QPointF], is_on_map: bool) -> list[QPointF]:
    """A straight drag means its rectangle. On a section, that also holds a line traced along."""
    corners = np.array([(at.x(), at.y()) for at in pixels])
    if not picking.is_thin(corners):
        return [*pixels, pixels[0]]
    spare = np.array([0, 0 if is_on_map else _REACH_PIXELS / 2])
    (left, top), (right, bottom) = corners.min(axis=0) - spare, corners.max(axis=0) + spare
    around = (left, top), (right, top), (right, bottom), (left, bottom), (left, top)
    return [QPointF(x, y) for x, y in around]


def _heights(panel: _Panel, horizon: Horizon, nodes: Indices) -> Floats:
    """Return where the horizon is drawn on each trace of a section."""
    own = nodes[*panel.positions.T]
    vertical = np.where(own == NO_NODE, np.nan, horizon.vertical.ravel()[own])
    return vertical - lift_at(panel.scene, panel.positions)


def _enclosed(
    panel: _Panel, horizon: Horizon, nodes: Indices, loop: list[QPointF]
) -> Mask | tuple[Indices, ...]:
    """Return an index into (row, column) of the traces whose points lie within a loop."""
    corners = panel.places(loop)
    if panel.cut.traces is None:
        return picking.area_within(nodes.shape, corners)
    heights = _heights(panel, horizon, nodes)
    inside = picking.within_loop(np.arange(float(len(heights))), heights, corners)
    return tuple(panel.positions[inside].T)


def _node_under(panel: _Panel, horizon: Horizon, nodes: Indices) -> int | None:
    pixel = panel.pointer.pixel
    place = panel.places([pixel])[0]
    if panel.cut.traces is None:
        cell = np.round(place).astype(int)
        if ((cell < 0) | (cell >= nodes.shape)).any():
            return None
    else:
        trace = min(max(round(place[0]), 0), len(panel.positions) - 1)
        drawn_at = panel.pointer.area.pixel(trace, _heights(panel, horizon, nodes)[trace])
        if not abs(drawn_at.y() - pixel.y()) <= _REACH_PIXELS:
            return None
        cell = panel.positions[trace]
    node = int(nodes[*cell])
    return None if node == NO_NODE or np.isnan(horizon.vertical.flat[node]) else node


def _click_branch(panel: _Panel, horizon: Horizon, nodes: Indices) -> None:
    picker, node = panel.picker, _node_under(panel, horizon, nodes)
    doomed = picker.branches[picker.level].doomed if picker.branches else None
    if node is None:
        picker.drop_branches()
        picker.told.emit(f'Click on "{horizon.name}", or drag around what is to go.', "warning")
    elif doomed is not None and doomed.flat[node]:
        picker.erase_branch()
    else:
        find = partial(picking.suspect_branches, horizon, node, panel.scene.gather.dt)
        picker.offer_branches(lambda: [Draft(horizon, each) for each in find()], 1)
