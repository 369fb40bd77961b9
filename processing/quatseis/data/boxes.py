"""Boxes of samples, and how they are joined, cut and grown."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Samples

Box = tuple[slice, ...]
"""One slice for each spatial axis, then one for time."""


def intersect(first: Box, second: Box) -> Box | None:
    """Return what two boxes share, or None if nothing."""
    shared = tuple(
        slice(max(a.start, b.start), min(a.stop, b.stop))
        for a, b in zip(first, second, strict=True)
    )
    return shared if all(part.start < part.stop for part in shared) else None


def spanning(first: Box, second: Box) -> Box:
    """Return the smallest box that holds both."""
    pairs = zip(first, second, strict=True)
    return tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs)


def contains(outer: Box, inner: Box) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))


def grown(box: Box, halo: Sequence[int], within: Box) -> Box:
    """Return the box with a halo on each side, as far as that lies within another."""
    return tuple(
        slice(max(limit.start, part.start - reach), min(limit.stop, part.stop + reach))
        for part, reach, limit in zip(box, halo, within, strict=False)
    )


def within(inner: Box, outer: Box) -> Box:
    """Return where a box lies in an array that holds a larger one."""
    return tuple(
        slice(part.start - whole.start, part.stop - whole.start)
        for part, whole in zip(inner, outer, strict=True)
    )


def view_of(values: Samples, box: Box) -> Samples:
    """Return a box in the last axes of an array."""
    return values[(slice(None),) * (values.ndim - len(box)) + box]


def tiled(area: Box, longest: Sequence[int], *, round_down: bool = False) -> list[Box]:
    """Cut an area into the fewest boxes of nearly equal size whose sides are no longer than these.

    A cut that falls between samples goes to the nearer one, unless it is to be rounded down.
    """

    def runs(part: slice, side: int) -> list[slice]:
        length = part.stop - part.start
        count = math.ceil(length / side)
        if round_down:
            edges = part.start + np.arange(count + 1) * length // count
        else:
            edges = np.linspace(part.start, part.stop, count + 1).round().astype(int)
        return [slice(*pair) for pair in itertools.pairwise(edges.tolist())]

    return list(itertools.product(*itertools.starmap(runs, zip(area, longest, strict=True))))
