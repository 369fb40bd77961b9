"""A table's cells as text, and its columns by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from quatseis.errors import DataError
from quatseis.formats.tables.pages import Line

Row = tuple[int, list[str]]

UNIT = r"[(\[]?(m?s|[uμ]s|m?secs?|seconds|samples|m|ft|m/s|km/s|ft/s|deg|degrees|°)[)\]]?"


@dataclass(frozen=True)
class Table:
    """Rows of text, all as wide, with their numbers in the file. `header` may be empty.

    `remarks` are the other lines: titles, comments, and headings between the rows.
    """

    name: str
    header: list[str]
    rows: list[Row]
    delimiter: str = ","
    remarks: Sequence[Line] = ()

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    @property
    def preamble(self) -> str:
        """The remarks above the first row."""
        return "\n".join(text for number, text in self.remarks if number < self.rows[0][0])

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def with_column(self, column: int, texts: Sequence[str]) -> "Table":
        each = zip(self.rows, texts, strict=True)
        rows = [(line, [*row[:column], text, *row[column + 1 :]]) for (line, row), text in each]
        return replace(self, rows=rows)

    def title(self, column: int) -> str:
        named = self.header and self.header[column]
        return f'column "{self.header[column]:.40}"' if named else f"column {column + 1}"

    def about(self, row: int, column: int, remark: str) -> str:
        """Return a message that names a cell and quotes it."""
        line, cells = self.rows[row]
        return f'{self.name}, row {line}, {self.title(column)}: "{cells[column]:.40}" {remark}'

    def error(self, row: int, column: int, problem: str) -> DataError:
        return DataError(self.about(row, column, problem))

    def matching(self, pattern: str) -> list[int]:
        """Return the columns whose names fit, and that are not empty."""
        named = (
            i for i, title in enumerate(self.header) if re.fullmatch(pattern, column_key(title))
        )
        return [column for column in named if any(self.cells(column))]

    def find(self, given: str, pattern: str, option: str) -> int | None:
        """Return the column given by name or number, or for "auto" the one whose name fits."""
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
    """The words of "ShotTime (mSec)" are shot, time and msec."""
    apart = re.sub(r"(?<=[a-z])(?<!(?<![^\W_])[mu])(?=[A-Z])", " ", title)
    return re.findall(r"[^\W_]+", apart.lower())


def column_key(title: str) -> str:
    """Return a name in lower case, without its unit, spaces or punctuation."""
    words = column_words(re.sub(r"[(\[].*[)\]]", "", title))
    while len(words) > 1 and re.fullmatch(rf"{UNIT}|[kcd]m|feet|rad|radians|in|utc|gps", words[-1]):
        words.pop()
    return "".join(words)
