"""Keeps the survey, the gather and the results in step with the document."""

import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from quatseis.data.boxes import Box, contains
from quatseis.data.gather import Gather
from quatseis.data.limits import memory_budget
from quatseis.engine.cache import Cache
from quatseis.engine.data_sets import files_of, is_ready, open_source
from quatseis.engine.flow import FlowResult, automatic_values, keep_unfinished, warm_up
from quatseis.engine.pool import RunContext
from quatseis.engine.preview import Plan, Preview, compute_preview, unprocessed
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import NoPicksError
from quatseis.figures.composing import boxes_in_view, compose_scene
from quatseis.figures.display import display_of
from quatseis.figures.scene import Scene
from quatseis.formats.survey import Survey
from quatseis.framework.wrappers import IterativeParameters
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Source, Step
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.jobs.queue import JobQueue, QueuedJob
from quatseis_desktop.state.document import Document

_LEAST_CACHE_BYTES = 192 * 2**20
_GATHERS_CACHED = 10
# Past this, the selected window is shown before the rest of the visible area.
_SLOW_SECONDS = 0.5
_PUBLISH_SECONDS = 0.15


@dataclass(frozen=True, eq=False)
class _Results:
    """`key` is that of the plan when it was asked for."""

    key: Hashable
    preview: Preview
    is_finished: bool = True


