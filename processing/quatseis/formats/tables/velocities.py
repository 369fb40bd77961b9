"""Velocity tables: a row for each pick, with its time, its velocity and perhaps its place."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.velocities import Velocities
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.reading import Table, column_words, read_table

_TIME = r"time|t0?|twt|tnmo|twowaytime|m?s"
_VELOCITY = r"(stacking|nmo|rms)?vel(ocity)?|v(rms|nmo|stack|stk)?"
_PLACES = {
    ("cdp",): (r"(cdp|cmp|midpoint)(no|nr|number)?",),
    ("iline", "xline"): ("i(n)?line|il", "(x|cross)line|xl"),
    ("mx", "my"): ("(cdp|cmp|m)?x|easting", "(cdp|cmp|m)?y|northing"),
}
_SPEEDS = {"km/s": 1000.0, "ft/s": 0.3048, "m/s": 1.0}
_SPEED_NAMES = {"km/s": "km|kms|kmps", "ft/s": "ft|feet|fps|fts|ftps", "m/s": "m|mps"}
# In a title, only a whole unit of speed counts: a bare length may be that of the coordinates.
_TITLED_SPEEDS = {
    "km/s": r"\bkm ?/ ?s",
    "ft/s": r"\b(ft|feet)( ?/ ?| per )s|\bfps\b",
    "m/s": r"\bm ?/ ?s",
}
# No reflection is this late in seconds, and none is picked only this early in milliseconds.
_LATEST_SECONDS, _EARLIEST_MS = 20, 100
SLOWEST, _FASTEST = 20, 30_000


def read_velocity_table(path: Path, time_unit: str, notify: Callable[[str], None]) -> Velocities:
    table = read_table(path, f"{_TIME}|{_VELOCITY}", notify)
    words: tuple[str, ...] = ()
    if not table.header and table.width in (2, 3):
        time, velocity, located = table.width - 2, table.width - 1, [0] * (table.width - 2)
        words = ("cdp",) * len(located)
        order = ", ".join([*words, "time", "velocity"])
        notify(f"{table.name} has no header, so its columns were taken as {order}.")
    else:
        (time, velocity), located = (
            (_column(table, *each) for each in (("time", _TIME), ("velocity", _VELOCITY))),
            [],
        )
        for names, patterns in _PLACES.items():
            found = [table.matching(pattern) for pattern in patterns]
            if all(found) and not located:
                words, located = names, [columns[0] for columns in found]
    times, speeds = _seconds(table, time, time_unit, notify), _speeds(table, velocity, notify)
    keys = np.column_stack(
        [_filled_down(table, column) for column in located] or [np.zeros(len(times))]
    )
    places, owners = np.unique(keys, axis=0, return_inverse=True)
    functions = []
    for place in range(len(places)):
        rows = np.flatnonzero(owners.ravel() == place)
        rows = rows[np.argsort(times[rows], kind="stable")]
        if (twice := np.flatnonzero(np.diff(times[rows]) == 0)).size:
            first = table.rows[rows[twice[0]]][0]
            problem = f"is picked in row {first} too. Remove one, or add a column named cdp."
            raise table.error(rows[twice[0] + 1], time, problem)
        functions.append((times[rows], speeds[rows]))
    return Velocities(functions, words, places if words else None)


def _column(table: Table, name: str, pattern: str) -> int:
    found = table.matching(pattern)
    if len(found) != 1:
        how_many = f"{len(found)} columns" if found else "no column"
        raise DataError(
            f"{table.name} has {how_many} of {name}. Give each pick a row, under headings such as "
            '"cdp, time, velocity" or "iline, xline, time, velocity".'
        )
    return found[0]


def _complete(table: Table, column: int, usually_whole: bool | None) -> Floats:
    values = cells.numbers(table, column, usually_whole)
    if np.isnan(values).any():
        raise table.error(int(np.isnan(values).argmax()), column, "holds no number. Give it one.")
    return values


def _filled_down(table: Table, column: int) -> Floats:
    """People often give the place only on its first row."""
    values = cells.numbers(table, column, usually_whole=True)
    if np.isnan(values[0]):
        raise table.error(0, column, "is empty. Give the first pick its place.")
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _seconds(table: Table, column: int, given: str, notify: Callable[[str], None]) -> Floats:
    unit = cells.stated_unit(table, column) if given == "auto" else given
    times = _complete(table, column, unit == "ms" if unit else None)
    if unit not in ("s", "ms"):
        if unit or _LATEST_SECONDS < times.max() < _EARLIEST_MS:
            raise DataError(
                f"The unit of {table.title(column)} of {table.name} is not clear. Set time_unit to "
                "s or ms."
            )
        unit = "s" if times.max() <= _LATEST_SECONDS else "ms"
        notify(f"No unit is stated for {table.title(column)} of {table.name}; {unit} was used.")
    return times / (1000 if unit == "ms" else 1)


def _speed_unit(table: Table, column: int, notify: Callable[[str], None]) -> str:
    words = column_words(table.header[column]) if table.header else []
    for unit, names in _SPEED_NAMES.items():
        if any(re.fullmatch(names, word) for word in words):
            return unit
    titled = [unit for unit, name in _TITLED_SPEEDS.items() if re.search(name, table.notes.lower())]
    if len(titled) == 1:
        return titled[0]
    notify(f"No unit is stated for {table.title(column)} of {table.name}; m/s was used.")
    return "m/s"


def _speeds(table: Table, column: int, notify: Callable[[str], None]) -> Floats:
    unit = _speed_unit(table, column, notify)
    speeds = _SPEEDS[unit] * _complete(table, column, usually_whole=unit != "km/s")
    if (odd := np.flatnonzero((speeds < SLOWEST) | (speeds > _FASTEST))).size:
        problem = 'is no seismic velocity. Give m/s, or name the column "velocity (km/s)".'
        raise table.error(int(odd[0]), column, problem)
    return speeds
