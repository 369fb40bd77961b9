"""The patches of a volume, one by one, for methods that treat each as a tensor."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, intersect
from quatseis.numerics.patches import cover


@dataclass(frozen=True, eq=False)
class Window:
    """`number` counts through the whole volume, so a seed made of it ignores the focus."""

    number: int
    box: Box
    ramps: tuple[Samples, ...]

    def taper(self, axes: slice = slice(None)) -> Samples:
        """The tapers of all windows sum to one."""
        return np.asarray(reduce(np.multiply.outer, self.ramps[axes]))


def windows_of(
    shape: Sequence[int], patch: Sequence[int], overlap: float, focus: Box | None = None
) -> list[Window]:
    """Return the windows that touch the focus, in a fixed order."""
    covers = [cover(length, size, overlap) for length, size in zip(shape, patch, strict=True)]
    along = [
        [
            (slice(start, start + axis.size), taper)
            for start, taper in zip(axis.starts.tolist(), axis.tapers, strict=True)
        ]
        for axis in covers
    ]
    windows = (
        Window(number, tuple(part for part, _ in parts), tuple(ramp for _, ramp in parts))
        for number, parts in enumerate(itertools.product(*along))
    )
    return [window for window in windows if focus is None or intersect(window.box, focus)]
