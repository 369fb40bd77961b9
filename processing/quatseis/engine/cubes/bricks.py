"""Bricks that are anchored to a cube, and a volume that is computed a brick at a time."""

import itertools
import threading
import weakref
from abc import abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.boxes import Box, intersect, tiled, view_of, within
from quatseis.data.gather import Gather
from quatseis.data.volume import Volume
from quatseis.engine.cubes.shelf import shelf
from quatseis.engine.pool import RunContext
from quatseis.numerics.tapers import ramp

SAMPLES = ""
"""The name of a step's own output among its fields. The others are its extras."""

Fields = dict[str, Samples]
Place = tuple[int, ...]

_turns: weakref.WeakValueDictionary[Hashable, threading.Lock] = weakref.WeakValueDictionary()
_turns_lock = threading.Lock()


@dataclass(frozen=True)
class Bricks:
    """`edges` divide each axis. A brick runs `overlaps` into the next, and fades out there."""

    edges: tuple[tuple[int, ...], ...]
    overlaps: tuple[int, ...] = (0, 0, 0)

    @classmethod
    def of(cls, whole: Box, sides: Sequence[int], overlaps: Sequence[int] = (0, 0, 0)) -> "Bricks":
        """Return the fewest bricks of nearly equal size whose sides are no longer than these."""
        edges = (
            (0, *(box[0].stop for box in tiled((part,), (side,))))
            for part, side in zip(whole, sides, strict=True)
        )
        return cls(tuple(edges), tuple(overlaps))

    def box(self, place: Place) -> Box:
        return tuple(
            slice(edges[at], min(edges[at + 1] + overlap, edges[-1]))
            for edges, overlap, at in zip(self.edges, self.overlaps, place, strict=True)
        )

    def touching(self, box: Box) -> list[Place]:
        spans = (
            range(max(0, bisect_right(edges, part.start - more) - 1), bisect_left(edges, part.stop))
            for edges, more, part in zip(self.edges, self.overlaps, box, strict=True)
        )
        return list(itertools.product(*spans))

    def faded(self, place: Place, values: Samples) -> Samples:
        """Return a brick's values, weighted so that those of all bricks add up to the result."""
        for axis, (edges, overlap) in enumerate(zip(self.edges, self.overlaps, strict=True)):
            if overlap and len(edges) > 2:
                rise = ramp((np.arange(overlap) + 0.5) / overlap)
                weights = np.ones(values.shape[axis - 3], np.float32)
                if place[axis]:
                    weights[:overlap] = rise
                if place[axis] < len(edges) - 2:
                    weights[-overlap:] = 1 - rise
                values = values * weights.reshape(-1, *[1] * (2 - axis))
        return values


class BrickVolume(Volume):
    """Each brick is computed once and alone, so no sample depends on what else was asked for.

    `key` stands for the bricks on the shelf.
    """

    def __init__(self, layout: Gather, key: Hashable, bricks: Bricks, context: RunContext) -> None:
        self.layout, self.bricks, self._context = replace(layout, token=key), bricks, context

    @abstractmethod
    def at_once(self, names: Sequence[str]) -> int:
        """Return how many bricks of these fields may be computed side by side."""

    @abstractmethod
    def compute(self, box: Box, names: Sequence[str]) -> Fields:
        """Return these fields of one brick, each shaped (..., component, *box)."""

    def samples(self, box: Box) -> Samples:
        return self.fields(box, [SAMPLES])[SAMPLES]

    def traces(self, rows: Indices, columns: Indices, vertical: slice) -> Samples:
        return self.fields_along(rows, columns, vertical, [SAMPLES])[SAMPLES]

    def has(self, box: Box, names: Sequence[str]) -> bool:
        """Return whether these fields can be had in a box without computing."""
        places = self.bricks.touching(box)
        return all((self.layout.token, at, name) in shelf() for at in places for name in names)

    def fields(self, box: Box, names: Sequence[str], keep: bool = True) -> Fields:
        """Return some fields in a box. Unless they are to be kept, new bricks are forgotten."""
        found: Fields = {}
        places = self.bricks.touching(box)
        for part, pieces in self._pieces(dict.fromkeys(places, box), names, keep):
            for name, values in pieces.items():
                if name not in found:
                    sizes = (each.stop - each.start for each in box)
                    found[name] = np.zeros((*values.shape[:-3], *sizes), np.float32)
                view_of(found[name], within(part, box))[...] += values
        return found

    def fields_along(
        self, rows: Indices, columns: Indices, vertical: slice, names: Sequence[str]
    ) -> Fields:
        """Return some fields on the traces at these positions."""
        found: Fields = {}
        wanted = {
            place: (*self.layout.whole[:2], vertical)
            for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
            for place in self.bricks.touching(
                (slice(row, row + 1), slice(column, column + 1), vertical)
            )
        }
        for (across, along, down), pieces in self._pieces(dict(sorted(wanted.items())), names):
            inside = (rows >= across.start) & (rows < across.stop)
            inside &= (columns >= along.start) & (columns < along.stop)
            for name, values in pieces.items():
                if name not in found:
                    shape = *values.shape[:-3], len(rows), vertical.stop - vertical.start
                    found[name] = np.zeros(shape, np.float32)
                traces = values[..., rows[inside] - across.start, columns[inside] - along.start, :]
                found[name][..., inside, *within((down,), (vertical,))] += traces
        return found

    def _pieces(
        self, wanted: dict[Place, Box], names: Sequence[str], keep: bool = True
    ) -> Iterator[tuple[Box, Fields]]:
        """Yield what each of these bricks has of a box, in their order."""

        def piece(place: Place) -> tuple[Box, Fields]:
            brick, token = self.bricks.box(place), self.layout.token
            part = intersect(brick, wanted[place])
            assert part is not None
            inner = within(part, brick)
            with _turn((token, place)):
                kept = {name: shelf().take((token, place, name), inner) for name in names}
                found = {name: values for name, values in kept.items() if values is not None}
                if lacking := [name for name in names if name not in found]:
                    for name, values in self.compute(brick, lacking).items():
                        faded = self.bricks.faded(place, values)
                        found[name] = view_of(faded, inner).copy()
                        if keep:
                            shelf().put((token, place, name), faded)
            return part, {name: found[name] for name in names}

        return self._context.map(piece, list(wanted), self.at_once(names))


def _turn(key: Hashable) -> threading.Lock:
    """A second thread that needs a brick waits for the first, and does not compute it again."""
    with _turns_lock:
        return _turns.setdefault(key, threading.Lock())
