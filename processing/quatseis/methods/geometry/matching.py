"""Finds the rows of a table that traces ask for, and lists those that fail to match."""

from collections.abc import Iterable

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices

NONE = -1
_MOST_LISTED = 16


def listed(values: Iterable[float] | Floats) -> str:
    """Return numbers in order, with each run of three or more as in "3-7"."""
    numbers = np.unique(np.asarray(values, float))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = []
    for run in runs[:_MOST_LISTED]:
        ends = [f"{value:.10g}" for value in (run if len(run) < 3 else run[[0, -1]])]
        texts.append((", " if len(run) < 3 else "-" if run[0] >= 0 else " to ").join(ends))
    more = sum(map(len, runs[_MOST_LISTED:]))
    return ", ".join(texts) + (f" and {more:,} more" if more else "")


def shared_codes(rows: Floats, sought: Floats) -> tuple[Indices, Indices]:
    """Return a number for each of two sets of keys (word, count), equal where the keys are."""
    codes = np.zeros(rows.shape[1] + sought.shape[1], np.int64)
    for own, other in zip(rows, sought, strict=True):
        values, places = np.unique(np.round(np.r_[own, other], 4), return_inverse=True)
        codes = np.unique(codes * len(values) + places, return_inverse=True)[1]
    return codes[: rows.shape[1]], codes[rows.shape[1] :]


def match(rows: Floats, sought: Floats) -> Indices:
    """Return the first row that has each sought key, or NONE. Keys are (word, count)."""
    own, wanted = shared_codes(np.atleast_2d(rows), np.atleast_2d(sought))
    first = np.full(len(own) + len(wanted), NONE)
    codes, places = np.unique(own, return_index=True)
    first[codes] = places
    return first[wanted]


def tell_of_rows(name: str, lines: Indices, keys: Floats, used: Indices, notify: Notify) -> None:
    """List the rows that repeat an earlier one's key, and the others that nothing asked for."""
    first = match(keys, keys)
    is_repeat = first != np.arange(len(first))
    if is_repeat.any():
        notify(
            f"{name}: rows {listed(lines[is_repeat])} match the same traces as rows "
            f"{listed(lines[first[is_repeat]])}, which were used. Take out the wrong ones."
        )
    if (idle := ~is_repeat & ~np.isin(first, used)).any():
        notify(f"{name}: rows {listed(lines[idle])} match no trace.")
