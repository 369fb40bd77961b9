"""Writes rows as CSV."""

import csv
import io
from collections.abc import Iterable


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Return the rows as UTF-8. Pass any text that came from a file through `as_text` first."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue().encode(errors="replace")


def as_text(cell: str) -> str:
    """Return a cell that a spreadsheet will not take for a formula."""
    return "'" + cell if cell.startswith(("=", "+", "-", "@")) else cell
