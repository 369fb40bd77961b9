"""SPS files of revisions 0 and 2.1: source and receiver points, and their relations."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.units import FOOT_M
from quatseis.errors import DataError
from quatseis.formats.tables.column_roles import Roles
from quatseis.formats.tables.pages import Line, Page
from quatseis.formats.tables.points import SurveyedPoints
from quatseis.formats.tables.table import Table

Fields = Mapping[str, tuple[int, int]]
"""The first and last column of each field, counted from 1 as in the standard."""

_PLACE = {"easting": (47, 55), "northing": (56, 65), "elevation": (66, 71)}
_POINTS: dict[str, Fields] = {
    "2.1": {
        "line": (2, 11), "point": (12, 21), "index": (22, 24), "static": (27, 30),
        "depth": (31, 34), "datum": (35, 38), "uphole": (39, 40), "water": (41, 46), **_PLACE,
    },
    "0": {
        "line": (2, 17), "point": (18, 25), "index": (26, 26), "static": (29, 32),
        "depth": (33, 36), "datum": (37, 40), "uphole": (41, 42), "water": (43, 46), **_PLACE,
    },
}  # fmt: skip
_RELATIONS: dict[str, Fields] = {
    "2.1": {
        "record": (8, 15), "line": (18, 27), "point": (28, 37), "index": (38, 38),
        "from channel": (39, 43), "to channel": (44, 48), "channel step": (49, 49),
        "receiver line": (50, 59), "from receiver": (60, 69), "to receiver": (70, 79),
        "receiver index": (80, 80),
    },
    "0": {
        "record": (8, 11), "line": (14, 29), "point": (30, 37), "index": (38, 38),
        "from channel": (39, 42), "to channel": (43, 46), "channel step": (47, 47),
        "receiver line": (48, 63), "from receiver": (64, 71), "to receiver": (72, 79),
        "receiver index": (80, 80),
    },
}  # fmt: skip
_NEEDED = re.compile(r"record|point|easting|northing|(from|to) .*")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_WHOLE = re.compile(r"record|.*index|.*channel.*")
_RECORD = re.compile(r"[SRX][^,;\t]{50,}")
KINDS = {"sources": "S", "receivers": "R", "relations": "X"}
_WHAT = {"S": "source", "R": "receiver", "X": "relation"}
_TRIED_RECORDS = 20


@dataclass(frozen=True, eq=False)
class Records:
    """The records of one kind, as a table whose columns are named by the standard."""

    table: Table
    metres_per_unit: float

    @property
    def roles(self) -> Roles:
        return Roles(self.table, tuple(self.table.header), is_fixed=True)

    def numbers(self, field: str, blank: float = np.nan) -> Floats:
        texts = self.table.cells(self.table.header.index(field))
        return np.array([float(text) if text else blank for text in texts])

    def lines(self, field: str = "line") -> list[str]:
        """Return the lines' names, spelled alike where they are the same number."""
        texts = self.table.cells(self.table.header.index(field))
        names = {t: f"{float(t):.10g}" if _NUMBER.fullmatch(t) else t.upper() for t in set(texts)}
        return [names[text] for text in texts]

    def points(self) -> SurveyedPoints:
        metres = self.metres_per_unit
        values = {name: metres * self.numbers(name) for name in ("depth", "datum", "water")}
        values |= {name: 1e-3 * self.numbers(name) for name in ("static", "uphole")}
        values["z"] = metres * self.numbers("elevation")
        east, north = self.numbers("easting"), self.numbers("northing")
        places = (metres * (east + 1j * north)).astype(np.complex128)
        return SurveyedPoints(
            self.table.name, self.roles.lines, self.numbers("point"), places, values
        )


def companions(path: Path) -> dict[str, str]:
    """Return the three files of which this is one by its name, such as a.sps, a.rps and a.xps."""
    if not re.fullmatch(r"(?i)\.[srx](ps|\d\d)?", path.suffix):
        return {}
    found = {}
    for name, letter in KINDS.items():
        letter = letter if path.suffix[1].isupper() else letter.lower()
        found[name] = path.with_suffix(f".{letter}{path.suffix[2:]}")
    is_whole = all(each.is_file() for each in found.values())
    return {name: str(each) for name, each in found.items()} if is_whole else {}


