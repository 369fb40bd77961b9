"""Picks first breaks: a path through the jumps in energy, sharpened trace by trace.

Times are in samples. Nothing here depends on the orientation or the polarity of a sensor.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Floats, Indices, Mask, Real, Samples
from quatseis.numerics.estimates import peak_offset
from quatseis.numerics.levels import dominant_period, peak_amplitude

# Energy this far below a trace's strongest counts as silence. A refraction can be nearly as faint.
_WATER_LEVEL = 1e-7
_LOUDEST_NOISE = 1e-3
# What the path pays, in log energy ratio, to move by a period from one trace to the next.
_STEP_COST = 0.7
# An onset pays this many times what an earlier one had over the strength that is clear.
_LATE, _CLEAR_ONSET = 4.0, 1.5
# Ground roll is at least this many times slower than the first arrival, and lower in frequency.
_UNLIKE = 1.5
_NEIGHBOURS = 4


def pick_first_breaks(samples: Samples, check: Callable[[], None] = lambda: None) -> Floats:
    """Return first breaks as (*space), with NaN for a dead trace.

    Each line along the last spatial axis is picked by itself.
    """
    period = max(4.0, dominant_period(samples))
    lines = samples.reshape(len(samples), -1, *samples.shape[1:][-2:])
    if samples.ndim == 2:
        lines = samples[:, None, None]
    picks = np.full(lines.shape[1:3], np.nan)
    for index in range(lines.shape[1]):
        check()
        live = lines[:, index].any(axis=(0, -1))
        if live.any():
            picks[index, live] = _pick_line(lines[:, index][:, live], period)
    return picks.reshape(samples.shape[1:-1])


def windows_at(traces: Real, starts: Indices, length: int) -> Floats:
    """Return (component, trace, length) from each trace's own start, with zeros beyond its ends."""
    places = starts[:, None] + np.arange(length)
    inside = (places >= 0) & (places < traces.shape[-1])
    cut = traces[:, np.arange(len(starts))[:, None], np.clip(places, 0, traces.shape[-1] - 1)]
    return np.where(inside, cut, 0).astype(np.float64)


def arrival_period(traces: Samples, picks: Floats, period: float) -> float:
    """Return the first arrivals' period, which can be far shorter than the ground roll's."""
    length = round(3 * period)
    arrivals = windows_at(traces, np.round(picks - period / 2).astype(np.int64), length)
    padded = np.pad(arrivals * np.hanning(2 * length)[length:], [(0, 0), (0, 0), (0, 3 * length)])
    return float(np.clip(dominant_period(padded.astype(np.float32)), 4, 1.5 * period))


def _pick_line(line: Samples, period: float) -> Floats:
    starts, line = line.any(axis=0).argmax(axis=-1), _conditioned(line, period)
    energy = _unmuted(np.square(line, dtype=np.float64).sum(axis=0), starts, period)
    dominant, path = period, _first_path(line, energy, period, period)
    period = arrival_period(line, path.astype(np.float64), dominant)
    path = _first_path(line, energy, period, dominant)
    picks = _sharpened(energy, path, period)
    trend = _trend(picks)
    scatter = 1.5 * float(np.median(np.abs(picks - trend)))
    picks = np.where(np.abs(picks - trend) > max(0.4 * period, 4 * scatter), trend, picks)
    return np.clip(_aligned(line, picks, period), 0, line.shape[-1] - 1)


def _first_path(line: Samples, energy: Floats, period: float, dominant: float) -> Indices:
    """Along the strongest onsets, unless those are the ground roll's behind a weaker arrival.

    Other faint energy ahead of them is not preferred: it may be a side lobe, or another shot's.
    """
    strength, cost = _onset_strength(energy, period), _STEP_COST / period
    strongest = best_path(strength, cost)
    earliest = best_path(strength - _LATE * _onset_passed(strength, round(period)), cost)
    apart = strongest - earliest > 2 * period
    pairs = apart[1:] & apart[:-1]
    if np.count_nonzero(pairs) < _NEIGHBOURS:
        return strongest
    paths = strongest, earliest
    slow, fast = (np.median(np.abs(np.diff(path))[pairs]) for path in paths)
    low, high = (
        arrival_period(line[:, apart], path[apart].astype(float), dominant) for path in paths
    )
    is_ground_roll = slow > _UNLIKE * fast > 0.05 * slow and low > _UNLIKE * high
    return earliest if is_ground_roll else strongest


