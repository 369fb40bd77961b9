"""Numbers and their units in the columns of a table."""

import re
from collections.abc import Collection
from typing import Literal

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.errors import DataError
from quatseis.formats.tables.table import Table
from quatseis.formats.tables.unit_names import DEGREES, METRES, TIMES, unit_called, units_in

Expected = Literal["counts", "large", "decimals", "unknown"]
"""What a column is known to hold, which may settle whether 1,234 is about one or a thousand."""

LEAST_NULL = 1e20
"""Exports write 1e30, or the largest float, where there is no value."""

_USUAL_UNITS = ("s", "ms", "m", "ft", "deg", "m/s")
_OTHER_MARK = {".": ",", ",": "."}
_BLANK = re.compile(r"(?i)|-+|n/?a|#n/a|nan|null|none")
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*(?:/s)?|°)")


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell))


def stated_unit(table: Table, column: int, among: Collection[str] = TIMES) -> str | None:
    """Return the unit in a column's name or after its numbers, which must be `among` these."""
    listed = " or ".join(unit for unit in among if unit in _USUAL_UNITS)
    units = set(units_in(table.header[column], among) if table.header else ())
    if len(units) > 1 or units - set(among):
        raise DataError(
            f"{table.name}: {table.title(column)} is in {' and '.join(sorted(units))}. Give it in "
            f"{listed}."
        )
    unit = units.pop() if units else None
    for row, cell in enumerate(table.cells(column)):
        own = unit_called(found[2]) if (found := _NUMBER.fullmatch(cell)) else None
        if own and (own not in among or own != (unit := unit or own)):
            raise table.error(row, column, f"is in another unit. Give all in {listed}.")
    return unit


def expected_times(unit: str | None) -> Expected:
    return "unknown" if unit is None else "decimals" if unit == "s" else "large"


def numbers(
    table: Table, column: int, expect: Expected = "decimals", among: Collection[str] = TIMES
) -> Floats:
    """NaN for a blank. The column as a whole shows which mark is the decimal one.

    A unit `among` these may follow a number, and is left for `stated_unit` to tell.
    """
    texts = []
    for row, cell in enumerate(table.cells(column)):
        found = _NUMBER.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", cell))
        if not is_blank(cell) and not (found and (not found[2] or unit_called(found[2]) in among)):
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
        if LEAST_NULL <= abs(values[row]) < 1e39:
            values[row] = np.nan
        if abs(values[row]) > 2**62:
            raise table.error(row, column, "is too large. Correct it.")
    return values


def coordinates(table: Table, column: int, metres_per_unit: float, expect: Expected) -> Floats:
    """Return a column in the headers' unit, which is its own too unless its name says otherwise."""
    metres = METRES.get(stated_unit(table, column, METRES) or "", metres_per_unit)
    values = numbers(table, column, "decimals" if metres > 1 else expect, METRES)
    return values * (metres / metres_per_unit)


def degrees(table: Table, column: int) -> Floats:
    """Return a column of angles, which are degrees unless it says otherwise."""
    unit = stated_unit(table, column, DEGREES) or "deg"
    return DEGREES[unit] * numbers(table, column, "decimals", DEGREES)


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
