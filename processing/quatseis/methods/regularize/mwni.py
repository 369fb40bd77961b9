"""Minimum weighted norm interpolation (Liu and Sacchi, 2004), in patches and windows."""

import math

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Numbers, Samples
from quatseis.methods.regularize.operators import Interpolation, Wavenumbers
from quatseis.methods.regularize.patches import in_patches
from quatseis.methods.regularize.scattered import Scattered
from quatseis.methods.regularize.windows import Windows
from quatseis.numerics.solvers import irls

TRACES_IN_A_PATCH = (10, 100, 250, 500)
"""For one to four axes."""
_ROUNDS, _STEPS, _DAMPING, _SMOOTHING = 4, 10, 0.003, 2.0


def by_weighted_norm(
    data: Scattered, windows: Windows, steepest: Floats, size: tuple[int, ...], context: Context
) -> Samples:
    """At each frequency, find the spatial spectrum of least weighted norm that fits the traces.

    The weights are the last round's smoothed amplitudes, and zero beyond the `steepest` slope,
    which is in samples per step along each axis.
    """
    axes = tuple(range(len(size)))
    padded = tuple(scipy.fft.next_fast_len(math.ceil(n + n / len(size))) for n in size)
    band = np.ones((*padded, len(windows.frequencies), 1), np.float32)
    for along, slope, n in zip(np.ix_(*map(np.fft.fftfreq, padded)), steepest, size, strict=True):
        band *= np.abs(along)[..., None, None] <= slope * windows.frequencies[:, None] + 1 / n

    def weigh(model: Numbers) -> Samples:
        power = np.square(np.abs(model)).sum(axis=0)
        power = scipy.ndimage.gaussian_filter(power, _SMOOTHING / len(size), mode="wrap", axes=axes)
        power = (band * power.reshape(*band.shape[:-1], -1)).reshape(power.shape)
        return np.asarray(np.sqrt(power / (power.max(axis=axes) + 1e-30)))

    def fill(patch: Scattered) -> Samples:
        operator = Wavenumbers(Interpolation(patch.places, size, patch.live), padded)
        spectra = windows.spectra(patch.samples).transpose(2, 1, 0, 3)
        given = spectra.reshape(*spectra.shape[:2], -1)
        levels, quiet = np.abs(given).max(axis=(0, 1)) + np.float32(1e-20), context.part(0, 0)
        model = irls(operator, given / levels, weigh, _ROUNDS, _STEPS, quiet, damping=_DAMPING)
        solved = (operator.on_grid(model) * levels).reshape(len(given), -1, *spectra.shape[2:])
        return windows.traces(solved.transpose(2, 1, 0, 3))

    return in_patches(data, size, fill, context)
