"""Overlapping patches of the grid, each filled from the traces that lie in it."""

import itertools
from collections.abc import Callable
from functools import reduce

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.methods.regularize.scattered import Scattered
from quatseis.numerics.patches import cover


def patch_holding(traces: int, data: Scattered) -> tuple[int, ...]:
    """Return the nodes along each axis of a patch that holds about so many traces."""
    sizes, axes = list(data.shape), len(data.shape)
    nodes = traces * data.gap**axes
    for done, axis in enumerate(np.argsort(sizes)):  # Short axes leave their share to the others.
        side = max(3, round(nodes ** (1 / (axes - done))))
        sizes[axis] = sizes[axis] if sizes[axis] <= 1.3 * side else side
        nodes /= sizes[axis]
    return tuple(sizes)


def in_patches(
    data: Scattered,
    size: tuple[int, ...],
    fill: Callable[[Scattered], Samples],
    context: Context,
    margin: float = 0.0,
    most: int | None = None,
) -> Samples:
    """Return (component, *shape, time), blended from what `fill` makes of each patch.

    A patch also gets the traces within `margin` steps of it, but no more than `most` in all.
    """
    overlap = 0.5 if len(size) == 1 else 0.3
    covers = [cover(n, m, overlap) for n, m in zip(data.shape, size, strict=True)]
    patches = list(itertools.product(*(zip(c.starts, c.tapers, strict=True) for c in covers)))
    order = np.argsort(data.places[:, 0], kind="stable")
    firsts, reach = data.places[order, 0], 0.501 + margin

    def filled(index: int) -> Samples | None:
        corner, tapers = zip(*patches[index], strict=True)
        low, high = np.subtract(corner, reach), np.add(corner, size) - 1 + reach
        near = order[slice(*np.searchsorted(firsts, [low[0], high[0]]))]
        near = near[((data.places[near] >= low) & (data.places[near] <= high)).all(axis=1)]
        if not len(near):
            return None
        near = _spread_first(near, data)[:most]
        piece = fill(Scattered(data.samples[:, near], data.places[near] - corner, size))
        taper = reduce(np.multiply.outer, tapers)[..., None]
        return np.asarray(piece.reshape(len(piece), *size, -1) * taper)

    out = np.zeros((len(data.samples), *data.shape, data.samples.shape[-1]), np.float32)
    for patch, piece in zip(patches, context.map(filled, range(len(patches))), strict=True):
        if piece is not None:
            out[:, *(slice(start, start + len(taper)) for start, taper in patch)] += piece
    return out


def _spread_first(traces: Indices, data: Scattered) -> Indices:
    """These traces in an order in which each node has one before any has a second."""
    traces = traces[np.argsort(data.nearest_nodes[traces], kind="stable")]
    nodes = data.nearest_nodes[traces]
    turns = np.arange(len(traces)) - np.searchsorted(nodes, nodes)
    return traces[np.lexsort([np.random.default_rng(0).permutation(len(traces)), turns])]
