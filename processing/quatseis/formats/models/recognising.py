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

ModelFormat = Literal["numpy", "matlab", "layers", "raw", "text", "table"]

COMMENT = re.compile(rb"(?m)^[ \t]*[#%!].*$")
_GLANCE, _SMALLEST_GRID = 2**16, 256
_NUMBERS = re.compile(rb"[-+\d.eE\s,;]+")
_OF_VELOCITIES = re.compile(rb"(?i)vel|\bv_?(rms|nmo|stack|stk|func)")
_SUFFIXES: dict[str, ModelFormat] = {".npy": "numpy", ".mat": "matlab", ".qmodel": "layers"}
_SUFFIXES |= dict.fromkeys((".xlsx", ".xls", ".ods"), "table")
# A table of picks has a place, a time and a velocity, and a grid's rows are longer.
_MOST_COLUMNS = 4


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
        if claimed_kind(path):
            return None
        text = COMMENT.sub(b"", start.removeprefix(b"\xef\xbb\xbf")).strip()
        if _NUMBERS.fullmatch(text):
            columns = len(re.findall(rb"[^\s,;]+", text.splitlines()[0]))
            return "table" if 2 <= columns <= _MOST_COLUMNS and not is_grid else "text"
        if is_grid:
            return "raw"
        # UTF-16 has zeros between its letters, and no text has other control characters.
        top = start.replace(b"\0", b"")[:4096]
        if _OF_VELOCITIES.search(top) and not re.search(rb"[\x01-\x08]", top):
            return "table"
    return None


def are_properties(values: Real) -> bool:
    """Whether numbers could be velocities or densities in some unit, as swapped bytes never are."""
    with np.errstate(invalid="ignore"):
        return bool(values.any() and ((values == 0) | (values > 1e-3) & (values < 1e5)).all())


def _is_raw(start: bytes) -> bool:
    whole = start[: len(start) // 8 * 8]
    is_text = not whole.translate(None, bytes(range(32, 127)) + b"\r\n\t")
    kinds = ("<f4", ">f4", "<f8", ">f8")
    return not is_text and any(are_properties(np.frombuffer(whole, kind)) for kind in kinds)