def is_sps(page: Page) -> bool:
    """Return whether most of its first lines are SPS headers or records."""
    first = [text for _, text in page.lines[:_TRIED_RECORDS]]
    fitting = sum(bool(_RECORD.match(text) or re.match(r"H\d\d", text)) for text in first)
    return 2 * fitting > len(first)


def read_records(page: Page, kind: str, usual_m: float | None, notify: Notify) -> Records:
    """Return the S, R or X records. `usual_m` overrules the unit that the header states."""
    lines = [line for line in page.lines if line[1].startswith(kind)]
    if not lines or not is_sps(page):
        found = [what for letter, what in _WHAT.items() if _has(page, letter) and letter != kind]
        raise DataError(
            f"{page.name} has no SPS {_WHAT[kind]} records, which start with {kind} and keep fixed "
            f"columns{f', but {found[0]} records' if found else ''}. Choose the {kind} file."
        )
    if odd := [number for number, text in page.lines if text[0] not in "HCSRX"]:
        notify(
            f"{page.name}: {len(odd):,} rows are no SPS records, and were left out. The first is "
            f"row {odd[0]}."
        )
    layouts = _RELATIONS if kind == "X" else _POINTS

    def faults(revision: str) -> int:
        return sum(len(_faults(text, layouts[revision])) for _, text in lines[:_TRIED_RECORDS])

    revision = min(layouts, key=faults)
    fields = layouts[revision]
    for number, text in lines:
        for name in _faults(text, fields):
            first, last = fields[name]
            raise DataError(
                f"{page.name}, row {number}: the {name} in columns {first}-{last} is "
                f'"{text[first - 1 : last]}", which SPS revision {revision} does not allow. '
                "Correct it, and keep the columns in their places with spaces."
            )
    for name in filter(_NEEDED.fullmatch, fields):
        _check_alignment(page.name, lines, name, *fields[name])
    rows = [(at, [text[a - 1 : b].strip() for a, b in fields.values()]) for at, text in lines]
    return Records(Table(page.name, list(fields), rows), usual_m or _stated_unit(page))


def _has(page: Page, kind: str) -> bool:
    return any(text[0] == kind and _RECORD.match(text) for _, text in page.lines)


def _faults(text: str, fields: Fields) -> list[str]:
    """Return the fields of a record that do not hold what they must."""

    def is_sound(name: str, cell: str) -> bool:
        if name.endswith("line"):
            return "\t" not in cell
        if not (cell := cell.strip(" ")):
            return not _NEEDED.fullmatch(name)
        if _WHOLE.fullmatch(name):
            return cell.isascii() and cell.isdigit() and (len(cell) == 1 or "index" not in name)
        return bool(_NUMBER.fullmatch(cell))

    return [name for name, (a, b) in fields.items() if not is_sound(name, text[a - 1 : b])]


def _check_alignment(file: str, lines: list[Line], name: str, first: int, last: int) -> None:
    """A record that has slipped or was cut short may still hold numbers, but wrong ones."""
    texts = [text[first - 1 : last] for _, text in lines]
    ends = [len(text.rstrip()) for text in texts]
    usual, count = Counter(ends).most_common(1)[0]
    if usual <= last - first or count < len(ends) / 2:  # It is not set to the right at all.
        return
    for (number, _), text, end in zip(lines, texts, ends, strict=True):
        if end != usual:
            raise DataError(
                f'{file}, row {number}: the {name} "{text}" does not end in column {last} as the '
                "others do. The row has slipped or is cut short. Correct it."
            )


def _stated_unit(page: Page) -> float:
    stated = (text[32:] or text[4:] for _, text in page.lines if re.match(r"H20\s", text))
    return FOOT_M if any(re.search(r"(?i)f(ee|oo)?t", text) for text in stated) else 1.0
