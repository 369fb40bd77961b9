"""Differences along dips, on flat arrays in which a neighbouring trace lies `step` samples on.

With b the all-pass filter that delays by p samples (Fomel 2002),

    (D y)[k] = Σⱼ bⱼ (y[k + step + j] - y[k - j]),  j = -1, 0, 1,
    b = (1 - p)(2 - p) / 12,  (4 - p²) / 6,  (1 + p)(2 + p) / 12.

Where k + step is no neighbour of k, as at the end of a trace or a line, the weight must be zero.
Indices are unsigned, since numba's test for negative ones would keep the loops out of SIMD lanes.
"""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine

_ONE = np.uintp(1)
_SIXTH, _QUARTER, _TWELFTH, _TWO_THIRDS = (np.float32(1 / n) for n in (6, 4, 12, 1.5))
# The samples that are worked on at once, so that they stay in the first-level cache.
_RUN = 1024


@subroutine
def _taps(dip: np.float32) -> tuple[np.float32, np.float32, np.float32]:
    square = dip * dip * _TWELFTH
    even, odd = _SIXTH + square, dip * _QUARTER
    return even - odd, _TWO_THIRDS - square - square, even + odd


@kernel
def difference(y: Samples, dips: Samples, step: int, out: Samples) -> None:
    """Write D y, and leave alone the ends of `out`, which have no neighbour."""
    ahead = np.uintp(step)
    for k in range(_ONE, np.uintp(max(len(y) - step - 1, 1))):
        early, middle, late = _taps(dips[k])
        out[k] = (
            early * (y[k + ahead - _ONE] - y[k + _ONE])
            + middle * (y[k + ahead] - y[k])
            + late * (y[k + ahead + _ONE] - y[k - _ONE])
        )


@kernel
def add_dip_equations(
    y: Samples, dips: Samples, weights: Samples, step: int, right: Samples, left: Samples
) -> None:
    """With g = ∂(D y)/∂p, add w g (g p - D y) to `right` and w g² to `left`."""
    ahead = np.uintp(step)
    for k in range(_ONE, np.uintp(max(len(y) - step - 1, 1))):
        dip = dips[k]
        early, middle, late = _taps(dip)
        above = y[k + ahead - _ONE] - y[k + _ONE]
        level = y[k + ahead] - y[k]
        below = y[k + ahead + _ONE] - y[k - _ONE]
        slope = _QUARTER * (below - above) + _SIXTH * dip * (above + below - level - level)
        weighted = weights[k] * slope
        right[k] += weighted * (slope * dip - (early * above + middle * level + late * below))
        left[k] += weighted * slope


@kernel
def roughness(y: Samples, dips: Samples, weights: Samples, steps: Indices, out: Samples) -> None:
    """Write Σ Dᵀ W D y, over the directions that are the rows of `dips` and `weights`."""
    earlies, middles, lates = np.zeros((3, _RUN + 4), np.float32)
    two = _ONE + _ONE
    out[:] = 0
    for start in range(1, len(y), _RUN):
        for row in range(len(steps)):
            count = min(_RUN, len(y) - steps[row] - 1 - start)
            if count <= 0:
                continue
            first, ahead, size = np.uintp(start), np.uintp(steps[row]), np.uintp(count)
            dip, weight = dips[row], weights[row]
            for j in range(size):
                k = first + j
                early, middle, late = _taps(dip[k])
                flux = weight[k] * (
                    early * (y[k + ahead - _ONE] - y[k + _ONE])
                    + middle * (y[k + ahead] - y[k])
                    + late * (y[k + ahead + _ONE] - y[k - _ONE])
                )
                earlies[j + two], middles[j + two] = early * flux, middle * flux
                lates[j + two] = late * flux
            for j in range(size + two, size + two + two):
                earlies[j] = middles[j] = lates[j] = 0
            before = first - _ONE
            for j in range(size + two):
                out[before + j] -= earlies[j] + middles[j + _ONE] + lates[j + two]
            for j in range(size + two):
                out[before + ahead + j] += lates[j] + middles[j + _ONE] + earlies[j + two]


@kernel
def add_scaled(total: Samples, factor: np.float32, values: Samples) -> None:
    for k in range(len(total)):
        total[k] += factor * values[k]


@kernel
def scale_and_add(total: Samples, factor: np.float32, values: Samples) -> None:
    for k in range(len(total)):
        total[k] = factor * total[k] + values[k]
