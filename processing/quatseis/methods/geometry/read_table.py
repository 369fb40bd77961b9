"""The step that gives traces their first breaks, angles or header words from a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from quatseis.context import Context, Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import SCALED_WORDS
from quatseis.data.result import Revised
from quatseis.data.sensor import SensorAngles
from quatseis.data.survey_headers import SurveyHeaders, Tables, place_of
from quatseis.errors import DataError, ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.tables import cells, trace_values
from quatseis.formats.tables.column_roles import UNUSED, Roles, page_of
from quatseis.formats.tables.trace_values import ANGLE, PICK
from quatseis.formats.tables.unit_names import SECONDS
from quatseis.framework.declaration import Inputs
from quatseis.framework.header_edits import key_of, survey_changes
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.framework.picks import check_within_record
from quatseis.methods.geometry import words
from quatseis.methods.geometry.matching import NONE, listed, match, tell_of_rows

_COUNTERS = ("fldr", "ep", "tracf", "tracl", "iline", "xline")
_PLACES = ("cdp", "sx", "sy", "gx", "gy")
_LENGTHS = {"offset", *SCALED_WORDS["scalco"], *SCALED_WORDS["scalel"]}
_TOLERANCE_M = 0.5


class ReadTableParameters(Parameters):
    table: str | None = parameter(
        None,
        "A row for each trace, shot or station: text, a workbook or a pyGIMLi .sgt file.",
        kind="file",
        none_means="none",
    )
    columns: str = parameter(
        "auto",
        "What each column holds, with - for one to skip. auto goes by their names.",
        kind="text",
        expects="header words, pick and angle, as in ep,tracf,pick",
    )
    by: str = parameter(
        "auto",
        "The columns that find a row's traces. The others are written. auto takes those that "
        "count records and channels, or else those of positions.",
        kind="text",
        expects="header words",
        title="match by",
    )
    time_unit: Literal["auto", "s", "ms", "us"] = parameter(
        "auto", "Of the picks. auto goes by the column's name, or else by their size."
    )
    sheet: str = sheet_parameter()


@dataclass(frozen=True, eq=False)
class Matched:
    """Each station's `row`, or NONE, and the table's `values` by what they are."""

    row: Indices
    values: dict[str, Floats]
    keys: tuple[str, ...]

    def describe(self) -> str:
        found = counted(int(np.count_nonzero(self.row != NONE)), "trace")
        return f"{found} found a row by {', '.join(self.keys)}, for {', '.join(self.values)}."

    def of(self, name: str, numbers: Indices) -> Floats:
        rows = self.row[numbers]
        return np.where((rows == NONE) | (numbers < 0), np.nan, self.values[name][rows])

    def edit(self, tables: Tables, numbers: Indices) -> Tables:
        for name in (name for name in self.values if name not in words.MEASURED):
            own = self.of(name, numbers)
            tables = tuple(words.written(t, name, own, ~np.isnan(own), numbers) for t in tables)
        return tables


def matched(
    survey: SurveyHeaders, settings: ReadTableParameters, notify: Notify, read: dict[str, Roles]
) -> Matched:
    """Join the table to a whole survey. It is put in `read` as soon as it is opened."""
    if not settings.table:
        raise ParameterError("read-table has no table. Set table to a file.")
    page = page_of(Path(settings.table).expanduser(), settings.sheet, trace_values.NAMES, notify)
    table = trace_values.table_of(page, notify)
    read["table"] = Roles(table, (UNUSED,) * table.width)
    read["table"] = roles = trace_values.roles_of(table, settings.columns, "columns", notify)
    keys, metres = _keys(roles, settings.by), survey.positions.units.metres
    values = {
        name: roles.lengths(name, metres) / metres
        if name in _LENGTHS
        else roles.numbers(name, "counts" if name in _COUNTERS else "decimals")
        for name in roles.held
        if name not in (UNUSED, PICK, ANGLE)
    }
    if ANGLE in roles:
        values[ANGLE] = cells.degrees(table, roles.held.index(ANGLE))
    if PICK in roles:
        values[PICK] = _seconds(roles, settings.time_unit, notify)
    sought = survey.columns(*keys)
    own = np.array([values.pop(name) for name in keys])
    for name, column, known in zip(keys, own, sought, strict=True):
        if name in _LENGTHS:
            column[:] = _snapped(column, np.unique(known), _TOLERANCE_M / metres)
    row = match(own, sought)
    if (row == NONE).all() and not (survey.is_partial and sought.any(axis=1).all()):
        raise DataError(
            f"No row of {table.name} matches a trace: it has {keys[0]} {listed(own[0])}, and "
            f"the data {listed(sought[0])}. Check columns, or put a geometry step first."
        )
    tell_of_rows(table.name, roles.lines, own, row, notify)
    if (lost := row == NONE).any():
        where = " and ".join(f"{k} {listed(v[lost])}" for k, v in zip(keys, sought, strict=True))
        notify(f"{table.name} has no row for {counted(int(lost.sum()), 'trace')}, among {where}.")
    counts = np.bincount(row[~lost], minlength=len(roles.lines))
    if PICK in values and (counts > 1).any():
        notify(f"{table.name}: rows {listed(roles.lines[counts > 1])} each match several traces.")
    return Matched(row, values, keys)


def _keys(roles: Roles, given: str) -> tuple[str, ...]:
    if given == "auto":
        has_values = set(words.MEASURED) & set(roles.held)
        keys = [name for name in _COUNTERS if name in roles]
        if "fldr" in keys and "ep" in keys:
            keys.remove("ep")
        if not keys or (has_values and keys in (["fldr"], ["ep"])):
            keys += [name for name in _PLACES if name in roles]
    else:
        keys = [words.checked_word(name) for name in given.replace(",", " ").split()]
    held = [role for role in roles.held if role != UNUSED]
    if not keys or not set(keys) < set(held):
        raise DataError(
            f"{roles.table.name} has {', '.join(held) or 'no column in use'}. Some must find the "
            "traces, and one at least be written. Check columns, or set by to header words "
            "among them."
        )
    return tuple(keys)


def _seconds(roles: Roles, unit: str, notify: Notify) -> Floats:
    column = roles.held.index(PICK)
    stated = cells.stated_unit(roles.table, column) if unit == "auto" else unit
    times = roles.numbers(PICK, cells.expected_times(stated))
    if stated is None:
        # No first break comes that late in seconds, and few are that early in milliseconds.
        stated = "ms" if (times > 10).any() else "s"
        notify(f"The picks were taken to be in {stated}. If they are not, set time_unit.")
    if stated not in SECONDS:
        raise DataError(f"{roles.table.name} has its picks in {stated}. Give them in s or ms.")
    return times * SECONDS[stated]


def _snapped(values: Floats, known: Floats, tolerance: float) -> Floats:
    """Return each value as the nearest known one, where that is near and no other is."""
    tolerance = min(tolerance, np.diff(known).min(initial=np.inf) / 4)
    nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, values)]
    return np.where(np.abs(nearest - values) <= tolerance, nearest, values)


def run(inputs: Inputs, settings: ReadTableParameters, context: Context) -> Revised:
    gather, place, told = inputs.gather, place_of(inputs.gather), list[str]()
    survey, key = place.survey, key_of(settings)
    found, notices = survey.kept(key, lambda: (matched(survey, settings, told.append, {}), told))
    for notice in notices:
        context.notify(notice)
    changes, extras = survey_changes(gather, key, found.edit), {}
    if PICK in found.values:
        picks = found.of(PICK, place.numbers).reshape(gather.space)
        if gather.samples.any():
            # Such a time may be a trigger's error, or stand for no pick.
            if (early := picks < gather.start_time).any():
                context.notify(f"Picks before the record starts were left out: {early.sum()}.")
                picks[early] = np.nan
            check_within_record(gather, picks, "The table", "Check time_unit.")
        changes["picks"] = extras["picks"] = picks
    if ANGLE in found.values:
        angles = SensorAngles(found.of(ANGLE, place.numbers).reshape(gather.space))
        others = (each for each in changes["attachments"] if not isinstance(each, SensorAngles))
        changes["attachments"] = (*others, angles)
    return Revised(gather.samples.copy(), extras, changes=changes)
