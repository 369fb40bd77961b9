"""Finds a table's delimiter, header and rows among the lines that people and spreadsheets save."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from quatseis.context import Notify
from quatseis.errors import DataError
from quatseis.formats.tables.pages import Line, Page
from quatseis.formats.tables.table import UNIT, Row, Table, column_key

_SNIFFED_ROWS = 200
_MOST_TITLE_ROWS = 100
_TRIED_LINES = 2000
_MOST_COLUMNS = 2000
_SPACES = " "
_VALUE = re.compile(
    r"[-+(]?[\d.,'/:T-]*\d([eE][-+]?\d+|Z|[.)])?( [\d.,:+Z-]+:[\d.,Z]+)?( ?[a-zμ]{1,4}| [AP]M)?"
)
_UNIT_CELL = re.compile(f"(?i){UNIT}|-?")
_SPACED_CELL = re.compile(rf'"([^"]*)"|(\S+(?: (?:[(\[].*?[)\]]|[AP]M\b|{UNIT}(?!\S)))?)')
# A spreadsheet's #REF! or #N/A is a bad value, and no comment.
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|!)")
_CLOSING_COMMENT = re.compile(r'(?<=\d)\s+# [^,;\t|"]*$')
_QUOTED_LINE = re.compile(r'"[^",;]*[,;][^"]*"')
_SUMMARY = re.compile(r"(?i)(grand |sub)?(total|sum|count|mean|average|end|eof)\b")


def choose_page(pages: list[Page], known: str, notify: Notify) -> Page:
    """Of a workbook's sheets, return the one whose column names fit the pattern `known`."""
    if len(pages) == 1:
        return pages[0]

    def fit(page: Page) -> int:
        lines = page.lines[:_SNIFFED_ROWS]
        rows = _split(page.name, lines, page.delimiter or _sniff(lines, known))
        start = _header_row(rows, known)
        return 0 if start is None else min(2, _known_names(rows[start][1], known))

    fits = [fit(page) for page in pages]
    best = [page for page, own in zip(pages, fits, strict=True) if own == max(fits)]
    if len(best) > 1:
        listed = ", ".join(f'"{page.sheet}"' for page in best[:12])
        raise DataError(
            f"The table may be {best[0].name}, or another. Set sheet to one of {listed}."
        )
    notify(f"The table was taken from {best[0].name}. For another, set sheet.")
    return best[0]


