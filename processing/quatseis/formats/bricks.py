"""A copy of a cube on disk, cut so that a time slice is read without the rest of its traces."""

import math
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.errors import OutputError

VERSION = 1
# Samples, inlines and crosslines in a brick. Each of its slices is a block that is read alone,
# which gives a time slice five times as fast as blocks of 16³ do.
_LONGEST_SIDES = 64, 32, 256
_PLAIN = {"clevel": 0, "filters": [], "nthreads": 1}


def _sides(shape: tuple[int, ...]) -> list[int]:
    """Return sides that divide each axis about evenly, since the last brick takes full room."""
    lengths = shape[3], shape[1], shape[2]
    pairs = zip(lengths, _LONGEST_SIDES, strict=True)
    return [math.ceil(length / math.ceil(length / side)) for length, side in pairs]


def bytes_needed(shape: tuple[int, ...]) -> int:
    """Return the size on disk of a cube shaped (component, inline, crossline, vertical)."""
    pairs = zip((shape[3], shape[1], shape[2]), _sides(shape), strict=True)
    return 4 * shape[0] * math.prod(math.ceil(length / side) * side for length, side in pairs)


def write_bricks(
    path: Path,
    shape: tuple[int, ...],
    read: Callable[[Box], Samples],
    report: Callable[[float], None],
) -> None:
    """Copy a cube, of which `read` gives boxes. Only one column of bricks is in memory."""
    import blosc2

    components, rows, columns, count = shape
    depth, height, width = _sides(shape)
    try:
        stored = blosc2.uninit(
            (components, count, rows, columns),
            np.float32,
            chunks=(1, depth, height, width),
            blocks=(1, 1, height, width),
            urlpath=str(path),
            mode="w",
            cparams=_PLAIN,
        )
        counts = [math.ceil(n / side) for n, side in zip(stored.shape, stored.chunks, strict=True)]
        turned = np.zeros((counts[1] * depth, height, width), np.float32)
        for done, (row, column) in enumerate(np.ndindex(*counts[2:]), 1):
            lines = slice(row * height, min((row + 1) * height, rows))
            across = slice(column * width, min((column + 1) * width, columns))
            for component, samples in enumerate(read((lines, across, slice(0, count)))):
                for at, line in enumerate(samples):  # A line stays in the processor's cache.
                    turned[:count, at, : len(line)] = line.T
                # With blocks of whole slices, a brick is stored just as it lies in memory.
                for level, brick in enumerate(turned.reshape(-1, depth, height, width)):
                    place = np.ravel_multi_index((component, level, row, column), counts)
                    stored.schunk.update_data(int(place), brick, copy=False)
            report(done / (counts[2] * counts[3]))
    except RuntimeError as error:  # This is all that blosc2 says of a full disk.
        raise OutputError(f"{path.name} could not be written ({error})") from None


class Bricks:
    """The file is mapped, so it can still be read after it has been removed from the cache."""

    def __init__(self, path: Path) -> None:
        import blosc2

        self._stored = blosc2.open(str(path), mode="r", mmap_mode="r", dparams={"nthreads": 1})
        self._lock = threading.Lock()  # An array has one decoder.

    def samples(self, box: Box) -> Samples:
        """Return (component, inline, crossline, vertical)."""
        with self._lock:
            found = self._stored[:, box[2], box[0], box[1]]
        return np.ascontiguousarray(np.moveaxis(found, 1, -1))
