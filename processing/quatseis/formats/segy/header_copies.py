"""Copies of a large file's trace headers, which are mapped and so take no memory."""

import hashlib
from pathlib import Path
from typing import Any, BinaryIO

from quatseis.data.arrays import Bytes
from quatseis.data.headers import HEADER_BYTES
from quatseis.formats.cache_folder import look_up, use
from quatseis.formats.mapped import map_copy, map_file
from quatseis.formats.segy.trace_layout import Frame, mapped_records
from quatseis.formats.stamps import Stamp

FILE = "headers"
_HELD_BYTES = 64 * 2**20


def are_many(frame: Frame) -> bool:
    return frame.offsets is None and frame.count * HEADER_BYTES > _HELD_BYTES


def entry_of(path: Path, stamp: Stamp | None, frame: Frame) -> tuple[str, dict[str, Any]]:
    """Return the key under which the disk cache keeps a copy, and all that it depends on."""
    key = hashlib.sha256(b"headers " + bytes(path.resolve())).hexdigest()[:32]
    place = [frame.start, frame.stride, frame.count]
    return key, {"version": 1, "file": list(stamp.lasting if stamp else ()), "traces": place}


def mapped_headers(path: Path, stamp: Stamp | None, stream: BinaryIO, frame: Frame) -> Bytes | None:
    """Return the copy that was kept, or else a new one in a file with no name.

    Return None if the headers are few, or if there is no room for the copy.
    """
    if not are_many(frame):
        return None
    key, origin = entry_of(path, stamp, frame)
    try:
        if look_up(key) == origin:
            with (use(key) / FILE).open("rb") as kept:
                return map_file(kept).reshape(-1, HEADER_BYTES)
        runs = mapped_records(stream, frame, 0, frame.count)
        return map_copy(records[:, :HEADER_BYTES] for _, records in runs).reshape(-1, HEADER_BYTES)
    except OSError:
        return None
