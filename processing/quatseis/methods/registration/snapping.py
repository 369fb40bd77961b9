"""Moves a pick to the event that was meant."""

import numpy as np
import scipy

from quatseis.data.arrays import Real
from quatseis.numerics.estimates import peak_offset

# In dominant periods. Under a Gaussian this wide, a Ricker wavelet's main lobe still wins from a
# click on its side lobe.
_WIDTH, _REACH = 0.5, 0.75
# Enough for a main lobe to beat its side lobes, which have 0.45 of its height.
DOUBTED_SIGN = 0.5


def snapped(
    trace: Real, sample: float, period: float, sign: int = 0, other_sign: float = 0
) -> tuple[float, int]:
    """Return the place in samples of the strongest peak or trough near a pick, and its sign.

    A `sign` of 1 or -1 asks for a peak or a trough, and the others then count at `other_sign` of
    their height. With none in reach the pick stays, and its sign is 0.
    """
    before, here, after = (trace[start : len(trace) - 2 + start] for start in range(3))
    signs, distances = np.sign(here), np.abs(np.arange(1, len(trace) - 1) - sample) / period
    is_extreme = (signs * (here - before) > 0) & (signs * (here - after) >= 0)
    heights = np.abs(here) * np.where(signs * sign < 0, other_sign, 1)
    scores = np.where(is_extreme & (distances <= _REACH), heights, 0)
    if not scores.any():
        return sample, 0
    scores = scores * np.exp(-np.square(distances / _WIDTH))
    best = int(scores.argmax())
    left, top, right = (float(signs[best] * each[best]) for each in (before, here, after))
    return best + 1 + float(peak_offset(left, top, right)), int(signs[best])


def envelope_of(trace: Real) -> Real:
    """Return what to snap to where PP and PS differ in phase."""
    return np.asarray(np.abs(scipy.signal.hilbert(trace)))
