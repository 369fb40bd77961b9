"""A running vector median over the levels of a well."""

import numpy as np

from quatseis.data.arrays import Indices, Mask, Samples

_SWEEPS = 5
# Misfits well under this share of the usual one are averaged, as noise is best treated.
_SOFTNESS = 0.3


def running_median(traces: Samples, live: Mask, stations: Indices, count: int) -> Samples:
    """Return the geometric median over `count` stations of traces (component, level, time).

    Each sample's components share one weight (Weiszfeld's iteration), so the result turns with
    the sensors. `stations` numbers the levels down the well from 0, and those that repeat one
    count once. Traces that are not `live` (component, level) do not count.
    """
    firsts = np.flatnonzero(np.diff(stations, prepend=-1))
    repeats = np.add.reduceat(live.astype(np.float32), firsts, axis=1)[..., None]
    means = np.add.reduceat(traces * live[..., None], firsts, axis=1) / np.maximum(repeats, 1)
    present, count = np.minimum(repeats, 1), min(count, len(firsts))
    medians = np.empty((len(traces), len(firsts) - count + 1, traces.shape[-1]), np.float32)
    for first in range(medians.shape[1]):
        near, counted = means[:, first : first + count], present[:, first : first + count]
        weights = counted
        for sweep in range(_SWEEPS + 1):
            centre = (weights * near).sum(axis=1) / (weights.sum(axis=1) + 1e-20)
            if sweep < _SWEEPS:
                misfits = np.square(counted * (near - centre[:, None])).sum(axis=0)
                floor = _SOFTNESS**2 * misfits.mean() + 1e-20
                weights = counted / np.sqrt(misfits + floor)
        medians[:, first] = centre
    return medians[:, np.clip(stations - count // 2, 0, medians.shape[1] - 1)]
