"""Tables and arrays that grow with a survey. They are mapped from disk, and take no memory."""

import contextlib
import math
import mmap
import tempfile
from collections.abc import Callable, Iterable
from typing import IO, Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from quatseis.data.arrays import Bytes
from quatseis.data.limits import describe_bytes
from quatseis.errors import DataError
from quatseis.formats.cache_folder import cache_folder

Table = TypeVar("Table", bound=NDArray[Any])

_MOST_HELD = 2**18
# The working arrays of so many entries stay in the processor's cache.
_AT_ONCE = 2**15
# A working array of more is put on disk.
_MOST_HELD_BYTES = 2**24


def parts_of(count: int) -> list[slice]:
    """Cut a table into stretches that are worked through one at a time."""
    return [slice(first, first + _AT_ONCE) for first in range(0, count, _AT_ONCE)]


def map_file(file: IO[bytes]) -> Bytes:
    return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)


def map_copy(parts: Iterable[NDArray[Any]]) -> Bytes:
    """Write arrays to a file with no name in the disk cache, and map that. It may find no room."""
    cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=cache_folder()) as copy:
        for part in parts:
            copy.write(np.ascontiguousarray(part).data)
        copy.flush()
        return map_file(copy)


def mapped_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Return an array to work in. A large one lies in a file with no name in the disk cache."""
    if (size := math.prod(shape) * np.dtype(dtype).itemsize) <= _MOST_HELD_BYTES:
        return np.zeros(shape, dtype)
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=cache_folder()) as file:
            # Room is taken now, since a full disk would later end the program with no message.
            for first in range(0, size, 2**20):
                file.write(bytes(min(2**20, size - first)))
            file.flush()
            return np.frombuffer(mmap.mmap(file.fileno(), 0), dtype).reshape(shape)
    except OSError as error:
        raise DataError(
            f"{describe_bytes(size)} of working space could not be written in {cache_folder()} "
            f"({error.strerror}). Free some space, or set QUATSEIS_CACHE to another folder."
        ) from None


def mapped(table: Table) -> Table:
    """Return a long table as a mapped one that cannot be changed, if there is room for it."""
    if table.size > _MOST_HELD and table.flags.writeable:  # Else it takes no memory as it is.
        with contextlib.suppress(OSError):
            return cast(Table, map_copy([table]).view(table.dtype).reshape(table.shape))
    return table


def mapped_column(count: int, entries: Callable[[slice], Table]) -> Table:
    """Map a column that is worked out in stretches, and so is never all in memory."""
    if count > _MOST_HELD:
        with contextlib.suppress(OSError):
            kind = entries(slice(0, 1)).dtype
            return cast(Table, map_copy(map(entries, parts_of(count))).view(kind))
    return entries(slice(None))
