"""The tables of a well: what each column holds, and its values in metres, seconds and degrees."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.formats.notices import counted
from quatseis.formats.tables import cells
from quatseis.formats.tables.nulls import without_nulls
from quatseis.formats.tables.pages import Page, pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table, column_key, column_words
from quatseis.wells.logs import METRES
from quatseis.wells.well import TableKind

SECONDS = {"s": 1.0, "ms": 1e-3}
UNUSED = "-"
DEPTHS = ("md", "tvd", "tvdss", "tvdsd", "elevation")
TIMES = ("twt", "owt")


class Role(NamedTuple):
    """What a column may hold: its name in words, a pattern of its usual titles, and its units."""

    title: str
    names: str
    units: Mapping[str, float] = {}


ROLES = {
    "md": Role("measured depth", r"(pick)?(md|measureddepth|ahd?)(r?kb|b?rt)?", METRES),
    "tvd": Role("depth below the bushing", r"(tvd|(true)?verticaldepth)(r?kb|b?rt)?", METRES),
    "tvdss": Role(
        "depth below sea level",
        r"(tvd|depth)(ss|msl|subsea|belowsea(level)?)|sstvd|subsea(depth)?|z",
        METRES,
    ),
    "tvdsd": Role("depth below the datum", r"(tvd|depth)(sd|srd|(below|from)(datum|srd))", METRES),
    "elevation": Role("height above sea level", r"elev(ation)?(msl|ss)?", METRES),
    "twt": Role("two-way time", r"twtt?(picked|auto)?|(two|2)way(travel)?(time)?", SECONDS),
    "owt": Role("one-way time", r"(vertical)?(owtt?|(one|1)way(vertical|travel)?(time)?)", SECONDS),
    "inclination": Role("inclination", r"inc(l|lination)?|dev(i|iation)?|drift|angle"),
    "azimuth": Role("azimuth", r"(grid|true)?(az\w*|hazi|bearing|direction)"),
    "x": Role("x", r"(utm)?x(coord(inate)?)?|easting", METRES),
    "y": Role("y", r"(utm)?y(coord(inate)?)?|northing", METRES),
    "east": Role("east of the wellhead", r"dx|xoffset|ew|east(west)?", METRES),
    "north": Role("north of the wellhead", r"dy|yoffset|ns|north(south)?", METRES),
    "name": Role(
        "name", r"(top|formation|marker|surface|horizon|pick|unit|zone|fm)s?(top|name)?|name"
    ),
    "well": Role("well", r"well(bore)?(name|id|identifier)?|uwi"),
}
ROLES_OF: dict[TableKind, tuple[str, ...]] = {
    "tops": ("name", *DEPTHS, "well"),
    "deviation": (*DEPTHS, "inclination", "azimuth", "x", "y", "east", "north"),
    "time_depth": (*DEPTHS, *TIMES, "well"),
}
# Titles that leave open which depth or time they are.
_VAGUE = {"depth": r"(top|receiver|geophone)?(depth|dept)", "time": r"(vertical|travel)?time|t"}
_LENGTH_WORDS = {"m": "m|metres?|meters?", "ft": "ft|feet|foot"}
_MEASURE = r"[-+(]?[\d.,' ]*\d[\d.)]*([eE][-+]?\d+)?( ?(m?s|m|ft|°|deg))?"
_NUMBER = r"[-+]?\d[\d.]*"


class Column(NamedTuple):
    """While a table is being worked out, the role may be a vague one and the unit unknown."""

    role: str = UNUSED
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.role}:{self.unit}" if self.unit else self.role

    @property
    def title(self) -> str:
        return ROLES[self.role].title + (f" in {self.unit}" if self.unit else "")


@dataclass(frozen=True, eq=False)
class Reading:
    """A table with a role for each column. Roles repeat where records stand side by side."""

    kind: TableKind
    table: Table
    columns: tuple[Column, ...]

    def places(self, role: str) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.role == role]

    def first_of(self, roles: Sequence[str]) -> str | None:
        return next((role for role in roles if self.places(role)), None)

    def with_role(self, old: str, new: Column) -> "Reading":
        return replace(self, columns=tuple(new if c.role == old else c for c in self.columns))

    def lacks(self, what: str, example: str) -> DataError:
        return DataError(
            f"{self.table.name} has no column that is known to hold {what}. Set "
            f"{self.kind}_columns to what each column holds, as in {example}."
        )

    def texts(self, role: str) -> list[str]:
        return [row[at] for _, row in self.table.rows for at in self.places(role)]

    def values(self, role: str) -> Floats:
        """Return a role's value in each record, with NaN for blanks and nulls."""
        found = []
        for at in self.places(role):
            unit = self.columns[at].unit
            expected: cells.Expected = "large" if unit in ("m", "ft", "ms") else "decimals"
            if role in ("inclination", "azimuth"):
                found.append(without_nulls(cells.degrees(self.table, at)))
                continue
            values = cells.numbers(self.table, at, expected, (*METRES, *SECONDS))
            factor = ROLES[role].units.get(unit, 1.0) if role in ROLES else 1.0
            found.append(without_nulls(values) * factor)
        return np.column_stack(found).ravel()

    def records(self, roles: Sequence[str], notify: Notify) -> tuple[Indices, list[Floats]]:
        """Return the places of the records that have all these roles, and their values."""
        if len({len(self.places(role)) for role in roles}) > 1:
            raise DataError(
                f"{self.table.name} has more columns for one of {', '.join(roles)} than for "
                f"another. Set {self.kind}_columns to use each once."
            )
        values = np.array([self.values(role) for role in roles])
        is_known = np.isfinite(values)
        kept = np.flatnonzero(is_known.all(axis=0))
        is_spare = ~is_known.any(axis=0) & (len(self.places(roles[0])) > 1)
        if not len(kept):
            raise DataError(f"{self.table.name} has no row with {' and '.join(roles)}. Fill it in.")
        if lacking := int(values.shape[1] - len(kept) - is_spare.sum()):
            notify(f"{self.table.name}: {counted(lacking, 'row')} left out, for lack of a value.")
        return kept, list(values[:, kept])

    def row_of(self, record: int, role: str) -> str:
        """Return where a record is, for a message."""
        return f"{self.table.name}, row {self.table.rows[record // len(self.places(role))][0]}"

    @cached_property
    def numeric(self) -> list[int]:
        """The columns in which most cells are numbers."""
        rows = [row for _, row in self.table.rows[:200]]
        is_number = re.compile(_MEASURE).fullmatch
        counts = (sum(bool(is_number(cell)) for cell in each) for each in zip(*rows, strict=True))
        return [at for at, count in enumerate(counts) if 2 * count > len(rows)]


