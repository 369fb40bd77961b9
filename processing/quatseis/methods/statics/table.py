"""Statics from a table by station, such as one that an export wrote."""

import re
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions, key_name
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError, ParameterError
from quatseis.formats.matching import SurveyFiles
from quatseis.formats.notices import counted
from quatseis.formats.tables.cells import coordinates, is_blank, numbers, stated_unit
from quatseis.formats.tables.nulls import with_nulls_blank
from quatseis.formats.tables.pages import pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table
from quatseis.formats.tables.unit_names import SECONDS
from quatseis.framework.further_inputs import DataSetInput, FileInput, Given
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.methods.statics.solution import Solution
from quatseis.methods.statics.stations import COORDINATES, ENDS, End, Stations, keys_of

_END, _X, _Y = "station|end|type|kind", "x|easting", "y|northing"
_STATIC, _SHEAR = "statics?|correction", "horizontals?|shear(statics?)?"
_ENDS = {"source": "(?i)s|src|source|shot", "receiver": "(?i)[rg]|rec|rcv|receiver|geophone"}
_LARGEST_SECONDS = 10
_FORM = "It needs the columns station (source or receiver), x, y and static (ms)."


class TableParameters(Parameters):
    table: str | None = parameter(
        None,
        "Statics by station, as an export writes them, or a data set whose flow found some. A "
        "negative one moves traces earlier.",
        kind="file",
        none_means="none",
    )
    stations: Literal["both", "sources", "receivers"] = parameter(
        "both", "The stations whose statics are applied."
    )
    inverse: bool = parameter(False, "Take the statics back out.")
    tolerance: float = parameter(
        0.5,
        "How far a row's x and y may lie from its station.",
        unit="m",
        limits=(0, 1e4),
        usual=(0, 10),
        advanced=True,
    )
    sheet: str = sheet_parameter()


class TableInput(DataSetInput):
    """The path of the table that is named, or of the one that a data set's flow wrote."""

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        if not isinstance(files := given.get(self.name), SurveyFiles):
            return FileInput(self.name).load(gather, parameters, given, notify)
        # A table is named after the flow's first input, which need not be among its outputs.
        first = files.paths[0]
        others = {path.stem for path in first.parent.glob(f"*{first.suffix}")}
        others -= {path.stem for path in files.paths}
        tables = first.parent.glob("*.*-statics*.csv")
        found = [path for path in tables if Path(path.stem).stem not in others]
        if len(found) != 1:
            raise DataError(
                f"The chosen data set has {counted(len(found), 'table')} of statics. "
                "Choose one that was kept from a flow with one statics step, or give a file."
            )
        return found[0]


def table_statics(
    path: Path, parameters: TableParameters, positions: Positions, notify: Notify
) -> Solution:
    """Return the table's delays for the survey's stations. Those that it lacks get none."""
    known = f"{_END}|{_X}|{_Y}|{_STATIC}|{_SHEAR}"
    page = choose_page(pages_of(path.name, read_content(path), parameters.sheet), known, notify)
    table = with_nulls_blank(read_table(page, known, notify), notify)
    ends, sign = _ends_of(table), 1 if parameters.inverse else -1
    statics = sign * _seconds(table, _column(table, _STATIC, "static"))
    shear = [sign * _seconds(table, column) for column in table.matching(_SHEAR)[:1]]
    stations, matches = [], []
    for end in ENDS:
        is_wanted = parameters.stations in ("both", f"{end}s")
        rows = np.flatnonzero((ends == end) & is_wanted)
        own, found = _matched(table, rows, end, positions, parameters.tolerance, notify)
        stations.append(own)
        matches.append(found)
    if all((found < 0).all() for found in matches):
        raise DataError(
            f"No row of {table.name} matches a station of these data. Check that both are of one "
            "line and in one unit, check stations, or raise tolerance."
        )
    values = [np.append(statics, 0)[found] for found in matches]
    return Solution(stations, values, np.append(shear[0], 0)[matches[1]] if shear else None)


def _column(table: Table, pattern: str, name: str) -> int:
    if len(found := table.matching(pattern)) != 1:
        raise DataError(f'{table.name} has {counted(len(found), "column")} "{name}". {_FORM}')
    return found[0]


