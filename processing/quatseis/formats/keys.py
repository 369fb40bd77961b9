"""Grouping traces by the values of one or more header words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Indices

Columns = Sequence[NDArray[Any]]


def run_starts(columns: Columns) -> Indices:
    """Where any of the words changes its value."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.r_[True, changed])


def run_lengths(columns: Columns) -> Indices:
    return np.diff(run_starts(columns), append=len(columns[0]))


def key_ids(columns: Columns) -> Indices:
    """Number the distinct combinations of values from 0, in ascending order."""
    ids = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if np.ptp(column):
            values, ranks = np.unique(column, return_inverse=True)
            ids = (
                np.unique(ids * len(values) + ranks, return_inverse=True)[1] if ids.any() else ranks
            )
    return ids


def are_unique(columns: Columns) -> bool:
    return bool(key_ids(columns).max() + 1 == len(columns[0]))
