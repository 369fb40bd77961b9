"""Tells whether a file is still the one that was read."""

import hashlib
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from quatseis.data.limits import MAX_COMPONENTS
from quatseis.errors import DataError, InputChangedError

_HASHED_BLOCKS, _HASHED_BLOCK_BYTES = 256, 2**14
_HASHED_BLOCKS_OF_A_SHOT = 4
# The file system's clock advances in ticks, of this length at most on Linux.
_TICK_SECONDS = 0.01


class Stamp(NamedTuple):
    """What the file system says of a file, which any write to it or over it alters.

    A copy can keep the size and `modified_ns` of the file that it replaces, but not `changed_ns`.
    """

    size: int
    modified_ns: int
    changed_ns: int
    inode: int

    @property
    def lasting(self) -> tuple[int, ...]:
        """What can be stored, since some file systems number their inodes anew at each mount."""
        return self.size, self.modified_ns, self.changed_ns


def stamp_of(path: Path) -> Stamp | None:
    """Return the file's present stamp, or None if the file is not there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def settled_stamp(path: Path) -> Stamp | None:
    """Return the stamp once its tick is over, since a write within that would leave no mark."""
    stamp = stamp_of(path)
    if stamp and abs(time.time() - stamp.changed_ns / 1e9) < _TICK_SECONDS:
        time.sleep(_TICK_SECONDS)
    return stamp


def check_unchanged(path: Path, stamp: Stamp | None) -> None:
    """Raise unless the file still has the stamp that it had before it was read."""
    present = stamp_of(path)
    if present == stamp:
        return
    if present is None:
        raise DataError(f"{path} can no longer be read: it is gone. Put it back and open it again.")
    raise InputChangedError(
        f"{path.name} has changed since it was opened, so old and new data would be mixed. "
        "Open it again, or repeat the command, once nothing is writing to it."
    )


@contextmanager
def reading(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Open a data file for the first time, and give its size too."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DataError(f"{path} is not a file. Name the seismic files themselves.")
        if not status.st_size:
            raise DataError(f"{path.name} is empty. Check that it was copied completely.")
        with path.open("rb", buffering=0) as stream:
            yield stream, status.st_size
    except FileNotFoundError:
        raise DataError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise DataError(
            f"{path} cannot be read: {error.strerror}. Check its permissions and disk."
        ) from None


@contextmanager
def reading_again(path: Path, stamp: Stamp | None) -> Iterator[BinaryIO]:
    """Open a file that was indexed, and check afterwards that it is still the same."""
    try:
        with path.open("rb", buffering=0) as stream:
            yield stream
    except OSError as error:
        raise DataError(f"{path} can no longer be read: {error.strerror}. Open it again.") from None
    check_unchanged(path, stamp)


def fingerprint(path: Path, among: int = 1) -> str:
    """Return the size, and a hash of the whole file up to 4 MiB or of that much spread over it.

    Unlike a stamp, it is the same for a copy, and can miss a small edit in a large file.
    A file that is `among` the many shots of a survey gives 64 KiB.
    """
    try:
        size, digest = path.stat().st_size, hashlib.sha256()
        blocks = _HASHED_BLOCKS if among <= MAX_COMPONENTS else _HASHED_BLOCKS_OF_A_SHOT
        spacing = max(_HASHED_BLOCK_BYTES, size // blocks)
        with path.open("rb", buffering=0) as stream:
            for offset in range(0, size, spacing):
                stream.seek(offset)
                digest.update(stream.read(_HASHED_BLOCK_BYTES))
    except OSError:
        return ""
    return f"{size}:{digest.hexdigest()[:32]}"
