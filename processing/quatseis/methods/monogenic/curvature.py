"""The curvature tensor, which answers to corners and crossings but not to straight events."""

import itertools

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.methods.monogenic.band import Band, total
from quatseis.methods.monogenic.grid import Grid


def gaussian_curvature(band: Band) -> Samples:
    """The sum of the products of pairs of eigenvalues: with two axes, the determinant."""
    tensor = band.wide_second_order()
    return total(
        tensor[i, i] * tensor[j, j] - np.square(tensor[i, j])
        for i, j in itertools.combinations(range(len(band.riesz)), 2)
    )[band.inner]


def odd_determinant(band: Band) -> NDArray[np.complex64]:
    """The determinant of the second-order tensor's Riesz transform, for two axes."""
    # The third-order transforms, by how often they take the second direction.
    once, twice = (each[band.inner] for each in band.transformed((0, 0, 1), (0, 1, 1)))
    never, thrice = band.riesz[0] - twice, band.riesz[1] - once
    determinant = (never + 1j * once) * (twice + 1j * thrice) - np.square(once + 1j * twice)
    return np.asarray(determinant, np.complex64)


def corners(strength: Samples, grid: Grid, radius: float, threshold: Samples) -> Mask:
    """Samples above the threshold that are the strongest within a radius."""
    strongest = scipy.ndimage.maximum_filter(
        strength,
        [2 * reach + 1 for reach in grid.reach(radius)],
        mode="wrap" if grid.border == "periodic" else "nearest",
    )
    return np.asarray((strength == strongest) & (strength > threshold))
