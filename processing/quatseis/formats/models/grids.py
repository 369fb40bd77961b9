"""Reads a bare grid of numbers, and works out how it lies: NumPy, MATLAB, text or raw floats."""

import math
import re
import zlib
from collections import Counter
from pathlib import Path
from tokenize import TokenError

import numpy as np
import scipy

from quatseis.data.arrays import Real
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.errors import DataError
from quatseis.formats.models.recognising import ModelFormat, are_properties, titled_numbers
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.stamps import reading
from quatseis.formats.tables.cells import numbers
from quatseis.formats.tables.pages import Line, text_page
from quatseis.formats.tables.table import Table

_JUDGED_VALUES, _SHORTEST_AXIS = 2**17, 4
# A model is held several times over while it is made into traces.
_COPIES = 5
# Beyond this, a sum over a row would be infinite in single precision.
_LARGEST = 1e32


def read_grid(path: Path, form: ModelFormat, options: ReadOptions, notices: Notices) -> Real:
    """Return the values as (property, x[, y], z)."""
    with reading(path) as (stream, size):
        _check_size(path, size)
        if form == "raw":
            values = _raw(path, stream.read(), options, notices)
        elif form == "text":
            values = _text(path, stream.read(), notices)
        else:
            values = _stored_array(path, form)
    if values.dtype.kind not in "fiu" or not values.size or values.ndim > 4:
        raise DataError(
            f"{path.name} holds {values.dtype} values shaped {values.shape}. A model is real "
            "numbers shaped (x, z) or (x, y, z)."
        )
    with np.errstate(invalid="ignore"):
        if not -_LARGEST < float(values.min()) <= float(values.max()) < _LARGEST:
            raise DataError(f"{path.name} has values that are NaN or infinite. Fill them first.")
    values = np.atleast_1d(np.squeeze(values))
    if values.ndim == 1 or (options.shape and form == "text"):
        return _shaped(path, values.ravel(), options, notices)[None]
    has_properties = values.ndim == 4 or (values.ndim == 3 and len(values) <= 3)
    values = values if has_properties else values[None]
    order = options.axis_order or ("zx" if _rises_along_first(values[0]) else "xz")
    if order == "zx" and not options.axis_order:
        notices.doubt(
            "The values rise along the first axis, which was taken as the vertical. If it is x, "
            "set axis_order=xz."
        )
    values = values.transpose(0, *range(values.ndim - 1, 0, -1)) if order == "zx" else values
    if options.shape and options.shape != values.shape[1:]:
        raise DataError(
            f"{path.name} states its own shape, {describe_shape(values.shape[1:])}. Leave out "
            "shape; if its axes are the other way round, set axis_order."
        )
    return values


def _check_size(path: Path, size: float) -> None:
    if _COPIES * size > memory_budget():
        raise DataError(
            f"{path.name} needs {describe_bytes(_COPIES * size)} to open as a model, and the limit "
            f"here is {describe_bytes(memory_budget())}. Give a coarser grid, or SEG-Y."
        )


