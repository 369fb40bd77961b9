"""The lines of a text file, or of each sheet of a workbook."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from quatseis.errors import DataError

Line = tuple[int, str]

_LARGEST_BYTES = 64 * 2**20
_MOST_CELLS = 20_000_000
_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_ENCODINGS = ["utf_8", "utf_16", "cp1252", "latin_1"]
_UNSEEN = re.compile("[\0-\x08\x0e-\x1f\ufeff\u200b]")
_FILLED = re.compile(r"(?i)(?!sep=)\W*+\w")
# A quoted cell may hold line breaks. A ditto mark or a lone quote must not swallow the next rows.
_QUOTED_CELL = re.compile(
    r'"(?:(?<![^,;\t|\n]")|(?<=[,;] "))(?![,;\t|])(?:[^"\n]|""|\n(?![\d.,]*+[;\t|]\d|[\d.]*,\d))*+"'
    r"(?![^,;\t|\n])"
)


@dataclass(frozen=True)
class Page:
    """The lines that are not blank, numbered as a spreadsheet numbers its rows.

    A sheet's cells are joined by `delimiter`. For text it is empty, since that is yet to be found.
    """

    name: str
    lines: list[Line]
    sheet: str = ""
    delimiter: str = ""


def read_content(path: Path, largest: int = _LARGEST_BYTES) -> bytes:
    try:
        if path.exists() and (not path.is_file() or path.stat().st_size > largest):
            raise DataError(
                f"{path} is not a table: those are text or workbooks under {largest >> 20} MiB."
            )
        return path.read_bytes()
    except OSError as error:
        raise DataError(
            f"{path} cannot be read: {error.strerror}. Check its name and folder."
        ) from None


def pages_of(name: str, content: bytes, sheet: str) -> list[Page]:
    """Return the one page of a text file, or the sheet named, or for "auto" the visible sheets."""
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _sheets(name, content, sheet)
    return [text_page(name, content)]


def _numbered(text: str, first: int = 1) -> list[Line]:
    text = unicodedata.normalize("NFKC", text)
    lines = text.replace("−", "-").replace("–", "-").replace("\u2019", "'").split("\n")
    return [line for line in enumerate(lines, first) if _FILLED.match(line[1])]


def text_page(name: str, content: bytes) -> Page:
    from charset_normalizer import from_bytes

    # A table has too few words to be judged by its language: that takes "µs" for Chinese. With a
    # sample this small, the choice rests on which encodings are valid.
    decoded = from_bytes(
        content, cp_isolation=_ENCODINGS, steps=1, chunk_size=4, threshold=10
    ).best()
    if decoded is None or "\0\0" in str(decoded).rstrip("\0"):
        raise DataError(f"{name} is neither text nor a workbook. Save the table as CSV.")
    text = re.sub(r"\r\n?", "\n", _UNSEEN.sub("", str(decoded)))
    return Page(name, _numbered(_QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)))


def _sheets(name: str, content: bytes, wanted: str) -> list[Page]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(part.file_size for part in parts) > 4 * _LARGEST_BYTES:
                raise DataError(f"{name} unpacks to over 256 MiB. Save the table alone, as CSV.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if wanted != "auto":
            titles = [_sheet_named(name, book.sheet_names, wanted)]
        pages = []
        for sheet in map(book.get_sheet_by_name, titles):
            if sheet.height * sheet.width > _MOST_CELLS:
                raise DataError(
                    f'Sheet "{sheet.name}" of {name} spans over 20 million cells. Delete the rows '
                    "and columns beyond the table, or set sheet to another."
                )
            text = "\n".join(map(_row_text, sheet.to_python()))
            pages.append(
                Page(
                    f'{name}, sheet "{sheet.name}"' if len(book.sheet_names) > 1 else name,
                    _numbered(text, first=1 + (sheet.start or (0, 0))[0]),
                    sheet.name,
                    # One column may be whole lines of text that were pasted in.
                    "\t" if sheet.width > 1 else "",
                )
            )
    except (CalamineError, zipfile.BadZipFile) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). If it is an archive, unpack it; "
            "otherwise save the sheet again, with no password, or as CSV."
        ) from None
    return [page for page in pages if page.lines] or [Page(name, [])]


def _sheet_named(name: str, titles: list[str], wanted: str) -> str:
    known = {str(number): title for number, title in enumerate(titles, 1)}
    known |= {title.strip().casefold(): title for title in titles}
    if wanted.strip().casefold() not in known:
        listed = ", ".join(f'"{title}"' for title in titles[:12])
        raise DataError(f'{name} has no sheet "{wanted:.40}". Set sheet to one of {listed}.')
    return known[wanted.strip().casefold()]


def _row_text(row: Sequence[object]) -> str:
    return "" if row.count("") == len(row) else "\t".join(map(_cell_text, row))


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.16g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(value) is date:  # A time that falls on midnight comes as a bare date.
        return f"{value} 00:00:00"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
