"""Finds wrong firing times, which the misfit does not reveal.

A strict f-k threshold keeps only what a shot shares with its neighbours. That pilot lies where the
shot should, whatever its own time and however its events dip. With the pilots of all the other
shots taken off the record, the lag at which it fits best is the error of its time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.grouping import split_at_gaps
from quatseis.framework.blending.operator import Blender
from quatseis.framework.blending.recording import Recording
from quatseis.framework.denoiser import Denoiser
from quatseis.methods.deblending.alignment import peak_places, trace_jitter
from quatseis.numerics.levels import component_levels, dominant_period

FEWEST_SHOTS = 12
_THRESHOLD = 0.08
# A shot is found where the record correlates this well with its pilot, and has about its size.
_ALIKE = 0.6
_SIZES = (0.5, 2.5)
# A time is wrong if it is out by these samples and periods, and fits this share as well or less.
_LEAST_SAMPLES, _LEAST_PERIODS = 0.75, 0.07
_POORER = 0.85
# A shot is absent if the record has under this share of its pilot's energy, while those beside it
# correlate clearly.
_ABSENT = 0.3
_CLEAR = 0.75
# A shot is looked at again if it is only this share as like its pilot as those beside it are.
_DOUBTFUL = 0.85
_FILLING_ROUNDS = 3
# A pilot also fits its own shot up to so many periods off.
_ECHO_PERIODS = 4
_SHOTS_AT_ONCE = 64
_TINY = np.float32(1e-30)


@dataclass(frozen=True, eq=False)
class TimeCheck:
    """Arrays are flat, with a value for each shot. Times are in samples.

    Attributes
    ----------
    lags
        The given time minus the one that fits best; NaN for a shot that was not found.
    wrong
        The shots whose lag is too large for chance.
    absent
        The shots of which there is no sign in the record.
    unlisted
        Where the record holds what looks like a shot, and no time is given.
    is_scattered
        Whether most shots are out of line, so that no single one can be put right.
    """

    lags: Floats
    wrong: Mask
    absent: Mask
    unlisted: Floats
    is_scattered: bool = False

    @property
    def errors(self) -> Floats:
        """The lags that are too large for chance, and zero for the other shots."""
        return np.where(self.wrong | self.is_scattered, np.nan_to_num(self.lags), 0)


def _pilots(
    shots: Samples, lines: list[Indices], left_out: Mask, period: float, context: Context
) -> Samples:
    """Shots that are left out are predicted by the others."""
    pilots = np.zeros_like(shots)
    for rows in lines:
        line, gaps = shots[:, rows], left_out[rows]
        # One threshold must serve near and far shots.
        power = scipy.ndimage.median_filter(np.vecdot(line, line).sum(axis=0), 5, mode="mirror")
        levels = np.sqrt(power + 1e-4 * power.max() + _TINY)[..., None]
        even = Gather(line / levels * ~gaps[..., None], 1.0)
        patch = (*[32 // power.ndim] * power.ndim, max(32, 8 * round(5 * period / 8)))
        strict = Denoiser.prepare("vfkt", {"threshold": _THRESHOLD, "patch": patch}, even, context)
        pilot = strict(even.samples, 1, context)
        for _ in range(_FILLING_ROUNDS if gaps.any() else 0):
            pilot = strict(np.where(gaps[..., None], pilot, even.samples), 1, context)
        pilots[:, rows] = levels * pilot
    return pilots


def _fits(pilots: Samples, around: Samples, period: float) -> tuple[Samples, Samples]:
    """(shot, lag): how many times its pilot the record holds, and how many times its energy.

    `around` is the record, from a shot's length before each time to two lengths after it.
    """
    lags, size = 2 * pilots.shape[-1] + 1, scipy.fft.next_fast_len(around.shape[-1], real=True)

    def correlated(long: Samples, short: Samples) -> Samples:
        product = scipy.fft.rfft(long, size) * scipy.fft.rfft(short, size).conj()
        return np.asarray(scipy.fft.irfft(product.sum(axis=0), size)[..., :lags])

    power = np.square(pilots).sum(axis=0, keepdims=True)
    energy = power[0].sum(axis=-1, keepdims=True) + _TINY
    # The record's energy counts only where the pilot has some.
    span = scipy.ndimage.uniform_filter1d(power, max(3, round(2 * period)))
    span = np.minimum(span / (0.1 * span.max(axis=-1, keepdims=True) + _TINY), 1)
    there = correlated(np.square(around).sum(axis=0, keepdims=True), span)
    return correlated(around, pilots) / energy, there / energy


class _Match(NamedTuple):
    """The record's energy and likeness at each shot's time, and where else its pilot fits."""

    energy: Floats
    likeness: Floats
    lags: Floats
    is_poorer: Mask
    second_place: Floats


def _match(record: Samples, blender: Blender, pilots: Samples, period: float) -> _Match:
    starts, length = blender.starts.ravel(), blender.length
    rest = np.pad(record - blender.blend(pilots), [(0, 0), (length, 0)])
    pilots = pilots.reshape(len(pilots), -1, length)
    energy, likeness, lags, second = np.full((4, starts.size), np.nan)
    poorer = np.zeros(starts.size, bool)
    judged = np.flatnonzero(np.isfinite(starts) & pilots.any(axis=(0, 2)))
    echo = round(min(length, _ECHO_PERIODS * period))
    for first in range(0, len(judged), _SHOTS_AT_ONCE):
        some = judged[first : first + _SHOTS_AT_ONCE]
        around = Blender(starts[some], 3 * length, rest.shape[-1]).comb(rest)
        around[..., length : 2 * length] += pilots[:, some]
        sizes, energies = _fits(pilots[:, some], around, period)
        alike = sizes / np.sqrt(np.maximum(energies, 0.05))
        energy[some], likeness[some] = energies[:, length], alike[:, length]
        fits = np.where((alike > _ALIKE) & (sizes > _SIZES[0]) & (sizes < _SIZES[1]), alike, 0)
        best = fits.argmax(axis=-1)
        lags[some] = np.where(fits.any(axis=-1), length - peak_places(sizes, best), np.nan)
        best_size = sizes[np.arange(len(some)), best]
        is_poorer = sizes[:, length] < _POORER * np.minimum(best_size, 1)
        poorer[some] = is_poorer & (fits.max(axis=-1) > _CLEAR)
        fits[:, length - echo : length + echo + 1] = 0
        is_twice = (fits.max(axis=-1) > _CLEAR) & (likeness[some] > _CLEAR)
        second[some] = np.where(is_twice, starts[some] + fits.argmax(axis=-1) - length, np.nan)
    return _Match(energy, likeness, lags, poorer, second)


def check_times(recording: Recording, shots: Samples, context: Context) -> TimeCheck:
    """`shots` are a separation of the recording, in the order of its firing."""
    blender, starts = recording.blender, recording.blender.starts.ravel()
    levels = np.maximum(component_levels(recording.record), 1e-35).astype(np.float32)[:, None]
    record, shots = recording.record / levels, shots / levels.reshape(-1, *[1] * (shots.ndim - 1))
    period, fired = dominant_period(shots), recording.firing.fired
    lines = [rows for rows in recording.firing.lines() if fired[rows].sum() >= FEWEST_SHOTS]
    tolerance, nothing = max(_LEAST_SAMPLES, _LEAST_PERIODS * period), np.zeros(starts.size, bool)
    jitter = np.full(fired.shape, np.nan)
    for rows in lines:
        jitter[rows] = trace_jitter(shots[:, rows] * fired[rows][..., None], period)
    if np.isfinite(jitter).any():  # The pilots would then follow each shot's own error.
        return TimeCheck(-jitter.ravel(), nothing, nothing, np.empty(0), is_scattered=True)

    found = _match(record, blender, _pilots(shots, lines, ~fired, period, context), period)
    beside = scipy.ndimage.median_filter(np.nan_to_num(found.likeness), 7, mode="mirror")
    doubtful = found.is_poorer | (found.likeness < _DOUBTFUL * beside)
    if doubtful.any():  # A shot has some say in its own pilot, unless it is left out.
        left_out = ~fired | doubtful.reshape(fired.shape)
        found = _match(record, blender, _pilots(shots, lines, left_out, period, context), period)
    wrong = found.is_poorer & (np.abs(found.lags) > tolerance)
    for shot in np.flatnonzero(wrong & (np.abs(found.lags) > _ECHO_PERIODS * period)):
        # What the pilot fits may be the shot before or after, whose time is right.
        others = starts[max(shot - 1, 0) : shot + 2]
        wrong[shot] = np.nanmin(np.abs(others - starts[shot] + found.lags[shot])) > period
    lags = np.where(wrong | (np.abs(found.lags) < period / 2), found.lags, np.nan)
    absent = (found.energy < _ABSENT) & ~wrong & (beside > _CLEAR)
    # Every pilot also finds the wrong shots, which are not where they are listed.
    places = np.empty(0) if wrong.any() else found.second_place
    return TimeCheck(lags, wrong, absent, _unlisted(places, starts, period))


def _unlisted(fitted: Floats, starts: Floats, period: float) -> Floats:
    """The places at which pilots fit, and which no time accounts for."""
    places = np.sort(fitted[np.isfinite(fitted)])
    groups = split_at_gaps(places, period)
    found = np.array([group.mean() for group in groups if len(group)])
    return found[[np.nanmin(np.abs(starts - at)) > _ECHO_PERIODS * period for at in found]]