def read_table(page: Page, known: str, notify: Notify, heading: str | None = None) -> Table:
    """Return the table on a page.

    `known` is a pattern of the column names that mark the header. Lines that fit the pattern
    `heading` head a block of rows, and are set aside as comments are.
    """
    if len(page.lines) > _TRIED_LINES:  # A long file that is no table shows it early.
        read_table(replace(page, lines=page.lines[:_TRIED_LINES]), known, lambda _: None, heading)
    lines = [line for line in page.lines if not (heading and re.match(heading, line[1]))]
    # A spreadsheet that took each line for one cell saves it in quotes.
    if all(_QUOTED_LINE.fullmatch(text) for _, text in lines) and re.search(
        r"[^\W\deE]", "".join(text for _, text in lines[:1])
    ):
        lines = [(number, text[1:-1]) for number, text in lines]
    delimiter = page.delimiter or _sniff(lines[:_SNIFFED_ROWS], known)
    rows = _split(page.name, lines, delimiter)
    start = _header_row(rows, known)
    header = rows[start][1] if start is not None else []
    body = rows[start + 1 :] if start is not None else rows[_first_data_row(rows) :]
    repeats = [header]  # Each block or printed page may have the header again.
    if header and body and _are_units(body[0][1]):
        repeats.append(body[0][1])
        # Between spaces, the columns that lack a unit are the counters, which come first.
        blanks = [""] * (len(header) - len(body[0][1]))
        units = blanks + body[0][1] if delimiter == _SPACES else body[0][1] + blanks
        header = [f"{title} {unit}".strip() for title, unit in zip(header, units, strict=False)]
    taken = {number for number, cells in rows if cells in repeats}
    comments = {number for number, line in lines if COMMENT.match(line)}
    body = [row for row in body if row[0] not in taken and row[0] not in comments]
    while body and _is_footer(body[-1][1], len(header) or len(body[0][1])):
        notify(f"{page.name}: row {body.pop()[0]} was taken for a footer, and left out.")
    if not body:
        raise DataError(f"{page.name} has no rows of values. Save the table again as CSV.")
    taken.update(number for number, _ in body)
    remarks = [line for line in page.lines if line[0] not in taken]
    return Table(page.name, *_aligned(page.name, header, body, delimiter), delimiter, remarks)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#% ")
    line = _CLOSING_COMMENT.sub("", line) if "#" in line else line
    if delimiter == _SPACES:
        if _are_units(line.split()):
            return line.split()
        return [quoted or bare for quoted, bare, _ in _SPACED_CELL.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    # Spreadsheets mark numbers kept as text with ' or =.
    cells = [cell.strip().lstrip("='").strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split(name: str, lines: Sequence[Line], delimiter: str) -> list[Row]:
    try:
        rows = [(number, _cells(line, delimiter)) for number, line in lines]
    except csv.Error as error:
        raise DataError(f"{name} is not a table: {error}. Save it again as CSV.") from None
    start = _first_data_row(rows)
    if delimiter == _SPACES and 0 < start < len(rows):
        # Names of several words are set apart by wider gaps.
        titles = re.split(r"\s{2,}", lines[start - 1][1].strip("#% "))
        if len(rows[start - 1][1]) != len(titles) == len(rows[start][1]):
            rows[start - 1] = rows[start - 1][0], titles
    return rows


def _are_units(cells: list[str]) -> bool:
    return all(map(_UNIT_CELL.fullmatch, cells))


def _values(cells: list[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells)


def _sniff(lines: Sequence[Line], known: str) -> str:
    for delimiter in ";\t|":
        if sum(delimiter in line for _, line in lines) > len(lines) / 2:
            return delimiter

    def fit(delimiter: str) -> tuple[bool, int]:
        rows = _split("The table", lines, delimiter)
        start = _header_row(rows, known)
        last = rows[-1][1] if rows else []
        last = _with_dates_joined(last) if delimiter == _SPACES and len(last) > 2 else last
        named = start is not None and len(rows[start][1]) >= len(last)
        return named, sum(_values(cells) for _, cells in rows)

    return max(f",{_SPACES};\t", key=fit)


def _first_data_row(rows: Sequence[Row]) -> int:
    """The first that is like most, since a title may hold a number too."""
    counts = [_values(cells) for _, cells in rows[:_SNIFFED_ROWS]]
    usual = Counter(filter(None, counts)).most_common(1)
    return next((i for i, count in enumerate(counts) if usual and count >= usual[0][0]), len(rows))


def _known_names(cells: list[str], known: str) -> int:
    return sum(bool(re.fullmatch(known, column_key(cell))) for cell in cells)


def _header_row(rows: Sequence[Row], known: str) -> int | None:
    start = _first_data_row(rows)
    names = {
        index: _known_names(cells, known)
        for index, (_, cells) in enumerate(rows[: min(start, _MOST_TITLE_ROWS)])
        if not _values(cells) and (start == len(rows) or len(cells) >= len(rows[start][1]) - 1)
    }
    best = max(reversed(names), key=names.__getitem__, default=None)
    if best is not None and names[best]:
        return best
    as_wide = (
        start - 1 in names and start < len(rows) and len(rows[start - 1][1]) == len(rows[start][1])
    )
    return start - 1 if as_wide else None


def _is_footer(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    prose = width > 1 and len(filled) == 1 and not _values(filled)
    return not filled or prose or bool(_SUMMARY.match(filled[0]))


def _with_dates_joined(cells: list[str]) -> list[str]:
    """A date and its time are one value."""
    return re.sub(r"(\d[-/.]\d+)\n(?=\d+:)", r"\1 ", "\n".join(cells)).split("\n")


def _aligned(
    name: str, header: list[str], body: list[Row], delimiter: str
) -> tuple[list[str], list[Row]]:
    width = len(header) or Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    if width > _MOST_COLUMNS:
        raise DataError(
            f"{name} has {width:,} columns, and a table at most {_MOST_COLUMNS:,}. If its records "
            "stand side by side, give each a row."
        )
    rows = []
    for line, cells in body:
        if delimiter == _SPACES and len(cells) > width:
            cells = _with_dates_joined(cells)
        # Between spaces, nothing shows which cell is the empty one.
        if len(cells) > width or (delimiter == _SPACES and 1 < len(cells) < width):
            raise DataError(
                f"{name}, row {line}: {len(cells)} values for {width} columns. Give each "
                "column one name and one value, and use semicolons if numbers hold commas."
            )
        rows.append((line, cells + [""] * (width - len(cells))))
    return header, rows
