"""Numbers and their units in the columns of a table."""

import re
from typing import Literal

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.units import FOOT_M
from quatseis.formats.tables.table import Table, column_words

Expected = Literal["counts", "large", "decimals", "unknown"]
"""What a column is known to hold, which may settle whether 1,234 is about one or a thousand."""

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_OTHER_MARK = {".": ",", ",": "."}
_TIME_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uμ]s|[uμ]secs?|microseconds?",
    "samples": "samples?",
}
_LENGTHS_M = dict.fromkeys(["m", "metres", "meters"], 1.0) | {
    "km": 1e3,
    "ft": FOOT_M,
    "feet": FOOT_M,
}
_BLANK = re.compile(r"(?i)|-+|n/?a|#n/a|nan|null|none")
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)")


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


def expected_times(unit: str | None) -> Expected:
    return "unknown" if unit is None else "decimals" if unit == "s" else "large"


def numbers(table: Table, column: int, expect: Expected = "decimals") -> Floats:
    """NaN for a blank. The column as a whole shows which mark is the decimal one."""
    texts = []
    for row, cell in enumerate(table.cells(column)):
        found = _NUMBER.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", cell))
        if not is_blank(cell) and not (found and (not found[2] or time_unit(found[2].lower()))):
            raise table.error(row, column, "is not a number. Correct it.")
        texts.append(re.sub(r"[' ](?=\d{3}(\D|$))", "", found[1].strip()) if found else "nan")
    decimal = _decimal_mark(table, column, texts, expect)
    grouping, values = re.escape(_OTHER_MARK[decimal]), np.empty(len(texts))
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


def coordinates(table: Table, column: int, metres_per_unit: float, expect: Expected) -> Floats:
    """Return a column in the headers' unit, which is its own too unless its name says otherwise."""
    words = column_words(table.header[column])[1:] if table.header else []
    metres = next((_LENGTHS_M[word] for word in words if word in _LENGTHS_M), metres_per_unit)
    return numbers(table, column, "decimals" if metres > 1 else expect) * (metres / metres_per_unit)


def _decimal_mark(table: Table, column: int, texts: list[str], expect: Expected) -> str:
    doubtful = []
    for row, text in enumerate(texts):
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and marks[0] == marks[-1]:
            return _OTHER_MARK[marks[0]]
        if marks and not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
            return str(marks[-1])
        doubtful += [row] if marks else []
    if not doubtful:
        return "."
    # 1,234 is a decimal or a thousand. A bare 1234 elsewhere shows that nothing is grouped.
    mark = texts[doubtful[0]][-4]
    if expect == "decimals" or any(re.fullmatch(r"[-+]?\d{4,}", text) for text in texts):
        return mark
    largest = max(abs(int(texts[row][:-4])) for row in doubtful)
    endings = {texts[row][-3:] for row in doubtful}
    if expect == "counts" and largest < 100 and endings != {"000"}:
        return _OTHER_MARK[mark]
    bare = [int(text) for text in texts if re.fullmatch(r"[1-9]\d\d", text)]
    looks_grouped = bool(bare) and min(bare) > 10 * largest  # Beside 400, 1,200 is the larger.
    if expect == "unknown" and not looks_grouped:
        return mark
    if mark == "," and table.delimiter == ",":
        return "."
    if looks_grouped and any(ending.endswith("0") for ending in endings):
        return _OTHER_MARK[mark]  # Whatever wrote a bare 400 does not pad its decimals.
    if mark == "." and table.delimiter != ";" and not looks_grouped:
        return "."
    problem = "may hold a decimal or a thousands separator. Save it without thousands separators."
    raise table.error(doubtful[0], column, problem)
