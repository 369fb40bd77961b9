"""Firing schedules: drawing them, judging them and annealing them (Cheng, 2017, section 4.4).

Times are in samples.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from quatseis.data.arrays import Floats

Design = Literal["dither", "uniform", "exponential", "normal"]

_LONGEST_PATTERN = 4
_MOVED_SHARE = 0.1
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.02, 0.001


def draw_times(
    design: Design, count: int, interval: float, spread: float, rng: np.random.Generator
) -> Floats:
    """Return random firing times for one source, from time 0. `spread` is in mean intervals."""
    if design == "dither":
        times = np.arange(count) + rng.uniform(-spread, spread, count)
        return np.asarray(interval * (times - times.min()))
    if design == "normal":
        gaps = rng.normal(1, spread, count - 1)
        while (negative := gaps < 0).any():
            gaps[negative] = rng.normal(1, spread, np.count_nonzero(negative))
    else:
        gaps = (
            rng.uniform(0, 2, count - 1) if design == "uniform" else rng.exponential(1, count - 1)
        )
    # The survey then takes exactly the time that was asked for, whatever the draw.
    return np.asarray(np.r_[0, np.cumsum(gaps) * interval * len(gaps) / (gaps.sum() or 1)])


def blending_factor(starts: Floats, length: int) -> float:
    """Return the time that the shots would take one after another, over what they do take."""
    gaps = np.minimum(np.diff(np.sort(starts[np.isfinite(starts)])), length)
    return float(length / max(gaps.mean(), length / (len(gaps) + 1))) if len(gaps) else 1.0


def delays_to_next(starts: Floats) -> Floats:
    """Return the time from each shot to the next of any source, with NaN for the last."""
    flat, delays = starts.ravel(), np.full(starts.size, np.nan)
    order = np.argsort(flat)
    delays[order[:-1]] = np.diff(flat[order])
    return delays.reshape(starts.shape)


def is_too_regular(delays: Floats, length: int, period: float) -> bool:
    """Return whether the interference on a line of shots lines up like an event, at any dip."""
    overlapped = np.where(delays < length - period, delays, np.nan).ravel()
    for lag in range(1, _LONGEST_PATTERN + 1):
        changes = overlapped[lag:] - overlapped[:-lag]
        changes = changes[np.isfinite(changes)]
        if len(changes) >= 4 and np.mean(np.abs(changes - np.median(changes)) < period / 2) > 0.7:
            return True
    return False


def anneal(
    starts: Floats,
    lines: list[np.ndarray],
    error: Callable[[Floats, int], float],
    trials: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return the best times, and the least error up to each trial.

    `lines` give each source's shots. Their order, and the first and last of each, are kept.
    """
    current = best = starts
    errors = [current_error := error(starts, 0)]
    for trial in range(trials):
        cooling = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (trial / trials)
        proposal = current.copy()
        for line in lines:
            order = line[np.argsort(current[line])]
            proposal[order] = _moved(current[order], max(cooling, 0.3), rng)
        rise = (new_error := error(proposal, trial + 1)) - current_error
        if rise <= -np.log1p(-rng.random()) * _FIRST_TEMPERATURE * cooling * errors[0]:
            current, current_error = proposal, new_error
        best = proposal if new_error < errors[-1] else best
        errors.append(min(errors[-1], new_error))
    return best, np.array(errors)


def _moved(times: Floats, boldness: float, rng: np.random.Generator) -> Floats:
    moved, inner = times.copy(), np.arange(1, len(times) - 1)
    reach = np.ptp(times) / max(len(times) - 1, 1) / 2
    for shot in rng.permutation(inner)[: max(1, round(_MOVED_SHARE * len(inner)))]:
        leap = boldness * rng.uniform(-1, 1) * np.tan(np.pi / 2 * rng.random())
        time = moved[shot] + round(reach * np.clip(leap, -1, 1))
        moved[shot] = np.clip(time, moved[shot - 1], moved[shot + 1])
    return moved
