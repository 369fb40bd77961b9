"""The names of a blended survey's sources, in a table's cells and in the names of files."""

import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np

from quatseis.context import Notify
from quatseis.formats.tables.table import Table

MOST_SOURCES = 64
# A name with this many times fewer shots than another may be a slip of the pen.
_RARER = 5


def source_names(table: Table, column: int, notify: Notify) -> np.ndarray:
    """Return each row's source. Names that differ in case, spacing or a stray stop are one."""
    first: dict[str, str] = {}
    cells = [first.setdefault(cell.casefold(), cell) for cell in table.cells(column)]
    usual: dict[str, str] = {}
    for cell, _ in Counter(cells).most_common():
        name = usual.setdefault(_bare(cell), cell)
        if not cell or len(usual) > MOST_SOURCES:
            problem = f"names no source. Name one of at most {MOST_SOURCES} in each row."
            raise table.error(cells.index(cell), column, problem)
        if name != cell:
            notify(
                table.about(cells.index(cell), column, f'was taken for the source "{name:.40}".')
            )
    names = [usual[_bare(cell)] for cell in cells]
    counts = Counter(names)
    for name, count in counts.items():
        common = [other for other in counts if counts[other] >= _RARER * count]
        if common and (count == 1 or get_close_matches(name[:40], common)):
            doubt = f"is a source of its own, with only {count} of the shots. Check its spelling."
            notify(table.about(names.index(name), column, doubt))
    return np.array(names)


def _bare(name: str) -> str:
    """Marks between digits stay, since guns 1-2 are not gun 12."""
    return re.sub(r"(?<=[^\W\d])[\s_.-]+(?=\w)", "", name.casefold().rstrip(" .,;:"))


def source_file_tags(names: Iterable[str]) -> list[str]:
    """Return a part of a file's name for each source."""
    tags = [re.sub(r"[^\w-]+", "-", _for_file_system(name)).strip("-")[:32] for name in names]
    if len({tag.casefold() for tag in tags if tag}) < len(tags):
        tags = [str(number) for number in range(1, len(tags) + 1)]
    return [f"source-{tag}" for tag in tags]


def _for_file_system(name: str) -> str:
    """Accents are dropped where the locale cannot put them in a file's name."""
    return "".join(
        letter
        if letter.encode(sys.getfilesystemencoding(), "ignore")
        else unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        for letter in name
    )
