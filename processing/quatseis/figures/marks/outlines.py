"""Where regions lie on a plane of a gather, and the way back from the plane to their coordinates.

Points on a plane are trace positions from 0, and seconds or metres down.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.coordinates import Point, axis_word, trace_positions, trace_values
from quatseis.data.gather import Gather
from quatseis.data.grouping import split_at_gaps
from quatseis.data.horizon_bounds import limits_of
from quatseis.data.joined import runs_of
from quatseis.data.picks import bridged
from quatseis.data.region import TIME_AXIS, Coordinate, Region
from quatseis.figures.axes.viewport import Plane
from quatseis.project.view import Span

Words = tuple[str | None, str | None]

# A corner within this share of a gather's traces from its edge was meant for the edge.
_EDGE_SHARE = 0.01
_MOST_DRAWN_TRACES = 1000
EVERYWHERE = (-np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Run:
    """The values of a coordinate on the traces of one gather along an axis, from `start` on."""

    start: int
    values: Floats

    @classmethod
    def all_along(cls, gather: Gather, plane: Plane, axis: int, word: str | None) -> list["Run"]:
        """Return one for each gather that stands there, or none if they lack the word."""
        found = trace_values(gather, word) if word else trace_positions(gather, axis)
        if found is None:
            return []
        index = [slice(None) if each == axis else at for each, at in enumerate(plane.position[:-1])]
        line = np.broadcast_to(found, gather.space)[*index]
        if (whole := cls(0, line)).is_ordered:
            return [whole]
        return [cls(run.start, line[run.start : run.stop]) for run in runs_of(gather, axis)]

    @classmethod
    def at(cls, runs: Sequence["Run"], position: float) -> "Run":
        return next((run for run in reversed(runs) if run.start <= round(position)), runs[0])

    @property
    def positions(self) -> Floats:
        return self.start + np.arange(float(len(self.values)))

    @property
    def is_ordered(self) -> bool:
        steps = np.diff(self.values)
        return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))

    def reaches(self, position: float, margin: float) -> bool:
        return -margin <= position - self.start < len(self.values) + margin

    def drawn(self, span: Span) -> slice:
        """Return the traces to draw between these positions: no more than a screen can show."""
        first, stop = np.clip(np.subtract(span, self.start) + np.array([0, 2]), 0, len(self.values))
        return slice(int(first), int(stop), 1 + int(stop - first) // _MOST_DRAWN_TRACES)

    def value(self, position: float) -> float:
        """Return that of the nearest trace."""
        nearest = np.clip(round(position) - self.start, 0, len(self.values) - 1)
        return round(float(self.values[nearest]), 9)

    def position(self, values: ArrayLike) -> Floats:
        """Return where values lie in an ordered run. Beyond it, they go on at its mean spacing."""
        order, spacing = np.argsort(self.values), np.diff(self.values).mean()
        within = np.clip(values, self.values.min(), self.values.max())
        inside = np.interp(within, self.values[order], self.positions[order])
        return np.asarray(inside + (values - within) / spacing)

    @property
    def reach(self) -> tuple[float, float]:
        """The values at the outer edges of an ordered run's first and last traces."""
        half = abs(np.diff(self.values).mean()) / 2
        return self.values.min() - half, self.values.max() + half