def open_table(kind: TableKind, path: Path, sheet: str | None, notify: Notify) -> Table:
    known = "|".join([*(ROLES[role].names for role in ROLES_OF[kind]), *_VAGUE.values()])

    def named(message: str) -> str:
        return re.sub(r"(?<=et )sheet\b", f"{kind}_sheet", message)

    try:
        pages = pages_of(path.name, read_content(path), sheet or "auto")
        page = choose_page(pages, known, lambda message: notify(named(message)))
        table = read_table(_regular(page, kind), known, notify)
    except DataError as error:
        raise DataError(named(str(error))) from None
    for number, line in () if table.header else table.remarks:
        if re.match(r"[^#%!/].*\d", line):  # With no header, nothing shows where the rows begin.
            notify(f'{table.name}: row {number}, "{line:.40}", was taken for a title.')
    return table


def sheets_in(path: Path) -> list[str]:
    """Return the names of a workbook's sheets, or none for a text file."""
    return [page.sheet for page in pages_of(path.name, read_content(path), "auto") if page.sheet]


def _regular(page: Page, kind: TableKind) -> Page:
    """Mend the habits of well reports: rows that are all comments, and tabs mixed with spaces."""
    page = _with_listed_header(page)
    lines = [line for _, line in page.lines]
    if all(line.startswith("#") for line in lines):
        lines = [re.sub(r"^#[ \t]*", "", line) for line in lines]
    if all("\t" in line for line in lines):
        lines = [re.sub(r"(?<=\d) {2,}(?=[-+\d])", "\t", line) for line in lines]
    if kind == "tops" and not re.search(r'[;\t|"]|,(?!\d)|\D,', "".join(lines)):
        lines = _names_set_apart(lines)
    numbers = (number for number, _ in page.lines)
    return replace(page, lines=list(zip(numbers, lines, strict=True)))


def _with_listed_header(page: Page) -> Page:
    """Petrel lists its columns a line each, between BEGIN HEADER and END HEADER."""
    texts = [line.strip() for _, line in page.lines[:200]]
    if "BEGIN HEADER" not in texts or "END HEADER" not in texts:
        return page
    first, last = texts.index("BEGIN HEADER"), texts.index("END HEADER")
    titles = " ".join(f'"{text.rpartition(",")[2]}"' for text in texts[first + 1 : last])
    comments = [line for line in page.lines[:first] if line[1].startswith("#")]
    return replace(page, lines=[*comments, (page.lines[last][0], titles), *page.lines[last + 1 :]])


