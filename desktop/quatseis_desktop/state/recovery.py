"""Autosave: a copy of unsaved work that outlives a crash."""

import secrets
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from quatseis.formats.outputs import write_atomically
from quatseis.project.horizon_files import HorizonFiles
from quatseis.project.model import Project
from quatseis.project.storage import PROJECT_SUFFIX, save_project
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.settings import user_folder

_DELAY_MS = 3000


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # A lock is stale only when its process has gone.
    return lock


def origin_of(copy: Path) -> Path | None:
    """Return the project that a copy belongs to, if it was ever saved."""
    note = copy.with_suffix(".origin")
    text = note.read_text("utf-8", "surrogateescape") if note.exists() else ""
    return Path(text) if text else None


def discard(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".origin")):
        path.unlink(missing_ok=True)
    HorizonFiles(copy).remove_others()


def abandoned_copies() -> list[Path]:
    """Copies whose window is gone, the newest first."""
    copies = [
        copy
        for copy in user_folder("recovery").glob(f"*{PROJECT_SUFFIX}")
        if _lock_of(copy).tryLock(0)
    ]
    return sorted(copies, key=lambda copy: -copy.stat().st_mtime)


class Autosave(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.copy = user_folder("recovery") / (secrets.token_hex(8) + PROJECT_SUFFIX)
        self._lock = _lock_of(self.copy)
        self.lane = Lane(self, interrupt=False)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._save_later)
        document.edited.connect(lambda: self.timer.isActive() or self.timer.start())

    def _save_later(self) -> None:
        project, path = self._unsaved, self._document.path
        self.lane.submit(Job("Autosave", lambda _: self._save(project, path), lambda _: None))

    @property
    def _unsaved(self) -> Project | None:
        return self._document.project if self._document.modified else None

    def _save(self, project: Project | None, path: Path | None) -> None:
        if project is None:
            discard(self.copy)
            return
        write_atomically(
            self.copy.with_suffix(".origin"), str(path or "").encode("utf-8", "surrogateescape")
        )
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        save_project(project, self.copy)

    def close(self, keep: bool) -> None:
        self.timer.stop()
        self.lane.close()
        self._save(self._unsaved if keep else None, self._document.path)
        self._lock.unlock()
