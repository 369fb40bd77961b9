"""A filtered spectrum, and the fields that are made of it by multiplying with wavenumbers."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.methods.monogenic.filters import Filter


class Term(NamedTuple):
    """The factor |k|^power Π kₐ^orders[a], times -i if that is odd, so that its field is real."""

    power: int
    orders: tuple[int, ...]

    @property
    def is_odd(self) -> bool:
        return bool(sum(self.orders) % 2)


def wavenumbers(size: int, step: float, order: int) -> Samples:
    """Return a power of an axis's wavenumbers, in radians per unit and the transform's order."""
    bins = np.arange(size)
    bins = np.where(2 * bins > size, bins - size, bins)
    if order % 2:  # The Nyquist wave has no sign, and so no odd part.
        bins = np.where(2 * bins == size, 0, bins)
    return np.asarray((bins * (2 * math.pi / (size * step))) ** order, np.float32)


def _along(axis: int, values: Samples, dimensions: int) -> Samples:
    return values.reshape([-1 if each == axis else 1 for each in range(dimensions)])


def gains_of(
    radial: Filter, sizes: Sequence[int], steps: Sequence[float], axes: Iterable[int], ndim: int
) -> tuple[Samples, Samples]:
    """Return a filter's gain and the wavenumber's length, where no part of that is negative."""
    positive = [
        _along(axis, (np.arange(size // 2 + 1) * (2 * np.pi / (size * step))).astype("f4"), ndim)
        for axis, size, step in zip(axes, sizes, steps, strict=True)
    ]
    per_sample = radius = np.sqrt(reduce(np.add, (k**2 for k in positive)))
    if set(steps) != {1}:
        squares = ((k * step) ** 2 for k, step in zip(positive, steps, strict=True))
        per_sample = np.sqrt(reduce(np.add, squares))
    return radial.gain(radius, per_sample), radius


class Spectrum:
    """Of an array along some axes, in rising order, each with its transform's size and its step.

    Fields cover the box `crop` of the array.
    """

    def __init__(
        self,
        values: Samples,
        axes: Sequence[int],
        sizes: Sequence[int],
        steps: Sequence[float],
        crop: Box,
        radial: Filter,
    ) -> None:
        self._axes, self._sizes, self._steps, self._crop = axes, sizes, steps, crop
        self._values = scipy.fft.rfftn(values, sizes, axes)
        gains, self._radius = gains_of(radial, sizes, steps, axes, values.ndim)
        self._values *= self._unfolded(gains)

    def fields(self, terms: Sequence[Term]) -> list[Samples]:
        return [self._inverse(self._times(term)) for term in terms]

    def _unfolded(self, radial: Samples) -> Samples:
        for axis, size in zip(self._axes[-2::-1], self._sizes[-2::-1], strict=True):
            radial = radial.take(np.minimum(np.arange(size), size - np.arange(size)), axis)
        return radial

    @cached_property
    def _inverse_radius(self) -> Samples:
        return self._unfolded(np.reciprocal(np.where(self._radius > 0, self._radius, 1)))

    def _times(self, term: Term) -> NDArray[np.complex64]:
        shape, factors = self._values.shape, []
        along = zip(self._axes, self._sizes, self._steps, term.orders, strict=True)
        for axis, size, step, order in along:
            if order:
                waves = wavenumbers(size, step, order)[: shape[axis]]
                factors.append(_along(axis, waves, len(shape)))
        if term.power:
            radial = self._unfolded(self._radius) if term.power > 0 else self._inverse_radius
            factors += [radial] * abs(term.power)
        if not factors:
            return np.array(self._values)
        spectrum = self._values * (factors[0] * np.complex64(-1j) if term.is_odd else factors[0])
        for factor in factors[1:]:
            spectrum *= factor
        return np.asarray(spectrum)

    def _inverse(self, spectrum: NDArray[np.complex64]) -> Samples:
        """irfftn one axis at a time, so that each pass leaves out the halo of those before."""
        for axis, size in zip(self._axes, self._sizes, strict=True):
            transform = scipy.fft.irfft if axis == self._axes[-1] else scipy.fft.ifft
            spectrum = transform(spectrum, size, axis, overwrite_x=True)
            spectrum = spectrum[(slice(None),) * axis + (self._crop[axis],)]
        # A view keeps the last axis's halo alive, which costs less than a copy if that is short.
        is_mostly_kept = 3 * spectrum.shape[axis] > 2 * size
        return np.asarray(spectrum, np.float32, order="K" if is_mostly_kept else "C")
