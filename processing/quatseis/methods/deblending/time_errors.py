"""What is done about wrong firing times: they are told of, and corrected if that is asked for."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.formats.notices import first_few
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.recording import Recording, retimed
from quatseis.methods.deblending.separation import (
    SeparationParameters,
    resolve_separation,
    separate,
)
from quatseis.methods.deblending.time_check import FEWEST_SHOTS, TimeCheck, check_times

_MOST_PASSES = 3
_QUICK_ITERATIONS = 20
_MOST_LISTED = 6
# If this share of the times lie on samples, so do the corrected ones.
_ON_SAMPLES = 0.75
_SLIPPED = "The table may have slipped by a row: check that each time stands beside its own shot."


def _own_check(recording: Recording, context: Context) -> TimeCheck:
    """On a quick separation, whatever the user's settings."""
    like, firing = recording.in_firing_order(), recording.firing
    quick = resolve_separation(SeparationParameters(iterations=_QUICK_ITERATIONS), like, context)
    turns = separate(recording.record, recording.blender, firing, like, quick, context)
    return check_times(recording, deque(turns, maxlen=1)[0].shots(), context.part(1, 1))


def checked(recording: Recording, shots: Samples, context: Context) -> TimeCheck:
    """Check the times on a separation. Too few iterations leave the shots out of line too."""
    check = check_times(recording, shots, context)
    return _own_check(recording, context) if check.is_scattered else check


def corrected(gather: Gather, recording: Recording, context: Context) -> tuple[Recording, Floats]:
    """Return the recording with its wrong times put right, and their errors in samples.

    A shot that is wrong spoils those that it overlaps, so separating and checking take turns.
    """
    given, starts = recording, recording.blender.starts.ravel()
    errors, fired = np.zeros(starts.size), starts[np.isfinite(starts)]
    are_on_samples = np.mean(np.abs(fired - np.round(fired)) < 0.01) >= _ON_SAMPLES
    for index in range(_MOST_PASSES):
        stage = context.part(index / _MOST_PASSES, (index + 1) / _MOST_PASSES)
        check = _own_check(recording, stage)
        # Those that were moved before are measured again, now that they separate better.
        moved = check.wrong | ((errors != 0) & np.isfinite(check.lags))
        if check.is_scattered or not moved.any():
            break
        true = (starts - errors - check.lags)[moved]
        errors[moved] = starts[moved] - (np.round(true) if are_on_samples else true)
        recording = retimed(gather, given, errors.reshape(given.firing.times.shape))
        if not check.wrong.any():
            break
    return recording, errors


def _shots(firing: Firing, chosen: Mask, errors_s: Floats | None = None) -> str:
    """Such as "shots 11 (+32 ms), 31 (-80 ms)"."""
    places, items = np.flatnonzero(chosen), []
    for at in places:
        source = firing.source_names[firing.sources.flat[at]]
        whose = f" of source {source}" if len(firing.source_names) > 1 else ""
        error = "" if errors_s is None else f" ({1e3 * errors_s[at]:+.4g} ms)"
        items.append(f"{firing.numbers.flat[at]}{whose}{error}")
    return f"{'shots' if len(places) > 1 else 'shot'} {first_few(items, _MOST_LISTED)}"


def _wrapped_round(recording: Recording) -> Mask:
    """The first or last shot of a line, if its time belongs at the other end."""
    starts = recording.blender.starts
    wrapped = np.zeros(starts.shape, bool)
    for rows in recording.firing.lines() if starts.ndim == 1 else ():
        fired = rows[np.isfinite(starts[rows])]
        for order in (fired, fired[::-1]) if len(fired) >= FEWEST_SHOTS else ():
            end, rest = starts[order[0]], starts[order[1:]]
            direction = np.sign(np.diff(rest))
            is_steady = abs(direction.mean()) > 0.8
            wrapped[order[0]] = is_steady and (direction.mean() * (end - rest) > 0).all()
    return wrapped.ravel()


def timing_notices(recording: Recording, check: TimeCheck, fixed: Floats | None) -> Iterator[str]:
    """`fixed` has the errors that were corrected, in samples, or is None if none was to be."""
    firing, dt = recording.firing, recording.combed.dt
    if fixed is not None and fixed.any():
        yield f"Corrected the firing time of {_shots(firing, fixed != 0, np.round(fixed * dt, 4))}."
    if check.is_scattered:
        yield (
            f"The firing times seem wrong throughout: the shots are about "
            f"{1e3 * dt * np.nanstd(check.lags):.2g} ms out of line with their neighbours, which "
            "spoils the separation. Check that the times are not rounded, and that each has its "
            "own shot's dither. Statics between shots have the same effect."
        )
    if check.wrong.any():
        remedy = "Set fix_times=true, or correct" if fixed is None else "Correct"
        yield (
            f"The firing time seems wrong for {_shots(firing, check.wrong, check.lags * dt)}, "
            f"which spoils the shots that overlap there too. {remedy} the table."
        )
    if check.absent.any():
        yield f"There is no sign of {_shots(firing, check.absent)} at the time given. {_SLIPPED}"
    if len(check.unlisted):
        starts, place = recording.blender.starts.ravel(), check.unlisted[0]
        nearest = np.abs(starts - place) == np.nanmin(np.abs(starts - place))
        gap = dt * (place - starts[nearest][0])
        yield (
            f"The record seems to hold a shot that has no firing time, {abs(gap):.3g} s "
            f"{'after' if gap > 0 else 'before'} {_shots(firing, nearest)}. {_SLIPPED}"
        )
    if (wrapped := _wrapped_round(recording)).any():
        yield (
            f"The time of {_shots(firing, wrapped)} belongs at the other end of the line. "
            f"{_SLIPPED}"
        )
