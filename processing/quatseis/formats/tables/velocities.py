"""Velocity tables: a row for each pick, with its time, its velocity and perhaps its place."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.velocities import FASTEST, SLOWEST, VP_VS_LIMITS, Velocities
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.pages import pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table, column_words
from quatseis.formats.tables.unit_names import SPEEDS, TIMES, two_way_factor, unit_called
from quatseis.formats.tables.velocity_decks import LATEST_SECONDS, read_deck
from quatseis.formats.tables.velocity_places import HEADING, find_places

_TIME = r"time|t0?|twt|tnmo|twowaytime|m?s"
_VELOCITY = r"(stacking|nmo|rms)?vel(ocity)?|v(rms|nmo|stack|stk)?"
_VP_VS = r"vp(to|over)?vs(ratio)?|gamma(eff)?"
_INTERVAL_VP_VS = rf"(int(erval)?)?({_VP_VS})"
_SPEED_NAMES = {"km/s": "km|kms|kmps", "ft/s": "ft|feet|fps|fts|ftps", "m/s": "m|mps"}
# In a title, only a whole unit of speed counts: a bare length may be that of the coordinates.
_TITLED_SPEEDS = {
    "km/s": r"\bkm ?/ ?s",
    "ft/s": r"\b(ft|feet)( ?/ ?| per )s|\bfps\b",
    "m/s": r"\bm ?/ ?s",
}
# No function is picked only this early in milliseconds.
EARLIEST_MS = 100


def read_velocity_table(
    path: Path,
    time_unit: str,
    notify: Notify,
    sheet: str = "auto",
    metres_per_unit: float = 1.0,
    of_ratios: bool = False,
) -> Velocities:
    """Return the functions, with coordinates in the headers' unit of `metres_per_unit`.

    A table `of_ratios` has Vp/Vs in place of velocities, and so do its functions.
    """
    content = read_content(path)
    velocities, notices = _parse(path.name, content, sheet, time_unit, metres_per_unit, of_ratios)
    for notice in notices:
        notify(notice)
    return velocities


@lru_cache(maxsize=2)  # Every gather of a survey asks for the same table.
def _parse(
    name: str, content: bytes, sheet: str, time_unit: str, metres_per_unit: float, of_ratios: bool
) -> tuple[Velocities, list[str]]:
    known, notices = f"{_TIME}|{_INTERVAL_VP_VS if of_ratios else _VELOCITY}", list[str]()
    page = choose_page(pages_of(name, content, sheet), known, notices.append)
    table = read_deck(page, notices.append) or read_table(page, known, notices.append, HEADING)
    return _functions(table, time_unit, metres_per_unit, of_ratios, notices.append), notices


def _functions(
    table: Table,
    time_unit: str,
    metres_per_unit: float,
    of_ratios: bool,
    notify: Notify,
) -> Velocities:
    name, pattern = ("Vp/Vs", _INTERVAL_VP_VS) if of_ratios else ("velocity", _VELOCITY)
    if not table.header and (table.width == 2 or _starts_with_cdp(table)):
        table = replace(table, header=["cdp", "time", name][-table.width :])
        order = ", ".join(table.header)
        notify(f"{table.name} has no header, so its columns were taken as {order}.")
    time, velocity = _column(table, "time", _TIME), _column(table, name, pattern)
    times = _seconds(table, time, time_unit, notify)
    speeds = _rock_ratios(table, velocity) if of_ratios else _speeds(table, velocity, notify)
    ratio_columns = [] if of_ratios else table.matching(_VP_VS)[:1]
    ratios = _ratios(table, ratio_columns[0], notify) if ratio_columns else None
    used = (time, velocity, *ratio_columns)
    words, places = find_places(table, used, times, metres_per_unit, notify)
    rows = np.lexsort([times, *places.T[::-1]])
    moves = np.diff(places[rows], axis=0).any(axis=1)
    if (twice := np.flatnonzero(~moves & (np.diff(times[rows]) == 0))).size:
        first = table.rows[rows[twice[0]]][0]
        problem = f"is picked in row {first} too. Remove one, or add a column named cdp."
        raise table.error(rows[twice[0] + 1], time, problem)
    functions = np.split(rows, np.flatnonzero(moves) + 1)
    return Velocities(
        [(times[own], speeds[own]) for own in functions],
        words,
        places[[own[0] for own in functions]] if words else None,
        None if ratios is None else [ratios[own] for own in functions],
    )


def _ratios(table: Table, column: int, notify: Notify) -> Floats | None:
    """Return the Vp/Vs of every pick, or None. The velocities serve without it."""
    try:
        ratios = cells.numbers(table, column, "decimals")
    except DataError:
        ratios = np.zeros(1)
    if (ratios == ratios.clip(*VP_VS_LIMITS)).all():
        return ratios
    notify(
        f"In {table.name}, {table.title(column)} was not used. Give every pick a Vp/Vs from "
        f"{VP_VS_LIMITS[0]} to {VP_VS_LIMITS[1]}."
    )
    return None


def _rock_ratios(table: Table, column: int) -> Floats:
    if table.matching(_VELOCITY):
        raise DataError(
            f"{table.name} holds PS picks, and not the rock's Vp/Vs against PP time. Give it as "
            "velocity, and set vp_vs=picked."
        )
    ratios = _complete(table, column, "decimals")
    if (odd := np.flatnonzero(ratios != ratios.clip(*VP_VS_LIMITS))).size:
        problem = f"is no Vp/Vs. Give {VP_VS_LIMITS[0]} to {VP_VS_LIMITS[1]}."
        raise table.error(int(odd[0]), column, problem)
    return ratios


def _starts_with_cdp(table: Table) -> bool:
    """Of three unnamed columns, the first is the cdp, unless headings give other places."""
    headings = [text for _, text in table.remarks if re.match(HEADING, text)]
    is_repeated = table.rows[0][1][0] in re.findall(r"\d+", " ".join(headings))
    return table.width == 3 and (len(headings) < 2 or is_repeated)


def _column(table: Table, name: str, pattern: str) -> int:
    found = table.matching(pattern)
    if len(found) != 1:
        how_many = f"{len(found)} columns" if found else "no column"
        value = "velocity" if name == "time" else name
        raise DataError(
            f"{table.name} has {how_many} of {name}. Give each pick a row, under headings such as "
            f'"cdp, time, {value}" or "iline, xline, time, {value}".'
        )
    return found[0]


def _complete(
    table: Table, column: int, expect: cells.Expected, among: Collection[str] = TIMES
) -> Floats:
    values = cells.numbers(table, column, expect, among)
    if np.isnan(values).any():
        raise table.error(int(np.isnan(values).argmax()), column, "holds no number. Give it one.")
    return values


def _seconds(table: Table, column: int, given: str, notify: Notify) -> Floats:
    unit = cells.stated_unit(table, column) if given == "auto" else given
    times = _complete(table, column, cells.expected_times(unit))
    if unit not in ("s", "ms"):
        if unit or LATEST_SECONDS < times.max() < EARLIEST_MS:
            raise DataError(
                f"The unit of {table.title(column)} of {table.name} is not clear. Set time_unit to "
                "s or ms."
            )
        unit = "s" if times.max() <= LATEST_SECONDS else "ms"
        notify(f"No unit is stated for {table.title(column)} of {table.name}; {unit} was used.")
    elif 0 < times.max() <= LATEST_SECONDS if unit == "ms" else times.max() >= EARLIEST_MS:
        notify(
            f"The picks in {table.name} end at {times.max():g} {unit}, which is unlikely. Check "
            "their unit, or set time_unit."
        )
    factor = two_way_factor(table.header[column] if table.header else "", table.name, notify)
    return factor * times / (1000 if unit == "ms" else 1)


def _speed_unit(table: Table, column: int, notify: Notify) -> str:
    words = column_words(table.header[column]) if table.header else []
    for unit, names in _SPEED_NAMES.items():
        if any(re.fullmatch(names, word) for word in words):
            return unit
    if (typed := unit_called(table.rows[0][1][column].lstrip("0123456789.,' "))) in SPEEDS:
        return str(typed)
    titled = [
        unit for unit, name in _TITLED_SPEEDS.items() if re.search(name, table.preamble.lower())
    ]
    if len(titled) == 1:
        return titled[0]
    notify(
        f"No unit is stated for {table.title(column)} of {table.name}; m/s was used. "
        "If it is ft/s, say so in its name or in a comment at the top."
    )
    return "m/s"


def _speeds(table: Table, column: int, notify: Notify) -> Floats:
    unit = _speed_unit(table, column, notify)
    expect: cells.Expected = "decimals" if unit == "km/s" else "large"
    speeds = SPEEDS[unit] * _complete(table, column, expect, [unit])
    if (odd := np.flatnonzero((speeds < SLOWEST) | (speeds > FASTEST))).size:
        problem = 'is no seismic velocity. Give m/s, or name the column "velocity (km/s)".'
        raise table.error(int(odd[0]), column, problem)
    return speeds
