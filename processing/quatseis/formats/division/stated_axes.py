"""Axes that are no header words, such as slowness: their place in the headers, and reading them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.headers import Headers
from quatseis.data.positions import key_name
from quatseis.errors import OutputError, ParameterError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.contents import StatedAxis
from quatseis.formats.division.geometry import Geometry
from quatseis.formats.division.keys import are_unique

# The unassigned bytes come first, then those that describe a source or a transducer.
_SPARE_WORDS = ("233:f8", "225:f8", "217:f8", "205:f8")
# Reading finds these again from the order, coordinates and numbers of the traces.
_FOUND_AGAIN = ("trace", "line", "point", "shot")
_GRID_WORDS = ("iline", "xline", "offset", "ep")


def is_header_word(axis: Axis) -> bool:
    """Return whether the axis quotes a header word, or one that follows from the coordinates."""
    try:
        return not axis.unit and bool(key_name(axis.name))
    except ParameterError:
        return False


def axes_to_state(axes: Sequence[Axis]) -> tuple[StatedAxis, ...]:
    """Return all the axes with their words, or none if the standard words tell them all."""
    if all(is_header_word(a) or (a.name in _FOUND_AGAIN and not a.unit) for a in axes):
        return ()
    if sum(not is_header_word(axis) for axis in axes) > len(_SPARE_WORDS):
        raise OutputError(
            f"A trace header has room for {len(_SPARE_WORDS)} axes that are not header words, and "
            f"the result has {', '.join(axis.name for axis in axes)}. Write a part of it."
        )
    spare = iter(_SPARE_WORDS)
    return tuple(
        StatedAxis(a.name, a.unit, key_name(a.name) if is_header_word(a) else next(spare))
        for a in axes
    )


def grid_words(gather: Gather) -> tuple[str, ...]:
    """Return a header word for each axis of a grid, which changes along that axis and no other.

    There are none for a line, for axes that a file states by itself, or if one axis has no word.
    """
    if len(gather.space) < 2 or not gather.headers or axes_to_state(gather.axes):
        return ()
    found: dict[int, str] = {}
    for word in _GRID_WORDS:
        values = gather.headers[0].values(word).astype(np.int64).reshape(gather.space)
        steps = [np.diff(values, axis=axis) for axis in range(values.ndim)]
        along = [axis for axis, step in enumerate(steps) if step.any()]
        if len(along) == 1 and steps[along[0]].all():
            found.setdefault(along[0], word)
    return tuple(found[axis] for axis in sorted(found)) if len(found) == len(gather.space) else ()


def with_axis_words(headers: Headers, gather: Gather, stated: Sequence[StatedAxis]) -> Headers:
    """Return one component's headers, with each trace's values along the stated axes."""
    if not stated:
        return headers
    places = np.indices(gather.space).reshape(len(gather.space), -1)
    along = zip(stated, gather.axes, places, strict=True)
    return headers.with_words(
        {s.word: a.values[at] for s, a, at in along if s.word in _SPARE_WORDS}
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedGeometry(Geometry):
    """Gathers that lie along the axes that their file states, in the order of its traces."""

    stated: tuple[StatedAxis, ...]

    def lay_out(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        stations = self.as_line(index)[0]
        columns = [self.column(axis.word, stations) for axis in self.stated]
        if len(columns) == 1:
            return stations, (Axis.of(self.stated[0].name, columns[0], self.stated[0].unit),)
        places, axes = [], []
        for stated, column in zip(self.stated, columns, strict=True):
            values, firsts, ranks = np.unique(column, return_index=True, return_inverse=True)
            order = np.argsort(firsts) if len(column) % len(values) == 0 else np.argsort(values)
            places.append(np.argsort(order)[ranks])
            axes.append(Axis.of(stated.name, values[order], stated.unit))
        shape = [len(axis.values) for axis in axes]
        # Another program may have changed the words since.
        if not are_unique(places) or np.prod(shape, dtype=float) > 100 * len(stations):
            return self.as_line(index)
        cells = np.full(shape, MISSING)
        cells[tuple(places)] = stations
        return cells, tuple(axes)