class Session(QObject):
    """`scene` is what to draw. While `stale`, its results are not yet those of the document.

    `gather` is the one in view, as it was read. `lacks_picks` is the active step whose `problem`
    is that it has no first breaks.
    """

    scene_changed = Signal()
    announced = Signal(str)
    noticed = Signal(str)
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.cache = document, Cache(_LEAST_CACHE_BYTES)
        self.survey: Survey | None = None
        self.gather: Gather | None = None
        self.scene: Scene | None = None
        self.stale, self.problem = False, ""
        self.lacks_picks: int | None = None
        self.trial: Recipe | None = None
        lanes = [Lane(self, self.cache) for _ in range(5)]
        self.reading, self.filtering, self.sweeping, self.writing, self._background = lanes
        for lane in lanes:
            lane.noticed.connect(self.noticed)
            lane.failed.connect(self.failed)
        self.jobs = JobQueue(self.writing)
        self._pictures = Cache(_LEAST_CACHE_BYTES // 3)
        self._source: Source | None = None
        self._asked_gather: int | None = None
        self._results: _Results | None = None
        self._asked: tuple[Hashable, Box] | None = None
        self._is_waiting = False
        self._seconds = 0.0
        document.changed.connect(self._follow)
        self.jobs.changed.connect(self._follow_jobs)

    def warm_up(self) -> None:
        self._background.submit(
            Job("Preparing the filters", partial(warm_up, "qssa"), lambda _: None)
        )

    def adopt(self, survey: Survey | None, project: Project) -> None:
        """Take a survey that is open already, just before the document takes its project.

        With none, the data set in view is opened when it is ready.
        """
        self.survey, self._source = survey, project.source if survey is not None else None
        self._asked_gather = self.gather = self._results = self._asked = self.trial = None
        for lane in (self.reading, self.filtering, self.sweeping):
            lane.cancel()
        self.cache.clear()
        self._pictures.clear()
        self.scene, self.stale, self.problem = None, False, ""
        self.scene_changed.emit()

    def compute(self, name: str, source: Source) -> QueuedJob:
        """Queue the job that makes a derived data set, unless it is there or has been stopped."""
        job = self.jobs.latest(key := ("data set", source.origin))
        if job is None or job.state == "done":
            work = partial(files_of, source)
            job = self.jobs.submit(QueuedJob(f"Computing {name}", work, lambda _: None, key))
        return job

    def show_trial(self, recipe: Recipe | None) -> None:
        """Show a recipe in place of the flow, without editing the project."""
        if recipe != self.trial:
            self.trial = recipe
            self._follow()

    def apply(self) -> None:
        """Compute the whole gather."""
        if self.gather is not None and (plan := self.plan).computes and self._has(plan.needs):
            self._request(plan, [self.gather.whole], "Filtering the whole gather")
            self._follow()

    def cancel(self) -> None:
        if self.filtering.job and self.stale:
            self.problem = "Cancelled. Press Apply to run it."
        for lane in (self.reading, self.filtering, self.sweeping):
            lane.cancel()
        if self.document.is_open:
            self._follow()

    @property
    def plan(self) -> Plan:
        return Plan.of(self.document.project, self.trial)

    @property
    def iterating(self) -> bool:
        """Whether the scene shows an unfinished result of the flow as it now stands."""
        results = self._results
        return bool(results and not results.is_finished and results.key == self.plan.key)

    @property
    def can_keep(self) -> bool:
        steps = self.document.project.recipe.active if self.iterating else []
        is_live = bool(steps) and self.plan.after.recipe.active == steps
        return is_live and issubclass(steps[-1].declaration.parameters, IterativeParameters)

    def stop_and_keep(self) -> None:
        """End the iteration where it is. The step records that, so an export does the same."""
        so_far = self._results.preview.flow if self._results and self.can_keep else None
        if so_far is None:
            return
        project = self.document.project
        index = max(i for i, step in enumerate(project.steps) if step.enabled)
        steps = list(project.steps)
        steps[index] = steps[index].set(IterativeParameters.stopping_at(so_far.outcomes[-1].extras))
        keep_unfinished(so_far, project.with_steps(steps).recipe, self.cache)
        self.document.replace_step("Stop and keep", steps[index], index=index)

    def outcome_of(self, step: Step) -> Outcome | None:
        """Among the results on screen."""
        preview = self._results and self._results.preview
        if not (preview and preview.flow):
            return None
        pairs = zip(preview.plan.after.recipe.active, preview.flow.outcomes, strict=False)
        return next((out for own, out in pairs if own.parameters == step.parameters), None)

    def automatic(self, step: Step) -> dict[str, Any]:
        """What a step's "auto" values came to."""
        return automatic_values(step, outcome) if (outcome := self.outcome_of(step)) else {}

    def _has(self, needed: dict[str, Source]) -> bool:
        """Whether these data sets are ready. Any that is not is queued, as `problem` says."""
        was_waiting, self._is_waiting = self._is_waiting, False
        jobs = [self.compute(name, each) for name, each in needed.items() if not is_ready(each)]
        self._is_waiting = bool(jobs)
        if jobs:
            job = jobs[0]
            stopped = job.message or f"{job.title} was stopped. Resume it under Jobs."
            self.problem = f"{job.title}…" if job.is_pending else stopped
        elif was_waiting:
            self.problem = ""
        return not jobs

    def _follow_jobs(self) -> None:
        if self._is_waiting:
            self._follow()

    def _follow(self) -> None:
        project = self.document.project
        if self._source != (source := project.source):
            if self.survey is not None:
                self.adopt(None, project)
            self._source = None
            if self._has({project.data_set.name: source}):
                self._source = source
                self.reading.submit(
                    Job("Indexing", partial(open_source, source), self._opened, self._fail_to_read)
                )
            else:
                self.reading.cancel()
            self.scene_changed.emit()
        if self.survey is None:
            return
        index = project.gather_in(self.survey)
        if index != self._asked_gather:
            self._load(self.survey, index)
        if self.gather is not None:
            self._compose(self.gather)

    def _opened(self, survey: Survey) -> None:
        self.adopt(survey, self.document.project)
        for notice in survey.notices:
            self.noticed.emit(notice)
        self._follow()

    def _load(self, survey: Survey, index: int) -> None:
        view, pictures = self.document.view, self._pictures

        def load(context: RunContext) -> Gather:
            gather = context.prepared(
                (survey, index), lambda: survey.load(index, context.notify).gather
            )
            if display_of(gather, view, pictures).unequal_components:
                context.notify(
                    "The components differ over tenfold in level, so each has its own clip. "
                    "Consider balance, under a filter's advanced parameters."
                )
            return gather

        self._asked_gather = index
        self.reading.submit(Job("Reading", load, self._loaded, self._fail_to_read))

    def _fail_to_read(self, message: str) -> None:
        if not self._reopens():
            self.problem = message if self.scene is None else self.problem
            self.failed.emit(message)
            self.scene_changed.emit()

    def _reopens(self) -> bool:
        """Whether the data set in view has gone from the cache, and so is being made again."""
        is_gone = self._source is not None and not is_ready(self._source)
        if is_gone:
            self.adopt(None, self.document.project)
            self._follow()
        return is_gone

    def _loaded(self, gather: Gather) -> None:
        self.gather, self._results, self._asked = gather, None, None
        self.cache.capacity_bytes = min(
            max(_LEAST_CACHE_BYTES, _GATHERS_CACHED * gather.nbytes), memory_budget()
        )
        self._pictures.capacity_bytes = self.cache.capacity_bytes // 3
        self._follow()

    def _compose(self, gather: Gather) -> None:
        plan = self.plan
        if plan.computes:
            key, results = plan.key, self._results
            is_current = results is not None and results.key == key
            self.stale = not (results and is_current and results.is_finished)
            self._ask_for(plan, key, gather)
            nothing = FlowResult(gather, (), tuple(slice(0, 0) for _ in gather.whole))
            first = nothing if plan.before.name else unprocessed(gather)
            preview = (
                results.preview
                if results
                else Preview(plan, first, nothing if plan.compares else None)
            )
            preview = replace(preview, plan=plan) if is_current else preview
        else:
            self.filtering.cancel()
            self._asked, self._results, self.problem, self.stale = None, None, "", False
            preview = Preview(plan, unprocessed(gather))
        self.scene = replace(compose_scene(self.document.project, preview), cache=self._pictures)
        self.scene_changed.emit()

    def _ask_for(self, plan: Plan, key: Hashable, gather: Gather) -> None:
        window = wanted = gather.whole
        if plan.follows_view:
            window, wanted = boxes_in_view(self.document.project, gather)
        if self._asked and self._asked[0] == key and contains(self._asked[1], wanted):
            return
        if not self._has(plan.needs):
            self.filtering.cancel()
            self._asked = None
            return
        is_slow = self.stale and self._seconds > _SLOW_SECONDS and window != wanted
        self._request(plan, [window, wanted] if is_slow else [wanted], "Filtering")

    def _request(self, plan: Plan, boxes: list[Box], title: str) -> None:
        gather, survey, key, published = self.gather, self.survey, plan.key, time.monotonic()
        assert gather is not None

        def work(context: RunContext) -> Iterator[_Results]:
            def publish(so_far: Preview) -> None:
                nonlocal published
                if time.monotonic() - published > _PUBLISH_SECONDS:
                    published, unfinished = time.monotonic(), _Results(key, so_far, False)
                    self.filtering.relay(context, lambda: self._show(unfinished))

            for box in boxes:
                try:
                    whole = replace(context, survey=survey)
                    yield _Results(key, compute_preview(plan, gather, whole, box, publish))
                except NoPicksError as error:
                    self.filtering.relay(context, partial(setattr, self, "lacks_picks", error.step))
                    raise

        self._asked, self.problem, self.lacks_picks = (key, boxes[-1]), "", None
        self.filtering.submit(Job(title, work, self._show, self._fail))

    def _show(self, results: _Results) -> None:
        if job := self.filtering.job:
            self._seconds = time.monotonic() - job.started
        self._results = results
        self._follow()

    def _fail(self, message: str) -> None:
        if not self._reopens():
            self.problem = message
            self.noticed.emit(message)
            self._follow()
