"""The orientation tensor, which unlike the Riesz vector is steady on peaks and troughs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.methods.monogenic.band import TINY, Band, Tensor, length, total
from quatseis.methods.monogenic.grid import Grid
from quatseis.numerics.gaussian import Mode, gaussian_smoothed

SMOOTHING_REACH = 3.0
"""In standard deviations."""

_CHUNK = 2**13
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
    second, count = band.second_order, len(grid.axes)
    mode: Mode = "wrap" if grid.border == "periodic" else "reflect"
    tensor = {}
    for i, j in second:
        entry = band.riesz[i] * band.riesz[j]
        for k in range(count):
            entry += second[min(i, k), max(i, k)] * second[min(j, k), max(j, k)]
        tensor[i, j] = gaussian_smoothed(entry, grid.in_samples(smoothing), mode, SMOOTHING_REACH)
    return tensor


def trace(tensor: Tensor) -> Samples:
    return total(entry for (i, j), entry in tensor.items() if i == j)


def structure_of(tensor: Tensor) -> Structure:
    """From the top eigenvector and the two largest eigenvalues."""
    if len(tensor) == 1:
        ones = np.ones_like(tensor[0, 0])
        return Structure([ones], ones)
    energy = np.maximum(trace(tensor), TINY)
    if len(tensor) == 3:
        cosine, sine = (tensor[0, 0] - tensor[1, 1]) / energy, 2 * tensor[0, 1] / energy
        angle = 0.5 * np.arctan2(sine, cosine)
        agreement = np.minimum(np.hypot(cosine, sine), 1)
        return Structure([np.abs(np.cos(angle)), np.sin(angle)], agreement)
    fields = np.empty((4, energy.size), np.float32)
    for start in range(0, energy.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        # In single precision the two small eigenvalues of a plane would be lost in rounding.
        entries = np.array([tensor[pair].ravel()[part] for pair in _PAIRS], np.float64)
        fields[:, part] = _solve_cubic(entries / energy.ravel()[part])
    *normal, coherence = fields.reshape(4, *energy.shape)
    return Structure(normal, coherence)


def _solve_cubic(entries: NDArray[np.float64]) -> list[NDArray[Any]]:
    """The normal's three parts and the coherence, in closed form: LAPACK is far slower."""
    mean = entries[:3].sum(axis=0) / 3
    (a, b, c), (ab, ac, bc) = entries[:3] - mean, entries[3:]
    spread = np.sqrt((a * a + b * b + c * c + 2 * (ab * ab + ac * ac + bc * bc)) / 6) + 1e-30
    determinant = a * (b * c - bc * bc) - ab * (ab * c - bc * ac) + ac * (ab * bc - b * ac)
    cosine = np.cos(np.arccos(np.clip(determinant / (2 * spread * spread * spread), -1, 1)) / 3)
    first = 2 * spread * cosine
    second = spread * (np.sqrt(3 * (1 - cosine * cosine)) - cosine)
    coherence = np.clip((first - second) / (first + second + 2 * mean + 1e-30), 0, 1)

    # Every column of the adjugate of (J - first) lies along the normal; the longest is surest.
    a, b, c = a - first, b - first, c - first
    xx, yy, zz = b * c - bc * bc, a * c - ac * ac, a * b - ab * ab
    xy, xz, yz = ac * bc - ab * c, ab * bc - ac * b, ab * ac - a * bc
    use_x, use_y = (xx >= yy) & (xx >= zz), yy >= zz
    x, y, z = (
        np.where(use_x, of_x, np.where(use_y, of_y, of_z))
        for of_x, of_y, of_z in ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
    )
    size = np.copysign(np.sqrt(x * x + y * y + z * z) + 1e-100, x)
    return [x / size, y / size, z / size, coherence]
