"""Regularizes by local plane waves: patch by patch, it fits them, and samples them at the nodes."""

import math

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Numbers, Samples
from quatseis.methods.regularize.operators import PlaneWaves
from quatseis.methods.regularize.patches import in_patches
from quatseis.methods.regularize.scattered import Scattered
from quatseis.methods.regularize.weights import beam_powers, fit_amplitudes
from quatseis.methods.regularize.windows import Windows

TRACES_IN_A_PATCH = (9, 25, 36, 40)
"""For one to four axes."""
_MOST_TRACES, _MOST_SLOPES, _MOST_SCANNED = 64, 128, 2500
_NODES_AT_ONCE = 512


def _lattice(steepest: Floats, patch: tuple[int, ...], frequency: float) -> tuple[Indices, Floats]:
    """The cells, (slope, axis), and the steps of slopes that a patch can just tell apart."""
    most = _MOST_SLOPES if len(patch) == 1 else _MOST_SCANNED
    halves = np.ceil(steepest * frequency * np.array(patch)).clip(1, most).astype(np.int64)
    while math.prod(2.0 * halves + 1) > most:
        halves[halves.argmax()] -= 1
    return np.indices(2 * halves + 1).reshape(len(patch), -1).T - halves, steepest / halves


def _strongest(
    slopes: Floats, places: Floats, spectra: Numbers, frequencies: Floats, live: Mask
) -> Indices:
    """Which slopes are worth fitting: those that stand out most in some window."""
    if len(slopes) <= _MOST_SLOPES:
        return np.arange(len(slopes))
    weights, scores = np.abs(spectra).mean(axis=(1, 2))[:, None], []
    for some in np.array_split(slopes, math.ceil(len(slopes) / _MOST_SLOPES)):
        powers = beam_powers(PlaneWaves.at(places, some, frequencies, live), spectra)
        scores.append((powers * weights).sum(axis=0))
    score = np.concatenate(scores)
    score /= np.sqrt(score.max(axis=0)) + 1e-20  # Weak windows have a say too.
    return np.argsort(-score.max(axis=1), kind="stable")[:_MOST_SLOPES]


def by_plane_waves(
    data: Scattered, windows: Windows, steepest: Floats, size: tuple[int, ...], context: Context
) -> Samples:
    """Return (component, *shape, time). `steepest` is in samples per step along each axis."""
    frequencies, centre = windows.frequencies, (np.array(size) - 1) / 2
    cells, steps = _lattice(steepest, size, windows.highest)
    everywhere = np.ones((1, 1), bool)

    def fill(patch: Scattered) -> Samples:
        places, live, spectra = patch.places - centre, patch.live.T, windows.spectra(patch.samples)
        chosen = cells[_strongest(cells * steps, places, spectra, frequencies, live)]
        slopes = chosen * steps
        planes = PlaneWaves.at(places, slopes, frequencies, live)
        model = fit_amplitudes(planes, chosen, spectra, context)
        runs = np.array_split(patch.nodes - centre, math.ceil(math.prod(size) / _NODES_AT_ONCE))
        on_nodes = (PlaneWaves.at(nodes, slopes, frequencies, everywhere) for nodes in runs)
        return np.hstack([windows.traces(each.forward(model)) for each in on_nodes])

    margin = 1.2 * data.gap if len(size) == 1 else 0
    return in_patches(data, size, fill, context, margin, _MOST_TRACES)
