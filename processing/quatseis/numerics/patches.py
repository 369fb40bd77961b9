"""Overlapping patches, anchored to the gather, with tapers that sum to one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.tapers import edge_taper, summing_to_one


class EvenRun(NamedTuple):
    chosen: slice
    first: int
    hop: int
    length: int


@dataclass(frozen=True, eq=False)
class AxisPatches:
    """Patches of one size along one axis. `tapers` has a row for each start."""

    size: int
    starts: Indices
    tapers: Samples

    @property
    def extent(self) -> slice:
        return slice(int(self.starts[0]), int(self.starts[-1]) + self.size)

    @property
    def even_runs(self) -> list[EvenRun]:
        """The patches as evenly spaced runs. Only the last can be out of step."""
        starts, count = self.starts.tolist(), len(self.starts)
        hop = starts[1] - starts[0] if count > 1 else self.size
        even = count - (starts[-1] != starts[0] + hop * (count - 1))
        last = [EvenRun(slice(even, count), starts[-1], self.size, 1)] * (count - even)
        return [EvenRun(slice(0, even), starts[0], hop, even), *last]

    def runs(self, longest: int) -> list["AxisPatches"]:
        """Split into runs of at most `longest` patches, as even as they can be."""
        count = len(self.starts)
        length = math.ceil(count / math.ceil(count / max(longest, 1)))
        return [
            AxisPatches(self.size, self.starts[i : i + length], self.tapers[i : i + length])
            for i in range(0, count, length)
        ]


@lru_cache(maxsize=64)
def cover(length: int, size: int, overlap: float) -> AxisPatches:
    """Cover an axis with patches; the last lies flush with the edge."""
    size = min(size, length)
    hop = max(1, size - round(size * overlap))
    starts = np.append(np.arange(0, length - size, hop), length - size).astype(np.int64)
    window = edge_taper(size, min(size - hop, size // 2))
    return AxisPatches(size, starts, summing_to_one(window, starts).astype(np.float32))


def flat_offsets(steps: Sequence[Indices], shape: Sequence[int]) -> Indices:
    """Flat positions, in an array of this shape, of every combination of per-axis positions."""
    offsets = np.zeros(1, np.int64)
    for positions, length in zip(steps, shape, strict=True):
        offsets = (offsets[:, None] * length + positions).ravel()
    return offsets


@dataclass(frozen=True, eq=False)
class PatchSet:
    """The spatial patches of a block of traces, with the traces numbered in C order."""

    axes: tuple[AxisPatches, ...]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def block_shape(self) -> tuple[int, ...]:
        return tuple(axis.extent.stop - axis.extent.start for axis in self.axes)

    @cached_property
    def corners(self) -> Indices:
        """The first trace of each patch."""
        return flat_offsets([axis.starts - axis.starts[0] for axis in self.axes], self.block_shape)

    @cached_property
    def members(self) -> Indices:
        """The traces of a patch, counted from its corner."""
        return flat_offsets([np.arange(size) for size in self.shape], self.block_shape)

    @cached_property
    def tapers(self) -> Samples:
        """(patch, member)"""
        return reduce(np.kron, [axis.tapers for axis in self.axes]).astype(np.float32, copy=False)
