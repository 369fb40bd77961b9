"""Where each pick of a velocity table lies. Whatever might be a place is used or pointed out."""

import re
from bisect import bisect
from dataclasses import replace
from itertools import pairwise

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.table import Table, column_key

_NUMBERED = "(?:no|nr|num|number|id)?"
_NAMES = {
    "cdp": f"(?:cdp|cmp|(?:common)?midpoint|ensemble){_NUMBERED}",
    "iline": f"(?:in?line?|inl|iln?|subline){_NUMBERED}",
    "xline": f"(?:(?:x|cross|cr?)line?|crl|xln?){_NUMBERED}",
    "mx": "(?:cdp|cmp|m|utm|bin|midpoint)?x(?:coord(?:inate)?)?|east(?:ing)?",
    "my": "(?:cdp|cmp|m|utm|bin|midpoint)?y(?:coord(?:inate)?)?|north(?:ing)?",
    "fldr": "fldr|ffid",
}
_SYSTEMS = (("cdp",), ("iline", "xline"), ("mx", "my"), *((word,) for word in _NAMES))
_ATTRIBUTES = (
    r"v(int|avg|ave?|dix)\w*|(int(erval)?|average|avg|dix)v\w*|depth|z|sembl\w*|coheren\w*|eta"
    r"|quality|weight|confidence|horizon|event|comments?|remarks?|notes?|picker|pickedby|date"
)
_GAP = r"[\s=:#.,;\"]*"
_LABEL = re.compile(
    rf"(?i)([^\W\d]+(?:[_-][^\W\d]+)?(?: n[or]| number)?){_GAP}(-?\d+(?:[.,']\d+)*)"
)
# Two names before two numbers, as in "il/xl 10/100".
_PAIRED = re.compile(rf"(\w+) ?[/,] ?([^\W\d]+){_GAP}(\d[\d.]*)[/, ]+(\d[\d.]*)")
# A line such as "CDP 100" or "Velocities at inline 10, crossline 300": no two numbers in a row.
HEADING = (
    rf"(?i)(?![\s,;]*\d)(?=\D*+\d)(?!.{{200}})(?!.*\d[\s,;|\"]+[-.]?\d)[^\d]*(?:[a-z][^\d]*\d+\s[^\d]*)?\b"
    rf"(?:{'|'.join(_NAMES.values())}|station|sp|shot|location)(?:[ _](?:n[or]|number))?{_GAP}-?\d"
)
_REMEDY = "cdp, iline and xline, x and y, or fldr"


def find_places(
    table: Table,
    picks: tuple[int, ...],
    times: Floats,
    metres_per_unit: float,
    notify: Notify,
) -> tuple[tuple[str, ...], Floats]:
    """Return the header words that place the picks, and their values as (pick, word).

    `picks` are the columns of time, velocity and any Vp/Vs. With no places there are no words.
    """
    columns = {word: found[0] for word, name in _NAMES.items() if (found := table.matching(name))}
    table, columns = _with_headings(table, columns)
    words: tuple[str, ...] = ()
    places, owners = np.zeros((len(times), 0)), np.zeros(len(times), np.int64)
    for system in (system for system in _SYSTEMS if set(system) <= columns.keys()):
        values = np.column_stack(
            [_numbers(table, columns[word], word, metres_per_unit) for word in system]
        )
        own = _groups(values)
        if not words or (own.any() and not owners.any()) or _divides(own, owners, times):
            words, places, owners = system, values, own
        if owners.any() and not _starts_again(owners, times).size:
            break
    used = {*picks, *(columns[word] for word in words)}
    doubts = [
        _check_column(table, column, owners, times, notify)
        for column in range(table.width)
        if column not in used and not re.fullmatch(_ATTRIBUTES, column_key(table.header[column]))
    ]
    every_row_is_placed = words and all(all(table.cells(columns[word])) for word in words)
    if not any(doubts) and not every_row_is_placed:
        _check_blocks(table, owners, times, notify)
    return words, places


