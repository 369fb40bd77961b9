"""Takes firing times from their own unit and clock to seconds into the record."""

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.clock import DAY_SECONDS
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError, Remedy
from quatseis.formats.tables.clock_times import clock_times
from quatseis.framework.blending.pieces import piece_clocks
from quatseis.framework.blending.times.parameters import TimingParameters
from quatseis.framework.blending.times.table import ShotList

UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds"}
_DATED = 1000 * DAY_SECONDS


def in_seconds(
    shots: ShotList,
    sources: Indices,
    gather: Gather,
    parameters: TimingParameters,
    duration: float | None,
    notify: Notify,
) -> Floats:
    """Return firing times in seconds.

    `duration` is that of the record, or None where the gather has a trace for each shot.
    """
    scales = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "samples": gather.dt}
    if shots.relative and shots.records is None and not parameters.interval:
        raise DataError(
            f"The name of {shots.what} says that its times are relative. Set interval to the "
            "nominal "
            "time between shots, add a supershot column, or rename it if they count from the start."
        )
    unit = shots.unit if parameters.time_unit == "auto" else parameters.time_unit
    if shots.dated is not None:
        unit = "s"
    elif unit is None:
        fitting = [
            name
            for name in UNIT_NAMES
            if _is_plausible(shots, scales[name], gather, parameters.interval, duration)
        ]
        if len(fitting) != 1:
            raise DataError(
                f"The unit of {shots.what} is not clear: it runs from {np.nanmin(shots.values):g} "
                f"to {np.nanmax(shots.values):g}. Set time_unit to s, ms, us or samples; if these "
                "are dithers, set interval too. Write clock times with colons, as 14:03:27.125, "
                "and not as a spreadsheet's day numbers.",
                remedies=[
                    Remedy(f"They are {UNIT_NAMES[name]}", change={"time_unit": name})
                    for name in fitting or UNIT_NAMES
                ],
            )
        unit = fitting[0]
        notify(f"No unit is stated for {shots.what}. Only {UNIT_NAMES[unit]} fit, and were used.")
    times = shots.values * scales[unit]
    for source in np.unique(sources) if parameters.interval else ():
        numbers = shots.numbers[sources == source]
        turns = (numbers - numbers.min()) // number_step(numbers)
        if len(numbers) > 2 and (np.diff(numbers) < 0).all():
            notify(
                f"The shot numbers fall in {shots.what}, so the highest was taken as fired first."
            )
            turns = turns.max() - turns
        times[sources == source] += parameters.interval * turns
    return times - _origin(shots, times, gather, parameters.origin, duration)


def number_step(numbers: Indices) -> int:
    """Return the step by which a source's shots are numbered."""
    return int(np.gcd.reduce(np.diff(np.unique(numbers)))) or 1


def _is_plausible(
    shots: ShotList, scale: float, gather: Gather, interval: float | None, duration: float | None
) -> bool:
    """Units differ a thousandfold, so at most one falls within each of these ranges."""
    times = np.sort(shots.values[np.isfinite(shots.values)]) * scale
    trace = gather.samples.shape[-1] * gather.dt
    if interval or shots.records is not None:
        return bool(0.01 < np.abs(times).max() / (interval or trace) < 3)
    if duration:
        # One wild time must not hide the unit. It is refused later, by its row.
        times = times[len(times) // 10 : len(times) - len(times) // 10]
        return bool(0.3 * min(trace, duration) < np.ptp(times) < 3 * duration)
    return len(times) > 1 and bool(0.05 < np.median(np.diff(times)) / trace < 5)


def _origin(
    shots: ShotList, times: Floats, gather: Gather, given: str, duration: float | None
) -> float:
    first = float(np.nanmin(times))
    if given.lower() == "first":
        return first
    if given != "auto":
        start = clock_times([given]).seconds[0]
        try:
            if np.isnan(start) and np.isfinite(number := float(given.replace(",", "."))):
                return number
        except ValueError:
            pass
        if np.isnan(start):
            raise ParameterError(
                f'origin="{given:.40}" is not a time. Give seconds, a clock time such as '
                "14:03:27.125, first or auto."
            )
    elif duration is None:
        return 0.0 if shots.dated is None else first
    elif shots.dated is None:
        return 0.0 if shots.records is not None else gather.start_time
    elif (clock := piece_clocks(gather)) is not None:
        start = clock.min() + gather.start_time
    else:
        raise DataError(
            f"The times in {shots.what} are clock times, and the headers do not say when the "
            "record starts. Set origin to that clock time, or to first if it starts with a shot.",
            remedies=[Remedy("The record starts with the first shot", change={"origin": "first"})],
        )
    if not (shots.dated and start > _DATED):
        start += DAY_SECONDS * np.floor((first - start) / DAY_SECONDS + 0.25)
    return float(start)
