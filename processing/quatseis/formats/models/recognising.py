"""Tells the files that hold a velocity model from seismic ones, at a glance."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from quatseis.data.arrays import Real
from quatseis.errors import DataError
from quatseis.formats.folders import claimed_kind
from quatseis.formats.stamps import reading
from quatseis.formats.tables.pages import Line, text_page
from quatseis.formats.tables.reading import COMMENT

ModelFormat = Literal["numpy", "matlab", "layers", "raw", "text", "table"]

_GLANCE, _SMALLEST_GRID = 2**16, 256
_WORD = re.compile(r'[^\s,;|"]+')
_NUMBER = re.compile(r"(?i)[-+]?(\.?\d[-+\d.e]*|nan|inf)")
_OF_VELOCITIES = re.compile(r"(?i)vel|\bv_?(rms|nmo|stack|stk|func)")
_JUDGED_ROWS = 20
_SUFFIXES: dict[str, ModelFormat] = {".npy": "numpy", ".mat": "matlab", ".qmodel": "layers"}
_SUFFIXES |= dict.fromkeys((".xlsx", ".xls", ".ods"), "table")
# A table of picks has a place, a time and a velocity, and a grid's rows are longer.
_MOST_COLUMNS, _MOST_NAMED_COLUMNS = 4, 11


def model_format(path: Path, is_grid: bool = False) -> ModelFormat | None:
    """Return the form of model that a file holds, or None if it is seismic or unknown.

    A file that `is_grid` by the user's word is one even if its values are strange.
    """
    if by_suffix := _SUFFIXES.get(path.suffix.lower()):
        return by_suffix
    with suppress(DataError), reading(path) as (stream, size):
        start = stream.read(_GLANCE)
        if _is_raw(start) and size >= _SMALLEST_GRID and not size % 4:
            return "raw"
        lines = _lines(path, start)
        title, body = titled_numbers(lines)
        top = "\n".join(text for _, text in lines)[:4096]
        rows = [text for _, text in body[:_JUDGED_ROWS]]
        if _share_of_numbers(" ".join(rows)) > 0.9 and not re.search(r"(?i)handvel|vfunc", top):
            columns = len(_WORD.findall(rows[0]))
            if is_grid or columns > _MOST_NAMED_COLUMNS:
                return "text"
            if not title:
                return "table" if 2 <= columns <= _MOST_COLUMNS else "text"
        if claimed_kind(path):
            return None
        if is_grid:
            return "raw"
        if _OF_VELOCITIES.search(top) and not re.search(rb"[\x01-\x08]", start[:4096]):
            return "table"
    return None


def _lines(path: Path, start: bytes) -> list[Line]:
    """Seismic headers are full of zeros, so those files are never tried as text."""
    with suppress(DataError):
        return [] if bytes(4) in start else text_page(path.name, start).lines
    return []


def titled_numbers(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return a text's leading lines of words and the rest of it, both without comments.

    A row with one bad value among many is no title.
    """
    lines = [line for line in lines if not COMMENT.match(line[1])]
    rows = (at for at, (_, text) in enumerate(lines) if _share_of_numbers(text) > 0.7)
    first = next(rows, len(lines))
    return lines[:first], lines[first:]


def _share_of_numbers(text: str) -> float:
    words = _WORD.findall(text[:_GLANCE])
    return sum(bool(_NUMBER.fullmatch(word)) for word in words) / max(len(words), 1)


def are_properties(values: Real) -> bool:
    """Whether numbers could be velocities or densities in some unit, as swapped bytes never are."""
    with np.errstate(invalid="ignore"):
        return bool(values.any() and ((values == 0) | (values > 1e-3) & (values < 1e5)).all())


def _is_raw(start: bytes) -> bool:
    whole = start[: len(start) // 8 * 8]
    is_text = not whole.translate(None, bytes(range(32, 127)) + b"\r\n\t")
    kinds = ("<f4", ">f4", "<f8", ">f8")
    return not is_text and any(are_properties(np.frombuffer(whole, kind)) for kind in kinds)
