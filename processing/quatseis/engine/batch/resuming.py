"""Outputs that outlive a run that is cut short, so that the same command can finish them."""

import contextlib
import io
import json
import os
import shutil
import time
import zipfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from quatseis.errors import CancelledError, InputChangedError, OutputError, ResumeError
from quatseis.formats.outputs import Outputs

_STATE, _RENAMES = "state.npz", "renames.json"
# A run cancelled sooner than this is not worth the files that it would leave behind.
_WORTH_KEEPING_SECONDS = 30.0


class Terminated(KeyboardInterrupt):
    """A signal from outside, such as a scheduler's, which expects the run to be started again."""


class ResumableOutputs(Outputs):
    """`identity` has a text for each thing that must be the same when a run resumes.

    On entering, `saved` is the last checkpoint of an unfinished run, or None. `on_unfinished` is
    as in `RunContext`.
    """

    def __init__(
        self,
        targets: Sequence[Path],
        inputs: Sequence[Path],
        overwrite: bool,
        size: int,
        identity: Mapping[str, str],
        restart: bool,
        on_unfinished: Callable[[Callable[[], None]], None] | None = None,
    ) -> None:
        super().__init__(targets, inputs, overwrite, size)
        self._identity, self._restart = dict(identity), restart
        self._folder = targets[0].with_name(f".{targets[0].name[:120]}.unfinished")
        self._locks: list[filelock.BaseFileLock] = []
        self._started, self._on_unfinished = time.monotonic(), on_unfinished
        self._owned = self._keeps = False
        self.saved: tuple[dict[str, Any], list[np.ndarray]] | None = None

    def temporary(self, target: Path) -> Path:
        return self._folder / f"{self.targets.index(target)}.part"

    def finish_renaming(self) -> list[Path]:
        """Complete a run that ended while it gave its files their names. Return those files."""
        if self._restart or not (self._folder / _RENAMES).is_file():
            return []
        try:
            self._owned = self._keeps = self._lock()
            identity, renames = json.loads((self._folder / _RENAMES).read_bytes())
            self._compare(identity)
            targets = [self._folder.parent / Path(name).name for _, name in renames]
            for (name, _), target in zip(renames, targets, strict=True):
                if (finished := self._folder / Path(name).name).exists():
                    finished.replace(target)
            self._remove_temporaries()
        except (OSError, ValueError) as error:
            raise self._damaged(error) from None
        finally:
            self._unlock()
        return targets

    def checkpoint(self, plain: Mapping[str, Any], arrays: Sequence[np.ndarray]) -> None:
        plain = {**plain, "seconds": self._seconds}
        stream, text = (
            io.BytesIO(),
            json.dumps([self._identity, plain, [target.name for target in self.targets]]),
        )
        np.savez(stream, np.frombuffer(text.encode(), np.uint8), *arrays)
        self._write(_STATE, stream.getvalue())
        self._keeps = True

    @property
    def _seconds(self) -> float:
        """How long the work has taken, with that of the runs which this one resumes."""
        earlier = self.saved[0].get("seconds", 0.0) if self.saved else 0.0
        return float(earlier + time.monotonic() - self._started)

    def abandon(self) -> None:
        """Give up the checkpoint, since running again would not mend the failure."""
        self._keeps = self.saved is not None

    def _write(self, name: str, content: bytes) -> None:
        with (self._folder / "next").open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        (self._folder / "next").replace(self._folder / name)

    def _lock(self) -> bool:
        for target in self.targets:
            lock = filelock.FileLock(
                target.with_name(f".{target.name[:120]}.lock"), thread_local=False
            )
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                raise OutputError(
                    f"Another run is writing {target}. Wait for it, or choose another folder."
                ) from None
            self._locks.append(lock)
        return True

    def _unlock(self) -> None:
        for lock in self._locks:
            with contextlib.suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()
        self._locks = []

    def _prepare(self) -> None:
        self._lock()
        if (self._folder / _STATE).exists() and not self._restart:
            try:
                with np.load(self._folder / _STATE) as stored:
                    text, *arrays = (stored[f"arr_{i}"] for i in range(len(stored.files)))
                identity, plain, names = json.loads(text.tobytes())
            except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
                raise self._damaged(error) from None
            self._compare(identity)
            self.saved, self._keeps = (plain, arrays), True
            self.targets = [self._folder.parent / Path(name).name for name in names]
            self.check()
            self._size -= sum(path.stat().st_size for path in self._folder.iterdir())
        else:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder.mkdir()
        self._owned = True

    def _compare(self, identity: Mapping[str, str]) -> None:
        if changed := [what for what, text in self._identity.items() if identity.get(what) != text]:
            raise ResumeError(
                f"An unfinished run is in {self._folder.parent}, and cannot resume: {changed[0]} "
                "has changed. Run it as it was, or discard it and start again (--restart)."
            )

    def _damaged(self, error: Exception) -> ResumeError:
        return ResumeError(
            f"The unfinished run in {self._folder.parent} cannot be read ({error!s:.80}). Start "
            "again (--restart)."
        )

    def _publish(self) -> None:
        renames = [(self.finished(target).name, target.name) for target in self.written]
        self._write(_RENAMES, json.dumps([self._identity, renames]).encode())
        self._keeps = True
        super()._publish()
        self._unlock()

    def _remove_temporaries(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _clear_up(self, error: BaseException) -> str:
        cancelled = isinstance(error, CancelledError | KeyboardInterrupt) and not isinstance(
            error, Terminated
        )
        is_brief = self._seconds < _WORTH_KEEPING_SECONDS
        is_dropped = cancelled and is_brief and self.saved is None and not self._on_unfinished
        kept = self._keeps and not is_dropped and not isinstance(error, InputChangedError)
        if self._owned and not kept:
            self._remove_temporaries()
        self._unlock()
        if kept and self._on_unfinished:
            self._on_unfinished(self._discard_checkpoint if is_brief else lambda: None)
        return "The same run will resume where it stopped." if kept else "Nothing was written."

    def _discard_checkpoint(self) -> None:
        """One that another run has taken up meanwhile is left to it."""
        with contextlib.suppress(OSError, OutputError):
            try:
                self._lock()
                self._remove_temporaries()
            finally:
                self._unlock()
            for folder in reversed(self._made_folders):
                folder.rmdir()
