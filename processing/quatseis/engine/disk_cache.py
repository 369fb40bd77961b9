"""Folders of computed files, kept between runs. Any of them may be deleted at any time."""

import contextlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock

from quatseis.context import Context
from quatseis.data.limits import describe_bytes
from quatseis.errors import OutputError, ParameterError, UnevenResultError
from quatseis.formats.cache_folder import MANIFEST
from quatseis.formats.cache_folder import cache_folder as cache_folder
from quatseis.formats.cache_folder import entry_folder as entry_folder
from quatseis.formats.cache_folder import look_up as look_up
from quatseis.formats.cache_folder import use as use
from quatseis.formats.stamps import settled_stamp

_USUAL_LIMIT_GB = "20"
_POLL_SECONDS = 0.1
_SPARED_BYTES = 2**29  # Saving a project must not fail because the cache took the last of the disk.

Build = Callable[[Path], tuple[Sequence[Path], dict[str, Any]]]
"""Writes in a folder, and returns the files with anything that should be kept about them."""


def _limit_bytes() -> float:
    text = os.environ.get("QUATSEIS_CACHE_GB") or _USUAL_LIMIT_GB
    try:
        return float(text) * 1e9
    except ValueError:
        raise ParameterError(
            f"QUATSEIS_CACHE_GB={text:.30} is not a number. Give the cache's limit, such as 20."
        ) from None


def fetch(key: str, build: Build, context: Context, what: str = "A data set") -> dict[str, Any]:
    """Return what was kept with an entry, after building it if need be."""
    folder = entry_folder(key)
    if (facts := look_up(key)) is not None:
        use(key)
        return facts
    try:
        with _locked(folder, context):
            if (facts := look_up(key)) is not None:  # Another run has just built it.
                return facts
            if (folder / MANIFEST).exists():
                shutil.rmtree(folder)
            folder.mkdir(exist_ok=True)
            files, facts = build(folder)
            stamps = {path.name: stamp.lasting for path in files if (stamp := settled_stamp(path))}
            (folder / MANIFEST).write_text(json.dumps([stamps, facts]))
            _trim(spared=folder)
            return facts
    except UnevenResultError:
        raise
    except (OSError, OutputError) as error:
        raise OutputError(
            f"{what} cannot be kept in {cache_folder()}: {str(error).rstrip('.')}. The project "
            "is unharmed. Free some space, or set QUATSEIS_CACHE to another folder."
        ) from None


def lack_of_room(size: float) -> str:
    """Return why an entry of so many bytes does not fit, with the remedy, or "" if it does."""
    if size > _limit_bytes():
        return f"The cache is limited to {_limit_bytes() / 1e9:g} GB. Raise QUATSEIS_CACHE_GB."
    folder = cache_folder().absolute()
    free = shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free
    if size + _SPARED_BYTES > free:
        return (
            f"The disk of {folder} has {describe_bytes(free)} free. Free some space, or set "
            "QUATSEIS_CACHE to another folder."
        )
    return ""


def _lock_of(folder: Path) -> filelock.BaseFileLock:
    return filelock.FileLock(folder.with_suffix(".lock"))


@contextlib.contextmanager
def _locked(folder: Path, context: Context) -> Iterator[None]:
    folder.parent.mkdir(parents=True, exist_ok=True)
    lock = _lock_of(folder)
    while not lock.is_locked:
        context.check()
        with contextlib.suppress(filelock.Timeout):
            lock.acquire(timeout=_POLL_SECONDS)
    try:
        yield
    finally:
        lock.release()


def _entries() -> list[tuple[Path, int]]:
    """Return each entry with its size, the least recently used first."""
    found = []
    for folder in cache_folder().glob("set-*/"):
        with contextlib.suppress(OSError):  # Another run may be removing it.
            size = sum(path.stat().st_size for path in folder.rglob("*"))
            found.append((folder.stat().st_mtime_ns, folder, size))
    return [(folder, size) for _, folder, size in sorted(found)]


def used_bytes() -> int:
    return sum(size for _, size in _entries())


def _remove(folder: Path) -> bool:
    """Remove an entry unless it is being built, and return whether that was done."""
    try:
        with _lock_of(folder).acquire(blocking=False):
            shutil.rmtree(folder)
    except (filelock.Timeout, OSError):
        return False
    return True


def remove(key: str) -> None:
    if entry_folder(key).exists():
        _remove(entry_folder(key))


def _trim(spared: Path) -> None:
    entries = _entries()
    excess = sum(size for _, size in entries) - _limit_bytes()
    for folder, size in entries:
        if excess > 0 and folder != spared and _remove(folder):
            excess -= size


def clear() -> None:
    for folder, _ in _entries():
        _remove(folder)
