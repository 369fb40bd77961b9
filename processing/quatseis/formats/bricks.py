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
_TURNED_TRACES = 256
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
        for row in range(0, rows, height):
            for column in range(0, columns, width):
                area = (
                    slice(row, min(row + height, rows)),
                    slice(column, min(column + width, columns)),
                )
                stored[:, :, *area] = _vertical_first(read((*area, slice(0, count))))
                report((row + (area[0].stop - row) * area[1].stop / columns) / rows)
    except RuntimeError as error:  # This is all that blosc2 says of a full disk.
        raise OutputError(f"{path.name} could not be written ({error})") from None


def _vertical_first(samples: Samples) -> Samples:
    """Turn a few traces at a time, so that they stay in the processor's cache."""
    traces = samples.reshape(len(samples), -1, samples.shape[-1])
    turned = np.empty((len(samples), traces.shape[2], traces.shape[1]), np.float32)
    for first in range(0, traces.shape[1], _TURNED_TRACES):
        few = slice(first, first + _TURNED_TRACES)
        turned[..., few] = traces[:, few].swapaxes(1, 2)
    return turned.reshape(*turned.shape[:2], *samples.shape[1:3])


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
