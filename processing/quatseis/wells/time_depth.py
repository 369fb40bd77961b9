"""Two-way time against depth: from a table, from the sonic, or from the sonic held to a table."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.formats.notices import counted
from quatseis.wells.columns import DEPTHS, TIMES, Reading
from quatseis.wells.logs import DEEPEST_M
from quatseis.wells.trajectory import Heights, Trajectory, downwards

_SLOWEST, _FASTEST = 250, 9000
_SAME_LEVEL_M = 0.01
# The velocity beyond the last time is that of this much of the well above it.
_ONWARD_M = 100.0


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """Depths below the datum in metres, and their two-way times in seconds. Both rise."""

    depths: Floats
    times: Floats

    def time_at(self, depths: ArrayLike) -> Floats:
        """Return the times of any depths. Beyond each end, the velocity there goes on."""
        ends, times, depths = self.depths[[0, -1]], self.times[[0, -1]], np.asarray(depths, float)
        span = min(_ONWARD_M, ends[1] - ends[0])
        inner = np.interp(ends + np.array([span, -span]), self.depths, self.times)
        above, below = np.abs(inner - times) / span
        beyond = above * np.minimum(depths - ends[0], 0) + below * np.maximum(depths - ends[1], 0)
        return np.asarray(np.interp(depths, self.depths, self.times) + beyond)


def table_of(reading: Reading, path: Trajectory, heights: Heights, notify: Notify) -> TimeDepth:
    """Return a table's levels. Its times are vertical ones, from the datum."""
    depth, time, name = reading.first_of(DEPTHS), reading.first_of(TIMES), reading.table.name
    if not depth or not time:
        raise reading.lacks("times" if depth else "depths", "md:m,twt:s")
    _, (depths, times) = reading.records([depth, time], notify)
    times = downwards(reading, time, times, notify) * (2 if time == "owt" else 1)
    depths = downwards(reading, depth, depths, notify, times if depth.startswith("tvds") else None)
    depths = path.depth_at(depths) if depth == "md" else heights.below_datum(depth, depths)
    _, level, shots = np.unique(
        np.round(depths / _SAME_LEVEL_M), return_inverse=True, return_counts=True
    )
    if repeated := int((shots > 1).sum()):
        notify(f"{name}: the times were averaged at {counted(repeated, 'repeated depth')}.")
    depths, times = (np.bincount(level, each) / shots for each in (depths, times))
    if depths[0] > 0 and times[0] > 0:
        depths, times = np.append(0, depths), np.append(0, times)
    elif abs(start := float(np.interp(0, times, depths))) > 2:
        notify(
            f"{name} has time 0 at {abs(start):.0f} m {'below' if start > 0 else 'above'} the "
            "datum. Check kelly_bushing and datum, and which depth the table holds."
        )
    # Both rows of a reversal go, since either may be the wrong one.
    earlier = np.maximum.accumulate(np.append(-np.inf, times[:-1]))
    later = np.minimum.accumulate(np.append(np.inf, times[:0:-1]))[::-1]
    kept = (times > earlier) & (times <= later)
    if kept.sum() < max(2, 0.5 * len(np.unique(times))):
        raise DataError(
            f"The times in {name} do not rise with depth. Correct them, or time_depth_columns."
        )
    if not kept.all():
        notify(
            f"{name}: {counted(int((~kept).sum()), 'level')} left out where time does not rise "
            f"with depth, from {depths[~kept][0]:,.0f} m below the datum."
        )
    depths, times = depths[kept], times[kept]
    speed = 2 * np.ptp(depths) / max(np.ptp(times), 1e-9)
    if not _SLOWEST <= speed <= _FASTEST or depths[-1] > DEEPEST_M:
        raise DataError(
            f"As it is read, {name} reaches {depths[-1]:,.0f} m at {speed:,.0f} m/s, which no "
            "well does. Check the order and units in time_depth_columns."
        )
    return TimeDepth(depths, times)


def descending(depths: Floats, values: Floats) -> Indices:
    """Return the samples of a log that have a value and lie deeper than all before them."""
    is_new = np.diff(np.maximum.accumulate(depths), prepend=-np.inf) > 1e-6
    return np.flatnonzero(is_new & np.isfinite(values))


def integrated(depths: Floats, speeds: Floats) -> Floats:
    """Return the two-way time from the first depth to each, by the trapezium rule."""
    return np.asarray(scipy.integrate.cumulative_trapezoid(2 / speeds, depths, initial=0))


def from_sonic(depths: Floats, speeds: Floats, replacement: float) -> TimeDepth:
    """Return the sonic's times, with the replacement velocity from the datum to its top."""
    times = 2 * depths[0] / replacement + integrated(depths, speeds)
    if depths[0] <= 0:
        return TimeDepth(depths, times - np.interp(0, depths, times))
    return TimeDepth(np.append(0, depths), np.append(0, times))


def calibrated(table: TimeDepth, depths: Floats, speeds: Floats) -> TimeDepth:
    """Return times that honour each level of the table, and follow the sonic between and below.

    Within each interval of the table, the sonic's times are scaled to fill it.
    """
    every = np.union1d(depths, table.depths)
    by_table = table.time_at(every)
    by_sonic = np.interp(every, depths, integrated(depths, speeds))
    is_logged = (every[:-1] >= depths[0]) & (every[1:] <= depths[-1])
    raw = np.append(0, np.cumsum(np.where(is_logged, np.diff(by_sonic), np.diff(by_table))))
    levels = np.interp(table.depths, every, raw)
    beyond = np.minimum(raw - levels[0], 0) + np.maximum(raw - levels[-1], 0)
    return TimeDepth(every, np.interp(raw, levels, table.times) + beyond)
