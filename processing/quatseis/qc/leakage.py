"""Where a filter took signal with the noise, and how much it took."""

import math

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.similarity import local_mean, local_similarity

_TRACES, _PERIODS = 7, 2
_DIPS = 9
# A difference of under this share of the energy does no harm, however coherent.
_NEGLIGIBLE = 0.003
_CELL_TRACES, _CELL_SAMPLES, _MOST_GROUPS = 8, 32, 4
_TYPICAL_PERCENTILE = 95


def window_for(period: float) -> tuple[int, int]:
    return _TRACES, max(5, round(_PERIODS * period))


def leakage_map(after: Samples, removed: Samples, period: float) -> Samples:
    """From 0 to 1, for (trace, time) sections.

    It is the local similarity of result and difference. That alone would miss an event that was
    removed whole, so the difference's own likeness from trace to trace counts if it is greater.
    It would also light up where there is only noise, of which a filter keeps a faint copy.
    """
    window, peak = window_for(period), max(np.abs(after).max(), np.abs(removed).max(), 1e-35)
    recorded = (after + removed).any(axis=-1, keepdims=True)  # A filled trace lost nothing.
    after, removed = after * recorded / np.float32(peak), removed * recorded / np.float32(peak)
    kept, lost = (
        np.maximum(local_mean(np.square(x, dtype=float), window), 0) for x in (after, removed)
    )
    total = kept + lost + 1e-12 * (kept + lost).max() + 1e-300
    leaked = local_similarity(after, removed, window) * np.sqrt(np.minimum(2 * kept / total, 1))
    for lag in np.unique(np.round(np.linspace(-period, period, _DIPS) / 2)).astype(int):
        alike = local_mean(removed * _neighbours(removed, lag).astype(float), window)
        np.maximum(leaked, alike / (lost + 1e-12 * total), out=leaked)
    return np.asarray(np.clip(leaked, 0, 1) * lost / (lost + _NEGLIGIBLE * total), np.float32)


def _neighbours(section: Samples, lag: int) -> Samples:
    """The mean of the two traces beside each, moved along a dip."""
    padded = np.pad(section, [(1, 1), (abs(lag), abs(lag))])
    length, first = section.shape[1], abs(lag)
    return (padded[2:, first + lag :][:, :length] + padded[:-2, first - lag :][:, :length]) / 2


def typical_leakage(leaked: Samples, before: Samples) -> float:
    """What the worst twentieth of the live samples exceed. A mean would hide a lost event."""
    live = leaked[before != 0]
    return float(np.percentile(live, _TYPICAL_PERCENTILE)) if live.size else 0.0


def removal_map(before: Samples, removed: Samples, period: float) -> Samples:
    """The local share of the energy that was removed, from 0 to 1."""
    window = 1, window_for(period)[1]
    lost, had = (local_mean(np.square(x, dtype=float), window) for x in (removed, before))
    floor = 1e-14 * had.max(axis=-1, keepdims=True) + 1e-300
    return np.asarray(np.clip(lost / np.maximum(had, floor), 0, 1) * (had > floor), np.float32)


def quick_leakage(before: Samples, after: Samples) -> float:
    """A rough `typical_leakage` that costs a batch little: fixed cells, flat dips, some traces."""
    length = after.shape[-1] // _CELL_SAMPLES * _CELL_SAMPLES
    count = after[0].size // after.shape[-1] // _CELL_TRACES
    if not length or not count:
        return math.nan
    groups = np.arange(0, count, math.ceil(count / _MOST_GROUPS))
    rows = groups[:, None] * _CELL_TRACES + np.arange(_CELL_TRACES)
    b, a = (
        x.reshape(len(x), -1, x.shape[-1])[:, rows, :length].reshape(
            -1, _CELL_TRACES, length // _CELL_SAMPLES, _CELL_SAMPLES
        )
        for x in (before, after)
    )
    d = b - a
    # Each group is scaled for itself, so that single precision holds its squares.
    peaks = np.maximum(np.abs(a), np.abs(d)).max(axis=(1, 2, 3), keepdims=True)
    scales = b.any(axis=(2, 3), keepdims=True) / np.maximum(peaks, np.float32(1e-35))
    a, d = a * scales, d * scales
    kept, lost, shared, alike = (
        np.einsum("gxct,gxct->gc", first, second).astype(float)
        for first, second in ((a, a), (d, d), (a, d), (d[:, 1:], d[:, :-1]))
    )
    live = (total := kept + lost) > 0
    similar = (
        np.abs(shared)
        / np.sqrt(kept * lost + 1e-300)
        * np.sqrt(np.minimum(2 * kept / (total + 1e-300), 1))
    )
    leaked = (np.maximum(similar * lost, alike) / (lost + _NEGLIGIBLE * total + 1e-300))[live]
    return float(np.percentile(leaked, _TYPICAL_PERCENTILE)) if leaked.size else 0.0
