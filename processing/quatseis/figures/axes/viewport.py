"""Which planes of a gather a view shows, how far, and their labels."""

import bisect
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.data.boxes import Box
from quatseis.data.gather import Axis, Gather
from quatseis.data.joined import Joined
from quatseis.data.region import TIME_AXIS
from quatseis.errors import ParameterError
from quatseis.figures.axes.ticks import (
    Ticks,
    gathers_within,
    joined_ticks,
    round_values,
    trace_ticks,
)
from quatseis.figures.axes.vertical_scale import VerticalScale, vertical_scale
from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.maps.ground import Ground
from quatseis.figures.marks.shapes import CubeCut
from quatseis.project.view import Cut, Span, View, Window

# Coordinates are left out, since they may be angles.
_LENGTHS = ("offset", "distance", "gelev", "selev", "sdepth")
_NARROWEST_SAMPLES = 3
_CUTS: dict[Cut, tuple[int, int]] = {
    "slice": (1, 0),
    "inline": (1, TIME_AXIS),
    "crossline": (0, TIME_AXIS),
}


@dataclass(frozen=True)
class Plane:
    """One component along two axes; `position` fixes the others."""

    across: int
    down: int
    component: int
    position: tuple[int, ...]

    @property
    def index(self) -> tuple[int | slice, ...]:
        index: list[int | slice] = list(self.position)
        index[self.across] = index[self.down] = slice(None)
        return tuple(index)

    def cut(self, volume: np.ndarray) -> np.ndarray:
        """Return (down, across) of a (*space, time) array."""
        return self.upright(volume[self.index])

    def upright(self, section: np.ndarray) -> np.ndarray:
        """Return (down, across) of what `index` has cut from an array."""
        return section if 0 <= self.down < self.across else section.T


def _own_axis(gather: Gather, axis: int, component: int) -> Axis:
    """A gather's axes come from its first component, and another's headers may differ.

    Where that one's values do not run one way, its traces are numbered instead.
    """
    shared = gather.axes[axis]
    if not (component and gather.headers) or gather.attached(Joined):
        return shared
    try:
        first, own = (gather.headers[each].scaled(shared.name) for each in (0, component))
    except ParameterError:  # The axis is no header word.
        return shared
    if np.array_equal(first, own):
        return shared
    lines = np.moveaxis(own.reshape(gather.space), axis, 0).reshape(len(shared.values), -1)
    values = lines[np.arange(len(lines)), (lines != 0).argmax(axis=1)]  # Holes hold zeros.
    if (np.diff(values) > 0).all() or (np.diff(values) < 0).all():
        return replace(shared, values=values)
    return replace(shared, name="trace", values=np.arange(1.0, len(values) + 1))


