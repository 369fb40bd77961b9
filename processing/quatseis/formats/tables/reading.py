"""Tables of text, as people and spreadsheets save them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from quatseis.errors import DataError

Row = tuple[int, list[str]]

_LARGEST_BYTES = 64 * 2**20
_SNIFFED_ROWS = 200
_MOST_TITLE_ROWS = 100
_SPACES = " "
_VALUE = re.compile(
    r"[-+(]?[\d.,'/:T-]*\d([eE][-+]?\d+|Z|[.)])?( [\d.,:+Z-]+:[\d.,Z]+)?( ?[a-zμ]{1,4}| [AP]M)?"
)
_UNIT = r"[(\[]?(m?s|[uμ]s|m?secs?|seconds|samples|m|ft|m/s|km/s|ft/s)[)\]]?"
_SPACED_CELL = re.compile(rf'"([^"]*)"|(\S+(?: (?:[(\[].*?[)\]]|[AP]M\b|{_UNIT}(?!\S)))?)')
# A spreadsheet's #REF! or #N/A is a bad value, and no comment.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|!)")
_SUMMARY = re.compile(r"(?i)(grand |sub)?(total|sum|count|mean|average|end|eof)\b")


@dataclass(frozen=True)
class Table:
    """`rows` have their line numbers in the file. `header` is empty if there is none.

    `notes` is the text of the titles and comments above it.
    """

    name: str
    header: list[str]
    rows: list[Row]
    delimiter: str
    notes: str = ""

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def title(self, column: int) -> str:
        named = self.header and self.header[column]
        return f'column "{self.header[column]:.40}"' if named else f"column {column + 1}"

    def error(self, row: int, column: int, problem: str) -> DataError:
        line, cells = self.rows[row]
        return DataError(
            f'{self.name}, row {line}, {self.title(column)}: "{cells[column]:.40}" {problem}'
        )

    def matching(self, pattern: str) -> list[int]:
        """The columns whose names fit, and that are not empty."""
        named = (
            i for i, title in enumerate(self.header) if re.fullmatch(pattern, column_key(title))
        )
        return [column for column in named if any(self.cells(column))]

    def find(self, given: str, pattern: str, option: str) -> int | None:
        """The column given by name or number, or for "auto" the one whose name fits."""
        keys = [column_key(title) for title in self.header]
        if given == "auto":
            found = self.matching(pattern)
        elif given.isdecimal() and 1 <= int(given) <= self.width:
            return int(given) - 1
        else:
            found = [i for i, title in enumerate(self.header) if title.lower() == given.lower()]
            found = found or [i for i, key in enumerate(keys) if key == column_key(given)]
            if not found:
                raise self.lacks(f'no column "{given:.40}"', option)
        if len(found) > 1:
            raise self.lacks(f"both {self.title(found[0])} and {self.title(found[1])}", option)
        return found[0] if found else None

    def lacks(self, what: str, option: str) -> DataError:
        names = ", ".join(f'"{title:.30}"' for title in self.header[:12] if title)
        return DataError(
            f"{self.name} has {what}. Set {option} to a number from 1 to {self.width}"
            + (f" or to one of {names}." if names else ".")
        )


def column_words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def column_key(title: str) -> str:
    """A name in lower case, without its unit, spaces or punctuation."""
    words = column_words(re.sub(r"[(\[].*[)\]]", "", title))
    while len(words) > 1 and re.fullmatch(rf"{_UNIT}|km|in|utc|gps", words[-1]):
        words.pop()
    return "".join(words)


def read_table(path: Path, known: str, notify: Callable[[str], None]) -> Table:
    """`known` is a pattern of the column names that mark the header."""
    text = _read_text(path)
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1)
        if re.search(r"\w", line) and not line.lower().startswith("sep=")
    ]
    delimiter = _sniff(lines[:_SNIFFED_ROWS], known)
    rows = _split(path, lines, delimiter)
    start = _header_row(rows, known)
    header = rows[start][1] if start is not None else []
    body = rows[start + 1 :] if start is not None else rows[_first_data_row(rows) :]
    if header and body and all(re.fullmatch(f"(?i){_UNIT}|-?", cell) for cell in body[0][1]):
        units = body.pop(0)[1] + [""] * len(header)
        header = [f"{title} {unit}".strip() for title, unit in zip(header, units, strict=False)]
    comments = {number for number, line in lines if _COMMENT.match(line)}
    body = [(number, cells) for number, cells in body if cells != header and number not in comments]
    while body and _is_footer(body[-1][1], len(header) or len(body[0][1])):
        notify(f"{path.name}: row {body.pop()[0]} was taken for a footer, and left out.")
    if not body:
        raise DataError(f"{path.name} has no rows of values. Save the table again as CSV.")
    top = body[0][0] if start is None else rows[start][0]
    notes = "\n".join(line for number, line in lines[:_MOST_TITLE_ROWS] if number < top)
    return Table(path.name, *_aligned(path, header, body, delimiter), delimiter, notes)


def _read_text(path: Path) -> str:
    try:
        if path.exists() and (not path.is_file() or path.stat().st_size > _LARGEST_BYTES):
            raise DataError(f"{path} is not a table: those are text files under 64 MiB.")
        content = path.read_bytes()
    except OSError as error:
        raise DataError(
            f"{path} cannot be read: {error.strerror}. Check its name and folder."
        ) from None
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise DataError(f"{path.name} is a workbook or an archive. Save the sheet as CSV.")
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff")) or content[1:8:2] == bytes(4)
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise DataError(f"{path.name} is not a text table. Save it as CSV.")
    plain = str.maketrans("−–’", "--'", "\0\x1a\ufeff\u200b")  # noqa: RUF001
    return unicodedata.normalize("NFKC", text).translate(plain)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip("\n").lstrip("#% ")
    if delimiter == _SPACES:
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


def _split(path: Path, lines: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    try:
        rows = [(number, _cells(line, delimiter)) for number, line in lines]
    except csv.Error as error:
        raise DataError(f"{path.name} is not a table: {error}. Save it again as CSV.") from None
    start = _first_data_row(rows)
    if delimiter == _SPACES and 0 < start < len(rows):
        # Names of several words are set apart by wider gaps.
        titles = re.split(r"\s{2,}", lines[start - 1][1].strip("#% "))
        if len(rows[start - 1][1]) != len(titles) == len(rows[start][1]):
            rows[start - 1] = rows[start - 1][0], titles
    return rows


def _values(cells: list[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells)


def _sniff(lines: Sequence[tuple[int, str]], known: str) -> str:
    for delimiter in ";\t|":
        if sum(delimiter in line for _, line in lines) > len(lines) / 2:
            return delimiter

    def fit(delimiter: str) -> tuple[bool, int]:
        rows = _split(Path("The table"), lines, delimiter)
        start = _header_row(rows, known)
        named = start is not None and len(rows[start][1]) >= len(rows[-1][1])
        return named, sum(_values(cells) for _, cells in rows)

    return max(f",{_SPACES};\t", key=fit)


def _first_data_row(rows: Sequence[Row]) -> int:
    """The first that is like most, since a title may hold a number too."""
    counts = [_values(cells) for _, cells in rows[:_SNIFFED_ROWS]]
    usual = Counter(filter(None, counts)).most_common(1)
    return next((i for i, count in enumerate(counts) if usual and count >= usual[0][0]), len(rows))


def _header_row(rows: Sequence[Row], known: str) -> int | None:
    start = _first_data_row(rows)
    names = {
        index: sum(bool(re.fullmatch(known, column_key(cell))) for cell in cells)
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


def _aligned(
    path: Path, header: list[str], body: list[Row], delimiter: str
) -> tuple[list[str], list[Row]]:
    width = len(header) or Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    rows = []
    for line, cells in body:
        if delimiter == _SPACES and len(cells) > width:  # A date and its time are one value.
            cells = re.sub(r"(\d[-/.]\d+)\n(?=\d+:)", r"\1 ", "\n".join(cells)).split("\n")
        # Between spaces, nothing shows which cell is the empty one.
        if len(cells) > width or (delimiter == _SPACES and 1 < len(cells) < width):
            raise DataError(
                f"{path.name}, row {line}: {len(cells)} values for {width} columns. Give each "
                "column one name and one value, and use semicolons if numbers hold commas."
            )
        rows.append((line, cells + [""] * (width - len(cells))))
    return header, rows
