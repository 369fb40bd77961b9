"""Cuts a gather into tiles, and reads each with the surroundings that its filters need."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box, tiled, within
from quatseis.methods.monogenic.filling import FILL_REACH, fill
from quatseis.methods.monogenic.grid import Grid
from quatseis.numerics.levels import peak_amplitude

# By the number of axes: a tile's usual side, and the side to which a wide halo may stretch it.
_SIDES = {1: (2**18, 2**20), 2: (512, 1024), 3: (96, 128)}
_BATCH_SAMPLES = 2**17


def automatic_sides(grid: Grid, halo: Sequence[int]) -> list[int]:
    """Small enough to bound memory and previews, yet not so small that halos are all the work."""
    usual, stretched = _SIDES[len(grid.axes)]
    sides = [max(usual, min(3 * reach, stretched), reach) for reach in halo]
    return [
        n if n <= min(side + reach, stretched) else side
        for n, side, reach in zip(grid.shape, sides, halo, strict=True)
    ]


def plan_tiles(grid: Grid, sides: Sequence[int]) -> list[Box]:
    """Tiles of nearly equal size, anchored to the gather. Small slices go several to a tile."""
    sizes = [min(n, side) for n, side in zip(grid.shape, sides, strict=True)]
    room = _BATCH_SAMPLES // math.prod(sizes[axis] for axis in grid.axes)
    for axis in reversed(range(len(sizes))):
        if axis not in grid.axes:
            sizes[axis] = max(1, min(grid.shape[axis], room))
            room //= sizes[axis]
    return tiled(tuple(slice(0, n) for n in grid.shape), sizes, round_down=True)


def grown(grid: Grid, box: Box, reach: Sequence[int]) -> Box:
    """A box widened up to the border, or past it where part of a periodic axis wraps round."""
    return tuple(
        slice(part.start - more, part.stop + more)
        if grid.border == "periodic" and part != slice(0, n)
        else slice(max(0, part.start - more), min(n, part.stop + more))
        for part, more, n in zip(box, reach, grid.shape, strict=True)
    )


def _read(array: NDArray[Any], box: Box) -> NDArray[Any]:
    wraps = [part.start < 0 or part.stop > n for part, n in zip(box, array.shape, strict=True)]
    if not any(wraps):
        return array[box]
    positions = (np.arange(p.start, p.stop) % n for p, n in zip(box, array.shape, strict=True))
    return np.asarray(array[np.ix_(*positions)])


class Tile:
    """One component in and around `region`: less its mean, divided by `scale`, with no holes.

    Fields are made only in `region`, which may be a part of `frame`. The filters' window lies
    around the frame, so that a part has the numbers of the whole tile.
    """

    def __init__(
        self,
        grid: Grid,
        samples: Samples,
        missing: Mask | None,
        frame: Box,
        halo: Sequence[int],
        mean: float,
        region: Box | None = None,
    ) -> None:
        self.grid, self.region = grid, region or frame
        frame = tuple((frame if a in grid.axes else self.region)[a] for a in range(len(frame)))
        self._frame = frame
        self._held = grown(grid, frame, halo)
        raw = _read(samples, self._held)
        # A power of two rounds nothing, so tiles may differ in it and still agree.
        exponent = math.floor(math.log2(max(peak_amplitude(raw), abs(mean))))
        self.scale = 2.0 ** min(exponent, 126)
        self.mean = mean / self.scale
        self._values = np.multiply(raw, np.float32(1 / self.scale), order="C")
        self._values -= np.float32(self.mean)
        self.missing: Mask | None = None
        if missing is not None and (holes := _read(missing, self._held)).any():
            self._fill(holes)
            self.missing = holes[within(self.region, self._held)]

    def _fill(self, holes: Mask) -> None:
        # On a periodic grid, a hole at one end has neighbours at the other.
        beyond = self.grid.reach(0, FILL_REACH * (self.grid.border == "periodic"))
        pads = [(reach, reach) for reach in beyond]
        values = np.pad(self._values, pads, "wrap") if any(beyond) else self._values
        fill(values, np.pad(holes, pads, "wrap"), self.grid.axes)
        self._values = values[*(slice(b, b + n) for b, n in zip(beyond, holes.shape, strict=True))]

    def window(
        self, halo: Sequence[int], fade: Sequence[int] = (), part: Box | None = None
    ) -> tuple[Samples, Box]:
        """The frame with this halo, padded beyond the border; and where the region lies in it.

        The pad fades out over `fade` samples, or else over the halo. `part` of the frame may
        take the region's place.
        """
        grid, region = self.grid, part or self.region
        box = grown(grid, self._frame, halo)
        values = self._values[within(box, self._held)]
        if grid.border == "periodic":
            return values, within(region, box)
        pads = [
            (min(n, max(0, reach - part.start)), min(n, max(0, part.stop + reach - n)))
            for part, reach, n in zip(self._frame, halo, grid.shape, strict=True)
        ]
        if any(map(any, pads)):
            values = np.pad(values, pads, "symmetric" if grid.border == "mirror" else "constant")
        for axis in grid.axes:
            length, (before, after) = min((fade or halo)[axis], grid.shape[axis]), pads[axis]
            taper = np.cos(0.5 * np.pi * (np.arange(length, dtype=np.float32) + 0.5) / length) ** 2
            lines = np.moveaxis(values, axis, -1)
            lines[..., :before] *= taper[:before][::-1]
            lines[..., lines.shape[-1] - after :] *= taper[:after]
        padded = tuple(
            slice(part.start - before, part.stop + after)
            for part, (before, after) in zip(box, pads, strict=True)
        )
        return values, within(region, padded)
