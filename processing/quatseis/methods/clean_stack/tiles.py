"""Cuts a line or a cube into tiles that are worked on alone, and fade into each other.

Tiles are anchored to the gather, so a part of the result does not depend on what else is asked for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box, grown, intersect, tiled, within
from quatseis.data.gather import Gather
from quatseis.framework.declaration import Halo

_MOST_SAMPLES, _LONGEST_SIDE = 2_200_000, 320
# A larger gather gets two tiles or more, for as many threads. Most bricks are smaller.
_MOST_UNDIVIDED = 1_200_000
# Shorter tiles would hold no whole patch for the noise's spectrum.
_SHORTEST_CORE = 32
_FEW_TILES = 4


@dataclass(frozen=True)
class Tile:
    """It reads `outer`, and has a share in `shown`. It alone is nearest to `core`."""

    core: Box
    shown: Box
    outer: Box

    @property
    def key(self) -> tuple[int, ...]:
        return tuple(end for part in self.outer for end in (part.start, part.stop))

    def fade(self) -> Samples:
        """Return its shares, which add up to 1 with those of its neighbours."""
        ramps = []
        for core, shown in zip(self.core, self.shown, strict=True):
            ramp = np.ones(shown.stop - shown.start, np.float32)
            before, after = 2 * (core.start - shown.start), 2 * (shown.stop - core.stop)
            ramp[:before] = (np.arange(before) + 0.5) / max(before, 1)
            ramp[len(ramp) - after :] *= (np.arange(after, 0, -1) - 0.5) / max(after, 1)
            ramps.append(np.square(np.sin(np.pi / 2 * ramp)))
        return np.asarray(reduce(np.multiply.outer, ramps))


def tiles_of(gather: Gather, margins: Halo) -> list[Tile]:
    """Return the fewest tiles that are small enough, each with these margins around its core."""
    shape, whole = gather.samples.shape[1:], gather.whole
    counts = np.ones(len(shape), int)
    most = np.clip(math.prod(shape) - 1, _MOST_UNDIVIDED, _MOST_SAMPLES)
    while True:
        cores = np.ceil(shape / counts).astype(int)
        sides = np.minimum(shape, cores + np.minimum(counts - 1, 2) * margins)
        can_split = shape // (counts + 1) >= np.maximum(_SHORTEST_CORE, np.multiply(2, margins))
        too_long = can_split & ((sides > _LONGEST_SIDE) | (sides.prod() > most))
        if not too_long.any():
            break
        counts[np.argmax(too_long * cores / np.maximum(margins, 1))] += 1
    fades = [margin // 2 for margin in margins]
    return [
        Tile(core, grown(core, fades, whole), grown(core, margins, whole))
        for core in tiled(whole, cores.tolist())
    ]


def extent_of(tiles: list[Tile]) -> Halo:
    """Return the longest side of any tile, along each axis."""
    sides = ([part.stop - part.start for part in tile.outer] for tile in tiles)
    return tuple(map(max, zip(*sides, strict=True)))


def surveyed(tiles: list[Tile], live: Mask) -> list[Tile]:
    """Return the tiles that stand for all: a few, or the fullest column near the middle."""
    if len(tiles) <= _FEW_TILES:
        return tiles

    def merit(tile: Tile) -> tuple[float, float]:
        traces = tile.outer[:-1]
        centre = [part.start + part.stop for part in traces]
        return round(live[:, *traces].mean(), 1), -math.dist(centre, live.shape[1:])

    best = max(tiles, key=merit)
    return [tile for tile in tiles if tile.core[:-1] == best.core[:-1]]


def blended(
    tiles: list[Tile], work: Callable[[Tile], Samples], shape: tuple[int, ...], context: Context
) -> Samples:
    """Join what `work` gives for each tile's outer box. Only the focus is complete."""
    wanted = [tile for tile in tiles if not context.focus or intersect(tile.shown, context.focus)]
    joined = np.zeros(shape, np.float32)
    for tile, values in zip(wanted, context.map(work, wanted), strict=True):
        joined[:, *tile.shown] += values[:, *within(tile.shown, tile.outer)] * tile.fade()
    return joined
