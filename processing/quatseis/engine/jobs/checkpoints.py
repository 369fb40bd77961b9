"""The state of an unfinished job, as named arrays in one file."""

import contextlib
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Notify
from quatseis.data.result import Extras
from quatseis.formats.mapped import mapped_zeros, parts_of
from quatseis.framework.jobs import Pace

_STATE, _DONE = "state.npz", "share done"
_UNREADABLE = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile


class Checkpoints:
    """Each replaces the last only once it is whole, so a kill at any moment leaves one."""

    def __init__(self, folder: Path, notify: Notify) -> None:
        self._path, self._notify, self._pace = folder / _STATE, notify, Pace()
        self._next = self._path.with_suffix(".next")

    @property
    def done(self) -> float | None:
        """The share of the work that the last one holds, or None if there is none."""
        with contextlib.suppress(*_UNREADABLE), self._path.open("rb") as stream:
            return float(np.load(stream)[_DONE])
        return None

    def load(self) -> Extras | None:
        if not self._path.exists():
            return None
        try:
            with zipfile.ZipFile(self._path) as stored:
                names = {name.removesuffix(".npy") for name in stored.namelist()} - {_DONE}
                return {name: _read(stored, name) for name in sorted(names)}
        except _UNREADABLE:
            self._notify("The checkpoint of an earlier run was damaged, so it started again.")
            return None

    def offer(self, state: Extras, done: float) -> None:
        """Write the state if one is due. The run goes on if it cannot be written."""
        self._pace.offer(lambda: self._write(state, done))

    def _write(self, state: Extras, done: float) -> None:
        try:
            with self._next.open("wb") as stream:
                np.savez(stream, allow_pickle=False, **state, **{_DONE: np.array(done)})
                stream.flush()
                os.fsync(stream.fileno())
            self._next.replace(self._path)
        except OSError as error:
            self._next.unlink(missing_ok=True)
            self._notify(
                f"A checkpoint could not be written in {self._path.parent.parent} "
                f"({error.strerror}). Free some space, or set QUATSEIS_CACHE to another folder."
            )

    def discard(self) -> None:
        for path in (self._path, self._next):
            path.unlink(missing_ok=True)


def _read(stored: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """Read an array in parts, since a job's state may be larger than memory."""
    with stored.open(f"{name}.npy") as stream:
        np.lib.format.read_magic(stream)
        shape, is_transposed, dtype = np.lib.format.read_array_header_1_0(stream)
        array = mapped_zeros(shape[::-1] if is_transposed else shape, dtype)
        for part in (array.reshape(-1)[each] for each in parts_of(array.size)):
            part[:] = np.frombuffer(stream.read(part.nbytes), dtype, part.size)
    return array.T if is_transposed else array
