"""Grouping traces by the values of one or more header words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Indices

Columns = Sequence[NDArray[Any]]

_DENSE = 2


def run_starts(columns: Columns) -> Indices:
    """Where any of the words changes its value."""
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


def are_unique(columns: Columns) -> bool:
    return bool(key_ids(columns).max() + 1 == len(columns[0]))
