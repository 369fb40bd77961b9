"""One scale of a tile: its even part, and its Riesz transforms of any order."""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.tiles import Tile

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

    Directions are numbered as `Grid.axes` lists them.
    """

    def __init__(self, tile: Tile, radial: Filter, fade: Sequence[int] = ()) -> None:
        grid = tile.grid
        values, self._crop = tile.window(radial.halo(grid), fade)
        self._axes, self._order = grid.axes, sorted(grid.axes)
        self._sizes = {
            axis: values.shape[axis]
            if grid.border == "periodic" and values.shape[axis] == grid.shape[axis]
            else scipy.fft.next_fast_len(values.shape[axis], real=axis == self._order[-1])
            for axis in self._order
        }
        self._spectrum = scipy.fft.rfftn(values, list(self._sizes.values()), self._order)
        del values

        # What is radial is worked out for positive wavenumbers, and then unfolded.
        self._bins = {axis: self._signed_bins(axis) for axis in self._order}
        self._spacings = [
            2 * np.pi / (self._sizes[axis] * step)
            for axis, step in zip(grid.axes, grid.steps, strict=True)
        ]
        positive = [
            self._along(axis, np.arange(self._sizes[axis] // 2 + 1) * spacing)
            for axis, spacing in zip(grid.axes, self._spacings, strict=True)
        ]
        self._radius = np.sqrt(total(k**2 for k in positive))
        per_sample = self._radius
        if set(grid.steps) != {1}:
            squares = ((k * step) ** 2 for k, step in zip(positive, grid.steps, strict=True))
            per_sample = np.sqrt(total(squares))
        self._spectrum *= self._unfolded(radial.gain(self._radius, per_sample))

    def _signed_bins(self, axis: int) -> NDArray[np.int64]:
        size, bins = self._sizes[axis], np.arange(self._spectrum.shape[axis])
        return np.where(2 * bins > size, bins - size, bins)

    def _along(self, axis: int, values: NDArray[Any]) -> Samples:
        shape = [-1 if each == axis else 1 for each in range(self._spectrum.ndim)]
        return values.astype(np.float32).reshape(shape)

    def _unfolded(self, radial: Samples) -> Samples:
        for axis in reversed(self._order[:-1]):
            radial = radial.take(np.abs(self._bins[axis]), axis)
        return radial

    @cached_property
    def _inverse_radius(self) -> Samples:
        return self._unfolded(np.reciprocal(np.where(self._radius > 0, self._radius, 1)))

    def _wavenumbers(self, direction: int, power: int) -> Samples:
        axis = self._axes[direction]
        bins = self._bins[axis]
        if power % 2:  # The Nyquist wave has no sign, and so no odd part.
            bins = np.where(2 * bins == self._sizes[axis], 0, bins)
        return self._along(axis, (bins * self._spacings[direction]) ** power)

    def _inverse(self, spectrum: NDArray[np.complex64]) -> Samples:
        """irfftn one axis at a time, so that each pass leaves out the halo of those before."""
        for axis in self._order:
            transform = scipy.fft.irfft if axis == self._order[-1] else scipy.fft.ifft
            spectrum = transform(spectrum, self._sizes[axis], axis, overwrite_x=True)
            spectrum = spectrum[(slice(None),) * axis + (self._crop[axis],)]
        # A view keeps the last axis's halo alive, which costs less than a copy if that is short.
        is_mostly_kept = 3 * spectrum.shape[axis] > 2 * self._sizes[axis]
        return np.asarray(spectrum, np.float32, order="K" if is_mostly_kept else "C")

    def transformed(self, *directions: int) -> Samples:
        """The band times the unit wavenumber along each direction, and by -i if they are odd."""
        first, *others = (self._wavenumbers(d, directions.count(d)) for d in sorted({*directions}))
        spectrum = self._spectrum * (first * np.complex64(-1j) if len(directions) % 2 else first)
        for factor in (*others, *[self._inverse_radius] * len(directions)):
            spectrum *= factor
        return self._inverse(spectrum)

    @cached_property
    def even(self) -> Samples:
        return self._inverse(self._spectrum.copy())

    @cached_property
    def riesz(self) -> list[Samples]:
        return [self.transformed(direction) for direction in range(len(self._axes))]

    @cached_property
    def amplitude(self) -> Samples:
        return length([self.even, *self.riesz])

    @cached_property
    def second_order(self) -> Tensor:
        last = len(self._axes) - 1
        tensor = {(i, j): self.transformed(i, j) for i in range(last) for j in range(i, last + 1)}
        # The trace is the even part, which saves a transform.
        tensor[last, last] = self.even - sum(tensor[i, i] for i in range(last))
        return tensor

    @cached_property
    def wavenumber(self) -> Samples:
        """The rate of change of phase, in radians per unit, found without unwrapping."""
        rate = self.even * self._inverse(self._spectrum * self._unfolded(self._radius))
        for direction, odd in enumerate(self.riesz):
            rate -= odd * self._inverse(self._spectrum * (1j * self._wavenumbers(direction, 1)))
        return np.asarray(rate / np.maximum(np.square(self.amplitude), TINY))
