"""Lets lines and cubes be worked on alike, as (line, trace, sample), a tile at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, grown, tiled, within
from quatseis.data.gather import Gather
from quatseis.framework.declaration import Halo, Inputs
from quatseis.methods.faults.steering import Reach, added
from quatseis.methods.faults.stencils import Field, shape_of
from quatseis.numerics.levels import MUTE_REACH, muted

_TILE_SAMPLES = 2**20
_LONGEST_TILE = 256
# Each thread works with so many arrays of a tile's size, at the least.
_TILE_ARRAYS, _MOST_THREADS = 9, 4


@dataclass(frozen=True)
class Layout:
    """`axes` are the gather's axes that serve as line, trace and sample. A line lacks the first."""

    shape: tuple[int, ...]
    axes: tuple[int, ...]

    @classmethod
    def of(cls, gather: Gather) -> "Layout":
        shape = gather.samples.shape[1:]
        return cls(shape, (*(a for a, n in enumerate(gather.space) if n > 1), len(shape) - 1))

    @property
    def is_cube(self) -> bool:
        return len(self.axes) == 3

    @property
    def whole(self) -> Box:
        return self.box(None)

    def box(self, focus: Box | None) -> Box:
        parts = (focus[axis] if focus else slice(0, self.shape[axis]) for axis in self.axes)
        return (slice(0, 1), *parts)[-3:]

    def block(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return a view of one component's values as (line, trace, sample)."""
        return values.reshape(shape_of(self.whole))

    def halo(self, reach: Reach) -> Halo:
        """Return on the gather's own axes the halo of what reads traces with this reach."""
        along = dict(zip(self.axes[::-1], added(reach, (0, 0, MUTE_REACH))[::-1], strict=False))
        return tuple(along.get(axis, 0) for axis in range(len(self.shape)))


def traces_in(inputs: Inputs, component: int, box: Box) -> Field:
    """Return a component's samples in a box, with NaN for dead traces, mutes and bad samples."""
    layout = Layout.of(inputs.gather)
    outer = grown(box, (0, 0, MUTE_REACH), layout.whole)
    samples = layout.block(inputs.gather.samples[component])[outer].astype(np.float32)
    if (holes := muted(samples)) is not None:
        samples[holes] = np.nan
    if inputs.invalid is not None:
        samples[layout.block(inputs.invalid[component])[outer]] = np.nan
    return Field(samples[within(box, outer)], box)


def tile_bytes(gather: Gather) -> float:
    """Return the memory that `by_tiles` takes with one thread."""
    return _TILE_ARRAYS * gather.samples.itemsize * min(gather.samples[0].size, _TILE_SAMPLES)


def by_tiles(
    work: Callable[[Box], Sequence[Samples | NDArray[np.int32]]],
    box: Box,
    outputs: Sequence[Field],
    context: Context,
) -> None:
    """Fill a box of each output with what `work` gives for its tiles."""
    lines, _, samples = shape_of(box)
    traces = _TILE_SAMPLES // max(min(samples, _LONGEST_TILE), _LONGEST_TILE // 4)
    side = min(lines, math.isqrt(traces))
    tiles = tiled(box, (side, traces // side, _LONGEST_TILE))
    for tile, results in zip(tiles, context.map(work, tiles, _MOST_THREADS), strict=True):
        for output, values in zip(outputs, results, strict=True):
            output.values[within(tile, output.box)] = values
