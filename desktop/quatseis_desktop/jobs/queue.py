"""Long work, such as exports and data sets, which waits its turn and is not cancelled by more."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from quatseis.engine.batch.log import Entry
from quatseis.engine.jobs.control import Estimate, JobControl, Kept
from quatseis.engine.pool import RunContext
from quatseis.project.recipe import Recipe, Source
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.jobs.orders import Order
from quatseis_desktop.wording import reworded

State = Literal["waiting", "running", "stopped", "failed", "done"]


@dataclass(eq=False)
class QueuedJob:
    """A recipe's run over a source. `work` takes up where it left off when it is run again.

    `key` says what it makes, so that the same work is not queued twice. `run` is its latest run,
    which `work` logs in `entries`. `discard` is set while a checkpoint waits for the next run.
    Its `order` is on disk until it is done or removed. If the recipe has a step that takes the
    whole survey, `estimate` is of that, and `so_far` is what it last published.
    """

    title: str
    work: Callable[[RunContext, "QueuedJob"], Any]
    key: Hashable
    source: Source
    recipe: Recipe
    done: Callable[[Any, "QueuedJob"], object] | None = None
    state: State = "waiting"
    message: str = ""
    run: Job | None = None
    entries: list[Entry] = field(default_factory=list)
    discard: Callable[[], None] | None = None
    order: Order | None = None
    estimate: Estimate | None = None
    so_far: Kept | None = None

    @property
    def is_pending(self) -> bool:
        return self.state in ("waiting", "running")

    @property
    def can_resume(self) -> bool:
        return self.state in ("stopped", "failed")

    @property
    def progress(self) -> float:
        return 1.0 if self.state == "done" else self.run.progress if self.run else 0.0


class JobQueue(QObject):
    """Runs its jobs one at a time, in the order that they came."""

    changed = Signal()
    submitted = Signal(object)
    published = Signal()
    finished = Signal(object)

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane)
        self.lane, self.jobs = lane, list[QueuedJob]()
        self._removed: list[QueuedJob] = []
        lane.idle.connect(self._advance)

    @property
    def pending(self) -> list[QueuedJob]:
        return [job for job in self.jobs if job.is_pending]

    @property
    def running(self) -> QueuedJob | None:
        return next((job for job in self.jobs if job.state == "running"), None)

    def submit(self, job: QueuedJob) -> QueuedJob:
        """An unfinished job that would make the same gives way, with its checkpoint."""
        for old in [each for each in self.jobs if each.key == job.key and each.can_resume]:
            self.remove(old)
        self.jobs.append(job)
        if job.order:
            job.order.save()
        self._advance()
        self.submitted.emit(job)
        return job

    def restore(self, job: QueuedJob) -> bool:
        """List a job of an earlier window as stopped, unless the same is listed already."""
        if listed := self.latest(job.key):
            if job.order and job.order.token != (listed.order and listed.order.token):
                job.order.forget()
            return False
        job.state = "stopped"
        self.jobs.append(job)
        self.changed.emit()
        return True

    def latest(self, key: Hashable) -> QueuedJob | None:
        return next((job for job in reversed(self.jobs) if job.key == key), None)

    def stop(self, job: QueuedJob) -> None:
        if job.state == "running":
            self.lane.cancel()
        if job.is_pending:
            job.state = "stopped"
        self.changed.emit()

    def resume(self, job: QueuedJob) -> None:
        if job.can_resume:
            job.state, job.message = "waiting", ""
            self._advance()

    def remove(self, job: QueuedJob) -> None:
        self.jobs.remove(job)
        self._removed.append(job)
        if job.order:
            job.order.forget()
        self.stop(job)
        self._advance()

    def forget_finished(self) -> None:
        self.jobs = [job for job in self.jobs if job.state != "done"]
        self.changed.emit()

    def close(self) -> None:
        """Stop for good. The orders stay on disk, and the checkpoints that are worth keeping."""
        self.lane.close()
        self._removed, self.jobs = [*self._removed, *self.jobs], []
        self._discard_removed()

    def _discard_removed(self) -> None:
        while self._removed:
            if discard := self._removed.pop().discard:
                discard()

    def _advance(self) -> None:
        if not self.lane.busy:
            self._discard_removed()
            if job := self.running:  # The lane was cancelled from elsewhere.
                job.state = "stopped"
            if following := next(iter(self.pending), None):
                self._start(following)
        self.changed.emit()

    def _start(self, job: QueuedJob) -> None:
        def work(context: RunContext) -> Any:
            def begin(estimate: Estimate) -> None:
                if not (job.estimate and job.estimate.key == estimate.key):
                    job.so_far = None
                job.estimate = estimate
                context.report(estimate.done or 0)

            def publish(published: Kept) -> None:
                job.so_far = published
                self.lane.relay(context, self.published.emit)

            control = JobControl(begin, context.notify, publish)
            discard = partial(setattr, job, "discard")
            return job.work(replace(context, on_unfinished=discard, control=control), job)

        def done(value: object) -> None:
            job.state, job.discard, job.so_far = "done", None, None
            if job.order:
                job.order.forget()
            if job.done:
                job.done(value, job)
            self.finished.emit(job)

        def failed(message: str) -> None:
            job.state, job.message = "failed", reworded(message)
            self.lane.failed.emit(message)

        job.run = Job(job.title, work, done, failed)
        job.state, job.entries = "running", []
        self.lane.submit(job.run)
