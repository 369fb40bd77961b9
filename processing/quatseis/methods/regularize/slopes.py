"""How steep the events are, from scans of the slope between each trace and its neighbours."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices
from quatseis.methods.regularize.operators import turned_by
from quatseis.methods.regularize.scattered import Scattered
from quatseis.methods.regularize.windows import Windows

_SCANNED_TRACES, _NEIGHBOURS, _TRIALS = 64, 6, 121
# The scan reaches so many dominant periods from one trace to the next, which is far into aliasing.
_REACH = 2.0
_SIDEWAYS_PENALTY = 3.0
_SHARE_COVERED, _MARGIN, _LEAST_PERIODS = 0.99, 1.5, 0.3


def steepest_slopes(data: Scattered, windows: Windows, period: float) -> Floats:
    """Return, for each axis, the samples per step of the grid that few events exceed.

    Each window of a trace votes for the slope along which its neighbours match it best, with its
    amplitude and the quality of that match. All frequencies share the scan, so aliases cancel.
    """
    count = len(data.places)
    anchors = np.unique(np.linspace(0, count - 1, _SCANNED_TRACES).astype(np.int64))
    anchors = np.lexsort(data.places.T)[anchors]
    usual = period / data.gap
    trials = _REACH * usual * np.linspace(-1, 1, _TRIALS)
    found = [_steepest(data, windows, anchors, axis, trials) for axis in range(len(data.shape))]
    return np.array([max(_MARGIN * each, _LEAST_PERIODS * usual / len(found)) for each in found])


def _steepest(
    data: Scattered, windows: Windows, anchors: Indices, axis: int, trials: Floats
) -> float:
    stretch = np.where(np.arange(len(data.shape)) == axis, 1, _SIDEWAYS_PENALTY)
    places = data.places * stretch
    groups = scipy.spatial.KDTree(places).query(places[anchors], min(_NEIGHBOURS + 1, len(places)))
    slopes, votes = [], []
    for group in groups[1]:
        spectra = windows.spectra(data.samples[:, group])
        ways = data.places[group, axis] - data.places[group[0], axis]
        cycles = windows.frequencies[:, None, None] * trials[:, None] * ways
        beams = turned_by(cycles) @ spectra.reshape(*spectra.shape[:2], -1)
        power = np.square(np.abs(beams)).sum(axis=0).reshape(len(trials), *spectra.shape[2:])
        power = power.sum(axis=1) / len(group)
        energy = np.square(np.abs(spectra)).sum(axis=(0, 1, 2)) + 1e-30
        # Of slopes that match alike, as aliases on an even line may, the gentlest wins.
        best = (power * (1 - 0.1 * np.abs(trials / trials[-1]))[:, None]).argmax(axis=0)
        contrast = (power.max(axis=0) - np.median(power, axis=0)) / energy
        slopes.append(np.abs(trials[best]))
        votes.append(np.sqrt(energy) * contrast**4 + 1e-30)
    weights = np.concatenate(votes, dtype=float)
    return float(
        np.quantile(np.concatenate(slopes), _SHARE_COVERED, weights=weights, method="inverted_cdf")
    )
