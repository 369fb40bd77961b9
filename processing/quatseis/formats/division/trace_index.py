"""Finds a survey's traces by the values of their header words."""

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.survey import Survey

Words = tuple[str, ...]


def _as_keys(rows: Floats) -> np.ndarray:
    """One sortable value for each row. Rounding lets coordinates agree under any scalar."""
    rows = np.ascontiguousarray(np.round(rows, 4) + 0.0, np.float64)
    return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()


def are_distinct(rows: Floats) -> bool:
    """Return whether these values of some words tell traces apart."""
    return bool(rows.any()) and len(np.unique(_as_keys(rows))) == len(rows)


class TraceIndex:
    """The headers are sorted by some words when those are first asked for."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._sorted: dict[Words, tuple[np.ndarray, Indices] | None] = {}

    def find(self, words: Words, rows: Floats) -> Indices | None:
        """Return the station that has each row's values of the words, or MISSING.

        Return None if the words do not tell the survey's traces apart.
        """
        if words not in self._sorted:
            own = np.column_stack([self.survey.column(word) for word in words])
            keys, stations = np.unique(_as_keys(own), return_index=True)
            self._sorted[words] = (keys, stations) if own.any() and len(keys) == len(own) else None
        if (known := self._sorted[words]) is None:
            return None
        (keys, stations), sought = known, _as_keys(rows)
        places = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
        return np.where(keys[places] == sought, stations[places], MISSING)