def _names_set_apart(lines: list[str]) -> list[str]:
    """Between spaces, a name of several words is all that stands before or after the depth."""
    rows = [line for line in lines[1:] if not line.startswith("#")] or lines
    if len({len(line.split()) for line in lines if re.match(r"[^#]*\d", line)}) < 2:
        return lines
    title = r"\S+(?: [(\[].*[)\]])?"
    for form in (r"\s*({})\s+([^\d\s].*?)\s*", r"\s*(\S(?:.*\S)?)\s+({})\s*"):
        numbers = [len(re.findall(r"\d\.\d", line)) for line in rows]
        if max(numbers) < 2 and all(re.fullmatch(form.format(_NUMBER), line) for line in rows):
            found = (re.fullmatch(form.format(title), line) for line in lines)
            return ["\t".join(f.groups()) if f else x for f, x in zip(found, lines, strict=True)]
    return lines


def given_columns(kind: TableKind, table: Table, words: Sequence[str]) -> Reading:
    """Return the table read as a user says, in words such as "md:ft"."""
    columns = [Column(*word.split(":", 1)) for word in words]
    for word, (role, unit) in zip(words, columns, strict=True):
        if role != UNUSED and (role not in ROLES_OF[kind] or unit not in ("", *ROLES[role].units)):
            raise DataError(
                f'{kind}_columns cannot hold "{word:.30}". Use {", ".join(ROLES_OF[kind])}, or - '
                "for a column to pass over. Units are m, ft, s and ms, as in md:ft."
            )
    if len(columns) > table.width:
        raise DataError(
            f"{table.name} has {counted(table.width, 'column')}, and {kind}_columns names "
            f"{len(columns)}. Name each once."
        )
    return _with_stated_units(kind, table, columns + [Column()] * (table.width - len(columns)))


def titled_columns(kind: TableKind, table: Table) -> Reading:
    """Return the table read as far as its header says."""
    patterns = {role: ROLES[role].names for role in ROLES_OF[kind]} | _VAGUE
    keys, roles = [column_key(title) for title in table.header], list[str]()
    repeats = min(map(keys.count, keys), default=0) > 1
    numeric = Reading(kind, table, ()).numeric
    for at, title in enumerate(table.header):
        # The brackets of "Depth (TVDSS)" hold more than a unit.
        words = [w for w in column_words(title) if not re.fullmatch("m|ft|feet|m?s(ec)?", w)]
        spellings = "".join(words), re.sub("^(depth|time|top)", "", "".join(words)), keys[at]
        fitting = (r for key in spellings for r in patterns if re.fullmatch(patterns[r], key))
        role = next(fitting, UNUSED)
        if keys[at] == "top" and at in numeric:
            role = "depth"
        is_used = any(table.cells(at)) and (repeats or role not in roles)
        roles.append(role if is_used and (role != "time" or kind == "time_depth") else UNUSED)
    for vague, exact in (("depth", ("md",)), ("time", TIMES)):
        if any(role in roles for role in exact):
            roles = [UNUSED if role == vague else role for role in roles]
    return _with_stated_units(kind, table, list(map(Column, roles or [UNUSED] * table.width)))


def _with_stated_units(kind: TableKind, table: Table, columns: list[Column]) -> Reading:
    for at, (role, unit) in enumerate(columns):
        if not unit and role in ("time", *TIMES):
            stated = cells.stated_unit(table, at)
            if stated not in (None, *SECONDS):
                raise DataError(f"{table.name} has times in {stated}. Give them in s or ms.")
            columns[at] = Column(role, stated or "")
        elif not unit and (role == "depth" or (role in ROLES and ROLES[role].units)):
            stated = cells.stated_unit(table, at, METRES)
            columns[at] = Column(role, stated or _length_unit_in(table.preamble))
    return Reading(kind, table, tuple(columns))


def _length_unit_in(text: str) -> str:
    found = [u for u, names in _LENGTH_WORDS.items() if re.search(rf"(?i)\b({names})\b", text)]
    return found[0] if len(found) == 1 else ""


def with_lengths_in(reading: Reading, usual: str) -> Reading:
    """Give lengths that have no unit that of the table's others, or else the usual one."""
    unit = next((c.unit for c in reading.columns if c.unit in METRES), usual)
    columns = (
        Column(c.role, unit) if not c.unit and c.role in ROLES and "m" in ROLES[c.role].units else c
        for c in reading.columns
    )
    return replace(reading, columns=tuple(columns))


def for_well(reading: Reading, name: str) -> Reading:
    """Return the rows of one well, if the table has those of several."""
    if not (places := reading.places("well")):
        return reading
    wells = list(dict.fromkeys(filter(None, reading.table.cells(places[0]))))
    if len(wells) < 2:
        return reading
    own = "".join(column_words(name.lower()))
    rows, is_own = [], False
    for number, row in reading.table.rows:
        if row[places[0]]:  # A sheet may name each well on its first row alone.
            is_own = "".join(column_words(row[places[0]].lower())) == own
        rows += [(number, row)] if is_own else []
    if not rows:
        raise DataError(
            f'{reading.table.name} has no rows for "{name}". Set name to one of its wells: '
            f"{', '.join(wells):.200}."
        )
    return replace(reading, table=replace(reading.table, rows=rows))
