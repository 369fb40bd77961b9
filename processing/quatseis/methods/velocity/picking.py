"""Automatic picks: the events that stand out of the noise, and then the primaries among them."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.velocity_picks import Pick
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.methods.velocity.semblance import VP_VS_SPAN, Scan, scan_near, window_samples
from quatseis.methods.velocity.spread import FINER, Spread
from quatseis.numerics.moveout import arrival_times

_SPEED_STEP = 0.01
_COARSE_RATIOS = (1.3, 2.0, 3.0)
# A short spread hardly shows Vp/Vs, and noise would choose it and the velocity with it. A ratio
# that is e times the likely one must therefore stack better by this share.
_LIKELY_VP_VS, _ODD_RATIO_COST = 2.4, 0.04
_MOST_CANDIDATES, _FEWEST_TRACES = 300, 5
# The chance that noise gives such a semblance at one place. A panel has some thousands.
_CHANCE = 1e-7
# An event keeps this share of its stack's power when the stronger ones are subtracted.
_LEAST_KEPT = 0.15
# Without this much moveout, in windows, an event says too little of its velocity.
_LEAST_MOVEOUT = 0.35
# How far a stacking velocity may fall from pick to pick, and lie below its neighbours' line.
_MOST_FALL, _MOST_SAG = 0.03, 0.07
# No interval is faster than this in m/s, or than so many times the stacking velocity at its
# base: the first for an event with no semblance, and the second for a perfect one.
_FASTEST_ROCK, _MOST_CONTRAST = 7500.0, (1.2, 2.2)
# What a pick is worth, against leaving an event that is faster than the function unexplained.
_WORTH = 0.6
# So many functions along a line check each other, and allow this share of difference.
_NEIGHBOURS, _MOST_MISFIT = 5, 0.1
# Picks whose times differ by less than this share have a say in each other's Vp/Vs.
_SHARED_TIME = 0.4
# Events count by the square of their semblance, up to this one. Above it all are as sure.
_SURE = 0.45


class Event(NamedTuple):
    time: float
    velocity: float
    vp_vs: float | None
    semblance: float


def automatic_picks(spread: Spread, settings: ScanParameters, context: Context) -> list[Pick]:
    """Return the primaries in order of time. In noise there are none."""
    if len(spread.offsets) < _FEWEST_TRACES:
        return []
    events = sorted(_events(spread, settings, context))
    events = [each for each in events if not _is_multiple(each, events, settings.window / 4)]
    return [
        Pick(round(time, 6), round(speed, 1), ratio and round(ratio, 2))
        for time, speed, ratio, _ in _without_sags(_fastest_chain(events, settings.window))
    ]


def _independent_samples(spread: Spread, width: int) -> float:
    """Return how many of a window's samples are independent, from the autocorrelation."""
    traces = spread.traces[:, :: max(1, len(spread.offsets) // 24)]
    spectrum = np.square(np.abs(scipy.fft.rfft(traces, 2 * len(spread.times)))).sum(axis=(0, 1))
    lags = scipy.fft.irfft(spectrum)[:width]
    overlap = 2 * np.sum(np.square(lags / (lags[0] + 1e-30)) * (1 - np.arange(width) / width)) - 1
    return max(1.0, 0.8 * width / max(overlap, 1.0))  # Stretch takes some away.


def _stands_out(semblance: Floats | float, fold: Floats | int, freedom: float) -> Mask:
    """The semblance of Gaussian noise follows a beta distribution."""
    return np.asarray(
        scipy.special.betaincc(freedom / 2, freedom * (fold - 1) / 2, semblance) < _CHANCE
    )


def _candidates(
    spread: Spread, settings: ScanParameters, freedom: float, context: Context
) -> list[Event]:
    """Return the peaks of the stack's power whose semblance stands out, strongest first."""
    low, high = np.log(settings.span)
    speeds = np.exp(np.arange(low, high + 2 * _SPEED_STEP, _SPEED_STEP))
    found = []
    for ratio in _COARSE_RATIOS if settings.vp_vs == "auto" else [settings.vp_vs]:
        context.check()
        ratios = None if ratio is None else np.array(ratio)
        scan = Scan.of(spread, spread.times, speeds[:, None], ratios, settings)
        semblance, power = scan.semblance(), scan.power()
        is_peak = (power == scipy.ndimage.maximum_filter(power, (5, scan.width))) & (power > 0)
        is_peak[[0, -1]] = False
        rows, columns = np.nonzero(is_peak)
        fold = scan.fold[:, rows, columns].max(axis=0).astype(float)
        clear = _stands_out(semblance[rows, columns].astype(float), fold, freedom)
        for at in zip(rows[clear], columns[clear], strict=True):
            event = Event(float(spread.times[at[1]]), speeds[at[0]], ratio, float(semblance[at]))
            found.append((float(power[at] * semblance[at]), event))
    return [event for _, event in sorted(found, reverse=True)[:_MOST_CANDIDATES]]


def _refined(event: Event, spread: Spread, settings: ScanParameters) -> Event:
    """Return the event where the stack is strongest nearby, on a finer grid."""
    speeds = event.velocity * (1 + _SPEED_STEP * np.linspace(-1.5, 1.5, 31))
    ratios = None if event.vp_vs is None else np.array([event.vp_vs])
    if settings.vp_vs == "auto":  # A higher ratio goes with a lower velocity.
        speeds = event.velocity * np.linspace(0.88, 1.12, 97)
        ratios = np.geomspace(*VP_VS_SPAN, 41)
    times, scan = scan_near(spread, event.time, speeds, ratios, settings)
    middle = np.abs(times - event.time) <= settings.window / 2
    power = scan.power() * middle
    if ratios is not None:
        odd = np.repeat(np.log(ratios / _LIKELY_VP_VS) ** 2, len(speeds))
        power = power * (1 - _ODD_RATIO_COST * odd)[:, None]
    trial, at = np.unravel_index(np.argmax(power), power.shape)
    ratio = None if ratios is None else float(ratios[trial // len(speeds)])
    return Event(float(times[at]), float(speeds[trial % len(speeds)]), ratio, event.semblance)


class _Remainder:
    """A spread from which events are subtracted, each as one wavelet along its curve."""

    def __init__(self, spread: Spread, settings: ScanParameters) -> None:
        self.spread, self._settings = replace(spread), settings
        self._reach = FINER * window_samples(spread, settings)
        self._rows = np.arange(len(spread.offsets))[:, None]

    def arrivals(self, event: Event) -> tuple[Floats, Mask]:
        """Return the event's time on each trace, and whether it is clear of the mute there."""
        spread, latest = self.spread, event.time * (1 + self._settings.stretch)
        curve = arrival_times(event.time, spread.offsets, event.velocity, event.vp_vs or 1.0)
        return curve, curve <= min(latest, spread.times[-1])

    def _around(self, curve: Floats, reach: int) -> Indices:
        centres = np.rint((curve - self.spread.times[0]) * FINER / self.spread.dt).astype(int)
        columns = centres[:, None] + np.arange(-reach, reach + 1)
        return np.asarray(columns.clip(-1, self.spread.fine.shape[-1] - 1))

    def flattened(self, event: Event, spread: Spread) -> Floats:
        """Return (component, trace, lag) of a spread in the window around an event."""
        curve, used = self.arrivals(event)
        columns = self._around(curve[used], self._reach // 2)
        return spread.fine[:, self._rows[used], columns].astype(float)

    def subtract(self, event: Event) -> tuple[Indices, Samples]:
        """Return what was taken out, for `restore`."""
        curve, used = self.arrivals(event)
        columns = self._around(curve, self._reach)
        values = self.spread.fine[:, self._rows, columns]
        wavelet = values[:, used].sum(axis=1, keepdims=True) / max(1, int(used.sum()))
        shares = (values * wavelet).sum(axis=(0, 2)) / (np.square(wavelet).sum() + 1e-30)
        taken = (shares.clip(0, 1.5)[:, None] * wavelet * (values != 0)).astype(np.float32)
        self.spread.fine[:, self._rows, columns] -= taken
        return columns, taken

    def restore(self, columns: Indices, taken: Samples) -> None:
        self.spread.fine[:, self._rows, columns] += taken


def _events(spread: Spread, settings: ScanParameters, context: Context) -> list[Event]:
    """Return the candidates that are still there when the stronger ones have been subtracted.

    Most peaks are not events, but curves that touch one over some offsets.
    """
    freedom = _independent_samples(spread, window_samples(spread, settings))
    rest, found = _Remainder(spread, settings), []
    for event in _candidates(spread, settings, freedom, context):
        context.check()
        given, left = rest.flattened(event, spread), rest.flattened(event, rest.spread)
        fold = int(given.any(axis=(0, 2)).sum())
        before, after = (float(np.square(each.sum(axis=1)).sum()) for each in (given, left))
        alike = min(after / (fold * float(np.square(left).sum()) + 1e-300), 1)
        is_left = fold >= _FEWEST_TRACES and after >= _LEAST_KEPT * before
        if is_left and _stands_out(alike, fold, freedom):
            event = _refined(event, rest.spread, settings)
            found.append((event, rest.subtract(event)))
    events = []
    for rough, taken in found:  # Events that cross have bent each other's curves.
        context.check()
        rest.restore(*taken)
        rest.subtract(event := _refined(rough, rest.spread, settings))
        curve, used = rest.arrivals(event)
        if used.any() and np.ptp(curve[used]) >= _LEAST_MOVEOUT * settings.window:
            events.append(event)
    return events


def _is_multiple(event: Event, events: list[Event], tolerance: float) -> bool:
    """Return whether two earlier events add up to this one, as the legs of a surface multiple do.

    Their times add, and so do their times multiplied by the squares of their velocities.
    """
    times, speeds = np.array([each[:2] for each in events]).T
    sums, weights = np.add.outer(times, times), times * speeds**2
    predicted = np.sqrt(np.add.outer(weights, weights) / sums)
    fits = (np.abs(sums - event.time) <= tolerance) & (
        np.abs(predicted / event.velocity - 1) < 0.015
    )
    return bool(fits.any())


def _may_follow(upper: Event, lower: Event, window: float) -> bool:
    """Return whether rock could lie between two events, by Dix's interval velocity."""
    span = lower.time - upper.time
    if span < 3 * window or lower.velocity < (1 - _MOST_FALL) * upper.velocity:
        return False
    contrast = float(np.interp(lower.semblance, (0, 1), _MOST_CONTRAST))
    fastest = min(contrast * lower.velocity, max(_FASTEST_ROCK, upper.velocity))
    return lower.velocity**2 * lower.time - upper.velocity**2 * upper.time <= fastest**2 * span


def _fastest_chain(events: list[Event], window: float) -> list[Event]:
    """Return the plausible function that explains most, where slower events need no explaining.

    Multiples may be stronger and more than the primaries, but they are slower at their time.
    """
    if not events:
        return []
    times, speeds, semblances = np.array([(e.time, e.velocity, e.semblance) for e in events]).T
    weights = np.square(np.minimum(semblances, _SURE))

    def missed(rows: slice, chain: list[int], above: float) -> float:
        function = np.interp(times[rows], times[chain], speeds[chain])
        own, margin = speeds[rows], 1 + _MOST_FALL
        # A multiple is no faster than the primary above it.
        is_passed = (own * margin < function) & (own > margin * above)
        return float(weights[rows] @ ((own > margin * function) | is_passed))

    best: list[tuple[float, list[int]]] = []
    for index, event in enumerate(events):
        ways = [(-missed(slice(index), [index], 0), [index])]
        ways += [
            (
                score - missed(slice(above + 1, index), [above, index], speeds[above]),
                [*chain, index],
            )
            for above, (score, chain) in enumerate(best)
            if _may_follow(events[above], event, window)
        ]
        score, chain = max(ways)
        best.append((score + _WORTH * weights[index], chain))
    ends = ((score - missed(slice(c[-1] + 1, None), c[-1:], np.inf), c) for score, c in best)
    return [events[index] for index in max(ends)[1]]


def _without_sags(chain: list[Event]) -> list[Event]:
    """Drop the picks that may be multiples: those that sag, and slower ones at the end."""
    chain = list(chain)
    while len(chain) > 2:
        sags = [
            1 - own.velocity / np.interp(own.time, [a.time, b.time], [a.velocity, b.velocity])
            if own.velocity < (1 + _MOST_FALL / 2) * a.velocity
            else 0
            for (a, own), (_, b) in pairwise(pairwise(chain))
        ]
        if max(sags) < _MOST_SAG:
            break
        del chain[1 + int(np.argmax(sags))]
    while len(chain) > 1 and chain[-1].velocity < 0.99 * chain[-2].velocity:
        chain.pop()
    return chain


def consistent(functions: list[list[Pick]]) -> list[list[Pick]]:
    """Return the functions along a line, without the picks that their neighbours contradict.

    One goes altogether if it misleads between or beyond its picks, as a lone shallow pick does.
    """
    kept = []
    for index, own in enumerate(functions):
        first = max(0, min(index - _NEIGHBOURS // 2, len(functions) - _NEIGHBOURS))
        near = [each for each in functions[first : first + _NEIGHBOURS] if each]
        own = [pick for pick in own if _misfit(pick.velocity, pick.time, near) <= _MOST_MISFIT]
        times = [pick.time for each in near for pick in each] if own else []
        misfits = [_misfit(_velocity_at(own, time), time, near, 2) for time in times]
        kept.append(own if own and np.percentile(misfits, 70) <= 1.5 * _MOST_MISFIT else [])
    return kept


def shared_ratios(picks: list[Pick], functions: list[list[Pick]]) -> list[float]:
    """Return for each pick the median Vp/Vs of those along the line that lie near it in time."""
    times, ratios = np.array([(e.time, e.vp_vs) for own in functions for e in own], float).T
    near = (np.abs(times - pick.time) <= _SHARED_TIME * pick.time for pick in picks)
    return [round(float(np.median(ratios[each])), 2) for each in near]


def with_ratio(pick: Pick, ratio: float, spread: Spread, settings: ScanParameters) -> Pick:
    """Return the pick with another Vp/Vs, and the velocity that then stacks best."""
    speeds = pick.velocity * np.linspace(0.9, 1.1, 161)
    times, scan = scan_near(spread, pick.time, speeds, np.array([ratio]), settings)
    power = scan.power() * (np.abs(times - pick.time) <= settings.window / 2)
    trial, at = np.unravel_index(np.argmax(power), power.shape)
    return Pick(round(float(times[at]), 6), round(float(speeds[trial]), 1), ratio)


def _velocity_at(picks: list[Pick], time: float) -> float:
    return float(np.interp(time, [each.time for each in picks], [each.velocity for each in picks]))


def _misfit(velocity: float, time: float, functions: list[list[Pick]], quorum: int = 3) -> float:
    """Return the share by which a velocity is off the functions that span its time."""
    votes = [_velocity_at(e, time) for e in functions if e[0].time <= time <= e[-1].time]
    return abs(velocity / float(np.median(votes)) - 1) if len(votes) >= quorum else 0.0
