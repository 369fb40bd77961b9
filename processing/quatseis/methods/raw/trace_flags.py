"""Finds traces that are unlike their neighbours along the last spatial axis."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.flags import FLAGS
from quatseis.numerics.levels import dominant_period, envelope, peak_amplitude

_WEAK_DB, _NOISY_DB = -14.0, 9.0
_NEIGHBOURS = 4
_WINDOWS = 8
_CLEAR_LIKENESS = 0.5
_LONGEST_REVERSED_RUN = 3


def flag_traces(samples: Samples) -> NDArray[np.int8]:
    """Return each trace's flag, as (component, *space)."""
    flags = np.zeros(samples.shape[:-1], np.int8)
    levels = relative_levels(samples)
    flags[levels < _WEAK_DB] = FLAGS.index("weak")
    flags[levels > _NOISY_DB] = FLAGS.index("noisy")
    flags[~samples.any(axis=-1)] = FLAGS.index("dead")
    if samples.ndim > 2:
        period = dominant_period(samples)
        for place in np.ndindex(flags.shape[:-1]):
            good = np.flatnonzero(flags[place] == 0)
            flags[place][good[_reversed(samples[place][good], period)]] = FLAGS.index("reversed")
    return flags


def weak_traces(samples: Samples) -> Mask:
    return relative_levels(samples) < _WEAK_DB


def relative_levels(samples: Samples) -> Floats:
    """Return (component, *space) of dB above the live neighbours, or 0 with nothing to go by.

    It is the median over several windows of time, since a trace near the source is loud only at
    first, and a bad one throughout.
    """
    if samples.ndim < 3 or samples.shape[-2] < 3:
        return np.zeros(samples.shape[:-1])
    parts = np.array_split(samples, min(_WINDOWS, max(1, samples.shape[-1] // 32)), axis=-1)
    power = np.stack([np.einsum("...t,...t", part, part, dtype=np.float64) for part in parts])
    levels = 10 * np.log10(np.where(power > 0, power, np.nan))
    room = [*[(0, 0)] * (levels.ndim - 1), (_NEIGHBOURS, _NEIGHBOURS)]
    around = sliding_window_view(np.pad(levels, room, constant_values=np.nan), _NEIGHBOURS, -1)
    # A trace must stand out from both sides, which one on a slope or beside a step does not.
    left = levels - _median(around[..., : -_NEIGHBOURS - 1, :])
    right = levels - _median(around[..., _NEIGHBOURS + 1 :, :])
    excess = np.clip(0, np.fmin(left, right), np.fmax(left, right))
    return np.nan_to_num(_median(np.moveaxis(excess, 0, -1)))


def _median(values: Floats) -> Floats:
    """Along the last axis, of what is not NaN; several times faster than NumPy's."""
    ordered, count = np.sort(values, axis=-1), (~np.isnan(values)).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, -1) for at in ((count - 1) // 2, count // 2))
    return np.asarray((low + high)[..., 0] / 2)


def _reversed(line: Samples, period: float) -> Mask:
    """Two neighbours' cross-correlation shows the dips, and is upside down if one is reversed."""
    found = np.zeros(len(line), bool)
    if len(line) < 6:
        return found
    line = line / np.float32(peak_amplitude(line))
    line = line / envelope(line[None], round(8 * period))
    line /= np.maximum(np.linalg.norm(line, axis=-1, keepdims=True), 1e-30)
    reach = min(round(period), line.shape[-1] - 1)
    size = scipy.fft.next_fast_len(line.shape[-1] + reach, real=True)
    spectra = scipy.fft.rfft(line, size)
    pairs = scipy.fft.irfft(spectra[1:] * spectra[:-1].conj(), size)[:, np.r_[-reach : reach + 1]]
    usual = scipy.ndimage.median_filter(pairs, (4 * _NEIGHBOURS + 1, 1), mode="mirror")
    sizes = np.linalg.norm(pairs, axis=-1) * np.linalg.norm(usual, axis=-1)
    likeness = (pairs * usual).sum(axis=-1) / np.maximum(sizes, 1e-30)
    # Below this, unrelated traces correlate by chance.
    chance = min(0.5, 2.5 * (period / line.shape[-1]) ** 0.5)
    clear = np.minimum(np.abs(usual).max(axis=-1), np.abs(pairs).max(axis=-1)) > chance
    edges = list(np.flatnonzero(clear & (likeness < -_CLEAR_LIKENESS)) + 1)
    while edges:
        first = edges.pop(0)
        if edges and edges[0] - first <= _LONGEST_REVERSED_RUN:
            found[first : edges.pop(0)] = True
        elif first in (1, len(line) - 1):
            found[0 if first == 1 else -1] = True
    return found