@dataclass(frozen=True, eq=False)
class Viewport:
    """The part of a gather that a view looks at. It needs no samples."""

    gather: Gather
    view: View

    @property
    def vertical(self) -> VerticalScale:
        return vertical_scale(self.gather)

    @property
    def spectral_step(self) -> float:
        """The sample interval that gives frequencies in the unit on show."""
        return self.gather.dt / self.vertical.frequency_factor

    @property
    def component(self) -> int:
        return min(self.view.component, len(self.gather.components) - 1)

    @property
    def position(self) -> tuple[int, ...]:
        shape, chosen = self.gather.samples.shape[1:], self.view.position
        if len(chosen) != len(shape):
            return tuple(n // 2 for n in shape)
        return tuple(min(max(0, at), n - 1) for at, n in zip(chosen, shape, strict=True))

    def position_within(self, box: Box) -> list[int]:
        pairs = zip(self.position, box, strict=True)
        return [min(max(at, part.start), part.stop - 1) for at, part in pairs]

    @property
    def pair(self) -> tuple[int, int]:
        """The chosen axes, across and down, if this gather has them."""
        (across, down), count = self.view.pair, len(self.gather.space)
        fits = 0 <= across < count and TIME_AXIS <= down < count and across != down
        return (across, down) if fits else (0, TIME_AXIS)

    @cached_property
    def planes(self) -> list[Plane]:
        pairs = [(0, TIME_AXIS)]
        if len(self.gather.space) > 1:
            chosen = self.view.planes
            pairs = [pair for name, pair in _CUTS.items() if chosen in (name, "all")] or [self.pair]
        every = self.view.all_components and len(pairs) == 1
        components = range(len(self.gather.components)) if every else [self.component]

        def plane(across: int, down: int, component: int) -> Plane:
            fixed = list(self.position)
            fixed[across] = fixed[down] = 0
            return Plane(across, down, component, tuple(fixed))

        return [plane(*pair, component) for pair in pairs for component in components]

    @property
    def cuts(self) -> list[tuple["Viewport", Plane]]:
        """Each plane that has a panel, with the viewport that it lies in."""
        return [(self.holding(plane), plane) for plane in self.planes]

    @cached_property
    def _on_map(self) -> "Viewport | None":
        """That of the slice, if sections have been zoomed since its window was set."""
        plane, window = self._map_plane, self.view.map_window
        if not (self.ground and window and self.view.zoom.keys() & {0, 1}):
            return None
        frame = MapFrame.of(self.ground, self.view.north_up, (plane.across, plane.down))
        zoom = self._zoom_with(dict(zip(frame.axes, frame.showing(window).spans, strict=True)))
        return None if zoom == self.view.zoom else replace(self, view=self.view.but(zoom=zoom))

    @property
    def _map_plane(self) -> Plane:
        shown = (plane for plane in self.planes if self.cut_name(plane) == "slice")
        return next(shown, Plane(*_CUTS["slice"], self.component, self.position))

    def holding(self, plane: Plane) -> "Viewport":
        """Return the viewport that a plane lies in. A slice keeps its own zoom."""
        return (self.cut_name(plane) == "slice" and self._on_map) or self

    @property
    def visible_of_slice(self) -> Box:
        """What is visible, with the traces of the slice in place of the sections'."""
        plane = self._map_plane
        return (self.holding(plane) if plane in self.planes else self).visible

    @cached_property
    def ground(self) -> Ground | None:
        """How the traces lie on a map, if the gather is a cube."""
        return Ground.of(self.gather, self.view.bin_size)

    def cut_name(self, plane: Plane) -> Cut | None:
        """Return which of a cube's usual cuts a plane is."""
        named = (name for name, pair in _CUTS.items() if {*pair} == {plane.across, plane.down})
        return next(named, None) if len(self.gather.space) > 1 else None

    def cut(self, plane: Plane) -> CubeCut | None:
        """Return where a plane lies in a cube, so that marks can be placed on it."""
        if not ((ground := self.ground) and (name := self.cut_name(plane))):
            return None
        if name == "slice":
            level = self.from_samples(TIME_AXIS, plane.position[-1])
            return CubeCut(name, ground, level=level, axes=(plane.across, plane.down))
        traces = np.tile(plane.position[:2], (ground.shape[plane.across], 1))
        traces[:, plane.across] = np.arange(len(traces))
        return CubeCut(name, ground, ground.numbers(traces))

    def map_frame(self, plane: Plane) -> MapFrame | None:
        """Return a slice's frame. It holds the zoom, or is the window that the zoom was made for.

        A turned map needs the latter, since no box of traces fills its panel exactly.
        """
        if not (self.ground and self.cut_name(plane) == "slice"):
            return None
        frame = MapFrame.of(self.ground, self.view.north_up, (plane.across, plane.down))
        spans = self.span(plane.across), self.span(plane.down)
        if self.view.map_window:
            shown = frame.showing(self.view.map_window)
            zoom = self._zoom_with(dict(zip(frame.axes, shown.spans, strict=True)))
            if np.allclose([zoom.get(axis, self.limits(axis)) for axis in frame.axes], spans):
                return shown
        return frame.around(spans)

    def map_zoomed(self, frame: MapFrame, window: Window) -> dict[str, Any]:
        """Return the view's change that shows this part of a map's page."""
        shown = frame.showing(window)
        spans = dict(zip(frame.axes, shown.spans, strict=True))
        return self.zoomed(spans) | {"map_window": shown.window}

    def to_samples(self, axis: int, position: float) -> float:
        return (
            (position - self.gather.start_time) / self.gather.dt if axis == TIME_AXIS else position
        )

    def from_samples(self, axis: int, place: float) -> float:
        return self.gather.start_time + place * self.gather.dt if axis == TIME_AXIS else place

    def extent(self, axis: int, box: Box | None = None) -> Span:
        part = (box or self.gather.whole)[axis]
        return self.from_samples(axis, part.start - 0.5), self.from_samples(axis, part.stop - 0.5)

    def limits(self, axis: int) -> Span:
        """Return how far the view reaches along an axis when it is not zoomed."""
        return self.extent(axis)

    def _step(self, axis: int) -> float:
        return self.gather.dt if axis == TIME_AXIS else 1

    def span(self, axis: int) -> Span:
        """Return the zoom, unless it misses this gather or was made on a far finer axis."""
        whole, zoom = self.limits(axis), self.view.zoom.get(axis)
        if zoom and zoom[0] < whole[1] and zoom[1] > whole[0]:
            return zoom if zoom[1] - zoom[0] > self._step(axis) / 4 else whole
        return whole

    def zoomed(self, spans: dict[int, Span]) -> dict[str, Any]:
        """Return the view's change that shows these spans. A slice stays as it is."""
        frame = self._slice_frame
        return {"zoom": self._zoom_with(spans)} | ({"map_window": frame.window} if frame else {})

    def turned(self, north_up: bool) -> dict[str, Any]:
        """Return the view's change that turns the slice about its middle. Sections stay."""
        frame = self._slice_frame
        return {"north_up": north_up, "map_window": frame and frame.turned(north_up).window}

    @property
    def _slice_frame(self) -> MapFrame | None:
        plane = self._map_plane
        return self.holding(plane).map_frame(plane) if self.ground else None

    def _zoom_with(self, spans: dict[int, Span]) -> dict[int, Span]:
        """Return the zoom with these spans, kept within the gather."""
        zoom = dict(self.view.zoom)
        for axis, (low, high) in spans.items():
            first, last = self.limits(axis)
            size = max(high - low, _NARROWEST_SAMPLES * self._step(axis))
            low = min(max((low + high - size) / 2, first), last - size)
            zoom[axis] = (low, low + size)
            if size >= (last - first) * (1 - 1e-9):
                del zoom[axis]
        return zoom

    def positioned(self, position: tuple[int, ...]) -> dict[str, Any]:
        """Return the view's change that selects this sample."""
        return {"position": position}

    @cached_property
    def visible(self) -> Box:
        box = [slice(at, at + 1) for at in self.position]
        for axis in {axis for plane in self.planes for axis in (plane.across, plane.down)}:
            low, high = (self.to_samples(axis, position) for position in self.span(axis))
            size = self.gather.whole[axis].stop
            shown = slice(max(0, math.floor(low)), min(size, math.ceil(high) + 1))
            if len(self.gather.space) > 1 and self.view.planes == "all":
                shown = slice(min(shown.start, box[axis].start), max(shown.stop, box[axis].stop))
            box[axis] = shown
        return tuple(box)

    @cached_property
    def _axes_by_component(self) -> dict[int, tuple[Axis, ...]]:
        shown = {self.component, *(plane.component for plane in self.planes)}
        count = len(self.gather.space)
        return {c: tuple(_own_axis(self.gather, i, c) for i in range(count)) for c in shown}

    def axis(self, axis: int, component: int | None = None) -> Axis:
        """Return a spatial axis by the headers of a component, by default the chosen one."""
        return self._axes_by_component[self.component if component is None else component][axis]

    def axis_label(self, axis: int, component: int | None = None) -> str:
        if axis == TIME_AXIS:
            return self.vertical.label
        name, unit = self.axis(axis, component).name, self.axis(axis, component).unit
        return f"{name} ({unit})" if unit else self.word_label(name)

    def word_label(self, name: str) -> str:
        """Return a header word with the unit in which it is shown."""
        if name in _LENGTHS:
            return f"{name} ({'m' if self.gather.metres_per_unit == 1 else 'ft'})"
        return f"{name} (°)" if name == "azimuth" else name

    def value_text(self, axis: int, position: float, component: int | None = None) -> str:
        """Return a position as the axis labels it: a time, a depth or the nearest trace's value."""
        if axis == TIME_AXIS:
            return self.vertical.number(position)
        along, at = self.axis(axis, component), round(position)
        if not 0 <= at < len(along.values):
            return ""
        # A computed axis has digits to spare, and a header word none.
        return f"{round(along.values[at], 9) + 0:.{6 if along.unit else 10}g}"

    def position_at(self, plane: Plane, point: tuple[float, float]) -> tuple[int, ...]:
        position = list(self.position)
        for axis, at in zip((plane.across, plane.down), point, strict=True):
            position[axis] = round(self.to_samples(axis, at))
        return tuple(position)

    def ticks(self, axis: int, span: Span, count: float, component: int | None = None) -> Ticks:
        """About `count` ticks, at round times or at the traces nearest to round header values."""

        def text(position: float) -> str:
            return self.value_text(axis, position, component)

        if axis == TIME_AXIS:
            return [(mark, text(mark)) for mark in round_values(span, count)]
        values = self.axis(axis, component).values
        if self._joined:
            return joined_ticks(values, self._joined, span, count, text)
        return trace_ticks(values, span, count, text)

    @property
    def _joined(self) -> Joined | None:
        """The gathers that stand side by side, unless each is one trace, as in a stack."""
        joined, space = self.gather.attached(Joined), self.gather.space
        return joined if joined and len(space) == 1 and len(joined.starts) < space[0] else None

    @property
    def gathers_in_view(self) -> list[tuple[Span, str]]:
        """The visible part and the label of each gather, if several stand side by side."""
        joined = self._joined
        return gathers_within(joined, self.gather.space[0], self.span(0)) if joined else []

    def gather_at(self, trace: int) -> tuple[str, int]:
        """Return the label and first trace of the gather here, if several stand side by side."""
        if not (joined := self._joined):
            return "", 0
        index = bisect.bisect_right(joined.starts, trace) - 1
        return joined.labels[index], joined.starts[index]

    def plane_title(self, plane: Plane) -> str:
        gather = self.gather
        fixed = [
            axis for axis in range(len(gather.space)) if axis not in (plane.across, plane.down)
        ]
        parts = [
            f"{self.axis(axis, plane.component).name} "
            + self.value_text(axis, plane.position[axis], plane.component)
            for axis in fixed
        ]
        if plane.down != TIME_AXIS:
            parts.append(self.vertical.text(gather.vertical[plane.position[-1]]))
        return ", ".join(
            [gather.components[plane.component]] * (len(gather.components) > 1) + parts
        )

    def picks_on(self, plane: Plane) -> np.ndarray | None:
        picks = self.gather.picks
        return None if picks is None or plane.down != TIME_AXIS else picks[plane.index[:-1]]
