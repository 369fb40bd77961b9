"""What clicks and strokes on a line or cube do to a horizon.

A spot is the row and column of a trace, where a line has the one row 0, and then seconds or metres.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.gather import Gather
from quatseis.data.horizon import NO_NODE, Horizon, Pick
from quatseis.data.polygons import lies_before, sides_of
from quatseis.horizons.editing import branch

Spot = tuple[int, int, float]

# A link is as doubtful for a jump of one sample as for this loss of correlation.
_JUMP_COST = 0.08
_MOST_BRANCHES = 8


def picks_at(horizon: Horizon, layout: Gather, spots: Sequence[Spot]) -> list[Pick]:
    rows, columns, vertical = zip(*spots, strict=True)
    grids = (np.atleast_2d(np.broadcast_to(n, layout.space)) for n in horizon.numbers_of(layout))
    places = [grid[rows, columns].tolist() for grid in grids]
    return list(zip(*places, vertical, strict=True))


def suspect_branches(horizon: Horizon, node: int, dt: float) -> list[Mask]:
    """Return ever larger branches that hold a point: the last is all that grew from its seed.

    The way back to the seed is cut at each link that is more doubtful than all since the point. So
    the last but one starts at the worst link, which is where a tracker most likely went astray.
    """
    parents, way = horizon.parents.ravel(), [node]
    while (parent := int(parents[way[-1]])) != NO_NODE and len(way) <= len(parents):
        way.append(parent)
    jumps = np.abs(np.diff(horizon.vertical.ravel()[way])) / dt
    doubts = _JUMP_COST * jumps - horizon.confidence.ravel()[way[:-1]]
    records = np.unique(np.maximum.accumulate(doubts), return_index=True)[1]
    cuts = [*(way[at] for at in records[1 - _MOST_BRANCHES :]), way[-1]]
    places = zip(*np.unravel_index(cuts, horizon.shape), strict=True)
    return [
        branch(
            horizon, tuple(float(own[at]) for own, at in zip(horizon.numbers, each, strict=True))
        )
        for each in places
    ]


def within_loop(x: Floats, y: Floats, corners: Floats) -> Mask:
    """Return which points lie within a loop of (x, y). The two broadcast against each other."""
    inside = np.zeros(np.broadcast_shapes(x.shape, y.shape), bool)
    for start, end in sides_of(corners):
        inside ^= lies_before(x, y, start, end)
    return inside


def area_within(shape: tuple[int, ...], corners: Floats) -> Mask:
    """Return the (row, column) within a loop of those. It costs no more for many corners."""
    rows = np.arange(shape[0])
    flips = np.zeros((shape[0], shape[1] + 1), np.int8)
    for (r0, c0), (r1, c1) in sides_of(corners):
        crossed = rows[(r0 > rows) != (r1 > rows)]
        if len(crossed):
            columns = np.ceil(c0 + (crossed - r0) * (c1 - c0) / (r1 - r0))
            flips[crossed, columns.clip(0, shape[1]).astype(int)] ^= 1
    return np.bitwise_xor.accumulate(flips, axis=1)[:, :-1].astype(bool)


def is_thin(corners: Floats) -> bool:
    """Return whether a stroke is no loop: its ends are nearly as far apart as it is long."""
    points = corners @ [1, 1j]
    return bool(np.abs(np.diff(points)).sum() < 1.4 * abs(points[-1] - points[0]))


def mask_of(horizon: Horizon, nodes: Indices) -> Mask:
    """Return those of these nodes that have points."""
    mask = np.zeros(horizon.shape, bool)
    mask.flat[nodes[nodes != NO_NODE]] = True
    return mask & ~np.isnan(horizon.vertical)


def stroke_by_trace(stroke: Sequence[tuple[float, float]], count: int) -> dict[int, float]:
    """Return the height of a stroke on each of so many traces that it crossed, as it last did."""
    heights: dict[int, float] = {}
    for (x0, y0), (x1, y1) in itertools.pairwise([stroke[0], *stroke]):
        first, last = round(x0), round(x1)
        steps = abs(last - first) + 1
        passed = zip(np.linspace(last, first, steps), np.linspace(y1, y0, steps), strict=True)
        heights |= {round(x): float(y) for x, y in passed if 0 <= x < count}
    return dict(sorted(heights.items()))
