"""A cube of any size, whose samples are read a box at a time."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.bin_grid import BinGrid, bin_grid_of
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather


class Volume(ABC):
    """Samples shaped (component, inline, crossline, vertical), wherever they are kept.

    `layout` has the cube's axes, dead traces and bin grid. It has no headers, and its samples are
    zeros that take no memory. Its token stands for the volume in caches. Threads may read at once.
    """

    def __init__(self, like: Gather, shape: tuple[int, ...], grid: BinGrid | None) -> None:
        blank = replace(like.with_samples(np.broadcast_to(np.float32(0), shape)), headers=())
        self.layout = blank.with_attached(grid) if grid else blank

    @abstractmethod
    def samples(self, box: Box) -> Samples:
        """Return the samples in a box. The caller must not change them."""

    def traces(self, rows: Indices, columns: Indices, vertical: slice) -> Samples:
        """Return (component, trace, vertical) at these positions, as along an arbitrary line."""
        count = vertical.stop - vertical.start
        found = np.empty((len(self.layout.components), len(rows), count), np.float32)
        for at, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            box = slice(row, row + 1), slice(column, column + 1), vertical
            found[:, at] = self.samples(box)[:, 0, 0]
        return found

    def part(self, box: Box, samples: Samples) -> Gather:
        """Return samples as a gather on the axes of this box."""
        whole = self.layout
        pairs = zip(whole.axes, box, strict=False)
        return replace(
            whole.with_samples(samples),
            start_time=float(whole.vertical[box[-1].start]),
            axes=tuple(replace(axis, values=axis.values[part]) for axis, part in pairs),
            dead=None if whole.dead is None else whole.dead[:, *box[:-1]],
        )

    def read(self, box: Box) -> Gather:
        """Return a box as a gather with no headers."""
        return self.part(box, self.samples(box))


class HeldVolume(Volume):
    """A cube in memory."""

    def __init__(self, cube: Gather) -> None:
        super().__init__(cube, cube.samples.shape, bin_grid_of(cube))
        self.cube = cube

    def samples(self, box: Box) -> Samples:
        return self.cube.samples[:, *box]
