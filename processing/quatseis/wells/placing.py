"""Where a well passes through a line or a cube."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Complex, Floats, Indices, Mask
from quatseis.data.bin_grid import BinGrid, trace_points
from quatseis.data.gather import Axis, Gather
from quatseis.data.units import Points, Units
from quatseis.errors import DataError
from quatseis.wells.borehole import Borehole

_STEP_M = 5.0
_NOTED_DEPARTURE_M = 25.0
_LINE_WORDS = ["iline", "xline"]


@dataclass(frozen=True, eq=False)
class Course:
    """A well's path at the measured depths `md`, as (point, axis) positions among the traces.

    Positions count from 0, with fractions. `distances` are the metres to the line or the cube.
    """

    md: Floats
    positions: Floats
    distances: Floats
    notice: str = ""

    def positions_at(self, md: Floats) -> Floats:
        return np.column_stack([np.interp(md, self.md, each) for each in self.positions.T])

    def is_near(self, md: Floats, reach: float) -> Mask:
        return np.asarray(np.interp(md, self.md, self.distances) <= reach)


def course_of(
    borehole: Borehole, seismic: Gather, grid: BinGrid | None, line: str | None = None
) -> Course:
    """Return a well's course through a line, or a cube with this grid, or say why it has none.

    `line` is the name of the data set, which a well that is placed by its trace must share.
    """
    for pair in (("x", "y"), ("inline", "crossline")):
        if [getattr(borehole.well, name) for name in pair].count(None) == 1:
            raise DataError(f"{borehole.name} has half a place. Give both {' and '.join(pair)}.")
    md = borehole.stations(_STEP_M)
    offsets = borehole.path.offset_at(md)
    if len(seismic.space) == 2:
        return _in_cube(borehole, seismic.axes, grid, md, offsets)
    if len(seismic.space) > 2 or is_prestack(seismic):
        raise DataError(f"{borehole.name} needs a stacked line or cube, and these are gathers.")
    return _on_line(borehole, seismic, line, md, offsets)


def is_prestack(seismic: Gather) -> bool:
    """Return whether the traces of a line are those of a gather, whose offsets differ."""
    has_one_place = seismic.trace_count > 1 and seismic.axes[0].name in ("offset", "gelev")
    is_stack = seismic.axes[0].name in ("cdp", "cdpx", "cdpy", *_LINE_WORDS)
    return has_one_place or (not is_stack and bool(np.ptp(seismic.header("offset"))))


def _position(axis: Axis, numbers: Floats) -> Floats:
    """Beyond the ends of the axis, its numbers go on at their mean step."""
    values, order = axis.values, np.argsort(axis.values)
    within = np.clip(numbers, values.min(), values.max())
    stride = (values[-1] - values[0]) / max(len(values) - 1, 1) or 1.0
    return np.asarray(np.interp(within, values[order], order) + (numbers - within) / stride)


def _upright(borehole: Borehole, offsets: Points) -> str:
    """The notice for a deviated well in data that have no coordinates."""
    if (departure := np.abs(offsets).max()) < _NOTED_DEPARTURE_M:
        return ""
    return (
        f"The data have no coordinates, so {borehole.name} is shown as vertical, though it departs "
        f"by {departure:,.0f} m."
    )


def _in_cube(
    borehole: Borehole, axes: tuple[Axis, ...], grid: BinGrid | None, md: Floats, offsets: Points
) -> Course:
    well, head, notice = borehole.well, borehole.head, ""
    if well.inline is not None and well.crossline is not None:
        given = (well.inline, well.crossline)[:: -1 if axes[0].name == "xline" else 1]
        head = complex(grid.points(*given)) if grid else None
        numbers = tuple(np.full(len(md), each) for each in given)
        notice = "" if grid else _upright(borehole, offsets)
    elif head is None or grid is None:
        lack = "has no place" if head is None else "has coordinates, and this cube has none"
        raise DataError(f"{borehole.name} {lack}. Give its inline and crossline.")
    if grid and head is not None:
        numbers = grid.numbers(grid.units.beyond(head, offsets))
    positions = np.column_stack(list(map(_position, axes, numbers)))
    nearest = [
        np.clip(each, a.values.min(), a.values.max()) for a, each in zip(axes, numbers, strict=True)
    ]
    if grid:
        distances = np.abs(grid.units.between(grid.points(*nearest), grid.points(*numbers)))
    else:
        distances = np.where(np.abs(np.subtract(nearest, numbers)).max(axis=0) > 0.5, np.inf, 0.0)
    return Course(md, positions, distances, notice)


def _line_points(seismic: Gather) -> tuple[Points, Units, Indices]:
    """The coordinates of the traces that have any, their unit, and those traces' positions."""
    points, units = trace_points(seismic.positions)
    placed = np.flatnonzero(points != 0)
    is_located = len(placed) and (
        seismic.trace_count == 1 or (points[placed] != points[placed[0]]).any()
    )
    return points[placed], units, placed if is_located else placed[:0]


