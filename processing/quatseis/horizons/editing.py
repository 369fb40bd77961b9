"""Edits of a horizon, each of which returns a new one, and the masks of nodes that they act on."""

import itertools
from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.horizon import NO_NODE, Horizon, Pick, Place
from quatseis.data.polygons import lies_before, sides_of
from quatseis.errors import ParameterError

_RELAXATIONS = 8
# A step between neighbours is a fault if it is this many times what nine in ten stay under.
_FAULT_STEP = 4.0


def inside(horizon: Horizon, corners: Sequence[Place]) -> Mask:
    """Return the nodes in a polygon of places. Two are a rectangle's corners, or a span's ends."""
    points, mask = np.array(corners, np.float64), np.zeros(horizon.shape, bool)
    box = tuple(
        slice(np.searchsorted(own, given.min()), np.searchsorted(own, given.max(), "right"))
        for own, given in zip(horizon.numbers, points.T, strict=True)
    )
    if len(points) < 3 or len(box) == 1:
        mask[box] = True
        return mask
    x, y = horizon.numbers[0][box[0], None], horizon.numbers[1][None, box[1]]
    for start, end in sides_of(points):
        mask[box] ^= lies_before(x, y, start, end)
    return mask


def along(horizon: Horizon, path: Sequence[Place]) -> Mask:
    """Return the nodes on straight lines from place to place, as along a section."""
    mask = np.zeros(horizon.shape, bool)
    mask.flat[_traced(horizon, [(*place, 0.0) for place in path])[0]] = True
    return mask


def branch(horizon: Horizon, place: Place) -> Mask:
    """Return the point at a place, and all that were tracked from it, directly or not."""
    count = horizon.parents.size
    # Each pass doubles the generations that are looked back. A further node stands for none.
    ancestors = np.append(horizon.parents, NO_NODE).astype(np.intp)
    grown = np.zeros(count + 1, bool)
    grown[_node(horizon, place)] = True
    for _ in range(count.bit_length()):
        grown |= grown[ancestors]
        if (ancestors := ancestors[ancestors]).max() == NO_NODE:
            break
    return grown[:-1].reshape(horizon.shape)


def erased(horizon: Horizon, nodes: Mask) -> Horizon:
    """Return the horizon without the points and seeds on these nodes."""
    vertical = np.where(nodes, np.nan, horizon.vertical)
    return horizon.with_points(vertical, horizon.confidence, horizon.parents)


def with_seeds(horizon: Horizon, seeds: Sequence[Pick]) -> Horizon:
    """Return the horizon with these seeds, exactly as given, in place of what their nodes had."""
    every = {_node(horizon, seed[:-1]): tuple(map(float, seed)) for seed in seeds}
    return _set(horizon, np.array(list(every), np.int64), [s[-1] for s in every.values()], every)


def drawn(horizon: Horizon, picks: Sequence[Pick]) -> Horizon:
    """Return the horizon with straight lines from pick to pick, in place of what was there."""
    return _set(horizon, *_traced(horizon, picks), {})


def placed(horizon: Horizon, picks: Sequence[Pick]) -> Horizon:
    """Return the horizon with these points, and none between them, in place of what was there."""
    return _set(
        horizon, horizon.nodes_at(list(np.transpose(picks)[:-1])), [p[-1] for p in picks], {}
    )


def filled(horizon: Horizon, widest: int | None = None, within: Mask | None = None) -> Horizon:
    """Return the horizon with points in every gap that has points on both sides along a line.

    Gaps of more than `widest` traces stay. The filling is linear along the lines, weighted towards
    the shorter gap, and then relaxed. It leaves a plane a plane.
    """
    vertical = horizon.vertical.copy()
    for _ in range(vertical.ndim):  # Where every second line is known, centres come second.
        total, weight = np.zeros((2, *vertical.shape), np.float32)
        for axis, numbers in enumerate(horizon.numbers):
            lines, sums, weights = (np.moveaxis(a, axis, -1) for a in (vertical, total, weight))
            at, values, widths = _across_gaps(lines, numbers, widest or len(numbers))
            sums[at] += values / widths**2
            weights[at] += 1 / widths**2
        np.divide(total, weight, out=vertical, where=(weight > 0) & _chosen(within))
    new = np.isnan(horizon.vertical) & ~np.isnan(vertical)
    _diffuse(vertical, new, _RELAXATIONS, np.inf)
    return horizon.with_points(vertical, np.where(new, 0, horizon.confidence), horizon.parents)


