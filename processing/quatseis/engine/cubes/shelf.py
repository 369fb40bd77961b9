"""Keeps finished bricks on disk, so that they serve the neighbouring lines and take no memory."""

import contextlib
import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Hashable
from functools import cache
from typing import IO

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, view_of
from quatseis.engine.cache import Cache
from quatseis.engine.disk_cache import cache_folder

_MOST_BYTES = 8 * 2**30
_SHARE_OF_FREE_DISK = 0.25
_HELD_BYTES = 256 * 2**20


class Shelf:
    """Arrays in one file, which is written round and round, so that the oldest give way.

    The file has no name, and goes when the program ends, however it ends. Where the disk takes
    no more, a few arrays are held in memory instead.
    """

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._capacity, self._end = most_bytes, 0
        self._file: IO[bytes] | None = None
        self._places: OrderedDict[Hashable, tuple[int, tuple[int, ...]]] = OrderedDict()
        self._held, self._lock = Cache(_HELD_BYTES), threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._places or self._held.peek(key) is not None

    def put(self, key: Hashable, values: Samples) -> None:
        values = np.ascontiguousarray(values, np.float32)
        with self._lock, contextlib.suppress(OSError):
            file = self._file or self._open()
            if values.nbytes <= self._capacity:
                self._places.pop(key, None)
                start = self._make_room(values.nbytes)
                file.seek(start)
                if file.write(values.data) == values.nbytes:
                    self._places[key], self._end = (start, values.shape), start + values.nbytes
                    return
                self._capacity = start  # The disk has filled up.
        self._held.put(key, values.copy())

    def take(self, key: Hashable, box: Box) -> Samples | None:
        """Return a box in the last axes of an array, or None if that is no longer kept."""
        with self._lock:
            if self._file and (place := self._places.get(key)):
                return np.array(view_of(np.memmap(self._file, np.float32, "r", *place), box))
        held = self._held.peek(key)
        return None if held is None else view_of(held, box)

    def _open(self) -> IO[bytes]:
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        room = int(_SHARE_OF_FREE_DISK * shutil.disk_usage(folder).free)
        self._capacity = min(self._capacity, room)
        self._file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        return self._file

    def _make_room(self, size: int) -> int:
        """Forget the oldest arrays as far as a new one will reach, and return where it starts."""
        if self._end + size > self._capacity:
            self._forget(self._capacity)
            self._end = 0
        self._forget(self._end + size)
        return self._end

    def _forget(self, stop: int) -> None:
        while self._places and self._end <= next(iter(self._places.values()))[0] < stop:
            self._places.popitem(last=False)


@cache
def shelf() -> Shelf:
    """Return the one that all the flows of this program share."""
    return Shelf()
