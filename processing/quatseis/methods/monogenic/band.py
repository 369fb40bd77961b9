"""One scale of a tile: its even part, and its Riesz transforms of any order."""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, within
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.spectrum import Spectrum, Term
from quatseis.methods.monogenic.tiles import Tile

if TYPE_CHECKING:
    from quatseis.methods.monogenic.cube_spectrum import CubeSpectrum

Tensor = dict[tuple[int, int], Samples]
"""The upper triangle of a field of symmetric matrices."""

TINY = np.float32(1e-30)


def total(terms: Iterable[Samples]) -> Samples:
    return reduce(np.add, terms)


def length(parts: Sequence[Samples]) -> Samples:
    squares = np.square(parts[0])
    for part in parts[1:]:
        squares += np.square(part)
    return np.asarray(np.sqrt(squares, out=squares))


class Band:
    """A filtered spectrum. Fields cover the tile's region, and are made when first asked for.

    Those that are to be smoothed, and `transformed`, cover the box `wide`, in which the region
    lies at `inner`. Directions are numbered as `Grid.axes` lists them.
    """

    def __init__(
        self, tile: Tile, radial: Filter, fade: Sequence[int] = (), wide: Box | None = None
    ) -> None:
        grid, wide = tile.grid, wide or tile.region
        self.inner = within(tile.region, wide)
        values, crop = tile.window(radial.halo(grid), fade, wide)
        axes, steps = zip(*sorted(zip(grid.axes, grid.steps, strict=True)), strict=True)
        sizes = [
            values.shape[axis]
            if grid.border == "periodic" and values.shape[axis] == grid.shape[axis]
            else scipy.fft.next_fast_len(values.shape[axis], real=axis == axes[-1])
            for axis in axes
        ]
        self._directions = [grid.axes.index(axis) for axis in axes]
        self._spectrum: Spectrum | CubeSpectrum
        # A periodic axis keeps its length, whose prime factors may be too large for the kernels.
        if grid.is_cube and grid.border != "periodic":
            from quatseis.methods.monogenic import cube_spectrum

            self._spectrum = cube_spectrum.CubeSpectrum(values, sizes, steps, crop, radial)
        else:
            self._spectrum = Spectrum(values, axes, sizes, steps, crop, radial)

    def _term(self, directions: Sequence[int], power: int) -> Term:
        return Term(power, tuple(directions.count(each) for each in self._directions))

    def transformed(self, *directions: Sequence[int]) -> list[Samples]:
        """The band times the unit wavenumber along some directions, and by -i if they are odd."""
        return self._spectrum.fields([self._term(each, -len(each)) for each in directions])

    @cached_property
    def _wide_even(self) -> Samples:
        return self.transformed(())[0]

    @cached_property
    def wide_riesz(self) -> list[Samples]:
        return self.transformed(*((each,) for each in range(len(self._directions))))

    def wide_second_order(self) -> Tensor:
        """It is not kept, since it is most of the memory that a tile takes."""
        last = len(self._directions) - 1
        pairs = [(i, j) for i in range(last) for j in range(i, last + 1)]
        tensor = dict(zip(pairs, self.transformed(*pairs), strict=True))
        # The trace is the even part, which saves a transform.
        diagonal = [tensor[i, i] for i in range(last)]
        tensor[last, last] = self._wide_even - (total(diagonal) if diagonal else 0)
        return tensor

    @property
    def even(self) -> Samples:
        return self._wide_even[self.inner]

    @property
    def riesz(self) -> list[Samples]:
        return [each[self.inner] for each in self.wide_riesz]

    @cached_property
    def amplitude(self) -> Samples:
        return length([self.even, *self.riesz])

    @cached_property
    def wavenumber(self) -> Samples:
        """The rate of change of phase, in radians per unit, found without unwrapping."""
        rate = self.even * self._spectrum.fields([self._term((), 1)])[0][self.inner]
        for direction, odd in enumerate(self.riesz):
            rate += odd * self._spectrum.fields([self._term((direction,), 0)])[0][self.inner]
        return np.asarray(rate / np.maximum(np.square(self.amplitude), TINY))
