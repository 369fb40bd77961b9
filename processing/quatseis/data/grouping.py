"""Splits a list into groups: by a label, or where it jumps."""

import numpy as np

from quatseis.data.arrays import Indices, Numbers


def members_of(labels: Indices) -> list[Indices]:
    """Return, for each label from 0 up, the positions that have it in ascending order."""
    labels = labels.ravel()
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])


def split_at_gaps(rising: Numbers, longest_step: float = 1) -> list[Numbers]:
    """Return the runs of sorted values in which no step is longer than this."""
    return np.split(rising, np.flatnonzero(np.diff(rising) > longest_step) + 1)
