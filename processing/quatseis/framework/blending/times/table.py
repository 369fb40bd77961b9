"""Firing tables: a row for each shot, with its number and time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.clock_times import clock_times
from quatseis.formats.tables.nulls import with_nulls_blank
from quatseis.formats.tables.pages import pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table, column_key
from quatseis.framework.blending.source_names import source_names

_NUMBERED = "(no|nr|num|number|id|index|idx|name)?"
_SHOT = rf"(shot(point)?|sp|ffid|fldr|ep|sourcepoint){_NUMBERED}"
_TIME = (
    r"(actual)?(shot|fir(e|ing)|gps|utc|clock|start|ignition)?(times?|timestamp|datetime|delay|dither)"
    r"(ofday)?|t0?|clock|utc|m?s|(milli)?seconds"
)
_SOURCE = rf"(source|src|vessel|boat|gun|array){_NUMBERED}"
COLUMNS = {"shot_column": _SHOT, "time_column": _TIME, "source_column": _SOURCE}
_RECORD = rf"(supershot|record|group){_NUMBERED}"
_POINT = r"(s|src|source|shot)?x|easting", r"(s|src|source|shot)?y|northing"
_CLOCK_PARTS = "h(ou)?rs?|hh", "min(ute)?s?|mm", "sec(ond)?s?|ss"
_FRACTIONS = {
    "ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    "[uμ]s(ecs?)?|micros(ec(ond)?s?)?": 1e-6,
    "ns(ecs?)?|nanos(ec(ond)?s?)?": 1e-9,
}


@dataclass(frozen=True, eq=False)
class ShotList:
    """Shots in the order given, with `values` in their own unit. `place` names one's row.

    `dated` is None for plain numbers, and otherwise that of a `Clock`. They are `relative`
    if their column is named as a dither or a delay.
    """

    what: str
    numbers: Indices
    values: Floats
    place: Callable[[int], str]
    unit: str | None = None
    dated: bool | None = None
    sources: np.ndarray | None = None
    records: Indices | None = None
    points: Floats | None = None
    relative: bool = False


def open_firing_table(
    path: Path, columns: dict[str, str], notify: Notify, sheet: str
) -> tuple[Table, Floats | None]:
    """Return the table, and the parts of a second if a column holds those."""
    named = [re.escape(column_key(name)) for name in columns.values()]
    known = "|".join([*COLUMNS.values(), *named])
    page = choose_page(pages_of(path.name, read_content(path), sheet), known, notify)
    return _with_one_clock(with_nulls_blank(read_table(page, known, notify), notify))


def read_firing_table(
    path: Path,
    columns: dict[str, str],
    unit: str | None,
    notify: Notify,
    sheet: str = "auto",
    metres_per_unit: float = 1.0,
) -> ShotList:
    """Return the shots that a table lists.

    `columns` has shot_column, time_column and source_column.

    Points come in the headers' unit, which is `metres_per_unit` long.
    """
    table, fractions = open_firing_table(path, columns, notify, sheet)
    shot, time, source = (table.find(columns[name], COLUMNS[name], name) for name in COLUMNS)
    if table.width == 1 and shot is None:
        time = 0
    elif not table.header and table.width == 2 and shot is None and time is None:
        shot, time = 0, 1
        notify(f"{table.name} has no header, so its columns were taken as shot, then time.")
    elif shot is None:
        raise table.lacks("no column that is named for shot numbers", "shot_column")
    if time is None:
        raise table.lacks("no column that is named for times", "time_column")
    numbers = np.arange(1, len(table.rows) + 1) if shot is None else _whole_numbers(table, shot)
    values, stated, dated = _times(table, time, unit, notify)
    if fractions is not None and (values == np.floor(values))[np.isfinite(values)].all():
        values, stated = values + fractions, "s"
    record, east, north = (_only(table, pattern) for pattern in (_RECORD, *_POINT))
    records = None if record is None else _whole_numbers(table, record)
    points = None
    if east is not None and north is not None:
        points = np.column_stack(
            [cells.coordinates(table, at, metres_per_unit, "decimals") for at in (east, north)]
        )
    return ShotList(
        f"{table.title(time)} of {table.name}",
        numbers,
        values,
        lambda row: f"row {table.rows[row][0]} of {table.name} (shot {numbers[row]})",
        stated,
        dated,
        None if source is None else source_names(table, source, notify),
        # A record for every shot is only a number, not a supershot.
        None if records is None or len(set(records.tolist())) == len(records) else records,
        points,
        bool(table.header and re.search("dither|delay", table.header[time].lower())),
    )


def _with_one_clock(table: Table) -> tuple[Table, Floats | None]:
    """Join columns of hour, minute and second, and set aside one with the part of a second."""
    parts = [found[0] for pattern in _CLOCK_PARTS if (found := table.matching(pattern))]
    if len(parts) == len(_CLOCK_PARTS):
        header = ["" if i in parts else title for i, title in enumerate(table.header)]
        rows = [
            (line, [*row, ":".join(row[i] for i in parts).strip(":")]) for line, row in table.rows
        ]
        table = replace(table, header=[*header, "time"], rows=rows)
    for pattern, scale in _FRACTIONS.items():
        for column in table.matching(pattern):
            if (
                set(table.matching(_TIME)) - {column}
                and np.nanmax(part := scale * cells.numbers(table, column, "large")) < 1
            ):
                header = ["" if i == column else title for i, title in enumerate(table.header)]
                return replace(table, header=header), part
    return table, None


def _only(table: Table, pattern: str) -> int | None:
    found = table.matching(pattern)
    if len(found) > 1:
        raise DataError(
            f"{table.name} has both {table.title(found[0])} and {table.title(found[1])}. Rename "
            "or remove one."
        )
    return found[0] if found else None


def _whole_numbers(table: Table, column: int) -> Indices:
    values = cells.numbers(table, column, "counts")
    if (wrong := np.flatnonzero(values != np.round(values))).size:
        raise table.error(int(wrong[0]), column, "is not a whole number. Correct it.")
    return values.astype(np.int64)


def _times(
    table: Table, column: int, unit: str | None, notify: Notify
) -> tuple[Floats, str | None, bool | None]:
    texts = stamps = table.cells(column)
    if not any(":" in text for text in texts):
        stated = cells.stated_unit(table, column)
        return cells.numbers(table, column, cells.expected_times(unit or stated)), stated, None
    dates = _only(table, "date|day|julianday|jday|doy")
    if dates is not None:
        days = (re.sub(r"[ T]00:00(:00)?$", "", day) for day in table.cells(dates))
        stamps = [f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    clock = clock_times(stamps)
    for row in np.flatnonzero(np.isnan(clock.seconds)).tolist():
        if dates is not None and np.isfinite(clock_times([texts[row]]).seconds[0]):
            raise table.error(row, dates, "is not a date. Write it as 2026-05-17.")
        if not cells.is_blank(texts[row]):
            problem = "is not a clock time. Write it as 14:03:27.125, or 2026-05-17 14:03:27.125."
            raise table.error(row, column, problem)
    if clock.assumed_order:
        notify(
            f"The dates in {table.name} can be read in two ways. They were read as "
            f"{clock.assumed_order}, which keeps the shots closest together. To be sure, write "
            "them as 2026-05-17."
        )
    return clock.seconds, "s", clock.dated
