"""What the traces on either side say that a trace may hold. Arrays are shaped (trace, ...).

A side is a group of adjacent traces, and its level is the second lowest among them. So neither one
faint trace nor a few loud ones can move it.
"""

import numpy as np

from quatseis.data.arrays import Samples

NARROW, WIDE = 3, 5
FEWEST_TRACES = 2 * NARROW
_TINY = np.float32(1e-30)
_STEEPEST_RISE = 100
# Neighbours are loud where they have this many times their power elsewhere, or earlier.
_CONTRAST = 30.0
# A trace follows its neighbours if its power over theirs is the same throughout, to this factor.
_ALIKE = 4.0
# A first arrival lasts this many windows, and has at least this share of a trace's peak power.
_ARRIVAL_WINDOWS, _FAINTEST_ARRIVAL = 8, 1e-3


def _sides(power: Samples, group: int, beyond: int = 0) -> tuple[Samples, Samples]:
    """Return the levels to the left and the right, leaving out the `beyond` nearest traces.

    Beside an end there is no whole group, and the other side stands for both.
    """
    group = min(group, len(power) // 2)
    count = len(power) - group + 1
    lowest, second = power[:count], np.full_like(power[:count], np.inf)
    for shift in range(1, group):
        np.minimum(second, np.maximum(lowest, power[shift : shift + count]), out=second)
        lowest = np.minimum(lowest, power[shift : shift + count])
    own = np.arange(len(power))
    left, right = np.maximum(own - group - beyond, 0), np.minimum(own + 1 + beyond, count - 1)
    left, right = np.where(own < group, right, left), np.where(own + 1 >= count, left, right)
    return second[left], second[right]


def louder_side(power: Samples, group: int) -> Samples:
    """Return the power on each trace's louder side.

    An onset or the edge of a cone has one loud side, whereas a burst has none.
    """
    return np.asarray(np.maximum(*_sides(power, group)) + _TINY)


def rise(power: Samples, group: int) -> Samples:
    """Return how many times the power grows towards each trace from both sides, as at a source."""
    pairs = zip(_sides(power, group), _sides(power, group, beyond=group), strict=True)
    left, right = (np.sqrt(inner) / np.sqrt(outer + _TINY) for inner, outer in pairs)
    return np.asarray(np.clip(left * right, 1, _STEEPEST_RISE))


def coupling(power: Samples, usual: Samples) -> Samples:
    """Return a factor over 1 for each trace that is its neighbours made louder throughout.

    `power` is shaped (trace, window).
    """
    level = usual.astype(np.float64)
    weights = level / level.sum(axis=1, keepdims=True)
    loud = (weights * level).sum(axis=1)
    where_loud, elsewhere = (weights * power).sum(axis=1) / loud, np.median(power / level, axis=1)
    follows = (elsewhere < _ALIKE * where_loud) & (loud > _CONTRAST * np.median(level, axis=1))
    ratio = follows * np.minimum(where_loud, _ALIKE * elsewhere)
    return np.asarray(np.clip(ratio, 1, 1e6), np.float32)


def first_arrivals(usual: Samples) -> Samples:
    """Return 1 in each (trace, window) whose neighbours are far louder than before, else 0."""
    quiet = np.quantile(usual, 0.1, axis=1, keepdims=True)
    highest = np.maximum.accumulate(np.pad(usual, [(0, 0), (_ARRIVAL_WINDOWS, 0)]), axis=1)
    # Beside a source nothing comes before the arrival, so the end of the trace must tell.
    earlier = np.maximum(highest[:, :-_ARRIVAL_WINDOWS], quiet)
    least = np.maximum(_CONTRAST * earlier, _FAINTEST_ARRIVAL * highest[:, -1:])
    return np.asarray(usual > least, np.float32)
