"""Files of horizons, as columns of numbers: plain tables, and OpendTect, IESX and ZMAP exports."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Numbers
from quatseis.errors import DataError
from quatseis.formats.tables.cells import LEAST_NULL, Expected, is_blank, numbers, stated_unit
from quatseis.formats.tables.pages import Page, pages_of, read_content
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table, column_key
from quatseis.formats.tables.unit_names import TIMES, unit_called

ROLES = {
    "inline": r"(inline|iline|il|inl|line|inline3d)(no|nr|number)?",
    "crossline": r"(crossline|xline|xl|crl|crossline3d)(no|nr|number)?",
    "cdp": r"(cdp|cmp|trace|trc)(no|nr|number)?",
    "x": r"(cdp|utm|world|bin)?(x|east|easting)(coord|coordinate)?",
    "y": r"(cdp|utm|world|bin)?(y|north|northing)(coord|coordinate)?",
    "z": r"z|zvalue|t|twt|twtt|time|twowaytime|depth|tvd|tvdss|elevation|pick",
}
"""What a column can be used for, and the names that say so."""

_NAME = r"(horizon|surface)(name)?|name"
_KNOWN = "|".join([*ROLES.values(), _NAME])
_UNITS = (*TIMES, "m", "ft")
_LARGEST_BYTES = 256 * 2**20
_SAMPLED_LINES, _SHOWN_ROWS = 1500, 12
_LISTED_TITLE = re.compile(r"#\s*\d+:\s*(.+?)[\s,;]*$")
_IESX_POINT = re.compile(
    r"(?:EOD)?\s*(-?\d\.\d+E[-+]\d\d|-?\d+\.\d+)\s*(-?\d\.\d+E[-+]\d\d|-?\d+\.\d+)\s+\d+\s+\d+\s+"
    r"(\S+E\+\d\d|-?\d+\.\d+)\s+(-?\d+\.\d\d)\d*?\s*(-?\d+\.\d\d)\s*\d+(?:\s+\S+E[-+]\d\d)?\s*(.*)"
)
_IESX_CUBE_LINE = re.compile(r"(?:\S+\s+)?([IX])\s*(\d+)")


@dataclass(frozen=True, eq=False)
class HorizonTable:
    """A row for each point, with NaN for a null. A column that holds no numbers has its error.

    `units` are those that the file states for its columns. `horizons` and `lines` name each row's
    horizon and 2D line, if the file does. The rows of a regular grid go through y fastest, and
    `grid` has its x and y.
    """

    name: str
    form: str
    titles: Sequence[str]
    columns: Sequence[Floats | DataError]
    units: Sequence[str | None]
    first_rows: Sequence[Sequence[str]]
    horizons: Numbers | None = None
    lines: Numbers | None = None
    grid: tuple[Floats, Floats] | None = None

    def values(self, column: int) -> Floats:
        if isinstance(found := self.columns[column], DataError):
            raise found
        return found


def read_horizon_table(path: Path, notify: Notify, sheet: str = "auto") -> HorizonTable:
    """Return the points in a file, whose form is told by its content."""
    pages = pages_of(path.name, read_content(path, _LARGEST_BYTES), sheet)
    page = choose_page(pages, _KNOWN, notify)
    start = "\n".join(text for _, text in page.lines[:100])
    if re.search(r"(?m)^PROFILE\s", start):
        return _iesx(page)
    if re.search(r"(?mi)^\s*@.*,\s*GRID\s*,", start):
        return _zmap(page)
    return _plain(page, notify)


def _plain(page: Page, notify: Notify) -> HorizonTable:
    page, listed = _without_opendtect_header(page)
    sample = replace(page, lines=page.lines[:_SAMPLED_LINES])
    is_long = len(page.lines) > _SAMPLED_LINES
    table = read_table(sample, _KNOWN, (lambda _: None) if is_long else notify)
    found = _from_table(table, listed)
    if is_long:
        return _in_bulk(found, table, page) or _from_table(read_table(page, _KNOWN, notify), listed)
    return found


def _without_opendtect_header(page: Page) -> tuple[Page, list[str]]:
    """OpendTect lists its columns a line each, or in quotes. It gives that of names no title."""
    titles, dropped = list[str](), set[int]()
    for number, text in page.lines[:100]:
        if listed := _LISTED_TITLE.match(text):
            titles.append(listed[1].strip('"'))
        elif re.match(r'"?#\s*"', text) and not titles:  # A spreadsheet may have quoted it again.
            cells = (cell.strip('#" ') for cell in re.split(r'[\t;,]|" +"', text))
            titles = list(filter(None, cells))
        else:
            continue
        dropped.add(number)
    head = [line for line in page.lines[:100] if line[0] not in dropped]
    return replace(page, lines=head + page.lines[100:]), titles


def _from_table(table: Table, listed: list[str]) -> HorizonTable:
    is_text = [_is_text(table.cells(column)) for column in range(table.width)]
    titles = table.header or listed
    if len(titles) == table.width - 1 and is_text[0]:
        titles = ["Horizon", *titles]
    if titles and len(titles) != table.width:
        raise DataError(
            f"{table.name} names {len(titles)} columns, and its rows have {table.width}. Correct "
            "the header, or delete it."
        )
    plain = replace(table, header=titles or _labels(table.rows[0][1], is_text))
    columns, units = list[Floats | DataError](), list[str | None]()
    for column, title in enumerate(plain.header):
        units.append(None)
        try:
            units[-1] = stated_unit(plain, column, _UNITS)
            columns.append(numbers(plain, column, _expected(title, units[-1]), _UNITS))
        except DataError as error:
            columns.append(error)
    named = _name_column(plain.header, is_text[0])
    return HorizonTable(
        table.name,
        "OpendTect" if listed else "table",
        plain.header,
        columns,
        units,
        [cells for _, cells in table.rows[:_SHOWN_ROWS]],
        None if named is None else np.array(table.cells(named)),
    )


def _is_text(cells: list[str]) -> bool:
    words = [cell for cell in cells if not is_blank(cell)]
    is_number = re.compile(r"[-+(]?[\d.,]+\S{0,6}( (m?s|m|ft))?").fullmatch
    return bool(words) and not any(map(is_number, words))


def _labels(cells: list[str], is_text: list[bool]) -> list[str]:
    """Return titles from labels within a row, as in "INLINE : 100 XLINE : 200"."""
    titles, label = [], ""
    for cell, text in zip(cells, is_text, strict=True):
        titles.append("" if text else label)
        is_label = re.fullmatch(_KNOWN, column_key(cell))
        label = cell.strip(":") if is_label else label if cell == ":" else ""
    return titles


def _name_column(titles: Sequence[str], starts_with_text: bool) -> int | None:
    named = (i for i, title in enumerate(titles) if re.fullmatch(_NAME, column_key(title)))
    return next(named, 0 if starts_with_text and not any(titles) else None)


def _unit_of(word: str) -> str | None:
    return unit if (unit := unit_called(word)) in _UNITS else None


def _expected(title: str, unit: str | None) -> Expected:
    if re.fullmatch(f"{ROLES['inline']}|{ROLES['crossline']}|{ROLES['cdp']}", column_key(title)):
        return "counts"
    return "unknown" if unit is None else "decimals" if unit == "s" else "large"


def _in_bulk(start: HorizonTable, table: Table, page: Page) -> HorizonTable | None:
    """Read a long file of plain numbers at once, if that gives what its first rows gave."""
    lines = [text for number, text in page.lines if number >= table.rows[0][0]]
    named = _name_column(start.titles, start.horizons is not None)
    kinds = [
        (f"c{at}", "O" if at == named or isinstance(column, DataError) else "f8")
        for at, column in enumerate(start.columns)
    ]
    with suppress(ValueError):
        delimiter = table.delimiter.strip(" ") or None
        rows = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter, quotechar='"')
        columns = list(start.columns)
        for at, first in enumerate(start.columns):
            if at != named and not isinstance(first, DataError):
                columns[at] = values = _without_huge(rows[f"c{at}"])
                if not np.array_equal(values[: len(first)], first, equal_nan=True):
                    return None
        names = None if named is None else np.char.strip(rows[f"c{named}"].astype(str))
        return replace(start, columns=columns, horizons=names)
    return None


def _without_huge(values: Floats) -> Floats:
    return np.where(np.abs(values) < LEAST_NULL, values, np.nan)


def _shown(columns: Sequence[Floats]) -> list[list[str]]:
    first = zip(*(column[:_SHOWN_ROWS] for column in columns), strict=True)
    return [[f"{value:.10g}" for value in row] for row in first]


def _iesx(page: Page) -> HorizonTable:
    """Each PROFILE line starts a horizon, and ends with the units of x and y, and of z."""
    rows, names, lines, name, units = [], [], [], "", set[tuple[str, ...]]()
    for number, text in page.lines:
        if found := _IESX_POINT.match(text):
            *values, rest = found.groups()
            if cube := _IESX_CUBE_LINE.match(rest):  # The CDP counts along the line that is named.
                values[3:] = (cube[2], values[4]) if cube[1] == "I" else (values[4], cube[2])
            rows.append(values)
            names.append(name)
            lines.append("" if cube else re.sub(r"^\d\s+", "", rest).strip())
        elif profile := re.match(r"(?:EOD)?PROFILE\s+(.*?)\s*(?:TYPE\s|$)", text):
            name = profile[1]
            units.add(tuple(text.lower().split()[-2:]))
        # OpendTect spills a point's attributes onto a line of their own.
        elif not re.match(r"SNAPPING|EOD\s*$|\t|\s*[#!]", text) and (rows or name):
            raise DataError(
                f'{page.name}, row {number}: "{text.strip():.40}" is not a point of an IESX file. '
                "Correct it, or export the horizon again."
            )
    if not rows or len(units) > 1 or any(lines) != all(lines):
        raise DataError(
            f"{page.name} has no points, or mixes units or 2D and 3D picks. Export each horizon "
            "to a file of its own."
        )
    columns = list(_without_huge(np.array(rows, np.float64)).T)
    titles = ["X", "Y", "Z", *(("Shot point", "CDP") if any(lines) else ("Inline", "Crossline"))]
    across, down = (_unit_of(word) for word in units.pop())
    return HorizonTable(
        page.name,
        "IESX",
        titles,
        columns,
        [across, across, down, None, None],
        _shown(columns),
        np.array(names),
        np.array(lines) if any(lines) else None,
    )


def _zmap(page: Page) -> HorizonTable:
    """The values go column by column from the west, and down each from the north."""
    lines = [text for _, text in page.lines if not text.lstrip().startswith("!")]
    start = next(at for at, text in enumerate(lines) if text.lstrip().startswith("@")) + 1
    cells = [cell.strip() for text in lines[start : start + 2] for cell in text.split(",")]
    try:
        width, null = int(cells[0]), float(cells[1] or cells[2] or "nan")
        shape = lines[start + 1].replace(",", " ").split()
        (rows, columns), (west, east, south, north) = map(int, shape[:2]), map(float, shape[2:6])
        body = [text for text in lines[start + 2 :] if "," not in text and "@" not in text]
        words = " ".join(body).split()
        if len(words) < rows * columns:  # Values that fill their fields touch each other.
            fields = (t[at : at + width] for t in body for at in range(0, len(t.rstrip()), width))
            words = list(fields) if max(map(len, words), default=0) > width else words
        values = np.array(words, np.float64)
    except (ValueError, IndexError) as error:
        raise DataError(
            f"{page.name} is a damaged ZMAP grid ({error!s:.60}). Export it again."
        ) from None
    has_area = all(-LEAST_NULL < a < b < LEAST_NULL for a, b in ((west, east), (south, north)))
    if len(values) != rows * columns or min(rows, columns) < 2 or not has_area:
        raise DataError(
            f"{page.name} has {len(values):,} values for {columns:,} columns from {west:g} to "
            f"{east:g}, and {rows:,} rows from {south:g} to {north:g}. Export the whole grid again."
        )
    grid = np.linspace(west, east, columns), np.linspace(south, north, rows)
    values = np.where(np.isclose(values, null, rtol=1e-7, atol=0), np.nan, _without_huge(values))
    x, y = np.meshgrid(*grid, indexing="ij")
    found = [x.ravel(), y.ravel(), values.reshape(columns, rows)[:, ::-1].ravel()]
    remarks = " ".join(text for _, text in page.lines[:100] if text.lstrip().startswith("!"))
    stated = re.search(r"(?i)\bz[ _]?units?\W+(\w+)", remarks)
    units = [None, None, _unit_of(stated[1]) if stated else None]
    return HorizonTable(page.name, "ZMAP", ["X", "Y", "Z"], found, units, _shown(found), grid=grid)