def _ends_of(table: Table) -> Floats:
    column, ends = _column(table, _END, "station"), []
    for row, cell in enumerate(table.cells(column)):
        ends += [end for end, pattern in _ENDS.items() if re.fullmatch(pattern, cell)]
        if len(ends) == row:
            raise table.error(row, column, "is neither source nor receiver. Correct it.")
    return np.array(ends)


def _seconds(table: Table, column: int) -> Floats:
    unit = stated_unit(table, column)
    if unit not in SECONDS:
        raise DataError(
            f'{table.name}: {table.title(column)} has no unit. Name it as in "static (ms)".'
        )
    seconds = SECONDS[unit] * numbers(table, column)
    if len(wrong := np.flatnonzero(~(np.abs(seconds) <= _LARGEST_SECONDS))):
        raise table.error(
            wrong[0], column, f"is no static of up to {_LARGEST_SECONDS} s. Correct it."
        )
    return seconds


def _keys(
    table: Table, rows: Indices, end: End, metres_per_unit: float
) -> tuple[tuple[str, ...], Points]:
    """Return the header words by which these rows name their stations, and the rows' values."""

    def filled(columns: list[int]) -> list[int]:
        return [c for c in columns if not all(is_blank(table.rows[row][1][c]) for row in rows)]

    if columns := filled(table.matching(_X)[:1]):
        columns += filled(table.matching(_Y)[:1])
        words = COORDINATES[end][: len(columns)]
        parts = [coordinates(table, column, metres_per_unit, "large") for column in columns]
    else:
        columns = filled([c for c, title in enumerate(table.header) if _word(title)])[:2]
        words = tuple(_word(table.header[column]) for column in columns)
        parts = [numbers(table, column, "counts") for column in columns]
    if not columns:
        raise DataError(
            f"{table.name} does not say where its {end}s are. {_FORM} Header words, such as fldr, "
            "may stand in place of x and y."
        )
    for column, values in zip(columns, parts, strict=True):
        if len(blank := rows[np.isnan(values[rows])]):
            raise table.error(blank[0], column, "is empty. Fill it in, or delete the row.")
    return words, np.asarray(parts[0] + (1j * parts[1] if parts[1:] else 0), complex)[rows]


def _word(title: str) -> str:
    try:
        return key_name(title)
    except ParameterError:
        return ""


def _matched(
    table: Table, rows: Indices, end: End, positions: Positions, tolerance: float, notify: Notify
) -> tuple[Stations, Indices]:
    """Return the survey's stations of one end, with the table's row for each or else -1."""
    points = keys_of(positions, COORDINATES[end])
    words, listed = COORDINATES[end], np.zeros(0, complex)
    if len(rows):
        words, listed = _keys(table, rows, end, positions.units.metres)
    keys, first = np.unique(keys_of(positions, words), return_index=True)
    stations = Stations(words, keys, points[first])
    if not len(rows):
        return stations, np.full(len(keys), -1)
    order = np.argsort(listed, kind="stable")
    if len(twice := np.flatnonzero(np.diff(listed[order]) == 0)):
        lines = [table.rows[rows[order[at]]][0] for at in (twice[0], twice[0] + 1)]
        raise DataError(
            f"{table.name}, rows {lines[0]} and {lines[1]} are of the same {end}. Delete one."
        )
    reach = 1e-6 + (tolerance / positions.units.metres if positions.is_length(words[0]) else 0)
    nearest = scipy.spatial.KDTree(as_xy(listed)).query(as_xy(keys), distance_upper_bound=reach)[1]
    found = np.append(rows, -1)[nearest]
    if len(lacking := keys[found < 0]):
        place = ", ".join(f"{v:.10g}" for v in (lacking[0].real, lacking[0].imag)[: len(words)])
        notify(
            f"{table.name} lacks {counted(len(lacking), end)}, which got no static. The first has "
            f"{', '.join(words)} of {place}."
        )
    if len(unused := np.setdiff1d(rows, found)):
        lines_text = ", ".join(str(table.rows[row][0]) for row in unused[:8])
        more = " and more" if len(unused) > 8 else ""
        notify(f"{table.name}: no {end} of these data matches row {lines_text}{more}.")
    return stations, found
