"""How much of each f-k coefficient to keep, from the power around it.

One coefficient says little: weak signal and a peak of the noise look alike. Signal, though, recurs
at the same wavenumber in other components, at later times and in the patches alongside. Each such
neighbourhood adds evidence to the log-odds that the coefficient is signal.

The constants minimize the mean error in decibels over synthetic and field data with added noise.
"""

import math
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.denoise import gain_kernels as kernels
from quatseis.numerics.kernels.lane_functions import empty_lanes, in_lanes


class _Clue(NamedTuple):
    """The evidence is zero at the noise's power of 1, and levels off above `knee`.

    Without the knee, a strong event would let through all the noise in its neighbourhood.
    """

    weight: float
    knee: float

    def times(self, factor: float) -> tuple[float, float]:
        return factor * self.weight, self.knee


_ALL_COMPONENTS = _Clue(4.8, 3.0)
_ALL_WAVENUMBERS = _Clue(3.5, 2.0)
_NEAR_IN_TIME = _Clue(1.66, 2.0)
_NEAR_IN_SPACE = _Clue(1.94, 2.0)
_ALL_TIMES = _Clue(1.59, 0.95)
_ALL_PATCHES = _Clue(1.6, 0.95)
_OWN_WEIGHT = 0.82
_OWN_OFFSET = 0.22
_PRIOR = -9.1
# A cube's neighbourhoods hold more coefficients, so their evidence is firmer.
_CUBE_WEIGHT = 1.17
_CUBE_PRIOR = -8.9
_WIENER_NOISE = 0.22

_ROW, _COLUMN, _WINDOW, _WAVENUMBER, _COMPONENT = range(5)


def _along(values: Samples, axis: int) -> Samples:
    return values.reshape(math.prod(values.shape[:axis]), values.shape[axis], -1)


def mean_along(power: Samples, axis: int) -> Samples:
    """The mean of an array in lanes. The axis is kept."""
    out = empty_lanes(*power.shape[:axis], 1, *power.shape[axis + 1 : -1])
    kernels.means(_along(power, axis), _along(out, axis))
    return out


def _smoothed(power: Samples, axis: int, repeats: int) -> Samples:
    if power.shape[axis] == 1:
        return power
    out, scratch = empty_lanes(*power.shape[:-1]), empty_lanes(*power.shape[axis + 1 : -1])
    kernels.running_means(_along(power, axis), repeats, scratch.ravel(), _along(out, axis))
    return out


def _near_in_frequency(spectra: Samples, bins: int) -> Samples:
    shares = np.outer([0.25, 0.5, 0.25], np.ones(bins)).astype(np.float32)
    shares[:, 0], shares[:, -1] = (0, 0.75, 0.25), (0.25, 0.75, 0)
    near = empty_lanes(*spectra.shape[:-2])
    kernels.near_powers(spectra.ravel(), in_lanes(shares), 1e-6, near.ravel())
    return near


def apply_gains(spectra: Samples, shares: Samples, is_cube: bool) -> Samples:
    """Scale the spectra of a `Frame`, whose noise has unit power, in place.

    Returns the sum of each patch's gains, in which each frequency counts by its share.
    """
    firmness, prior = (_CUBE_WEIGHT, _CUBE_PRIOR) if is_cube else (1.0, _PRIOR)

    def evidence(clue: _Clue, power: Samples) -> Samples:
        kernels.to_evidence(power.ravel(), clue.times(firmness))
        return power

    near = _near_in_frequency(spectra, len(shares))
    lasting = _smoothed(near, _WINDOW, 2)
    column = mean_along(lasting, _WINDOW)
    everywhere = evidence(_ALL_PATCHES, mean_along(mean_along(column, _COLUMN), _ROW))
    of_windows = evidence(_ALL_TIMES, column)
    of_windows += everywhere + np.float32(prior)
    of_components = evidence(_ALL_COMPONENTS, mean_along(near, _COMPONENT))
    of_wavenumbers = evidence(_ALL_WAVENUMBERS, mean_along(near, _WAVENUMBER))
    passed = np.empty(spectra.shape[:_WAVENUMBER], np.float32)
    kernels.apply_gains(
        spectra.reshape(-1, *spectra.shape[_WAVENUMBER:]),
        near,
        (lasting, _smoothed(lasting, _ROW, 1)),
        (_NEAR_IN_TIME.times(firmness), _NEAR_IN_SPACE.times(firmness)),
        (of_components, of_wavenumbers, of_windows),
        (_OWN_WEIGHT, _OWN_OFFSET, _WIENER_NOISE),
        in_lanes(shares),
        passed,
    )
    return passed
