"""Where a filter took signal with the noise, and how much it took."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.numerics.similarity import local_mean, local_similarity

_TRACES, _PERIODS = 7, 2
_DIPS = 9
# A difference of under this share of the energy does no harm, however coherent.
_NEGLIGIBLE = 0.003
# Keeps a trace that lost nothing from being balanced up without bound.
_KEPT_IN_BALANCE = 0.05
# Of a balanced trace's power. Below it there is only rounding to compare.
_SILENCE = 1e-9
_TYPICAL_PERCENTILE = 95
_PLACES, _DRAWS_PER_PLACE, _SAMPLES_PER_PERIOD = 256, 16, 12
# Inverse powers of the plastic number, whose multiples cover the unit square evenly.
_EVEN_STEPS = np.array([[0.7548776662466927], [0.5698402909980532]])


def window_for(period: float) -> tuple[int, int]:
    return _TRACES, max(5, round(_PERIODS * period))


def _lags(period: float) -> Indices:
    """The dips that are tried, in samples per trace."""
    return np.unique(np.round(np.linspace(-period, period, _DIPS) / 2)).astype(np.int64)


def _balance(after: Samples, removed: Samples) -> Samples:
    """A factor for each trace, so that no loud one drowns its neighbours in a window.

    It is 0 for a dead, filled or killed trace, where no filter parted signal from noise.
    """
    kept, lost = (np.einsum("...t,...t->...", x, x, dtype=float) for x in (after, removed))
    counts: Mask = (after != -removed).any(axis=-1) & ((kept > 0) | (not kept.any()))
    level = np.sqrt((lost + _KEPT_IN_BALANCE * kept) / after.shape[-1])
    return np.asarray(counts / np.maximum(level, 1e-37), np.float32)


def _neighbour_weights(live: Mask) -> Samples:
    """One over the number of live traces beside each, along the last axis."""
    padded = np.pad(live.astype(np.float32), [(0, 0)] * (live.ndim - 1) + [(1, 1)])
    return np.asarray(1 / np.maximum(padded[..., 2:] + padded[..., :-2], 1), np.float32)


def _leakage(kept: Floats, lost: Floats, similarity: Floats | Samples, alike: Floats) -> Samples:
    """From the local powers of result and difference, and their local similarity.

    That alone would miss an event that was removed whole, so `alike`, the difference's product
    with its neighbours along the best dip, counts if it is greater. The similarity would also
    light up where there is only noise, of which a filter keeps a faint copy.
    """
    total = kept + lost + _SILENCE
    shared = similarity * np.sqrt(np.minimum(2 * kept / total, 1)) * lost
    leaked = np.clip(np.maximum(shared, alike), 0, lost) / (lost + _NEGLIGIBLE * total)
    return np.asarray(leaked, np.float32)


def leakage_map(after: Samples, removed: Samples, period: float) -> Samples:
    """Return leakage from 0 to 1, for (trace, time) sections and a dominant period in samples."""
    window, factors, length = window_for(period), _balance(after, removed), after.shape[-1]
    after, removed = after * factors[:, None], removed * factors[:, None]
    kept, lost = (
        np.maximum(local_mean(np.square(x, dtype=float), window), 0) for x in (after, removed)
    )
    lags, alike = _lags(period), np.zeros_like(lost)
    padded = np.pad(removed, [(1, 1), (lags[-1], lags[-1])])
    own = removed * _neighbour_weights(factors > 0)[:, None].astype(float)
    for lag in lags:
        beside = (
            padded[2:, lags[-1] + lag :][:, :length] + padded[:-2, lags[-1] - lag :][:, :length]
        )
        np.maximum(alike, local_mean(own * beside, window), out=alike)
    return _leakage(kept, lost, local_similarity(after, removed, window), alike)


def typical_leakage(before: Samples, after: Samples, period: float) -> float:
    """Return what the worst twentieth of one component's map exceeds.

    A mean would hide a lost event.

    The samples are (*space, time). The map is evaluated at a fixed number of live places, spread
    evenly, so that a batch can afford the same figure as the charts give.
    """
    traces = next((count for count in before.shape[-2::-1] if count > 1), 1)
    before, after = (x.reshape(-1, x.shape[-1]) for x in (before, after))
    removed = before - after
    factors = _balance(after, removed)
    if not len(live := np.flatnonzero(factors)):
        return 0.0
    draws = (0.5 + _EVEN_STEPS * np.arange(_PLACES * _DRAWS_PER_PLACE)) % 1
    rows, times = live[(draws[0] * len(live)).astype(int)], (draws[1] * before.shape[1]).astype(int)
    chosen = np.flatnonzero(before[rows, times])[:_PLACES]
    if not len(chosen):
        return 0.0
    leaked = _leakage_at(after, removed, factors, traces, rows[chosen], times[chosen], period)
    return float(np.percentile(leaked, _TYPICAL_PERCENTILE))


def _leakage_at(
    after: Samples,
    removed: Samples,
    factors: Samples,
    line_length: int,
    rows: Indices,
    times: Indices,
    period: float,
) -> Samples:
    """The map's values at some places, in lines of traces that lie end to end as (row, time)."""
    step = max(1, int(period // _SAMPLES_PER_PERIOD))  # Oversampling adds only work.
    wide, long = (size | 1 for size in window_for(period / step))
    lags = _lags(period / step)
    reach, span = lags[-1], 2 * long - 1
    across = rows[:, None] % line_length + np.arange(-wide, wide + 1)
    near = (rows - rows % line_length)[:, None] + across.clip(0, line_length - 1)
    scales = factors[near] * ((across >= 0) & (across < line_length))
    used, near = np.unique(near, return_inverse=True)

    def patches(samples: Samples, traces: slice, half: int) -> Samples:
        padded = np.pad(samples[used], [(0, 0), (step * half, step * half)])
        windows = sliding_window_view(padded, 2 * step * half + 1, axis=1)[..., ::step]
        cut = windows[near.reshape(scales.shape)[:, traces], times[:, None]]
        cut *= scales[:, traces, None]
        return np.asarray(cut)

    result, around = (
        patches(after, np.s_[1:-1], long - 1),
        patches(removed, np.s_[:], long - 1 + reach),
    )
    difference = around[:, 1:-1, reach : reach + span]
    weights = np.outer(*(np.bartlett(2 * n + 1)[1:-1] / n for n in (wide, long))).astype(np.float32)

    def mean(weighted: Samples, other: Samples) -> Floats:
        return np.asarray(np.einsum("pxt,pxt->p", weighted, other), float)

    own = difference * weights
    kept, lost, shared = mean(result * weights, result), mean(own, difference), mean(own, result)
    own *= _neighbour_weights(scales > 0)[:, 1:-1, None]
    # As one long row for each place, a dip is a plain shift, and zeros keep the traces apart.
    width, flat = around.shape[-1], around.reshape(len(rows), -1)
    own = np.pad(own, [(0, 0), (0, 0), (reach, reach)]).reshape(len(rows), -1)[
        :, reach : -reach or None
    ]
    alike = [
        sum(
            np.einsum("ps,ps->p", own, flat[:, first : first + own.shape[1]])
            for first in (reach - lag, 2 * width + reach + lag)
        )
        for lag in lags
    ]
    similarity = np.abs(shared) / np.sqrt(kept * lost + 1e-300)
    return _leakage(kept, lost, similarity, np.max(alike, axis=0))


def leakage_of(before: Samples, after: Samples, period: float) -> float:
    """Return the one figure for (component, *space, time) samples: that of the worst component."""
    return max(typical_leakage(*pair, period) for pair in zip(before, after, strict=True))


def removal_map(before: Samples, removed: Samples, period: float) -> Samples:
    """Return the local share of the energy that was removed, from 0 to 1."""
    window = 1, window_for(period)[1]
    lost, had = (local_mean(np.square(x, dtype=float), window) for x in (removed, before))
    floor = 1e-14 * had.max(axis=-1, keepdims=True) + 1e-300
    return np.asarray(np.clip(lost / np.maximum(had, floor), 0, 1) * (had > floor), np.float32)
