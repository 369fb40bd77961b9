"""Moves rough first breaks to where the first motion begins, as a person picks them.

A clear lobe near each rough pick is followed from trace to trace. Each trace is stacked with the
neighbours that resemble it there, which brings a weak first lobe out of the noise. A second path
takes the earliest lobe that stands out, and the onset is where that reaches a fifth of its height.

Times are in samples, and lengths in periods of the first arrival. Nothing here depends on the
orientation or the polarity of a sensor.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.numerics.first_breaks import arrival_period, best_path
from quatseis.numerics.levels import dominant_period, peak_amplitude

# What a path pays, in log energy ratio, to move by a period from one trace to the next.
_STEP_COST = 8.0
# And what it pays for each period by which it leaves the times allowed.
_STRAYING = 10.0
# How far the clear lobe may lie behind the rough pick, and the first one ahead of the clear one.
_NEAR, _AHEAD = 0.6, 0.75
# An arrival of this strength is taken even so far ahead of the rough pick.
_CLEAR_STRENGTH, _MISSED = 2.5, 3.0
# Energy this far below the arrival's counts as silence, for the clear lobe and for the first.
_CLEAR_LOBE_FLOOR, _FIRST_LOBE_FLOOR = 1e-2, 3e-4
# A lobe pays this many times what an earlier one had over the strength that noise reaches.
_LATE, _STRENGTH_OF_NOISE = 3.0, 1.5
# Neighbours are stacked if they are this alike. Their wavelets differ by about this much energy.
_NEIGHBOURS, _ALIKE, _MISMATCH = 4, 0.85, 1e-2
_ONSET_HEIGHT = 0.2
_TINY = 1e-300


def refine_to_onsets(
    samples: Samples, rough: Floats, check: Callable[[], None] = lambda: None
) -> Floats:
    """Return the onsets (*space) near these picks, and NaN where those are.

    Each line along the last spatial axis is picked by itself.
    """
    dominant = max(4.0, dominant_period(samples))
    onsets = np.array(rough, np.float64).reshape(-1, rough.shape[-1] if rough.ndim else 1)
    lines = samples.reshape(len(samples), *onsets.shape, -1)
    for index, picks in enumerate(onsets):
        check()
        if (live := np.isfinite(picks)).any():
            line = lines[:, index][:, live]
            line = line / np.array([peak_amplitude(c) for c in line], np.float32)[:, None, None]
            period = arrival_period(line, picks[live], dominant)
            picks[live] = _onsets_of_line(line.astype(np.float64), picks[live], period)
    return np.clip(onsets, 0, samples.shape[-1] - 1).reshape(rough.shape)


def _onsets_of_line(line: Floats, rough: Floats, period: float) -> Floats:
    line = line[..., : round(rough.max() + 3 * period)]
    levels = np.median(line.std(axis=-1), axis=-1)
    line = line / np.where(levels > 1e-12, levels, 1)[:, None, None]
    line = scipy.ndimage.gaussian_filter1d(line, period / 30, mode="nearest")
    moveout = _steep_moveout(rough, period)
    clear = _clear_lobes(line, rough, moveout, period)
    lead = 3 * round(period)
    stacked = _stacked(line, clear, round(period))
    noise = _noise_in(stacked, round(period))
    strength = _lobe_strength(stacked, _FIRST_LOBE_FLOOR + noise, period)
    places = np.arange(stacked.shape[-1])
    allowed = places[(places >= lead - _AHEAD * period) & (places <= lead + period / 4)]
    strength = strength[:, allowed]
    strength -= _LATE * _passed(strength - _STRENGTH_OF_NOISE, max(2, round(period / 4)))
    first = allowed[0] + best_path(strength, _STEP_COST / period, clear - moveout)
    return clear - lead + _starts_of_lobes(stacked, first, noise, period)


def _steep_moveout(rough: Floats, period: float) -> Indices:
    """Steps along this are free, or a path would cut corners at the source and at the ends."""
    if len(rough) < 2:
        return np.zeros(1, np.int64)
    steps = scipy.ndimage.median_filter(np.diff(rough), 5, mode="mirror")
    steps -= np.clip(steps, -period / 8, period / 8)
    return np.asarray(np.round(np.r_[0, np.cumsum(steps)]), np.int64)


def _cut(traces: Floats, starts: Indices, length: int) -> Floats:
    """Return (component, trace, length) from each start. A trace keeps its level past its ends."""
    places = np.clip(starts[:, None] + np.arange(length), 0, traces.shape[-1] - 1)
    return np.take_along_axis(traces, places[None], axis=-1)


def _lobe_strength(traces: Floats, floors: Floats, period: float) -> Floats:
    """The log of how far a trace leaves its level in the next quarter period, over its unrest.

    Both are measured from running means, so that bias and slow drift count for little.
    """
    ahead, level, behind = (max(2, round(period * share)) for share in (1 / 4, 1 / 8, 1))
    padded = np.pad(traces, [(0, 0), (0, 0), (behind + 1, ahead)], mode="edge")
    sums, squares = np.cumsum(padded, axis=-1), np.cumsum(np.square(padded), axis=-1)

    def mean(totals: Floats, start: int, stop: int) -> Floats:
        early, late = (totals[..., behind + at :][..., : traces.shape[-1]] for at in (start, stop))
        return (late - early) / (stop - start)

    base = mean(sums, -level, 0)
    after = mean(squares, 0, ahead) - 2 * base * mean(sums, 0, ahead) + np.square(base)
    before = mean(squares, -behind, 0) - np.square(mean(sums, -behind, 0))
    after, before = (np.maximum(each, 0).sum(axis=0) + floors[:, None] for each in (after, before))
    return np.asarray(np.log(after) - np.log(before))


def _clear_lobes(line: Floats, rough: Floats, moveout: Indices, period: float) -> Indices:
    """Where a few rough picks are later than those on both sides, they may have missed it."""
    margin = 3 * _NEIGHBOURS
    extended = np.pad(rough, margin, mode="reflect", reflect_type="odd")
    early = scipy.ndimage.grey_opening(extended, margin + 1)[margin:-margin]
    arrivals = _cut(line, np.round(early).astype(np.int64), max(4, round(period / 2)))
    floors = _CLEAR_LOBE_FLOOR * arrivals.var(axis=-1).sum(axis=0)
    floors += 1e-9 * np.square(line).max(axis=(0, -1)) + _TINY
    now = np.arange(line.shape[-1])
    # The start of a record, or the end of a mute, would pass for an arrival.
    recorded = line.any(axis=0).argmax(axis=-1) + period / 2
    first = np.clip(recorded, early - _MISSED * period, early - period / 4)[:, None]
    outside = np.maximum(first - now, now - rough[:, None] - _NEAR * period).clip(0) / period
    strength = _lobe_strength(line, floors, period)
    passed = _passed(np.where(outside, 0, strength) - _CLEAR_STRENGTH, round(1.25 * period))
    return best_path(strength - _LATE * passed - _STRAYING * outside, _STEP_COST / period, -moveout)


def _passed(excess: Floats, gap: int) -> Floats:
    """Return the greatest excess at least `gap` samples ahead of each, or zero."""
    greatest = np.maximum.accumulate(np.maximum(excess, 0), axis=-1)
    return np.pad(greatest, [(0, 0), (gap, 0)])[:, : excess.shape[-1]]


def _noise_in(windows: Floats, period: int) -> Floats:
    return np.asarray(windows[..., : round((3 - _AHEAD) * period)].var(axis=-1).sum(axis=0))


def _stacked(line: Floats, lobes: Indices, period: int) -> Floats:
    """Return windows from three periods before each lobe to one after, with an arrival of size 1.

    Each neighbour is first shifted and turned to fit, so that the trace keeps its own time.
    A quiet trace takes little from them.
    """
    reach, lead, half, count = max(1, round(period / 8)), 3 * period, period // 2, len(lobes)
    wide = _cut(line, lobes - lead - reach, 4 * period + 2 * reach)
    wide -= wide[..., lead - period : lead - half].mean(axis=-1, keepdims=True)
    sizes = np.square(wide[..., reach + lead :][..., :half]).sum(axis=0).mean(axis=-1)
    wide /= np.sqrt(np.maximum(sizes, 1e-12 * np.square(wide).max(axis=(0, -1))) + _TINY)[:, None]
    moved = sliding_window_view(wide, 4 * period, axis=-1)
    own, lobe = moved[:, :, reach], slice(lead - half, lead + half)
    energies = np.einsum("ctls,ctls->tl", moved[..., lobe], moved[..., lobe])
    noise, total, weights = _noise_in(own, period), own.copy(), np.ones(count)
    for step in range(1, min(_NEIGHBOURS, count - 1) + 1):
        rows = np.arange(count - step)
        for ours, theirs in ((rows, rows + step), (rows + step, rows)):
            products = np.einsum("ats,btls->tlab", own[:, ours, lobe], moved[:, theirs, :, lobe])
            likeness = np.square(products).sum(axis=(2, 3))
            likeness /= energies[theirs] * energies[ours, reach, None] + _TINY
            lags = likeness.argmax(axis=-1)
            left, _, right = np.linalg.svd(products[rows, lags])
            turned = np.einsum("tab,bts->ats", left @ right, moved[:, theirs, lags])
            weight = (likeness[rows, lags] > _ALIKE**2) * noise[ours] / (noise[theirs] + _MISMATCH)
            total[:, ours] += weight[:, None] * turned
            weights[ours] += weight
    return np.asarray(total / weights[:, None])


def _starts_of_lobes(traces: Floats, near: Indices, noise: Floats, period: float) -> Floats:
    """Find the first crest after each place, and go back down its flank."""
    before, after = max(3, round(3 * period / 8)), max(3, round(0.4 * period))
    windows = _cut(traces, near - before, before + after)
    level = windows[..., before // 3 : before].mean(axis=-1, keepdims=True)
    motion = np.linalg.norm(windows - level, axis=0)
    later, rows = motion[:, before:], np.arange(len(near))
    least = np.maximum(0.05 * later.max(axis=-1), 2 * np.sqrt(noise))[:, None]
    middle = later[:, 1:-1]
    is_crest = (middle >= later[:, :-2]) & (middle > later[:, 2:]) & (middle > least)
    crests = before + np.where(is_crest.any(-1), 1 + is_crest.argmax(-1), later.argmax(-1))
    height, places = _ONSET_HEIGHT * motion[rows, crests], np.arange(before + after)
    last = np.where((motion < height[:, None]) & (places < crests[:, None]), places, 0).max(axis=-1)
    low, high = motion[rows, last], motion[rows, last + 1]
    rise = np.maximum(high - low, _TINY)
    return np.asarray(near - before + last + np.clip(height - low, 0, rise) / rise)
