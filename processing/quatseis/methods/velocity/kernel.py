"""The inner loops of moveout and semblance. Each stage is a loop of its own, to run in lanes."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.methods.velocity.moveout import FRACTIONS, TAPS
from quatseis.numerics import moveout
from quatseis.numerics.kernels.compile import kernel, subroutine

_RAMP_SAMPLES = 5

_conversion_share = subroutine(moveout.conversion_share)
_time_by_way_of = subroutine(moveout.time_by_way_of)


@subroutine
def _converted(times: Floats, offset: float, speeds: Floats, ratios: Floats, out: Floats) -> None:
    for at in range(len(times)):
        share = _conversion_share(times[at], offset, speeds[at], ratios[at])
        out[at] = _time_by_way_of(share, times[at], offset, speeds[at], ratios[at])


@subroutine
def _mute(arrivals: Floats, least_step: float, gains: Samples) -> None:
    """Set gains to 1 where the arrivals are far enough apart, and to 0 elsewhere."""
    last = len(arrivals) - 1
    gains[0] = arrivals[1] - arrivals[0] >= least_step
    gains[last] = arrivals[last] - arrivals[last - 1] >= least_step
    for at in range(last - 1):
        gains[at + 1] = arrivals[at + 2] - arrivals[at] >= 2 * least_step
    # Where velocity rises fast, hyperbolas cross, and the deeper one keeps the sample.
    earliest = arrivals[last]
    for at in range(last, -1, -1):
        if arrivals[np.uint64(at)] > earliest:
            gains[at] = 0
        else:
            earliest = arrivals[np.uint64(at)]


@subroutine
def _ramp(gains: Samples) -> None:
    """Fade in the first samples below a mute."""
    count = _RAMP_SAMPLES if gains[0] else 0
    for at in range(len(gains)):
        if count == _RAMP_SAMPLES:
            break
        if gains[at]:
            count += 1
            gains[at] = count / _RAMP_SAMPLES


@subroutine
def _invert(times: Floats, arrivals: Floats, gains: Samples, places: Floats) -> None:
    """Set places to where, in samples, the unmuted arrivals have each time; -1 if they do not."""
    before, at = -1, 0
    for each in range(len(times)):
        places[each] = -1
    for after in range(len(times)):
        if not gains[after]:
            continue
        while at < len(times) and times[at] <= arrivals[after]:
            if times[at] == arrivals[after]:
                places[at] = after
            elif before >= 0:
                slope = (after - before) / (arrivals[after] - arrivals[before])
                places[at] = before + slope * (times[at] - arrivals[before])
            at += 1
        before = after


@kernel
def move(
    padded: Samples,
    times: Floats,
    offsets: Floats,
    which: Indices,
    speeds: Floats,
    ratios: Floats,
    stretch: float,
    inverse: bool,
    taps: Samples,
    out: Samples,
) -> None:
    """Fill `out` (component, trace, time) from traces that have room for the taps at both ends.

    `speeds` and `ratios` are (function, time), and `which` is each trace's function. With no
    ratios the moveout is hyperbolic. `taps` has those of one fraction after another.
    """
    count, start, dt = len(times), times[0], times[1] - times[0]
    arrivals, places = np.empty(count), np.empty(count)
    gains, firsts, rows = (
        np.empty(count, np.float32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
    )
    for trace in range(len(offsets)):
        own, offset = speeds[which[trace]], offsets[trace]
        if len(ratios):
            _converted(times, offset, own, ratios[which[trace]], arrivals)
        else:
            for at in range(count):
                arrivals[at] = np.sqrt(times[at] ** 2 + (offset / own[at]) ** 2)
        for at in range(count):
            arrivals[at] = np.copysign(arrivals[at], times[at] + 1e-12)
            places[at] = (arrivals[at] - start) / dt
        _mute(arrivals, dt * (1 - 1e-9) / (1 + stretch), gains)
        if inverse:
            _invert(times, arrivals, gains, places)
            for at in range(count):
                gains[at] = 1
        else:
            _ramp(gains)
        for at in range(count):
            is_known = (places[at] >= 0) & (places[at] <= count - 1)
            place = places[at] if is_known else 0.0
            gains[at] *= np.float32(is_known)
            below = np.floor(place)
            firsts[at] = np.int32(below)
            rows[at] = np.int32(np.rint((place - below) * FRACTIONS) * TAPS)
        for component in range(len(padded)):
            given, made = padded[component, trace], out[component, trace]
            for at in range(count):
                total = np.float32(0)
                if gains[at]:
                    first, row = np.uint64(firsts[at]), np.uint64(rows[at])
                    for tap in range(TAPS):
                        total += given[first + np.uint64(tap)] * taps[row + np.uint64(tap)]
                made[at] = total * gains[at]


@subroutine
def _nearest(arrival: Any, latest: Any, origin: Any, zero: Any) -> np.int32:
    """Return the sample of an arrival, or the `zero` if it is muted or off the record."""
    place = arrival - origin
    is_used = (arrival <= latest) & (place >= np.float32(0)) & (place < zero)
    return np.int32(place if is_used else zero)


@kernel
def sum_along(
    fine: Samples,
    start: float,
    step: float,
    offsets: Floats,
    times: Floats,
    speeds: Floats,
    ratios: Floats,
    stretch: float,
    sums: Samples,
) -> None:
    """Add to `sums` (trial, 3, time) the samples on each curve, their squares and their number.

    `fine` (trace, sample) is so finely sampled, from `start` by `step`, that the nearest sample
    will do, and ends in a zero. The trials have `speeds` and perhaps `ratios`, as (trial, time).
    """
    count, zero, none = len(times), np.float32(fine.shape[1] - 1), np.float32(0)
    squares, slowness = np.empty(count, np.float32), np.empty(count, np.float32)
    even, odd = np.empty(count, np.float32), np.empty(count, np.float32)
    latest, places = np.empty(count, np.float32), np.empty(count, np.int32)
    arrivals, origin = np.empty(count), np.float32(start / step - 0.5)
    for at in range(count):
        squares[at], latest[at] = (times[at] / step) ** 2, times[at] / step * (1 + stretch)
    for trial in range(len(speeds)):
        total, energy, fold = sums[trial, 0], sums[trial, 1], sums[trial, 2]
        for at in range(count):
            slowness[at] = 1 / (speeds[trial, at] * step) ** 2
        for trace in range(len(offsets)):
            given, square = fine[trace], np.float32(offsets[trace] ** 2)
            if len(ratios):
                _converted(times, offsets[trace], speeds[trial], ratios[trial], arrivals)
                for at in range(count):
                    places[at] = _nearest(np.float32(arrivals[at] / step), latest[at], origin, zero)
            else:
                for at in range(count):
                    arrival = np.sqrt(squares[at] + square * slowness[at])
                    places[at] = _nearest(arrival, latest[at], origin, zero)
            found = odd if trace % 2 else even
            for at in range(count):
                found[at] = given[np.uint32(places[at])]
            if not trace % 2:  # Traces are added in pairs, which halves the stores.
                if trace < len(offsets) - 1:
                    continue
                for at in range(count):
                    odd[at] = none
            for at in range(count):
                a, b = even[at], odd[at]
                total[at] += a + b
                energy[at] += a * a + b * b
                fold[at] += np.float32(a != none) + np.float32(b != none)
