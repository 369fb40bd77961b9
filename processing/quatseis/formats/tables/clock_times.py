"""Dates and times of day in a table's cells."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.clock import DAY_SECONDS

# A recorder's clock has what a calendar lacks: a day of the year, hours past 23, and nanoseconds.
_STAMP = re.compile(
    r"(?i)(?:(?P<day>\d{1,5})[: ](?=\d+:\d+:))?(?:(?P<date>[^:]{1,40}?)[T ,][ ,]*)?"
    r"(?P<hour>\d{1,3}):(?P<minute>\d\d?):(?P<second>[0-5]?\d(?:[.,]\d*)?)"
    r"(?P<rest>(?P<half> ?[AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?(?: \d{4})?)"
)
# Spreadsheets show a time with decimals as minutes and seconds alone.
_MINUTES = re.compile(r"\d+:[0-5]\d[.,]\d+")
_FIRST_FULL_DATE = 366 * DAY_SECONDS


@dataclass(frozen=True)
class Clock:
    """Seconds from 1970 if `dated`, and otherwise from some midnight.

    `assumed_order` is "day/month" or "month/day" if the intervals rest on that choice.
    """

    seconds: Floats
    dated: bool
    assumed_order: str = ""


def clock_times(cells: list[str]) -> Clock:
    """Return the times of a column, with NaN for whatever is not a clock time."""
    stamps = [
        _STAMP.fullmatch(f"0:{cell}" if _MINUTES.fullmatch(cell) else cell.strip())
        for cell in cells
    ]
    if any(stamp and stamp["date"] for stamp in stamps):
        return _by_calendar([stamp if stamp and stamp["date"] else None for stamp in stamps])
    seconds = _seconds(stamps, day_first=False)
    days = np.array([float(stamp["day"] or "nan") if stamp else np.nan for stamp in stamps])
    if np.isfinite(days).any():
        if 180 < np.nanmax(days) - np.nanmin(days) < 366:  # The shots run past New Year.
            days[days < 180] += np.nanmax(days)
        return Clock(seconds + DAY_SECONDS * days, False)
    ordered = np.sort(seconds[np.isfinite(seconds)])
    gaps = np.diff(ordered)
    if gaps.max(initial=0) > DAY_SECONDS / 2:  # The shots run past midnight.
        seconds[seconds <= ordered[gaps.argmax()]] += DAY_SECONDS
    return Clock(seconds, False)


def _by_calendar(stamps: list[re.Match[str] | None]) -> Clock:
    """01/02 reads both ways. Shots follow each other closely, so the shorter survey is right."""
    readings = [_seconds(stamps, day_first) for day_first in (True, False)]
    spans = [np.fmax.reduce(reading) - np.fmin.reduce(reading) for reading in readings]
    month_first = bool(spans[1] < spans[0] - 1)
    seconds = readings[month_first]
    dated = bool(np.fmin.reduce(seconds) > _FIRST_FULL_DATE)
    if not abs(spans[0] - spans[1]) > 1:  # On one day, its time of day is all that is needed.
        return Clock(seconds, dated and np.array_equal(readings[0], readings[1], equal_nan=True))
    days = (datetime.fromtimestamp(at, UTC).day for at in seconds[seconds > 0])
    is_shown = any(day > 12 for day in days)
    return Clock(seconds, dated, "" if is_shown else ("day/month", "month/day")[month_first])


def _seconds(stamps: list[re.Match[str] | None], day_first: bool) -> Floats:
    seconds = np.full(len(stamps), np.nan)
    for row, stamp in enumerate(stamps):
        if stamp:
            days, hour = divmod(int(stamp["hour"]), 24)
            hour %= 12 if stamp["half"] else 24
            minute = f"{stamp['date'] or ''} {hour:02}:{stamp['minute']:0>2}:00{stamp['rest']}"
            start = _start_of(minute.upper(), day_first) + DAY_SECONDS * days
            seconds[row] = start + float(stamp["second"].replace(",", "."))
    return seconds


@lru_cache(maxsize=1024)
def _start_of(minute: str, day_first: bool) -> float:
    from dateutil.parser import parse

    try:
        # Nobody writes the day between the year and the month.
        day_first &= not minute[:4].isdecimal()
        return parse(
            minute, default=datetime(1970, 1, 1, tzinfo=UTC), dayfirst=day_first
        ).timestamp()
    except (ValueError, OverflowError):
        return np.nan
