"""The time of day in trace headers."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.headers import Headers

DAY_SECONDS = 86400.0
_WORDS = ("year", "day", "hour", "minute", "sec")


def _full_years(years: np.ndarray) -> np.ndarray:
    return np.where(years > 99, years, years + np.where(years < 70, 2000, 1900))


def read_clock(headers: Headers) -> Floats | None:
    """Return seconds from 1970, or from day 0 if no year is stated; None if there is no clock."""
    year, day, hour, minute, second = map(headers.values, _WORDS)
    if not np.any([year, day, hour, minute, second]):
        return None
    new_year = (_full_years(year) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    days = day + np.where(year > 0, new_year.astype(np.int64) - 1, 0)
    return np.asarray(DAY_SECONDS * days + 3600 * hour + 60 * minute + second)


def later_clock(headers: Headers, seconds: Floats) -> dict[str, Any]:
    """Return the clock's words so many seconds later, or none if the headers have no clock."""
    if (start := read_clock(headers)) is None:
        return {}
    days, rest = np.divmod((start + np.floor(seconds + 1e-6)).astype(np.int64), int(DAY_SECONDS))
    words = {"day": days, "hour": rest // 3600, "minute": rest // 60 % 60, "sec": rest % 60}
    if (stated := headers.values("year")).all():
        years = days.astype("datetime64[D]").astype("datetime64[Y]")
        words["day"] = days - years.astype("datetime64[D]").astype(np.int64) + 1
        words["year"] = stated + years.astype(np.int64) + 1970 - _full_years(stated)
    return words
