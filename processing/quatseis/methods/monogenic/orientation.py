"""The orientation tensor, which unlike the Riesz vector is steady on peaks and troughs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.methods.monogenic.band import TINY, Band, Tensor, length, total
from quatseis.methods.monogenic.grid import Grid
from quatseis.numerics.gaussian import Mode, gaussian_smoothed

SMOOTHING_REACH = 3.0
"""In standard deviations."""

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


@dataclass(frozen=True, eq=False)
class Structure:
    """The unit normal, whose first part is not negative, and how well the data agrees on it."""

    normal: list[Samples]
    coherence: Samples

    @property
    def orientation(self) -> Samples:
        return np.asarray(np.degrees(np.arctan2(self.normal[1], self.normal[0])))

    @property
    def dip(self) -> Samples:
        return np.asarray(np.degrees(np.arctan2(length(self.normal[1:]), self.normal[0])))

    @property
    def azimuth(self) -> Samples:
        return np.asarray(np.degrees(np.arctan2(-self.normal[2], -self.normal[1])))


def orientation_tensor(band: Band, grid: Grid, smoothing: float) -> Tensor:
    """r rᵀ + T·T, smoothed by a Gaussian whose deviation is in the unit of wavelengths."""
    second, count = band.wide_second_order(), len(grid.axes)
    mode: Mode = "wrap" if grid.border == "periodic" else "reflect"
    tensor, deviations = {}, grid.in_samples(smoothing)
    for i, j in second:
        left, right = (
            [band.wide_riesz[n], *(second[min(n, k), max(n, k)] for k in range(count))]
            for n in (i, j)
        )
        if grid.is_cube:
            tensor[i, j] = _smoothed_in_cube(left, right, deviations, mode, band.inner)
        else:
            entry = total(map(np.multiply, left, right))
            tensor[i, j] = gaussian_smoothed(entry, deviations, mode, SMOOTHING_REACH)[band.inner]
    return tensor


def _smoothed_in_cube(
    left: Sequence[Samples],
    right: Sequence[Samples],
    deviations: Sequence[float],
    mode: Mode,
    kept: Box,
) -> Samples:
    from quatseis.methods.monogenic.tensor_kernels import smoothed_products

    shape, weights, sources = left[0].shape, [], []
    for size, deviation, part in zip(shape, deviations, kept, strict=True):
        radius = int(SMOOTHING_REACH * deviation + 0.5)
        half = np.exp(-0.5 * np.square(np.arange(radius + 1) / max(deviation, 1e-15)))
        weights.append((half / (2 * half.sum() - 1)).astype(np.float32))
        padded = np.pad(np.arange(size), radius, "wrap" if mode == "wrap" else "symmetric")
        sources.append(padded[part.start : part.stop + 2 * radius])
    out = np.empty([part.stop - part.start for part in kept], np.float32)
    halfway = np.empty((len(out), *shape[1:]), np.float32)
    first, second = (tuple(map(np.ravel, each)) for each in (left, right))
    smoothed_products(first, second, tuple(weights), tuple(sources), halfway, out)
    return out


def trace(tensor: Tensor) -> Samples:
    return total(entry for (i, j), entry in tensor.items() if i == j)


def structure_of(tensor: Tensor) -> Structure:
    """From the top eigenvector and the two largest eigenvalues."""
    if len(tensor) == 1:
        ones = np.ones_like(tensor[0, 0])
        return Structure([ones], ones)
    if len(tensor) == 3:
        energy = np.maximum(trace(tensor), TINY)
        cosine, sine = (tensor[0, 0] - tensor[1, 1]) / energy, 2 * tensor[0, 1] / energy
        angle = 0.5 * np.arctan2(sine, cosine)
        agreement = np.minimum(np.hypot(cosine, sine), 1)
        return Structure([np.abs(np.cos(angle)), np.sin(angle)], agreement)
    from quatseis.methods.monogenic.tensor_kernels import leading_direction

    fields = np.empty((4, *tensor[0, 0].shape), np.float32)
    leading_direction(tuple(tensor[pair].ravel() for pair in _PAIRS), fields.reshape(4, -1))
    return Structure(list(fields[:3]), fields[3])