@dataclass(frozen=True, eq=False)
class Placed:
    """A region on one gather whose traces run one way, so that its corners can be gripped.

    `down` is None for the vertical axis. `origins` holds, for each trace across, the time that the
    region's times count from. A `turned` plane has the region's first coordinate down.
    """

    region: Region
    across: Run
    down: Run | None
    origins: Floats
    turned: bool = False

    @property
    def corners(self) -> list[Point]:
        return self._on_plane(np.array(self.region.outline))

    @property
    def grips(self) -> dict[int, Point]:
        """The corners that lie on this gather, by their number."""
        (low, high), pairs = self.across.reach, zip(self.region.outline, self.corners, strict=True)
        return {index: at for index, (own, at) in enumerate(pairs) if low <= own[0] <= high}

    @property
    def outline(self) -> list[Point]:
        """The outline within the gather. It bends at traces where their spacing or picks do."""
        points, (low, high) = self._opened(), self.across.reach
        steps = np.diff(self.across.values)
        bends = self.region.from_picks or not np.allclose(steps, steps[0])
        stops = np.unique([low, high, *(self.across.values if bends else ())])
        dense = []
        for (x0, y0), (x1, y1) in itertools.pairwise([*points, points[0]]):
            passed = stops[(stops > min(x0, x1)) & (stops < max(x0, x1))][:: 1 if x0 < x1 else -1]
            dense += [(x0, y0), *((x, y0 + (x - x0) * (y1 - y0) / (x1 - x0)) for x in passed)]
        return self._on_plane(np.reshape([p for p in dense if low <= p[0] <= high], (-1, 2)))

    def own(self, point: Point) -> Point:
        """Return a point of the plane in the region's coordinates."""
        x, y = point[::-1] if self.turned else point
        if self.down:
            return self.across.value(x), self.down.value(y)
        origin = np.interp(x, self.across.positions, self.origins)
        return self.across.value(x), round(y - float(origin), 9)

    def with_points(self, points: Sequence[Point]) -> Region:
        """Return the region reshaped. An end that has moved is open if it lies on the edge."""
        return _with_ends(self.region, points, (self.across, self.down), self.region.points)

    def _opened(self) -> list[Point]:
        """The corners, with each side on an open end carried on to the gather's edge."""
        points = list(self.region.outline)
        for side, run in enumerate((self.across, self.down)):
            if not (run and (own := self.region.counts[side])):
                continue
            low, high = min(p[side] for p in points), max(p[side] for p in points)
            edges = {low: min(low, run.reach[0])} if own.open_below else {}
            edges |= {high: max(high, run.reach[1])} if own.open_above else {}
            opened = []
            for a, b in itertools.pairwise([*points, points[0]]):
                opened.append(a)
                if a[side] == b[side] and (edge := edges.get(a[side])) is not None:
                    opened += [(x, edge) if side else (edge, y) for x, y in (a, b)]
            points = opened
        return points

    def _on_plane(self, points: Floats) -> list[Point]:
        x, y = self.across.position(points[:, 0]), points[:, 1]
        if self.down:
            y = self.down.position(y)
        else:
            y = y + np.interp(x, self.across.positions, self.origins)
        return [(b, a) if self.turned else (a, b) for a, b in np.column_stack([x, y]).tolist()]


def words_of(region: Region) -> Words:
    first, second = region.counts
    return first.word if first else None, second.word if second else None


def placements(region: Region, gather: Gather, plane: Plane) -> list[Placed]:
    """Return the region on each gather of the plane in which its coordinates run one way."""
    if region.bounds:  # It is reshaped by editing its horizons.
        return []
    if region.axes[1] == TIME_AXIS:
        runs = _runs_across(region, gather, plane)
        return [Placed(region, run, None, times) for run, times in runs if run.is_ordered]
    words, named = words_of(region), [axis_word(gather, i) for i in range(len(gather.space))]
    axes = [
        axis if word is None else named.index(word) if word in named else None
        for axis, word in zip(region.axes, words, strict=True)
    ]
    if (turned := axes == [plane.down, plane.across]) or axes == [plane.across, plane.down]:
        pairs = zip((plane.across, plane.down)[:: -1 if turned else 1], words, strict=True)
        across, down = (Run.all_along(gather, plane, *pair)[0] for pair in pairs)
        if across.is_ordered and down.is_ordered:
            return [Placed(region, across, down, np.zeros(0), turned)]
    return []


def grips_of(region: Region, gather: Gather, plane: Plane) -> list[Point]:
    return [at for placed in placements(region, gather, plane) for at in placed.grips.values()]


def outlines(
    region: Region, gather: Gather, plane: Plane, span: Span = EVERYWHERE
) -> list[list[Point]]:
    """Return polygons around all that the region covers on the plane, within a span at least."""
    if region.bounds:
        return _between_horizons(region, gather, plane)
    found = [placed.outline for placed in placements(region, gather, plane)]
    for run, origins in _runs_across(region, gather, plane):
        found += [] if run.is_ordered else _strips(region, run, origins, run.drawn(span))
    return [outline for outline in found if outline]


def _between_horizons(region: Region, gather: Gather, plane: Plane) -> list[list[Point]]:
    """Return a polygon for each stretch of a section on which the region's horizons have points."""
    if plane.down != TIME_AXIS or not region.fits(gather):
        return []
    first, last = (each[plane.index[:-1]] for each in limits_of(region.top, region.base, gather))
    traces = np.flatnonzero(first <= last)
    edges = np.clip([first, last], -0.5, len(gather.vertical) - 0.5)
    top, base = (gather.start_time + gather.dt * edges).tolist()
    stretches = (s.tolist() for s in split_at_gaps(traces))
    return [
        [*((at, top[at]) for at in own), *((at, base[at]) for at in own[::-1])]
        for own in stretches
        if own
    ]


