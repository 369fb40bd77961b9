"""Tables in which each column holds one of some known things, as the user may correct."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.formats.tables import cells
from quatseis.formats.tables.nulls import with_nulls_blank
from quatseis.formats.tables.pages import Page, pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table
from quatseis.formats.tables.unit_names import METRES, units_in

UNUSED = "-"


@dataclass(frozen=True)
class Roles:
    """A table, and what each of its columns holds. That `is_fixed` where a standard says so."""

    table: Table
    held: tuple[str, ...]
    is_fixed: bool = False

    def __contains__(self, role: str) -> bool:
        return role in self.held

    @property
    def lines(self) -> Indices:
        """The number that each row has in the file."""
        return np.array([line for line, _ in self.table.rows])

    def numbers(self, role: str, expect: cells.Expected = "decimals") -> Floats:
        return cells.numbers(self.table, self.held.index(role), expect)

    def lengths(self, role: str, usual_m: float) -> Floats:
        """Return metres. The column is in units of `usual_m` unless its name says otherwise."""
        return usual_m * cells.coordinates(self.table, self.held.index(role), usual_m, "unknown")


def page_of(path: Path, sheet: str, names: Mapping[str, str], notify: Notify) -> Page:
    """`names` has, for each role, a pattern of the column names that stand for it."""
    pages = pages_of(path.name, read_content(path), sheet)
    return choose_page(pages, "|".join(names.values()), notify)


def table_on(page: Page, names: Mapping[str, str], notify: Notify) -> Table:
    table = read_table(page, "|".join(names.values()), notify)
    # With no names to mark the start, a first row that is damaged passes for a title.
    for number, text in table.remarks if not table.header else ():
        if re.match(r"\s*\d+[\s,;].*\d", text):
            notify(f'{table.name}: row {number}, "{text:.40}", was taken for a title and left out.')
    is_stated = any("ft" in units_in(title, METRES) for title in table.header)
    if re.search(r"(?i)\b(ft|feet)\b", table.preamble) and not is_stated:
        notify(
            f"The title of {table.name} speaks of feet, which was passed over. If a column is in "
            'feet, name it as in "x (ft)".'
        )
    return with_nulls_blank(table, notify)


def by_name(table: Table, names: Mapping[str, str], option: str) -> tuple[str, ...]:
    """Return the role that each column's name gives it. Of two, the earlier pattern's wins."""
    held = [UNUSED] * table.width
    for role, pattern in names.items():
        found = [column for column in table.matching(pattern) if held[column] == UNUSED]
        if len(found) > 1:
            raise DataError(
                f"{table.name} has both {table.title(found[0])} and {table.title(found[1])} for "
                f"{role}. Set {option} to what each column holds, with {UNUSED} for one to skip."
            )
        for column in found:
            held[column] = role
    return tuple(held)


def as_typed(table: Table, text: str, option: str) -> tuple[str, ...]:
    """Return the roles in text such as "station,x,-,z". Further columns are not used."""
    held = [role or UNUSED for role in re.split(r"\s*[,;]\s*|\s+", text.strip().lower())]
    if set(held[table.width :]) - {UNUSED}:
        raise DataError(
            f"{option} names {len(held)} columns, and {table.name} has {table.width}. Correct it."
        )
    if twice := [role for role in held if role != UNUSED and held.count(role) > 1]:
        raise DataError(f"{option} gives {twice[0]} to two columns. Choose one.")
    return tuple([*held, *[UNUSED] * table.width][: table.width])
