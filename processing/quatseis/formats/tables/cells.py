"""Numbers and clock times in the columns of a table."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.clock import DAY_SECONDS
from quatseis.formats.tables.reading import Table, column_words

_EPOCH = date(1970, 1, 1)
_TIME_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uμ]s|[uμ]secs?|microseconds?",
    "samples": "samples?",
}
_BLANK = re.compile(r"(?i)|-+|n/?a|#n/a|nan|null|none")
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)")
_CLOCK = re.compile(
    r"(?i)(?:(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})[T ,]+|(\d{1,5})[: ](?=\d+:\d+:))?"
    r"(\d{1,3}):([0-5]?\d):([0-5]?\d(?:[.,]\d*)?) ?([AP]M)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d))?"
)
_MINUTES = re.compile(r"\d+:[0-5]\d[.,]\d+")


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell))


def time_unit(word: str) -> str | None:
    return next((unit for unit, names in _TIME_UNITS.items() if re.fullmatch(names, word)), None)


def stated_unit(table: Table, column: int) -> str | None:
    """The unit of time in a column's name, or after its numbers."""
    words = column_words(table.header[column]) if table.header else []
    unit = next(filter(None, map(time_unit, reversed(words))), None)
    for row, cell in enumerate(table.cells(column)):
        if (found := _NUMBER.fullmatch(cell)) and found[2]:
            own = time_unit(found[2].lower())
            if own is None or own != (unit := unit or own):
                raise table.error(row, column, "is in another unit. Give all times in s or ms.")
    return unit


def numbers(table: Table, column: int, usually_whole: bool | None = False) -> Floats:
    """NaN for a blank. The column as a whole shows which mark is the decimal one.

    `usually_whole` is None for times whose unit is not known.
    """
    texts = []
    for row, cell in enumerate(table.cells(column)):
        found = _NUMBER.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", cell))
        if not is_blank(cell) and not (found and (not found[2] or time_unit(found[2].lower()))):
            raise table.error(row, column, "is not a number. Correct it.")
        texts.append(re.sub(r"[' ](?=\d{3}(\D|$))", "", found[1].strip()) if found else "nan")
    decimal = _decimal_mark(table, column, texts, usually_whole)
    grouping, values = re.escape(",."[decimal == ","]), np.empty(len(texts))
    for row, text in enumerate(texts):
        plain = re.sub(rf"(?<=\d){grouping}(?=\d{{3}}(\D|$))", "", text)
        try:
            values[row] = float(plain.translate({44: ".", 46: ","}) if decimal == "," else plain)
        except ValueError:
            problem = f'is not a number with the column\'s decimal mark "{decimal}". Correct it.'
            raise table.error(row, column, problem) from None
        if abs(values[row]) > 2**62:
            raise table.error(row, column, "is too large. Correct it.")
    return values


def _decimal_mark(table: Table, column: int, texts: list[str], usually_whole: bool | None) -> str:
    doubtful = None
    for row, text in enumerate(texts):
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and marks[0] == marks[-1]:
            return ",."[marks[0] == ","]
        if marks and not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
            return str(marks[-1])
        doubtful = doubtful or (marks and (row, str(marks[0])))
    if not doubtful:
        return "."
    row, mark = doubtful
    if usually_whole is None:  # Beside 400, 1,200 is more likely the larger.
        bare = [int(text) for text in texts if re.fullmatch(r"[1-9]\d\d", text)]
        marked = (abs(int(re.split("[.,]", text)[0])) for text in texts if mark in text)
        usually_whole = bool(bare) and min(bare) > 10 * max(marked)
    # 1,234 is a decimal or a thousand. A bare 1234 elsewhere shows that nothing is grouped.
    if not usually_whole or any(re.fullmatch(r"[-+]?\d{4,}", text) for text in texts):
        return str(mark)
    if mark == "," and table.delimiter == ",":
        return "."
    if mark == "." and table.delimiter != ";":
        return "."
    problem = "may hold a decimal or a thousands separator. Save it without thousands separators."
    raise table.error(row, column, problem)


@dataclass(frozen=True)
class Clock:
    """Seconds from 1970 if `dated`, and otherwise from some midnight."""

    seconds: Floats
    dated: bool


def clock_times(cells: list[str]) -> Clock:
    """NaN for whatever is not a clock time."""
    found = [_CLOCK.fullmatch(f"0:{cell}" if _MINUTES.fullmatch(cell) else cell) for cell in cells]
    seconds = np.array([_time_of_day(each) if each else np.nan for each in found])
    if not any(each and (each[1] or each[4]) for each in found):
        ordered = np.sort(seconds[np.isfinite(seconds)])
        gaps = np.diff(ordered)
        if gaps.max(initial=0) > DAY_SECONDS / 2:  # The shots run past midnight.
            seconds[seconds <= ordered[gaps.argmax()]] += DAY_SECONDS
        return Clock(seconds, False)
    if not any(each and each[1] for each in found):
        days = np.array([_day(each, True) for each in found])
        if 180 < np.nanmax(days) - np.nanmin(days) < 366:  # The shots run past New Year.
            days[days < 180] += np.nanmax(days)
        return Clock(seconds + DAY_SECONDS * days, False)
    # 01/02 reads both ways. Shots follow each other closely, so the shorter survey is right.
    readings = [
        seconds + DAY_SECONDS * np.array([_day(each, day_first) for each in found])
        for day_first in (True, False)
    ]
    flaws = [(np.isnan(r).sum(), np.ptp(np.nan_to_num(r, nan=np.fmax.reduce(r)))) for r in readings]
    settled = flaws[0] != flaws[1] or np.array_equal(readings[0], readings[1], equal_nan=True)
    return Clock(readings[bool(flaws[1] < flaws[0])], settled)


def _time_of_day(found: re.Match[str]) -> float:
    hours = int(found[5])
    if found[8]:
        hours = hours % 12 + 12 * (found[8].upper() == "PM")
    zone = int(found[9] + "1") * (60 * int(found[10]) + int(found[11])) if found[9] else 0
    return 60 * (60 * hours + int(found[6]) - zone) + float(found[7].replace(",", "."))


def _day(found: re.Match[str] | None, day_first: bool) -> float:
    if found is None or not found[1]:
        return int(found[4]) if found and found[4] else np.nan
    first, second, third = map(int, found.group(1, 2, 3))
    year = third + 2000 * (third < 100)
    parts = (year, second, first) if day_first else (year, first, second)
    try:
        return (date(*((first, second, third) if first > 31 else parts)) - _EPOCH).days
    except ValueError:
        return np.nan