def _runs_across(region: Region, gather: Gather, plane: Plane) -> list[tuple[Run, Floats]]:
    """The runs of a region that has a vertical coordinate, each with the origins of its times."""
    word = words_of(region)[0]
    is_upright = region.axes[1] == plane.down == TIME_AXIS
    if not (is_upright and (word or region.axes[0] == plane.across) and region.fits(gather)):
        return []
    origins = np.zeros(gather.space[plane.across])
    if region.from_picks and gather.picks is not None:
        origins = np.nan_to_num(bridged(gather.picks[plane.index[:-1]]))
    runs = Run.all_along(gather, plane, plane.across, word)
    return [(run, origins[run.start :][: len(run.values)]) for run in runs]


def _strips(region: Region, run: Run, origins: Floats, drawn: slice) -> list[list[Point]]:
    """Outline the region trace by trace, since their values are in no order."""
    values, positions, origins = run.values[drawn], run.positions[drawn], origins[drawn]
    if not len(values):
        return []
    corners, own = np.array(region.outline), region.counts[0]
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    low, high, slack = x0.min(), x0.max(), 1e-9 * max(1.0, np.abs(x0).max())
    within = (values >= low - slack) | bool(own and own.open_below)
    within &= (values <= high + slack) | bool(own and own.open_above)
    x = np.clip(values, low + slack, high - slack)[:, None]
    crosses = ((x0 > x) != (x1 > x)) & within[:, None]
    times = y0 + (x - x0) * (y1 - y0) / np.where(x0 == x1, 1, x1 - x0) + origins[:, None]
    times, counts = np.sort(np.where(crosses, times, np.inf)), crosses.sum(axis=1)
    strips = []
    for traces in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(counts)) + 1):
        edges = (positions[traces, None] + [-0.5, drawn.step - 0.5]).ravel().tolist()
        for first in range(0, counts[traces[0]], 2):
            top, bottom = np.repeat(times[traces, first : first + 2], 2, axis=0).T.tolist()
            strips.append(
                [*zip(edges, top, strict=True), *zip(edges[::-1], bottom[::-1], strict=True)]
            )
    return strips


def anchored(sketch: Region, gather: Gather, plane: Plane, words: Words | None = None) -> Region:
    """Return a region whose points are the plane's in these words, by default those of its axes.

    A side that was drawn along the gather's edge becomes an open end.
    """
    if words is None:
        first, second = (None if a == TIME_AXIS else axis_word(gather, a) for a in sketch.axes)
        words = first, second
    points, runs = np.array(sketch.points), list[Run | None]([None, None])
    for side, (axis, word) in enumerate(zip(sketch.axes, words, strict=True)):
        if axis != TIME_AXIS:
            run = runs[side] = Run.at(Run.all_along(gather, plane, axis, word), points[0, side])
            places, near = points[:, side], int(_EDGE_SHARE * len(run.values)) if word else 0
            first_trace, last_trace = run.positions[[0, -1]]
            places[places <= first_trace + near] = first_trace
            places[places >= last_trace - near] = last_trace
            points[:, side] = [run.value(place) for place in places]
    counts = tuple(Coordinate(word=word) if word else None for word in words)
    domain = gather.domain if sketch.axes[1] == TIME_AXIS else None
    region = sketch.model_copy(update={"counts": counts, "domain": domain})
    return _with_ends(region, [(x, y) for x, y in points.tolist()], runs, ())


def _with_ends(
    region: Region, points: Sequence[Point], runs: Sequence[Run | None], old: Sequence[Point]
) -> Region:
    region, counts = region.model_copy(update={"points": tuple(points)}), list(region.counts)
    for side, (own, run) in enumerate(zip(region.counts, runs, strict=True)):
        if not (own and run):
            continue
        values, ends = [point[side] for point in region.outline], {}
        for name, sign in (("open_below", -1), ("open_above", 1)):
            end = max(sign * value for value in values)
            has_side = any(
                a == b == sign * end for a, b in itertools.pairwise([*values, values[0]])
            )
            stays = bool(old) and end == max(sign * point[side] for point in old)
            on_edge = end >= round(float((sign * run.values).max()), 9)
            ends[name] = has_side and ((stays and getattr(own, name)) or (on_edge and not stays))
        counts[side] = own.model_copy(update=ends)
    return region.model_copy(update={"counts": tuple(counts)})
