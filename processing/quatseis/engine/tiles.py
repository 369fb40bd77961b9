"""Keeps the parts of a filter's output that previews have computed, so a pan adds only what is new.

Tiles are anchored to the gather. Since a focus changes no sample, pieces join exactly.
"""

import itertools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.boxes import Box, grown
from quatseis.data.gather import Gather
from quatseis.engine.cache import Cache
from quatseis.engine.steps.run_step import Outcome
from quatseis.framework.declaration import Halo, Method, unbounded
from quatseis.framework.kinds import Filter

TILE_TRACES, _TILE_SAMPLES = 8, 64


def works_in_tiles(method: Method[Any]) -> bool:
    return isinstance(method, Filter) and method.halo not in (None, unbounded)


def _sizes(box: Box) -> tuple[int, ...]:
    return *[TILE_TRACES] * (len(box) - 1), _TILE_SAMPLES


def _tiles_of(box: Box) -> Box:
    pairs = zip(box, _sizes(box), strict=True)
    return tuple(slice(part.start // size, math.ceil(part.stop / size)) for part, size in pairs)


def _samples_of(tiles: Box, whole: Box) -> Box:
    spans = zip(tiles, _sizes(whole), whole, strict=True)
    return tuple(slice(n * part.start, min(n * part.stop, limit.stop)) for part, n, limit in spans)


def in_whole_tiles(box: Box, whole: Box) -> Box:
    return _samples_of(_tiles_of(box), whole)


def volume(box: Box) -> int:
    return math.prod(part.stop - part.start for part in box)


@dataclass(frozen=True, eq=False)
class _Mosaic:
    """The samples of `outcome` are right on the tiles that are `done`, and zero elsewhere."""

    outcome: Outcome
    done: Mask

    def lacking(self, box: Box) -> list[Box]:
        """Return boxes that hold the tiles still to do: one for each run of like rows of tiles."""
        tiles, boxes = _tiles_of(box), list[Box]()

        def bounds(row: int) -> Box | None:
            places = np.nonzero(~self.done[row][tiles[1:]])
            pairs = zip(tiles[1:], places, strict=True)
            if not len(places[0]):
                return None
            return tuple(
                slice(s.start + int(at.min()), s.start + int(at.max()) + 1) for s, at in pairs
            )

        for rest, run in itertools.groupby(range(tiles[0].start, tiles[0].stop), bounds):
            rows = list(run)
            if rest:
                boxes.append((slice(rows[0], rows[-1] + 1), *rest))
        return [_samples_of(each, self.outcome.gather.whole) for each in boxes]

    def takes(self, piece: Outcome, box: Box) -> bool:
        """Add a piece, unless it has more to tell than its samples, which could not be joined."""
        if piece.extras or piece.notices != self.outcome.notices:
            return False
        self.outcome.gather.samples[:, *box] = piece.gather.samples[:, *box]
        self.done[_tiles_of(box)] = True
        return True


def from_tiles(
    gather: Gather,
    method: Method[Any],
    focus: Box | None,
    compute: Callable[[Box | None], Outcome],
    cache: Cache,
    key: Hashable,
) -> tuple[Outcome, bool]:
    """Return an outcome that is right within the focus, and whether it is right everywhere."""
    whole, key = gather.whole, (key, "tiles")
    box = in_whole_tiles(focus or whole, whole)
    mosaic: _Mosaic | None = cache.peek(key)
    if mosaic and method.halo:
        halo, pieces = method.halo(gather, mosaic.outcome.resolved), mosaic.lacking(box)
        if _work(pieces, halo, whole) < _work([box], halo, whole) and all(
            mosaic.takes(compute(piece), piece) for piece in pieces
        ):
            # It is a new token, since there is more in the samples than there was.
            known = mosaic.outcome.gather
            return replace(mosaic.outcome, gather=known.with_samples(known.samples)), bool(
                mosaic.done.all()
            )
    if box == whole:
        return compute(None), True
    outcome = compute(box)
    if not (mosaic and mosaic.takes(outcome, box)):
        empty = outcome.gather.with_samples(np.zeros(gather.samples.shape, np.float32))
        done = np.zeros([part.stop for part in _tiles_of(whole)], bool)
        mosaic = _Mosaic(replace(outcome, gather=empty), done)
        if mosaic.takes(outcome, box):
            cache.put(key, mosaic)
    return outcome, False


def _work(boxes: list[Box], halo: Halo, whole: Box) -> int:
    return sum(volume(grown(box, halo, whole)) for box in boxes)
