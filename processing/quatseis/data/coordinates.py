"""Header coordinates: the value of a word on every trace, by which drawings find their place."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.joined import runs_of
from quatseis.data.picks import bridged
from quatseis.data.positions import Positions
from quatseis.errors import ParameterError

Point = tuple[float, float]

_NUMBERING = re.compile(r"trace|gather|axis \d+")


def axis_word(gather: Gather, axis: int) -> str | None:
    """Return the word that a spatial axis counts, or None if it only numbers the traces."""
    word = gather.axes[axis].name.partition("/")[0]
    return None if _NUMBERING.fullmatch(word) else word


def shown_unit(gather: Gather, word: str | None) -> float:
    """Return the size of the unit in which axes show a word: in metres for a length, else 1."""
    has_own_unit = any(axis.name == word and axis.unit for axis in gather.axes)
    return 1.0 if word is None or has_own_unit else gather.positions.metres_per(word)


def along(gather: Gather, axis: int, values: Floats) -> Floats:
    """Return the values of one spatial axis, shaped to broadcast over the space."""
    return values.reshape([-1 if each == axis else 1 for each in range(len(gather.space))])


def trace_positions(gather: Gather, axis: int) -> Floats:
    """Return positions from 0, which start anew in each of the gathers that stand side by side."""
    runs = runs_of(gather, axis)
    return along(gather, axis, np.concatenate([np.arange(float(len(run))) for run in runs]))


def trace_values(gather: Gather, word: str) -> Floats | None:
    """Return a word of every trace, shaped to broadcast over the space. Lengths are in metres.

    An axis of that name comes before the headers, since it also places the holes of a grid.
    None means that the gather does not have the word.
    """
    for index, axis in enumerate(gather.axes):
        if axis.name == word:
            return along(gather, index, axis.values * shown_unit(gather, word))
    values = np.full(gather.trace_count, np.nan)
    for headers in gather.headers:
        if not (wanted := np.isnan(values)).any():
            break
        try:
            own = _in_metres(replace(gather, headers=(headers,)).positions, word)
        except ParameterError:  # The name of another gather's axis.
            return None
        np.copyto(values, own, where=wanted & headers.raw.any(axis=1))
    values = bridged(values.reshape(gather.space))
    # Zeros throughout were never filled in, unless they are what makes these traces a gather.
    may_be_zero = gather.trace_count == 1 or f"{word} 0" in gather.label.split(", ")
    return values if np.isfinite(values).all() and (values.any() or may_be_zero) else None


def _in_metres(positions: Positions, word: str) -> Floats:
    if word == "offset" and not positions.read(word).any():
        return positions.offsets_m()
    return positions.key_values(word) * positions.metres_per(word)


def is_one_sided(offsets: Sequence[float] | Floats) -> bool:
    return bool(np.min(offsets) >= 0 or np.max(offsets) <= 0)


def line_times(rows: Sequence[Point], offsets: Floats) -> Floats:
    """Return the times at these offsets of a line through rows of offset and time.

    The line is straight between the rows, and keeps its slope beyond the outermost. One whose
    offsets all have one sign holds for both sides of the spread.
    """
    known, times = np.array(rows, np.float64).T
    if is_one_sided(known):
        known, offsets = np.abs(known), np.abs(offsets)
    if len(known) == 1:
        return np.full(offsets.shape, times[0])
    order = np.argsort(known)
    known, times = known[order], times[order]
    piece = np.clip(np.searchsorted(known, offsets, side="right") - 1, 0, len(known) - 2)
    slopes = np.diff(times) / np.diff(known)
    return np.asarray(times[piece] + slopes[piece] * (offsets - known[piece]))
