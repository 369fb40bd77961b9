"""Grouping traces by the values of one or more header words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Indices, Mask
from quatseis.formats.mapped import parts_of

Columns = Sequence[NDArray[Any]]

_DENSE = 2
# A table of which numbers occur takes a byte for each, so it may be emptier.
_SPARSEST_TABLE = 16


def run_starts(columns: Columns) -> Indices:
    """Return where any of the words changes its value."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.r_[True, changed])


def run_lengths(columns: Columns) -> Indices:
    return np.diff(run_starts(columns), append=len(columns[0]))


def ranked(column: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """Return the distinct values in ascending order, and the place of each entry among them.

    Line numbers and the like are close together, and are ranked without sorting.
    """
    least = column.min() if len(column) else 0
    is_small = len(column) and abs(float(least)) < 2**52
    if is_small and float(column.max()) - float(least) <= _DENSE * len(column):
        whole = column.astype(np.int64)
        if np.array_equal(whole, column):
            places = np.subtract(whole, int(least), out=whole)
            is_there = np.zeros(places.max() + 1, bool)
            is_there[places] = True
            values = (int(least) + np.flatnonzero(is_there)).astype(column.dtype)
            return values, places if is_there.all() else (np.cumsum(is_there) - 1)[places]
    return np.unique(column, return_inverse=True)


def key_ids(columns: Columns) -> Indices:
    """Number the distinct combinations of values from 0, in ascending order."""
    ids = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if np.ptp(column):
            values, ranks = ranked(column)
            ids = ranked(ids * len(values) + ranks)[1] if ids.any() else ranks
    return ids


def _occurring(columns: Columns) -> Mask | None:
    """Return which combinations occur, counted from each word's least value, with no sorting.

    Return None unless the words are whole numbers that lie close together.
    """
    count, spans = len(columns[0]), [(float(each.min()), float(each.max())) for each in columns]
    sizes = [high - low + 1 for low, high in spans]
    is_close = math.prod(sizes) <= _SPARSEST_TABLE * count and np.abs(spans).max() < 2**52
    if not is_close or np.mod(spans, 1).any():
        return None
    is_there = np.zeros(math.prod(map(int, sizes)), bool)
    for part in parts_of(count):
        ids: Any = 0
        for column, (low, _), size in zip(columns, spans, sizes, strict=True):
            whole = column[part].astype(np.int64)
            if not np.array_equal(whole, column[part]):
                return None
            ids = ids * int(size) + (whole - int(low))
        is_there[ids] = True
    return is_there


def distinct(column: NDArray[Any]) -> NDArray[Any]:
    """Return the values that occur, in ascending order."""
    is_there = _occurring([column]) if len(column) else None
    return np.unique(column) if is_there is None else column.min() + np.flatnonzero(is_there)


def are_unique(columns: Columns) -> bool:
    is_there = _occurring(columns)
    count = key_ids(columns).max() + 1 if is_there is None else np.count_nonzero(is_there)
    return bool(count == len(columns[0]))
