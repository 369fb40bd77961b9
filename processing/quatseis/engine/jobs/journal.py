"""Keeps the values of a pass over the gathers as they come, so that a killed pass can go on."""

import contextlib
import pickle
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from quatseis.context import Value

# A value's place in the pass, its size and its checksum.
_HEAD = struct.Struct("<QQI")


def journaled(path: Path, values_from: Callable[[int], Iterable[Value]]) -> Iterator[Value]:
    """Yield the values that are whole in the file, and then the rest, adding those to it."""
    first = end = 0
    with path.open("ab+", buffering=0) as stream:
        length = stream.tell()
        stream.seek(0)
        while end + _HEAD.size <= length:
            index, size, checksum = _HEAD.unpack(stream.read(_HEAD.size))
            content = stream.read(min(size, length))
            if index != first or not content or zlib.crc32(content) != checksum:
                break
            yield pickle.loads(content)
            first, end = first + 1, stream.tell()
        stream.truncate(end)
        for index, value in enumerate(values_from(first), first):
            content = pickle.dumps(value)
            with contextlib.suppress(OSError):  # On a full disk, the pass only cannot resume.
                stream.write(_HEAD.pack(index, len(content), zlib.crc32(content)) + content)
            yield value