def _with_headings(table: Table, columns: dict[str, int]) -> tuple[Table, dict[str, int]]:
    """Give the table a column for each place that the headings of its blocks name."""
    lines = [number for number, _ in table.rows]
    named: dict[str, dict[int, str]] = {}
    for number, text in table.remarks:
        for name, value in _LABEL.findall(_PAIRED.sub(r"\1 \3 \2 \4", text[:200])):
            key = column_key(name)
            if word := next((w for w, names in _NAMES.items() if re.fullmatch(names, key)), None):
                named.setdefault(word, {})[bisect(lines, number)] = value
    # One heading at the top tells no blocks apart, and a lone one further down is a comment.
    named = {
        word: found
        for word, found in named.items()
        if word not in columns and (0 in found or len(found) > 1)
    }
    if not any(len(found) > 1 for found in named.values()):
        return table, columns
    rows = [
        (number, [*row, *(found.get(index, "") for found in named.values())])
        for index, (number, row) in enumerate(table.rows)
    ]
    columns = columns | {word: table.width + index for index, word in enumerate(named)}
    return replace(table, header=[*table.header, *named], rows=rows), columns


def _filled_down(is_given: np.ndarray) -> Indices:
    """People often give the place only on its first row. Return the row that each one repeats."""
    return np.maximum.accumulate(np.where(is_given, np.arange(len(is_given)), 0))


def _numbers(table: Table, column: int, word: str, metres_per_unit: float) -> Floats:
    if word in ("mx", "my"):
        values = cells.coordinates(table, column, metres_per_unit, "large")
    else:
        values = cells.numbers(table, column, "counts")
    if np.isnan(values[0]):
        raise table.error(0, column, "is empty. Give the first pick its place.")
    return values[_filled_down(~np.isnan(values))]


def _groups(values: np.ndarray) -> Indices:
    return np.unique(values, axis=0, return_inverse=True)[1].ravel()


def _divides(labels: Indices, owners: Indices, times: Floats) -> bool:
    """Whether the labels part some function into several that cover the same times."""
    parts = _groups(np.column_stack([owners, labels]))
    order = np.lexsort([times, parts])
    spans = sorted(
        (owners[rows[0]], times[rows[0]], times[rows[-1]])
        for rows in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1)
        if len(rows) > 1
    )
    return any(one[0] == other[0] and other[1] <= one[2] for one, other in pairwise(spans))


def _starts_again(owners: Indices, times: Floats) -> Indices:
    """Return the rows at which a function's times stop rising, unless they fall throughout."""
    order = np.argsort(owners, kind="stable")
    steps = np.where(np.diff(owners[order]) == 0, np.diff(times[order]), np.nan)
    return np.asarray(order[1:][(steps == 0) | ((steps < 0) & (steps > 0).any())])


def _check_column(
    table: Table, column: int, owners: Indices, times: Floats, notify: Notify
) -> bool:
    """Refuse or point out an unused column that varies within a function. Return if it does."""
    texts = np.array([text[:40] for text in table.cells(column)])
    labels = _groups(texts[_filled_down(texts != "")])
    if _groups(np.column_stack([owners, labels])).max() == owners.max():
        return False
    if _divides(labels, owners, times):
        raise DataError(
            f"{table.name} has several velocity functions, told apart by {table.title(column)}, "
            f"which is no place that the headers hold. Name it {_REMEDY}; or remove it if the "
            "picks belong together."
        )
    notify(
        f"In {table.name}, {table.title(column)} was not used. If it is the place of the picks, "
        f"name it {_REMEDY}."
    )
    return True


def _check_blocks(table: Table, owners: Indices, times: Floats, notify: Notify) -> None:
    """Refuse or point out functions set one after another with no place to tell them apart."""
    lines = [number for number, _ in table.rows]
    between = {
        row: (number, text.strip())
        for number, text in table.remarks
        if 0 < (row := bisect(lines, number)) < len(lines)
        and owners[row] == owners[row - 1]
        and re.search(r"[^\W\d]", text)
    }
    remedy = 'Head each function with its place, as in "# cdp 100", or give each row its cdp.'
    blocks = np.searchsorted(list(between), np.arange(len(lines)), "right")
    if _divides(blocks, owners, times):
        number, text = next(iter(between.values()))
        raise DataError(
            f'{table.name}, row {number}: "{text:.40}" starts another velocity function, and '
            f"names no place that the headers hold. {remedy}"
        )
    starts = [number for number, text in between.values() if re.search(r"\d", text)]
    if starts := starts or [lines[row] for row in _starts_again(owners, times)]:
        notify(
            f"Another velocity function may start at row {starts[0]} of {table.name}, but its "
            f"picks were joined to those above. {remedy}"
        )
