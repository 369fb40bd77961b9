"""The classical image operators that the monogenic attributes are compared with.

Pyramid levels are smoothed as if each axis had been halved, but keep every sample. They thus lie
on the input's grid, and do not depend on where a tile starts.
"""

import math

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.monogenic.band import length, total
from quatseis.methods.monogenic.filling import FILL_REACH
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.tiles import Tile
from quatseis.numerics.gaussian import gaussian_smoothed

# The Laplacian pyramid's level n answers most to waves of about this length times 2 ** n.
_WAVELENGTH_OF_LEVEL_ZERO = 3.7


def pyramid_level(wavelength: float) -> int:
    return max(0, round(math.log2(wavelength / _WAVELENGTH_OF_LEVEL_ZERO)))


def baseline_halo(grid: Grid, wavelength: float) -> tuple[int, ...]:
    # These kernels are short, so the fill of a hole at the halo's edge would show.
    return grid.reach(1.5 * wavelength + FILL_REACH, FILL_REACH)


def _smoothed(tile: Tile, wavelength: float, deviation: float, slope_along: int = -1) -> Samples:
    values, crop = tile.window(baseline_halo(tile.grid, wavelength))
    # Narrower than this, a sampled Gaussian has no slope to speak of.
    deviations = [
        max(each, 0.6) if axis == slope_along else each
        for axis, each in enumerate(tile.grid.in_samples(deviation))
    ]
    return gaussian_smoothed(values, deviations, "wrap", slope_along=slope_along)[crop]


def _level(tile: Tile, wavelength: float, level: int) -> Samples:
    # Each level adds a Gaussian one of its own samples wide, and variances add up.
    return _smoothed(tile, wavelength, math.sqrt((4**level - 1) / 3))


def gaussian_level(tile: Tile, wavelength: float) -> Samples:
    return _level(tile, wavelength, pyramid_level(wavelength)) + np.float32(tile.mean)


def laplacian_level(tile: Tile, wavelength: float) -> Samples:
    level = pyramid_level(wavelength)
    return _level(tile, wavelength, level) - _level(tile, wavelength, level + 1)


def gradient(tile: Tile, wavelength: float) -> Samples:
    """The length of the derivative of the Gaussian that answers most to this wavelength."""
    return length(
        [
            _smoothed(tile, wavelength, wavelength / (2 * math.pi), axis) / np.float32(step)
            for axis, step in zip(tile.grid.axes, tile.grid.steps, strict=True)
        ]
    )


def second_difference(tile: Tile, wavelength: float) -> Samples:
    values, crop = tile.window(baseline_halo(tile.grid, wavelength))
    return total(
        scipy.ndimage.correlate1d(values, [1, -2, 1], axis, mode="wrap")[crop] / np.float32(step**2)
        for axis, step in zip(tile.grid.axes, tile.grid.steps, strict=True)
    )
