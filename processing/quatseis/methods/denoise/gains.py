"""How much of each f-k coefficient to keep, from the power around it.

One coefficient says little: weak signal and a peak of the noise look alike. Signal, though, recurs
at the same wavenumber in other components, at later times and in the patches alongside. Each such
neighbourhood adds evidence to the log-odds that the coefficient is signal.

The constants minimize the mean error in decibels over synthetic and field data with added noise.
"""

from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.denoise.smoothing import smoothed


class _Clue(NamedTuple):
    """The evidence is zero at the noise's power of 1, and levels off above `knee`.

    Without the knee, a strong event would let through all the noise in its neighbourhood.
    """

    weight: float
    knee: float

    def evidence(self, power: Samples) -> Samples:
        ratio = np.divide(self.knee / (1 + self.knee), power)
        ratio += 1 / (1 + self.knee)
        np.log(ratio, out=ratio)
        ratio *= -self.weight
        return np.asarray(ratio)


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


def gains(power: Samples) -> Samples:
    """From power over that of the noise, shaped (*patch, component, *wavenumber, frequency)."""
    component = power.ndim // 2
    time, space = component - 1, tuple(range(component - 1))
    wavenumbers = tuple(range(component + 1, power.ndim - 1))

    near = smoothed(power + np.float32(1e-6), [-1], 0.5)
    lasting = smoothed(near, [time, time], 1)
    column = lasting.mean(axis=time, keepdims=True)
    odds = _NEAR_IN_TIME.evidence(lasting)
    odds += _NEAR_IN_SPACE.evidence(smoothed(lasting, space, 1))
    odds += _ALL_COMPONENTS.evidence(near.mean(axis=component, keepdims=True))
    odds += _ALL_WAVENUMBERS.evidence(near.mean(axis=wavenumbers, keepdims=True))
    odds += _ALL_TIMES.evidence(column) + _ALL_PATCHES.evidence(column.mean(space, keepdims=True))
    if len(space) > 1:
        odds *= _CUBE_WEIGHT
    odds += _OWN_WEIGHT * np.log(power + _OWN_OFFSET)
    odds += _CUBE_PRIOR if len(space) > 1 else _PRIOR
    # Tiny gains would make denormal products, which are slow.
    against = np.exp(-np.maximum(odds, -20, out=odds))
    return np.asarray(near / ((near + _WIENER_NOISE) * (1 + against)))
