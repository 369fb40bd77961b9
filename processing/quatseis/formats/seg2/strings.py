"""The free-form strings of a SEG-2 file, and the numbers that they give for each trace."""

import math
import re
from collections.abc import Iterator
from datetime import date
from enum import IntEnum
from functools import lru_cache

from quatseis.data.headers import Endian
from quatseis.data.sensor import DEAD_CODE, PRESSURE_CODE, direction_of


class Column(IntEnum):
    """The places in a trace's row of numbers. A location takes three: x, y and elevation."""

    SAMPLE_INTERVAL = 0
    DELAY = 1
    DESCALING_FACTOR = 2
    CHANNEL_NUMBER = 3
    SHOT_SEQUENCE_NUMBER = 4
    SOURCE_STATION_NUMBER = 5
    RECEIVER_STATION_NUMBER = 6
    STACK = 7
    POLARITY = 8
    TRACE_TYPE = 9
    RECEIVER = 10
    REGISTRATION_DIRECTION = 11
    SOURCE_LOCATION = 12
    RECEIVER_LOCATION = 15


COLUMNS = 18
OTHER_AXIS = -1
"""Stands for a sensor that is called horizontal, but neither in-line nor cross-line."""
VERTICAL, CROSSLINE, INLINE = 12, 13, 14

# SEG-Y's trace identification codes, by the first wording that a value holds.
_SENSORS = {
    "HYDROPHONE": PRESSURE_CODE,
    "VERTICAL": VERTICAL,
    "CROSSLINE|TRANSVERSE|^SH": CROSSLINE,
    "INLINE|RADIAL|LONGITUDINAL|^SV": INLINE,
    "HORIZONTAL": OTHER_AXIS,
}
_DIRECTIONS = {"P": PRESSURE_CODE, "Z": VERTICAL}
_DIRECTIONS |= dict.fromkeys("YN2T", CROSSLINE) | dict.fromkeys("XE1R", INLINE)
_TRACE_TYPES = {"DEAD": DEAD_CODE, "TIME_?BREAK": 4, "UPHOLE": 5, "SWEEP|PILOT": 6}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(E[-+]?\d+)?")


def strings_in(block: bytes, endian: Endian) -> Iterator[bytes]:
    """Each string starts with the distance to the next, and a distance of zero ends them."""
    low, high = (0, 1) if endian == "little" else (1, 0)
    place, last = 0, len(block) - 2
    while place < last and (size := block[place + low] | block[place + high] << 8) > 1:
        yield block[place + 2 : place + size]
        place += size


def split_string(stored: bytes) -> tuple[str, str]:
    """Return a string's keyword and its value, on one line."""
    text = stored.partition(b"\0")[0].decode("latin-1")
    keyword, *words = "".join(c if c.isprintable() else " " for c in text).split() or [""]
    return keyword.upper(), " ".join(words)


def row_of(block: bytes, endian: Endian, defaults: list[float]) -> list[float]:
    """Return the numbers of a block of strings, by `Column`, in place of these defaults."""
    row = defaults.copy()
    for place, numbers in filter(None, map(_numbers_in, strings_in(block, endian))):
        row[place] = numbers
    return row


@lru_cache(maxsize=2**12)  # Most strings recur in each trace, or in each shot.
def _numbers_in(stored: bytes) -> tuple[slice, list[float]] | None:
    """A value that should be a number and is none becomes infinite, so that it can be told of."""
    keyword, value = split_string(stored)
    if keyword not in Column.__members__ or not value:
        return None
    column, value = Column[keyword], value.upper()
    if column == Column.REGISTRATION_DIRECTION:
        numbers = [_DIRECTIONS.get(direction_of(value), math.nan)]
    elif column in (Column.RECEIVER, Column.TRACE_TYPE):
        codes = _SENSORS if column == Column.RECEIVER else _TRACE_TYPES
        numbers = [next((c for wording, c in codes.items() if re.search(wording, value)), math.nan)]
    else:
        numbers = _leading_numbers(value)[: 3 if column >= Column.SOURCE_LOCATION else 1]
    return slice(column, column + len(numbers)), numbers


def _leading_numbers(value: str) -> list[float]:
    numbers = []
    for word in value.split():
        word = word.replace(",", ".") if _DECIMAL_COMMA.fullmatch(word) else word.rstrip(",;")
        try:
            number = float(word)
        except ValueError:
            break
        numbers.append(number if abs(number) < 1e30 else math.inf)
    return numbers or [math.inf]


def clock_words(strings: dict[str, str]) -> tuple[int, ...]:
    """Return the year, day of the year, hour, minute and second, with zeros where unknown."""
    day, clock = (0, 0), (0, 0, 0)
    stated = strings.get("ACQUISITION_DATE", "").upper()
    if found := re.fullmatch(r"(\d{1,4})\W(\d\d?|[A-Z]{3})\W(\d{1,4})", stated):
        first, month, last = found.groups()
        year, number = (first, last) if len(first) == 4 else (last, first)
        try:
            counted = _MONTHS.index(month) + 1 if month.isalpha() else int(month)
            day = int(year), date(int(year), counted, int(number)).timetuple().tm_yday
        except ValueError:
            pass
    if found := re.match(r"(\d\d?):(\d\d?):(\d\d?)", strings.get("ACQUISITION_TIME", "")):
        clock = int(found[1]), int(found[2]), int(found[3])
    return *day, *clock