def smoothed(horizon: Horizon, traces: float = 1.5, within: Mask | None = None) -> Horizon:
    """Return the horizon without lone spikes, under a Gaussian of this deviation.

    Nothing is smoothed across holes or faults, and a plane stays as it is.
    """
    if not 0 <= traces <= 20:
        raise ParameterError(f"A horizon cannot be smoothed over {traces:g} traces. Give 0 to 20.")
    vertical, chosen = horizon.vertical.copy(), np.broadcast_to(_chosen(within), horizon.shape)
    steps = []
    for axis in range(vertical.ndim):
        lines = np.moveaxis(vertical, axis, 0)
        low, high = np.minimum(lines[:-2], lines[2:]), np.maximum(lines[:-2], lines[2:])
        wanted = np.moveaxis(chosen, axis, 0)[1:-1] & ~np.isnan(low)
        np.copyto(lines[1:-1], np.clip(lines[1:-1], low, high), where=wanted)
        sizes = np.abs(np.diff(lines, axis=0))
        steps += [np.quantile(known, 0.9)] if (known := sizes[~np.isnan(sizes)]).size else []
    _diffuse(vertical, chosen, round(2 * traces**2), _FAULT_STEP * max(steps, default=0))
    return horizon.with_points(vertical, horizon.confidence, horizon.parents)


def _chosen(within: Mask | None) -> Mask:
    return np.array(True) if within is None else within


def _diffuse(vertical: Samples, free: Mask, passes: int, fault: float) -> None:
    """Apply (1, 2, 1) / 4 along each axis, in place, where neither neighbour is past a fault."""
    views = []
    for axis in range(vertical.ndim):
        lines = np.moveaxis(vertical, axis, 0)
        linked = np.abs(np.diff(lines, axis=0)) <= fault
        views.append((lines, linked[1:] & linked[:-1] & np.moveaxis(free, axis, 0)[1:-1]))
    for _, (lines, moves) in itertools.product(range(passes), views):
        np.add(lines[1:-1], np.diff(lines, 2, axis=0) / 4, out=lines[1:-1], where=moves)


def _across_gaps(
    lines: Samples, numbers: Floats, widest: int
) -> tuple[tuple[Indices, ...], Floats, Floats]:
    """Return the nodes in gaps along the last axis, their linear values, and the gaps' widths."""
    count, known = len(numbers), ~np.isnan(lines)
    index = np.arange(count, dtype=np.int32)
    before = np.maximum.accumulate(np.where(known, index, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, index, count)[..., ::-1], axis=-1)[..., ::-1]
    at = np.nonzero(~known & (before >= 0) & (after < count) & (after - before <= widest + 1))
    first, last = before[at], after[at]
    share = (numbers[at[-1]] - numbers[first]) / (numbers[last] - numbers[first])
    start, end = lines[*at[:-1], first], lines[*at[:-1], last]
    return at, start + share * (end - start), (last - first).astype(np.float64)


def _node(horizon: Horizon, place: Place) -> int:
    if len(place) != len(horizon.words) or (node := int(horizon.nodes_at(place))) == NO_NODE:
        spans = zip(horizon.words, horizon.numbers, strict=True)
        raise ParameterError(
            f"There is no trace at {', '.join(f'{number:g}' for number in place)}. Give "
            + " and ".join(f"{word} from {own[0]:g} to {own[-1]:g}" for word, own in spans)
            + "."
        )
    return node


def _traced(horizon: Horizon, picks: Sequence[Pick]) -> tuple[Indices, Floats]:
    """Return the nodes on straight lines from pick to pick, and the lines' vertical there."""
    *places, vertical = np.array(picks, np.float64).T
    corners = np.array(
        [
            np.interp(given, own, np.arange(len(own))).round()
            for given, own in zip(places, horizon.numbers, strict=True)
        ]
    )
    reached = np.cumsum([0, *np.abs(np.diff(corners)).max(axis=0)])
    way = np.arange(reached[-1] + 1)
    indices = [np.interp(way, reached, each).round().astype(np.int64) for each in corners]
    return np.asarray(np.ravel_multi_index(indices, horizon.shape)), np.interp(
        way, reached, vertical
    )


def _set(
    horizon: Horizon, nodes: Indices, values: Floats | list[float], seeds: dict[int, Pick]
) -> Horizon:
    """Points that are set by hand are certain, and grew from nothing."""
    vertical, confidence = horizon.vertical.copy(), horizon.confidence.copy()
    parents = horizon.parents.copy()
    vertical.flat[nodes], confidence.flat[nodes], parents.flat[nodes] = values, 1, NO_NODE
    kept = [seed for seed in horizon.seeds if _node(horizon, seed[:-1]) not in nodes]
    return horizon.but(seeds=(*kept, *seeds.values())).with_points(vertical, confidence, parents)
