"""Long work, such as exports and data sets, which waits its turn and is not cancelled by more."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from quatseis_desktop.jobs.lane import Job, Lane, Work

State = Literal["waiting", "running", "stopped", "failed", "done"]


@dataclass(eq=False)
class QueuedJob:
    """`work` must take up where it left off when it is run again. `run` is its latest run.

    `key` says what it makes, so that the same work is not queued twice.
    """

    title: str
    work: Work
    done: Callable[[Any], object]
    key: Hashable = None
    state: State = "waiting"
    message: str = ""
    run: Job | None = None

    @property
    def is_pending(self) -> bool:
        return self.state in ("waiting", "running")


class JobQueue(QObject):
    """Runs its jobs one at a time, in the order that they came."""

    changed = Signal()

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane)
        self.lane, self.jobs = lane, list[QueuedJob]()
        lane.idle.connect(self._advance)

    def submit(self, job: QueuedJob) -> QueuedJob:
        self.jobs.append(job)
        self._advance()
        return job

    def latest(self, key: Hashable) -> QueuedJob | None:
        return next((job for job in reversed(self.jobs) if job.key == key), None)

    def stop(self, job: QueuedJob) -> None:
        if job.state == "running":
            self.lane.cancel()
        if job.is_pending:
            job.state = "stopped"
        self.changed.emit()

    def resume(self, job: QueuedJob) -> None:
        if job.state in ("stopped", "failed"):
            job.state, job.message = "waiting", ""
            self._advance()

    def remove(self, job: QueuedJob) -> None:
        self.stop(job)
        self.jobs.remove(job)
        self.changed.emit()

    def _advance(self) -> None:
        if not self.lane.busy:
            for job in self.jobs:  # The lane was cancelled from elsewhere.
                job.state = "stopped" if job.state == "running" else job.state
            if following := next((job for job in self.jobs if job.state == "waiting"), None):
                self._start(following)
        self.changed.emit()

    def _start(self, job: QueuedJob) -> None:
        def done(value: object) -> None:
            job.state = "done"
            job.done(value)

        def failed(message: str) -> None:
            job.state, job.message = "failed", message
            self.lane.failed.emit(message)

        job.state, job.run = "running", Job(job.title, job.work, done, failed)
        self.lane.submit(job.run)
