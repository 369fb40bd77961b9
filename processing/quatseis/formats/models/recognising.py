"""Tells the files that hold a velocity model from seismic ones, at a glance."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from quatseis.data.arrays import Real
from quatseis.errors import DataError
from quatseis.formats.folders import claimed_kind
from quatseis.formats.stamps import reading

ModelFormat = Literal["numpy", "matlab", "layers", "raw", "text", "table"]

_COMMENT = re.compile(rb"(?m)^[ \t]*[#%!].*$")
_GLANCE, _SMALLEST_GRID = 2**16, 256
_NUMBERS = re.compile(rb"(?i)[-+\d.e\s,;naif]+")  # With the letters of NaN and inf.
_FIRST_NUMBERS = re.compile(rb"(?im)^[ \t]*(?:[-+.]?\d|nan|inf)[-+\d.e \t\r,;naif]*$")
_OF_VELOCITIES = re.compile(rb"(?i)vel|\bv_?(rms|nmo|stack|stk|func)")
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
        title, body = titled_numbers(start)
        if _NUMBERS.fullmatch(body) and not re.search(rb"(?i)handvel|vfunc", title):
            columns = len(re.findall(rb"[^\s,;]+", body.splitlines()[0]))
            if is_grid or columns > _MOST_NAMED_COLUMNS:
                return "text"
            if not title:
                return "table" if 2 <= columns <= _MOST_COLUMNS else "text"
        if claimed_kind(path):
            return None
        if is_grid:
            return "raw"
        # UTF-16 has zeros between its letters, and no text has other control characters.
        top = start.replace(b"\0", b"")[:4096]
        if _OF_VELOCITIES.search(top) and not re.search(rb"[\x01-\x08]", top):
            return "table"
    return None


def titled_numbers(content: bytes) -> tuple[bytes, bytes]:
    """Return a text's leading lines of words and the rest of it, both without comments."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "ignore").encode()
    text = _COMMENT.sub(b"", content.removeprefix(codecs.BOM_UTF8)).strip()
    first = _FIRST_NUMBERS.search(text)
    return (text[: first.start()], text[first.start() :]) if first else (text, b"")


def are_properties(values: Real) -> bool:
    """Whether numbers could be velocities or densities in some unit, as swapped bytes never are."""
    with np.errstate(invalid="ignore"):
        return bool(values.any() and ((values == 0) | (values > 1e-3) & (values < 1e5)).all())


def _is_raw(start: bytes) -> bool:
    whole = start[: len(start) // 8 * 8]
    is_text = not whole.translate(None, bytes(range(32, 127)) + b"\r\n\t")
    kinds = ("<f4", ">f4", "<f8", ">f8")
    return not is_text and any(are_properties(np.frombuffer(whole, kind)) for kind in kinds)
