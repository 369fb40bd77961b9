"""The step in view that runs as a job: what it costs, how it stands, and what it has published."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject

from quatseis.engine.data_sets import open_source
from quatseis.engine.flow import run_flow
from quatseis.engine.jobs.control import Estimate, JobControl, Kept
from quatseis.engine.jobs.results import identities_of, job_key, keep_result
from quatseis.engine.pool import RunContext
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import SurveyMethod
from quatseis.project.recipe import Recipe, Source
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.jobs.orders import Order
from quatseis_desktop.jobs.queue import JobQueue, QueuedJob
from quatseis_desktop.jobs.waiting import NotRunError, only_if_quick
from quatseis_desktop.state.flow_state import FlowState


@dataclass(frozen=True)
class Awaited:
    """A job whose result the view lacks. Its step is the last of the `recipe`.

    `plan` is the key of the plan that lacked it.
    """

    key: str
    recipe: Recipe
    estimate: Estimate | None
    plan: Hashable


def _queue_key(source: Source, recipe: Recipe) -> Hashable:
    return "step", source.signature, *identities_of(recipe)


def step_job(order: Order, survey: Survey | None = None) -> QueuedJob:
    """Return the job that puts a step's result in the disk cache. Its `survey` may be open."""

    def work(context: RunContext, _: QueuedJob) -> None:
        opened = survey or open_source(order.source, context.part(0, 0))
        first = opened.load(0, context.notify).gather
        run_flow(first, order.recipe, replace(context, survey=opened), lenient=True)

    key = _queue_key(order.source, order.recipe)
    return QueuedJob(order.name, work, key, order.source, order.recipe, order=order)


class StepJobs(QObject):
    """`refresh` is called when the view should be computed again, with what a job has given."""

    def __init__(self, flow: FlowState, queue: JobQueue, refresh: Callable[[], None]) -> None:
        super().__init__(flow)
        self._flow, self._queue, self._refresh = flow, queue, refresh
        self.keeping = Lane(self, interrupt=False)
        self.awaited: Awaited | None = None
        self._seen: object = None
        self._asked_early: Hashable = None
        queue.changed.connect(self._follow_queue)
        queue.published.connect(self._follow_queue)

    @property
    def control(self) -> JobControl:
        """For a preview: it takes what queued jobs have published, and starts only quick ones."""
        begun = {job.estimate.key: job for job in self._unfinished if job.estimate}

        def on_start(estimate: Estimate) -> None:
            if estimate.key in begun:
                raise NotRunError(estimate)
            only_if_quick(estimate)

        so_far = {key: job.so_far for key, job in begun.items() if job.so_far}
        return JobControl(on_start, stand_ins=so_far)

    @property
    def _unfinished(self) -> list[QueuedJob]:
        return [job for job in self._queue.jobs if job.state != "done"]

    def wait_for(self, key: str, estimate: Estimate | None = None) -> None:
        """Take note of the job that the latest preview lacked. No key means that it lacked none."""
        self.awaited, survey = None, self._flow.survey
        plan = self._flow.plan if key else None
        for recipe in (plan.before.recipe, plan.after.recipe) if plan and survey else ():
            for count, step in enumerate(recipe.steps, 1):
                part = recipe.but(steps=recipe.steps[:count])
                is_job = step.enabled and isinstance(step.declaration, SurveyMethod)
                if is_job and survey and job_key(survey, identities_of(part)) == key:
                    self.awaited = Awaited(key, part, estimate, self._flow.plan.key)
        asked, self._asked_early = self._asked_early, None
        if self.awaited and self.awaited.plan == asked:
            self.run()

    @property
    def job(self) -> QueuedJob | None:
        """The queued job that gives what is awaited, which may be an export."""
        if not (awaited := self.awaited):
            return None
        own = _queue_key(self._flow.document.project.source, awaited.recipe)
        giving = [
            job
            for job in self._unfinished
            if job.key == own or (job.estimate and job.estimate.key == awaited.key)
        ]
        return min(giving, key=lambda job: not job.is_pending, default=None)

    @property
    def is_growing(self) -> bool:
        """Whether the scene shows what a running job has published."""
        return self._flow.iterating and (job := self.job) is not None and job.state == "running"

    @property
    def reason(self) -> str:
        """Why the picture is not the step's result, unless it is that result as it grows."""
        if self.awaited is None:
            return ""
        job, title = self.job, self.awaited.recipe.steps[-1].declaration.title
        if job is None:
            return f"{title} has not been run with these settings."
        return {
            "running": "" if self.awaited.estimate is None else f"{title} is running…",
            "waiting": f"{title} waits its turn under Jobs.",
            "stopped": f"{title} was stopped before its end.",
            "failed": job.message,
        }[job.state]

    def run_once_known(self) -> None:
        """Queue the job that the flow now has, should its preview find it too long to start."""
        self._asked_early = self._flow.plan.key

    def run(self) -> None:
        """Queue the job, or resume it. It replaces one of the same flow with other settings."""
        awaited, source = self.awaited, self._flow.document.project.source
        if awaited and awaited.plan != self._flow.plan.key:
            self.run_once_known()  # The click has just entered a value, whose cost is to come.
        elif job := self.job:
            self._queue.resume(job)
        elif awaited:
            methods = [step.method for step in awaited.recipe.active]
            for old in self._unfinished:
                is_alike = (old.source, [s.method for s in old.recipe.active]) == (source, methods)
                if is_alike and old.order and old.order.kind == "step":
                    self._queue.remove(old)
            name = awaited.recipe.steps[-1].declaration.title
            order = Order(kind="step", name=name, source=source, recipe=awaited.recipe)
            # A derived data set may leave the cache while the job waits.
            self._queue.submit(step_job(order, None if source.parent else self._flow.survey))

    def cancel(self) -> None:
        if job := self.job:
            self._queue.stop(job)

    @property
    def _keepable(self) -> tuple[Kept, Recipe] | None:
        """What the job last published, with the recipe that would end there."""
        job, awaited = self.job, self.awaited
        if not (awaited and job and job.so_far and job.order and job.order.kind == "step"):
            return None
        *earlier, step = steps = awaited.recipe.steps
        stopped = step.stopped_with(job.so_far[0].extras)
        if stopped is None or self._flow.document.project.steps[: len(steps)] != steps:
            return None
        return job.so_far, awaited.recipe.but(steps=(*earlier, stopped))

    @property
    def can_keep(self) -> bool:
        return self._keepable is not None and not self.keeping.busy

    def stop_and_keep(self) -> None:
        """The step records where it stopped, so the result is the same if it is ever made again."""
        found, job, awaited, survey = self._keepable, self.job, self.awaited, self._flow.survey
        if not (found and job and awaited and survey):
            return
        (result, recipe), document, steps = found, self._flow.document, awaited.recipe.steps

        def kept(_: None) -> None:
            if document.project.steps[: len(steps)] == steps:
                document.replace_step("Stop and keep", recipe.steps[-1], index=len(steps) - 1)
            if job in self._queue.jobs:
                self._queue.remove(job)

        self._queue.stop(job)
        self.keeping.submit(
            Job("Keeping", lambda context: keep_result(survey, recipe, result, context), kept)
        )

    def _follow_queue(self) -> None:
        job = self.job
        seen, self._seen = self._seen, job and (job, job.state, job.so_far)
        is_over = job is None and not self._queue.running  # An export may have computed it unseen.
        if self.awaited and (seen != self._seen or is_over):
            self._refresh()
