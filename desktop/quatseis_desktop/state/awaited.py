"""The derived data sets that the view needs, and the jobs that make them."""

from collections.abc import Hashable, Mapping
from typing import Literal

from quatseis.engine.data_sets import files_of, is_ready
from quatseis.engine.jobs.results import identities_of
from quatseis.engine.pool import RunContext
from quatseis.project.model import Project
from quatseis.project.recipe import Source
from quatseis_desktop.jobs.orders import Order
from quatseis_desktop.jobs.queue import JobQueue, QueuedJob

Readiness = Literal["", "missing", "computing", "not computed"]


def _key(source: Source) -> Hashable:
    return "data set", source.origin


def data_set_job(order: Order) -> QueuedJob:
    """Return the job that computes a derived data set."""

    def work(context: RunContext, job: QueuedJob) -> None:
        files_of(source, context, job.entries.append)

    source, title = order.source, f"Computing {order.name}"
    assert source.parent is not None
    return QueuedJob(title, work, _key(source), source.parent, source.recipe, order=order)


class AwaitedSets:
    """A data set is queued when it comes to be needed. If the user stops it, it stays stopped."""

    def __init__(self, jobs: JobQueue) -> None:
        self._jobs = jobs
        self._awaited: dict[Hashable, QueuedJob] = {}

    def __bool__(self) -> bool:
        return bool(self._awaited)

    def readiness(self, source: Source) -> Readiness:
        """Return what keeps a data set from being opened, if anything does."""
        if not all(path.exists() for path in source.files):
            return "missing"
        if is_ready(source):
            return ""
        job = self._jobs.latest(_key(source))
        return "computing" if job and job.is_pending else "not computed"

    def compute(self, name: str, source: Source) -> QueuedJob:
        """Queue the job that makes a derived data set, or resume it."""
        job = self._jobs.latest(_key(source))
        if job is None or job.state == "done":
            return self._jobs.submit(data_set_job(Order(kind="data set", name=name, source=source)))
        self._jobs.resume(job)
        return job

    def fill_from(self, job: QueuedJob, project: Project) -> None:
        """Queue the data sets that are a finished step's result. They need only be written."""
        if not (job.order and job.order.kind == "step"):
            return
        made = job.source.signature, identities_of(job.recipe)
        for name in project.names:
            source = project.source_of(name)
            own = source.parent and (source.parent.signature, identities_of(source.recipe))
            if own == made and not is_ready(source):
                self.compute(name, source)

    def wait_for(self, needed: Mapping[str, Source]) -> str:
        """Queue those that are not ready. Return what to tell the user, or "" if all are."""
        earlier, self._awaited = self._awaited, {}
        awaited, reasons = dict[Hashable, QueuedJob](), []
        for name, source in needed.items():
            key = _key(source)
            if key in earlier:
                awaited[key] = self._jobs.latest(key) or earlier[key]
            if not is_ready(source):
                awaited[key] = job = awaited.get(key) or self.compute(name, source)
                reasons.append(_reason(name, job))
        self._awaited = awaited if reasons else {}
        return reasons[0] if reasons else ""


def _reason(name: str, job: QueuedJob) -> str:
    remedy = "choose Compute in its menu under Data."
    return {
        "running": f"Computing {name}…",
        "waiting": f"{name} waits its turn under Jobs.",
        "stopped": f"{name} is not computed. To go on, {remedy}",
        "failed": job.message,
        "done": f"{name} did not stay in the disk cache. Raise QUATSEIS_CACHE_GB, or {remedy}",
    }[job.state]