def _raw(path: Path, content: bytes, options: ReadOptions, notices: Notices) -> Real:
    orders = {"little": "<", "big": ">"}
    for size in (4, 8):
        for endian in [options.endian] if options.endian else orders:
            values = np.frombuffer(
                content[: len(content) // size * size], f"{orders[endian]}f{size}"
            )
            if are_properties(values[:: len(values) // _JUDGED_VALUES + 1]):
                notices.tell(f"It was read as raw {endian}-endian floats of {size} bytes.")
                return values
    raise DataError(
        f"{path.name} does not hold only positive floats of 4 or 8 bytes, as a raw model does. "
        "Check endian, and that it has no header or null values."
    )


def _text(path: Path, content: bytes, notices: Notices) -> Real:
    title, lines = titled_numbers(text_page(path.name, content).lines)
    if title:
        notices.tell("The lines above its numbers were left out.")
    rows = _words(lines)
    words = [word for row in rows for word in row]
    try:
        values = np.array(words, float)
    except ValueError:  # This way is slow, but it knows grouped digits and names a bad value.
        each = zip(lines, rows, strict=True)
        listed = [(number, [word]) for (number, _), row in each for word in row]
        values = numbers(Table(path.name, ["values"], listed), 0, "large", ())
    counts = Counter(map(len, rows))
    if len(counts) == 1:
        return values.reshape(len(rows), -1)
    # A list that is wrapped ends short, or does so after each trace.
    odd = [at for at, row in enumerate(rows) if counts[len(row)] == 1]
    if len(counts) == 2 and len(odd) == 1 and odd[0] < len(rows) - 1:
        raise DataError(
            f"{path.name}, row {lines[odd[0]][0]}: {len(rows[odd[0]])} values, where the other "
            f"rows have {len(rows[-1])}. Give each node a value, and leave out any other numbers."
        )
    return values


def _words(lines: list[Line]) -> list[list[str]]:
    text = "\n".join(line for _, line in lines)
    # Commas are decimal marks unless they stand beside points, before spaces or several in a word.
    if not re.search(r'[."]|,\s|,[^\s;]*,', text):
        text = text.replace(",", ".")
    if ";" in text or "|" in text:
        word = r'"([^"]*)"|([^\s;|](?:[^\s;|]| (?=\d{3}\b))*)'
    elif '"' in text:
        word = r'"([^"]*)"|([^\s,]+)'
    else:
        return [line.split() for line in text.replace(",", " ").split("\n")]
    return [["".join(found) for found in re.findall(word, line)] for line in text.split("\n")]


def _stored_array(path: Path, form: ModelFormat) -> Real:
    try:
        if form == "numpy":
            return np.array(np.load(path, mmap_mode="r", allow_pickle=False))
        arrays = [(name, shape) for name, shape, _ in scipy.io.whosmat(path) if min(shape) > 1]
        if len(arrays) == 1:
            _check_size(path, 8 * math.prod(arrays[0][1]))
            return np.asarray(scipy.io.loadmat(path, variable_names=[arrays[0][0]])[arrays[0][0]])
    except (
        ValueError,
        TypeError,
        IndexError,
        OSError,
        EOFError,
        OverflowError,
        SyntaxError,
        TokenError,
        NotImplementedError,
        zlib.error,
        scipy.io.matlab.MatReadError,
    ):
        remedy = "numpy.save" if form == "numpy" else "save -v7"
        raise DataError(
            f"{path.name} is cut short, or is no plain array of numbers. Write it again with "
            f"{remedy}."
        ) from None
    names = ", ".join(name for name, _ in arrays[:6]) or "none"
    raise DataError(f"{path.name} has {len(arrays)} grids ({names}). Save the model's alone.")


def _shaped(path: Path, values: Real, options: ReadOptions, notices: Notices) -> Real:
    """Give a flat list its shape. The one that it seems to have is offered, and never taken."""
    likely, shape = _likely_layout(values), options.shape
    offer = ""
    if likely:
        order = " and axis_order=zx" if likely[1] == "zx" else ""
        offer = f" It is smoothest if you set shape={likely[0][0]},{likely[0][1]}{order}."
    if shape is None:
        raise DataError(
            f"{path.name} is a bare list of {values.size:,} values. Give its nodes along x and z "
            f"as shape, and the metres between them as cell.{offer}"
        )
    if math.prod(shape) != values.size:
        raise DataError(
            f"{path.name} has {values.size:,} values, and {describe_shape(shape)} nodes are "
            f"{math.prod(shape):,}. Check its shape.{offer}"
        )
    is_reversed = options.axis_order == "zx"
    grid = values.reshape(shape[::-1]).T if is_reversed else values.reshape(shape)
    run = shape[0 if is_reversed else -1]
    if likely and len(shape) == 2 and _roughness(values, run) > 2 * likely[2]:
        notices.doubt(f"With this shape, neighbouring traces are unlike.{offer}")
    elif not options.axis_order and _rises_along_first(grid):
        notices.doubt(f"The values rise along x more than downwards.{offer}")
    return grid


def _roughness(values: Real, run: int) -> float:
    """How far values lie from the mean of those a row of this length before and after."""
    first = max(0, (len(values) - _JUDGED_VALUES) // 2 - run)
    part = values[first : first + _JUDGED_VALUES + 2 * run].astype(float)
    bends = np.abs(part[2 * run :] + part[: -2 * run] - 2 * part[run:-run])
    return float(bends.sum()) / max(len(bends), 1)


def _likely_layout(values: Real) -> tuple[tuple[int, int], str, float] | None:
    """Return the (x, z) shape, order and roughness with which neighbouring rows are most alike."""
    count = values.size
    small = [n for n in range(_SHORTEST_AXIS, math.isqrt(count) + 1) if not count % n]
    runs = sorted({*small, *(count // n for n in small)})
    if not runs or not np.ptp(values):
        return None
    roughness, run = min((_roughness(values, run), run) for run in runs)
    if _rises_along_first(values.reshape(-1, run)):
        return (run, count // run), "zx", roughness
    return (count // run, run), "xz", roughness


def _rises_along_first(grid: Real) -> bool:
    """Whether it changes from end to end of its first axis far more than of its last."""
    first, last = (
        np.mean(grid[-1]) - np.mean(grid[0]),
        np.mean(grid[..., -1]) - np.mean(grid[..., 0]),
    )
    return bool(first > 2 * abs(last))