def _conditioned(line: Samples, period: float) -> Samples:
    """Without bias or hiss, and with no component ruling the others through its unit."""
    line = line / np.array([peak_amplitude(c) for c in line], np.float32)[:, None, None]
    line = np.where(line == 0, line, line - np.median(line, axis=-1, keepdims=True))
    line = scipy.ndimage.gaussian_filter1d(line, period / 20)
    levels = np.median(np.abs(line).mean(axis=-1), axis=-1)
    return np.asarray(line / np.where(levels > 1e-12, levels, 1)[:, None, None], np.float32)


def _unmuted(energy: Floats, starts: Indices, period: float) -> Floats:
    """With the noise carried back over leading zeros, or their end would pass for an onset."""
    size = round(period)
    noise = windows_at(energy[None], starts, 3 * size).reshape(-1, 3, size).mean(axis=-1)
    # What is loud from the start is the arrival itself.
    level = np.minimum(noise.min(axis=-1), _LOUDEST_NOISE * energy.max(axis=-1))
    ends = np.where(2 * starts < size, 0, starts)
    return np.where(np.arange(energy.shape[-1]) < ends[:, None], level[:, None], energy)


def _onset_strength(energy: Floats, period: float) -> Floats:
    """The log of the energy just after each sample over that before it."""
    length, short = energy.shape[-1], max(2, round(period))
    total = np.pad(np.cumsum(energy, axis=-1), [(0, 0), (1, 0)])
    now = np.arange(length)
    after = (total[:, np.minimum(now + short, length)] - total[:, now]) / short
    since = np.maximum(now - 3 * short, 0)
    # Before the record starts, the trace is taken to be as loud as it starts, or usually is.
    unseen = np.maximum(short / 2 - now, 0)
    opening = energy[:, : max(1, short // 2)].mean(axis=-1)
    usual = np.maximum(np.median(energy, axis=-1), opening)[:, None]
    recent = (total[:, now] - total[:, since] + unseen * usual) / (now - since + unseen)
    # All that came earlier counts against a sample too, or a late event in a lull would do.
    earlier = total[:, now] / np.maximum(now, 8 * short)
    water = _WATER_LEVEL * after.max(axis=-1, keepdims=True) + 1e-300
    return np.asarray(np.log((after + water) / (recent + 0.3 * earlier + water)))


def _onset_passed(strength: Floats, period: int) -> Floats:
    """The clearest onset well ahead of each sample.

    A transient at the start of the record does not count, nor a burst on one or two traces.
    """
    now = np.arange(strength.shape[-1])
    clear = np.where(now < period, 0, np.maximum(strength - _CLEAR_ONSET, 0))
    passed = np.maximum.accumulate(clear, axis=-1)[:, np.maximum(now - 2 * period, 0)]
    return np.asarray(scipy.ndimage.minimum_filter1d(passed, 3, axis=0, mode="mirror"))


def best_path(strength: Floats, step_cost: float, starts: Indices | None = None) -> Indices:
    """Return a sample of each trace, for the most strength less the cost of the steps between them.

    `starts` are the times of the rows' first samples, if those differ.
    """
    now, best = np.arange(strength.shape[-1]), strength.copy()
    ramp, shifts = step_cost * now, np.diff(np.zeros(len(best), int) if starts is None else starts)
    for trace, shift in enumerate(shifts, 1):
        from_above = np.maximum.accumulate(best[trace - 1] + ramp) - ramp
        from_below = np.maximum.accumulate((best[trace - 1] - ramp)[::-1])[::-1] + ramp
        nearest = np.clip(now + shift, 0, len(now) - 1)
        beyond = step_cost * np.abs(now + shift - nearest)
        best[trace] += np.maximum(from_above, from_below)[nearest] - beyond
    path = np.full(len(best), best[-1].argmax(), np.int64)
    for trace in reversed(range(len(best) - 1)):
        following = step_cost * (path[trace + 1] + shifts[trace])
        path[trace] = np.argmax(best[trace] - np.abs(ramp - following))
    return path


def _sharpened(energy: Floats, path: Indices, period: float) -> Floats:
    """Where a window about the path is best split into a quiet part and a loud one."""
    before, length = round(1.5 * period), round(2.5 * period)
    places = path[:, None] - before + np.arange(length)
    inside: Mask = (places >= 0) & (places < energy.shape[-1])
    window = inside * np.take_along_axis(energy, np.clip(places, 0, energy.shape[-1] - 1), -1)
    window += inside * (2e-3 * window.max(axis=-1, keepdims=True))
    sums, counts = np.cumsum(window, axis=-1), np.cumsum(inside, axis=-1)
    misfit = np.zeros((len(path), length - 1))
    for part, count in ((sums, counts), (sums[:, -1:] - sums, counts[:, -1:] - counts)):
        misfit += (count * np.log(np.maximum(part, 1e-300) / np.maximum(count, 1)))[:, :-1]
    misfit[:, : round(period / 2)] = np.inf
    return np.asarray(places[:, 1] + misfit.argmin(axis=-1), np.float64)


def _trend(picks: Floats) -> Floats:
    """What the neighbours say: the median of their picks, carried along the local slope."""
    if len(picks) < 4:
        return picks
    slopes = scipy.ndimage.median_filter((picks[2:] - picks[:-2]) / 2, 7, mode="mirror")
    slopes = np.pad(slopes, 1, mode="edge")
    course = np.r_[0, np.cumsum((slopes[1:] + slopes[:-1]) / 2)]
    return np.asarray(course + scipy.ndimage.median_filter(picks - course, 7, mode="mirror"))


def _aligned(line: Samples, picks: Floats, period: float) -> Floats:
    """Moved to the same phase as the neighbours', to a fraction of a sample.

    Noise scatters an onset more than it does a whole wavelet. A trace moves only by what its
    neighbours agree on, so true statics stay.
    """
    reach, length, count = max(1, round(period / 4)), round(1.25 * period), len(picks)
    for _ in range(2):
        whole = np.round(picks).astype(np.int64)
        wide = windows_at(line, whole - reach - round(period / 8), length + 2 * reach)
        wide /= np.maximum(np.linalg.norm(wide, axis=(0, 2), keepdims=True), 1e-300)
        moved = sliding_window_view(wide, length, axis=-1)
        votes = np.full((2 * _NEIGHBOURS + 1, count), np.nan)
        votes[-1] = picks
        for step in range(1, min(_NEIGHBOURS, count - 1) + 1):
            for row, (own, other) in enumerate(
                ((np.s_[step:], np.s_[:-step]), (np.s_[:-step], np.s_[step:]))
            ):
                products = np.einsum("atls,bts->tlab", moved[:, own], moved[:, other, reach])
                lags = _peak_position(np.square(products).sum(axis=(2, 3))) - reach
                votes[2 * step - 2 + row, own] = whole[own] + lags + (picks - whole)[other]
        picks = np.nanmean(votes, axis=0)
    return picks


def _peak_position(curves: Floats) -> Floats:
    """Of each row, from the parabola through its highest point; NaN if that is at an end."""
    top = np.clip(curves.argmax(axis=-1), 1, curves.shape[-1] - 2)
    left, middle, right = (curves[np.arange(len(top)), top + step] for step in (-1, 0, 1))
    is_peak = (middle >= np.maximum(left, right)) & (middle > 0)
    return np.asarray(top + peak_offset(np.where(is_peak, left, np.nan), middle, right))
