"""An immutable array that shares its unchanged tiles with the array that it was made from."""

import hashlib
import itertools
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.data.boxes import Box

_TILE_ITEMS = 4096
_KEPT_WHOLE = 12


class TiledArray:
    """A history of edits costs only the tiles that each changed. Equal content has one `digest`."""

    def __init__(self, values: Numbers, earlier: "TiledArray | None" = None) -> None:
        self.shape, self.dtype = values.shape, values.dtype
        known = earlier._digests if earlier else {}
        old = earlier._tiles if earlier and earlier.shape == self.shape else itertools.repeat(b"")
        self._tiles: list[bytes] = []
        self._digests: dict[bytes, bytes] = {}
        for box, before in zip(self._boxes(), old, strict=False):
            tile = values[box].tobytes()
            tile = before if tile == before else tile
            self._tiles.append(tile)
            self._digests[tile] = known.get(tile) or hashlib.sha256(tile).digest()
        self.digest = hashlib.sha256(b"".join(map(self._digests.__getitem__, self._tiles))).digest()

    def _boxes(self) -> Iterator[Box]:
        side = round(_TILE_ITEMS ** (1 / len(self.shape)))
        cuts = ([slice(at, at + side) for at in range(0, size, side)] for size in self.shape)
        return itertools.product(*cuts)

    @property
    def whole(self) -> Numbers:
        """The array, which cannot be written to."""
        return _assembled(self)


# Only the few in use are kept in one piece, and not every array in a history.
@lru_cache(maxsize=_KEPT_WHOLE)
def _assembled(tiled: TiledArray) -> Numbers:
    whole = np.empty(tiled.shape, tiled.dtype)
    for box, tile in zip(tiled._boxes(), tiled._tiles, strict=True):
        whole[box] = np.frombuffer(tile, tiled.dtype).reshape(whole[box].shape)
    whole.flags.writeable = False
    return whole