def _numbered_trace(borehole: Borehole, seismic: Gather, line: str | None) -> float | None:
    """The position of the wellhead on a line, if the well is placed by the line's own numbers."""
    well, axis = borehole.well, seismic.axes[0]
    if well.trace is not None and (None in (well.line, line) or well.line == line):
        if not axis.values.min() - 0.5 <= well.trace <= axis.values.max() + 0.5:
            raise DataError(
                f"{borehole.name} is placed at {well.trace:g}, and this line has "
                f"{axis.describe()}. Correct its trace."
            )
        return float(_position(axis, np.array(well.trace)))
    if well.inline is None or well.crossline is None:
        return None
    inlines, crosslines = (seismic.header(word) for word in _LINE_WORDS)
    apart = np.hypot(inlines - well.inline, crosslines - well.crossline)
    step = np.median(np.hypot(np.diff(inlines), np.diff(crosslines))) if len(apart) > 1 else 1
    return float(apart.argmin()) if apart.min() <= 0.71 * max(step, 1) else None


def _on_line(
    borehole: Borehole, seismic: Gather, line: str | None, md: Floats, offsets: Points
) -> Course:
    points, units, placed = _line_points(seismic)
    trace, head = _numbered_trace(borehole, seismic, line), borehole.head
    if trace is not None and len(placed) < 2:
        notice = _upright(borehole, offsets) if seismic.trace_count > 1 else ""
        return Course(md, np.full((len(md), 1), trace), np.zeros(len(md)), notice)
    if trace is not None:
        head = complex(np.interp(trace, placed, points))
    elif head is None or not len(placed):
        lack = (
            "is not placed on this line"
            if len(placed)
            else "is not on this line, which has no coordinates"
        )
        raise DataError(f"{borehole.name} {lack}. Give its trace, of {seismic.axes[0].describe()}.")
    along, distances = projected(units.between(head, points), offsets)
    return Course(md, np.interp(along, np.arange(len(placed)), placed)[:, None], distances)


def projected(traces: Complex, points: Complex) -> tuple[Floats, Floats]:
    """Return the positions along a row of traces that are nearest to some points, and how near."""
    places, which = np.unique(points, return_inverse=True)
    # No trace further from the first point than this can be the nearest to any.
    apart = np.abs(traces - points[0])
    near = np.flatnonzero(apart <= apart.min() + 2 * np.abs(places - points[0]).max())
    nearest = near[[np.abs(traces[near] - place).argmin() for place in places]][which]
    way = (np.gradient(traces) if len(traces) > 1 else np.zeros(1, complex))[nearest]
    aside = points - traces[nearest]
    onwards = np.clip((aside * way.conj()).real / np.maximum(np.abs(way) ** 2, 1e-9), -0.5, 0.5)
    return nearest + onwards, np.abs(aside - onwards * way)
