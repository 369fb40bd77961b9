"""How the columns of a file of horizons are read: what it states, the user gives, or is guessed."""

import re
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.units import FOOT_M
from quatseis.errors import DataError, ParameterError
from quatseis.formats.options import Options
from quatseis.formats.tables.horizons import ROLES, HorizonTable
from quatseis.formats.tables.nulls import are_nulls
from quatseis.formats.tables.table import column_key
from quatseis.formats.tables.unit_names import two_way_factor

UNITS = {"time": {"ms": 1e-3, "s": 1.0, "us": 1e-6}, "depth": {"m": 1.0, "ft": FOOT_M}}
"""Seconds or metres in each unit that a file may have."""

_LARGEST_NUMBER = 100_000
_SHALLOWEST_SAMPLES = 2


class Reading(Options):
    """The choices of a preview. Whatever is None is taken from the file, or else guessed."""

    columns: tuple[str, ...] | None = Field(
        None, description="Each column's role: inline, crossline, cdp, x, y, z, or - for none."
    )
    unit: Literal["ms", "s", "us", "m", "ft"] | None = Field(
        None, description="The unit of z: ms, s, us, m or ft."
    )
    sign: Literal["down", "up"] | None = Field(None, description="The way z grows: down or up.")
    null: float | None = Field(None, description="The value that marks a missing z.")
    line: str | None = Field(None, description="Which of the 2D lines in the file to take.")
    sheet: str = Field("auto", description="The sheet of a workbook, by name or number.")

    @field_validator("columns", mode="before")
    @classmethod
    def _split(cls, given: object) -> object:
        return tuple(map(str.strip, given.lower().split(","))) if isinstance(given, str) else given

    def column(self, role: str) -> int | None:
        return self.columns.index(role) if self.columns and role in self.columns else None


def roles_of(table: HorizonTable, given: Reading) -> tuple[tuple[str, ...], bool]:
    """Return the role of each column, and whether any had to be guessed from the values."""
    width = len(table.titles)
    if given.columns is not None:
        roles = tuple("" if role == "-" else role for role in given.columns)
        used = list(filter(None, roles))
        if set(used) - set(ROLES) or len(set(used)) < len(used) or len(roles) > width:
            raise ParameterError(
                f"columns={','.join(given.columns):.80} does not fit the {width} columns of "
                f"{table.name}. Give each its role, or - for none: {', '.join(ROLES)}."
            )
        return roles + ("",) * (width - len(roles)), False
    found = [""] * width
    for role, pattern in ROLES.items():
        named = [i for i, t in enumerate(table.titles) if re.fullmatch(pattern, column_key(t))]
        if len(named) > 1:
            raise DataError(
                f'{table.name} has both "{table.titles[named[0]]:.30}" and '
                f'"{table.titles[named[1]]:.30}" for {role}. Set columns to say which to use.'
            )
        if named:
            found[named[0]] = role
    if "inline" in found and "cdp" in found and "crossline" not in found:  # Line and trace.
        found[found.index("cdp")] = (
            "crossline" if _is_number(table, found.index("inline")) else "cdp"
        )
    if "z" in found and len(set(found) - {""}) > 1:
        return tuple(found), False
    return _guessed(table, found), True


def _is_number(table: HorizonTable, column: int) -> bool:
    """Whether a column could count lines."""
    values = table.columns[column]
    if isinstance(values, DataError):
        return False
    return not ((values % 1 > 0) | (np.abs(values) >= _LARGEST_NUMBER)).any()


def _guessed(table: HorizonTable, found: list[str]) -> tuple[str, ...]:
    """Exports give line numbers, coordinates or both in pairs, and then z."""
    free = [
        at
        for at, role in enumerate(found)
        if not role and not (isinstance(table.columns[at], DataError) and _is_label(table, at))
    ]
    needed = 2 if "z" in found else 3
    if len(free) == needed - 1 and not set(found) - {"", "z"}:
        found[free.pop(0)] = "cdp"
    while len(free) >= needed:
        pair = (
            ("inline", "crossline") if all(_is_number(table, i) for i in free[:2]) else ("x", "y")
        )
        is_far = all(np.nanmax(np.abs(table.values(i))) >= _LARGEST_NUMBER / 10 for i in free[:2])
        if set(pair) & set(found) or (pair[0] == "x" and "inline" in found and not is_far):
            break
        found[free.pop(0)], found[free.pop(0)] = pair
    if free and "z" not in found:
        found[free[0]] = "z"
    return tuple(found)


def _is_label(table: HorizonTable, column: int) -> bool:
    return not re.fullmatch(r"[-+\d.,eE ]+", table.first_rows[0][column])


def vertical_of(
    table: HorizonTable, reading: Reading, layout: Gather, notify: Notify
) -> tuple[Floats, Reading]:
    """Return the seconds or metres down of each row, and the reading with its unit and sign."""
    column, units = reading.column("z"), UNITS[layout.domain]
    assert column is not None
    values = _without_nulls(table.values(column), reading.null, table.name, notify)
    if np.isnan(values).all():
        raise DataError(f"{table.name} has only nulls in column {column + 1}. Set columns or null.")
    values = values * two_way_factor(table.titles[column], table.name, notify)
    middle = float(np.nanmedian(values))
    span = f"from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}"
    record = layout.vertical_axis.describe()
    sign = reading.sign or ("up" if middle < 0 else "down")
    if reading.sign is None and middle < 0:
        if layout.start_time < 0 and (layout.domain == "depth" or np.nanmax(values) > 0):
            raise DataError(
                f"{table.name} has z {span}, and the data have {record}, so its sign is in doubt. "
                "Set sign to up if z is an elevation, and otherwise to down."
            )
        notify(f"{table.name}: z is negative, and was taken to count upwards. If not, set sign.")
    values, middle = (values, middle) if sign == "down" else (-values, -middle)
    unit: str | None = reading.unit
    if unit is None:
        key = column_key(table.titles[column])
        is_other = re.fullmatch("depth|tvd.*" if layout.domain == "time" else "tw.*|time", key)
        top = max(layout.start_time, _SHALLOWEST_SAMPLES * layout.dt)
        fitting = [u for u in list(units)[:2] if top <= middle * units[u] <= layout.vertical[-1]]
        if is_other or len(fitting) != 1:
            raise DataError(
                f"{table.name} does not state the unit of {table.titles[column] or 'z':.30}, which "
                f"runs {span}, and the data have {record}. Set unit to {' or '.join(units)}, or "
                "choose other data."
            )
        unit = fitting[0]
        notify(
            f"{table.name} does not state the unit of z, which runs {span}. It was taken as "
            f"{unit}, which puts it within the data. If that is wrong, set unit."
        )
    if unit not in units:
        raise DataError(
            f"{table.name} has z in {unit!s:.20}, and these data are in {layout.domain}. Import it "
            f"on other data, or set unit to {' or '.join(units)}."
        )
    return values * units[unit], reading.model_copy(update={"unit": unit, "sign": sign})


def _without_nulls(values: Floats, null: float | None, name: str, notify: Notify) -> Floats:
    if null is not None:
        return np.where(np.isclose(values, null, rtol=1e-7, atol=0), np.nan, values)
    usual = are_nulls(values) & ~np.isnan(values)
    others = values[~usual & ~np.isnan(values)]
    for each in np.unique(values[usual]):
        if not (others.size and others.min() <= each <= others.max()):
            notify(f"{name}: {each:g} was taken to mark a missing z. If not, set null.")
            values = np.where(values == each, np.nan, values)
    return values
