"""Files that appear all together and complete, or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Self

from quatseis.data.limits import describe_bytes
from quatseis.errors import CancelledError, InputChangedError, OutputError

_NOTHING = "Nothing was written."


class Outputs:
    """A context in which to write `temporary(target)`; leaving it normally renames them all."""

    def __init__(
        self,
        targets: Sequence[Path],
        inputs: Sequence[Path] = (),
        overwrite: bool = False,
        size: int = 0,
    ) -> None:
        self.targets = list(targets)
        self._inputs, self._overwrite, self._size = inputs, overwrite, size
        self._token = secrets.token_hex(4)
        self._made_folders: list[Path] = []
        self._added: set[Path] = set()
        # Targets whose finished content is in their scratch file.
        self.reordered: set[Path] = set()
        # Targets that turned out to have nothing to hold.
        self.left_out: set[Path] = set()

    @property
    def written(self) -> list[Path]:
        return [target for target in self.targets if target not in self.left_out]

    def add(self, target: Path) -> Path:
        """Take on a file beside the others, if it is new. Return where to write it."""
        if target not in self.targets or target in self._added:
            self.targets.append(target)
            self.check()
        self._added.add(target)
        return self.temporary(target)

    def temporary(self, target: Path) -> Path:
        return target.with_name(
            f".{target.name[:40]}.{self._token}{self.targets.index(target)}.part"
        )

    def scratch(self, target: Path) -> Path:
        return self.temporary(target).with_suffix(".more")

    def finished(self, target: Path) -> Path:
        return self.scratch(target) if target in self.reordered else self.temporary(target)

    def __enter__(self) -> Self:
        try:
            self.check()
            for target in self.targets:
                for folder in reversed([p for p in target.absolute().parents if not p.exists()]):
                    folder.mkdir(exist_ok=True)
                    self._made_folders.append(folder)
            self._prepare()
            free = shutil.disk_usage(self.targets[0].parent).free
            if self._size > free:
                raise OutputError(
                    f"The output needs {describe_bytes(self._size)}, and the disk has "
                    f"{describe_bytes(free)} free. Free some space, or choose another folder."
                )
        except (OSError, OutputError) as error:
            self._discard(error)
            raise
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if error is not None:
            self._discard(error)
            return
        try:
            for target in self.written:
                with self.finished(target).open("rb+") as stream:
                    os.fsync(stream.fileno())  # A full disk may show only now.
            self.check()
            self._publish()
        except BaseException as failure:
            self._discard(failure)
            raise

    def _prepare(self) -> None:
        """Called once the folders exist."""

    def _publish(self) -> None:
        for target in self.written:
            self.finished(target).replace(target)
        self._remove_temporaries()

    def _remove_temporaries(self) -> None:
        for target in self.targets:
            for path in (self.temporary(target), self.scratch(target)):
                with contextlib.suppress(OSError):
                    path.unlink()

    def _clear_up(self, error: BaseException) -> str:
        """Return what became of the work."""
        self._remove_temporaries()
        return _NOTHING

    def check(self) -> None:
        names = [str(target).casefold() for target in self.targets]
        for target, name in zip(self.targets, names, strict=True):
            if names.count(name) > 1:
                raise OutputError(
                    f"Two outputs would both be named {target.name}. Give each a name of its own."
                )
            if target.exists() and any(p.exists() and target.samefile(p) for p in self._inputs):
                raise OutputError(
                    f"{target} is an input, and is never replaced. Choose another folder or name."
                )
        for target in self.targets:
            if target.is_dir() or (target.exists() and not target.is_file()):
                raise OutputError(f"{target} is a folder or a device. Choose another name.")
            if target.exists() and not self._overwrite:
                raise OutputError(
                    f"{target} already exists. Choose another folder, or allow overwriting "
                    "(--overwrite)."
                )

    def _discard(self, error: BaseException) -> None:
        fate = self._clear_up(error)
        if isinstance(error, CancelledError | KeyboardInterrupt):
            error.add_note(fate)
        for folder in reversed(self._made_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()
        if isinstance(error, InputChangedError):
            raise InputChangedError(f"{error} {fate}") from None
        if isinstance(error, OSError):
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            raise OutputError(
                f"Cannot write in {self.targets[0].parent}: {error.strerror or error}. {fate} "
                f"{'Free some space, or choose' if full else 'Choose'} another folder."
            ) from None


def check_ahead(target: Path, inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse now a file that could not be written after a long run."""
    Outputs([target], inputs, overwrite).check()
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OutputError(
            f"{target} cannot be written: {error.strerror}. Choose another folder."
        ) from None


def fate_after(cancellation: BaseException) -> str:
    """Return what became of the outputs that were being written."""
    return " ".join(getattr(cancellation, "__notes__", ())) or _NOTHING


def write_atomically(
    target: Path, content: bytes, inputs: Sequence[Path] = (), overwrite: bool = True
) -> None:
    with Outputs([target], inputs, overwrite) as outputs:
        outputs.temporary(target).write_bytes(content)
