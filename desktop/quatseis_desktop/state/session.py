"""Keeps the survey, the gather and the results in step with the document."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, Signal

from quatseis.data.boxes import Box, contains
from quatseis.data.gather import Gather
from quatseis.data.limits import memory_budget
from quatseis.engine.cache import Cache
from quatseis.engine.data_sets import open_source
from quatseis.engine.flow import FlowResult, keep_unfinished
from quatseis.engine.jobs.control import Estimate
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan, Preview, first_strip, unprocessed
from quatseis.errors import QuatseisError
from quatseis.figures.composing import boxes_in_view, compose_scene, shows_whole_cube
from quatseis.formats.stamps import stamp_of
from quatseis.formats.survey import Survey
from quatseis.horizons.draft import Draft
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Source
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.jobs.queue import JobQueue
from quatseis_desktop.jobs.waiting import NotRunError
from quatseis_desktop.state.awaited import AwaitedSets
from quatseis_desktop.state.brick_jobs import BrickJobs
from quatseis_desktop.state.cube_browser import CubeBrowser, CutResult
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.flow_state import FlowState, Results
from quatseis_desktop.state.layer_results import LayerResults
from quatseis_desktop.state.read_ahead import ReadAhead
from quatseis_desktop.state.step_jobs import StepJobs
from quatseis_desktop.state.work import WHOLE_CUBE, prepare_filters, preview_results, read_gather
from quatseis_desktop.state.zooms import Zooms
from quatseis_desktop.wording import reworded

_LEAST_CACHE_BYTES = 192 * 2**20
_GATHERS_CACHED = 10
# Past this, the selected window is shown before the rest of the visible area.
_SLOW_SECONDS = 0.5
# A cut that is read within this time is drawn once, and not first with its old samples.
_CUT_AWAITED_MS = 40
_LONGEST_AHEAD_SECONDS = 3


class Session(FlowState):
    """Follows the document: it opens the data set, has the plan computed, and makes the scene.

    `problem` is why the scene is out of date, in the window's words.
    `opened` gives a survey that was opened here, with the notices of its making. `picking` edits
    horizons, with a `draft` on show meanwhile, and `mapping` maps them. `interrupted` tells of Esc.
    """

    scene_changed = Signal()
    opened = Signal(object, object)
    announced = Signal(str)
    noticed = Signal(str)
    failed = Signal(str)
    interrupted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.cache, self.problem = Cache(_LEAST_CACHE_BYTES), ""
        self.reading, self.filtering, self.sweeping, self.writing, self._background = (
            self._lane() for _ in range(5)
        )
        self.picking = self._lane(interrupt=False)
        self.mapping = Lane(self, self.cache, interrupt=False)
        self.mapping.noticed.connect(self.noticed)
        self._cutting = self._lane(interrupt=False, cache=Cache())
        self.draft: Draft | None = None
        self._awaiting_cut = QTimer(self, singleShot=True, interval=_CUT_AWAITED_MS)
        self._awaiting_cut.timeout.connect(self.scene_changed)
        self.jobs = JobQueue(self.writing)
        self.awaited = AwaitedSets(self.jobs)
        self.step_jobs = StepJobs(self, self.jobs, self._show_job)
        self.step_jobs.keeping.failed.connect(self.failed)
        self._is_job_unshown = False
        self.filtering.idle.connect(lambda: self._show_job() if self._is_job_unshown else None)
        self._bricks = BrickJobs(self.jobs, self.announced.emit)
        self.layers = LayerResults(
            self, self._lane(), AwaitedSets(self.jobs), self._bricks, self._follow
        )
        self.ahead = ReadAhead(self, self.cache)
        self._pictures = Cache(_LEAST_CACHE_BYTES // 3)
        self._source: Source | None = None
        self._asked_gather: int | None = None
        self._asked: tuple[Hashable, Box] | None = None
        self._zooms = Zooms()
        self._seconds = 0.0
        document.changed.connect(self._follow)
        self.jobs.changed.connect(self._follow_jobs)
        self.jobs.finished.connect(lambda job: self.awaited.fill_from(job, document.project))

    def _lane(self, interrupt: bool = True, cache: Cache | None = None) -> Lane:
        """Return a new lane, whose notices and failures the session passes on."""
        lane = Lane(self, cache or self.cache, interrupt)
        lane.noticed.connect(self.noticed)
        lane.failed.connect(self.failed)
        return lane

    def warm_up(self) -> None:
        """Compile the filters that are tried first, while the user looks at the data."""
        work = partial(prepare_filters, lambda: self.filtering.busy)
        self._background.submit(Job("Preparing the filters", work, lambda _: None))

    def adopt(self, survey: Survey | None, project: Project) -> None:
        """Take a survey that is open already, just before the document takes its project.

        With none, the data set in view is opened when it is ready.
        """
        self.survey, self._source = survey, project.source if survey is not None else None
        self._asked_gather = self.gather = self._results = self._asked = self.trial = None
        for lane in (self.reading, self.filtering, self.sweeping, self.ahead, self._cutting):
            lane.cancel()
        self._refusal = self.cube = self.step_jobs.awaited = None
        self.layers.clear()
        self.cache.clear()
        self._pictures.clear()
        self.scene, self.stale, self.problem = None, False, ""
        self.scene_changed.emit()

    def retry(self) -> None:
        """Try again what failed or was waited for, now that files have come or gone."""
        self.awaited.wait_for({})
        if self.gather is None or self._has_left_cache:
            self.adopt(None, self.document.project)
        self._forget_request()
        self._follow()

    def _forget_request(self) -> None:
        self.layers.forget_requests()
        self._asked = None
        if self.cube:
            self.cube.forget_request()

    def show_trial(self, recipe: Recipe | None) -> None:
        """Show a recipe in place of the flow, without editing the project."""
        if recipe != self.trial:
            self.trial = recipe
            self._follow()

    def show_draft(self, draft: Draft | None) -> None:
        """Show an edit of a horizon that is under way, without editing the project."""
        if draft is not self.draft:
            self.draft = draft
            self._follow()

    def apply(self) -> None:
        """Compute the whole gather, or what is in view of a cube on disk, or run its job."""
        self.layers.forget_requests()
        if self.step_jobs.awaited:
            self.step_jobs.run()
        elif self.cube or not self.plan.computes:
            self._forget_request()
            self._follow()
        elif self.gather is not None and (plan := self.plan).computes and self._has(plan.needs):
            self._request(plan, [self.gather.whole], "Filtering the whole gather")
            self._follow()

    def cancel(self) -> None:
        if self.filtering.job and self.stale:
            self.problem = "Cancelled. Press Apply to run it."
        if self.reading.job and self.scene is None:
            self.problem = "Cancelled. Double-click the data set under Data to read it."
            self.scene_changed.emit()
        for lane in (self.reading, self.filtering, self.sweeping, self.ahead, self.layers.lane):
            lane.cancel()
        self.interrupted.emit()
        if self.document.is_open:
            self._follow()

    def stop_and_keep(self) -> None:
        """End the iteration where it is. The step records that, so an export does the same."""
        if self.step_jobs.can_keep:
            self.step_jobs.stop_and_keep()
        so_far = self._results.preview.flow if self._results and self.can_keep else None
        if so_far is None:
            return
        recipe = self.plan.after.recipe
        index = max(i for i, step in enumerate(recipe.steps) if step.enabled)
        step = recipe.steps[index].stopped_with(so_far.outcomes[-1].extras)
        assert step is not None
        keep_unfinished(so_far, recipe.but(steps=(*recipe.steps[:index], step)), self.cache)
        self.document.replace_step("Stop and keep", step, index=index)

    def _has(self, needed: dict[str, Source]) -> bool:
        """Whether these data sets are ready. Any that is not is queued, as `problem` says."""
        was_waiting, reason = bool(self.awaited), self.awaited.wait_for(needed)
        if reason or was_waiting:
            self.problem, self._refusal = reason, None
        return not reason

    def _follow_jobs(self) -> None:
        if self.awaited or self.layers.awaited:
            self._follow()

    def _show_job(self) -> None:
        """Take in what a job has given. A preview is let finish, or none might ever be seen."""
        self._is_job_unshown = self.filtering.busy
        if not self._is_job_unshown:
            self._forget_request()
            self._follow()

    def _follow(self) -> None:
        project = self.document.project
        if self._source != (source := project.source):
            if self.survey is not None:
                self.adopt(None, project)
            self._source = None
            if self._has({project.data_set.name: source}):
                self._source = source
                self._open(source)
            else:
                self.reading.cancel()
            self.scene_changed.emit()
        if self.survey is None:
            return
        index = (
            WHOLE_CUBE if shows_whole_cube(project, self.survey) else project.gather_in(self.survey)
        )
        if index != self._asked_gather:
            self._load(self.survey, index)
        if (self.cube is not None) != (
            index == WHOLE_CUBE
        ):  # The view is not of what is still held.
            return
        if self.cube:
            self._compose_cube(self.cube)
        elif self.gather is not None:
            self._compose(self.gather)

    def _open(self, source: Source) -> None:
        notices: list[str] = []

        def work(context: RunContext) -> Survey:
            return open_source(source, replace(context, on_notice=notices.append))

        def opened(survey: Survey) -> None:
            self.adopt(survey, self.document.project)
            self.opened.emit(survey, notices)
            self._follow()

        self.problem = ""
        self.reading.submit(Job("Indexing", work, opened, self._fail_to_read))

    def _load(self, survey: Survey, index: int) -> None:
        load = partial(read_gather, survey, index, self.document.view, self._pictures)
        self._asked_gather = index
        self.ahead.cancel()
        self.reading.submit(Job("Reading", load, self._loaded, self._fail_to_read))

    def _fail_to_read(self, message: str) -> None:
        if not self._reopens():
            self.problem = reworded(message) if self.scene is None else self.problem
            self.failed.emit(message)
            self.scene_changed.emit()

    @property
    def _has_left_cache(self) -> bool:
        """Whether the data set in view is a derived one whose files are not those it opened."""
        is_derived = self._source is not None and self._source.parent is not None
        files = self.survey.files if self.survey is not None and is_derived else ()
        return any(stamp_of(file.path) != file.stamp for file in files)

    def _reopens(self) -> bool:
        """Whether the data set in view has gone from the cache, and so is being made again."""
        is_gone = self._has_left_cache
        if is_gone:
            self.adopt(None, self.document.project)
            self._follow()
        return is_gone

    def _loaded(self, found: tuple[Gather, CubeBrowser | None]) -> None:
        if self.cube or found[1]:
            self.filtering.cancel()
            self.problem, self._refusal = "", None
        (self.gather, self.cube), self._results, self._asked = found, None, None
        self._zooms = Zooms()
        self.layers.clear()
        gathers = 0 if self.cube else _GATHERS_CACHED * self.gather.nbytes
        self.cache.capacity_bytes = min(max(_LEAST_CACHE_BYTES, gathers), memory_budget())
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
            self.awaited.wait_for({})
            self.step_jobs.awaited = None
            self._asked, self._results, self.problem, self.stale = None, None, "", False
            preview = Preview(plan, unprocessed(gather))
        scene = compose_scene(self.document.project, preview)
        if (self._results or not plan.computes) and self._changes_zoom(scene.gather.space):
            return
        self.scene = self.layers.over(replace(scene, cache=self._pictures, draft=self.draft))
        self.scene_changed.emit()

    def _compose_cube(self, cube: CubeBrowser) -> None:
        project, plan = self.document.project, self.plan
        cube.follow(project.view, plan.flat)
        cube.read(self._cutting, self._follow, self._fail_to_read)
        if not plan.compares:
            self.filtering.cancel()
            self.awaited.wait_for({})
            cube.forget_results()
            self.problem, self._refusal = "", None
        elif not cube.lacking(plan.key):
            self.filtering.cancel()
            cube.forget_request()
            self.problem, self._refusal = "", None
        elif not cube.is_asked(plan.key):
            self.filtering.cancel()
            cube.forget_request()
            if self._has(plan.needs):
                self._submit("Filtering", plan, cube.ask(plan), partial(self._show_cut, cube))
        standard = cube.standard
        self._results = Results(standard.key, standard.preview) if standard else None
        self.scene = replace(cube.scene(project, plan), cache=self._pictures, draft=self.draft)
        self.stale = bool(self.scene.parts.lags)
        self.scene = self.layers.over(self.scene)
        if not (cube.is_about_to_change or self.layers.are_updating):
            self._awaiting_cut.stop()
            self.scene_changed.emit()
        elif not self._awaiting_cut.isActive():
            self._awaiting_cut.start()
        if self.scene.disk and self.scene.disk.cuts:  # The first picture does not wait for them.
            self._bricks.want(cube.volume)

    def _show_cut(self, cube: CubeBrowser, result: CutResult) -> None:
        cube.accept(result)
        self._follow()
        for volume in result.others:
            self._bricks.want(volume)

    def _changes_zoom(self, space: tuple[int, ...]) -> bool:
        """Go to the zoom of the layout in view, and return whether the view has changed."""
        zoom = self.document.view.zoom
        if (wanted := self._zooms.switch_to(space, zoom)) is None:
            return False
        self.document.look(zoom=wanted)
        return wanted != zoom

    def _ask_for(self, plan: Plan, key: Hashable, gather: Gather) -> None:
        window = wanted = gather.whole
        if plan.follows_view:
            window, wanted = boxes_in_view(self.document.project, gather)
        if self._asked and self._asked[0] == key and contains(self._asked[1], wanted):
            return
        if not self._has(plan.needs):
            self.filtering.cancel()
            self._asked = self.step_jobs.awaited = None
            return
        is_slow = self.stale and self._seconds > _SLOW_SECONDS and window != wanted
        last = self._results.preview if self._results and self.stale else None
        strip = first_strip(plan, last, window, wanted)
        self._request(plan, [window, wanted] if is_slow else [wanted], "Filtering", strip)

    def _request(self, plan: Plan, boxes: list[Box], title: str, strip: Box | None = None) -> None:
        """Have the boxes computed. A draft of the `strip` comes first, and stays stale."""
        gather, survey, key, control = self.gather, self.survey, plan.key, self.step_jobs.control
        assert gather is not None

        def work(context: RunContext) -> Iterator[Results]:
            def show(unfinished: Results) -> None:
                self.filtering.relay(context, partial(self._show, unfinished))

            whole = replace(context, survey=survey, control=control)
            return preview_results(plan, key, gather, boxes, strip, whole, show)

        self._asked = key, boxes[-1]
        self._submit(title, plan, work, self._show)

    def _submit(
        self,
        title: str,
        plan: Plan,
        results: Callable[[RunContext], Iterator[Any]],
        show: Callable[[Any], None],
    ) -> None:
        def work(context: RunContext) -> Iterator[Any]:
            try:
                yield from results(context)
            except NotRunError as error:
                self.filtering.relay(context, partial(self._await_job, error.estimate))
            except QuatseisError as error:
                refusal = error, plan.after.recipe
                self.filtering.relay(context, partial(setattr, self, "_refusal", refusal))
                raise

        self.problem, self._refusal = "", None
        self.ahead.cancel()
        self.filtering.submit(Job(title, work, show, self._fail))

    def _await_job(self, estimate: Estimate) -> None:
        self.step_jobs.wait_for(estimate.key, estimate)
        self.problem = self.step_jobs.reason
        self._follow()

    def _show(self, results: Results) -> None:
        self.step_jobs.wait_for(results.preview.unfinished)
        self.problem = self.step_jobs.reason or self.problem
        if job := self.filtering.job:
            self._seconds = time.monotonic() - job.started
        self._results = results
        self._follow()
        is_quick = self._seconds < _LONGEST_AHEAD_SECONDS
        if self.survey is not None and is_quick and not self.stale and not self.writing.busy:
            self.ahead.follow(self.document.project, self.plan, self.survey)

    def _fail(self, message: str) -> None:
        self.step_jobs.awaited = None
        if not self._reopens():
            failed = self.failed_step
            step = None if failed is None else self.document.project.steps[failed]
            self.problem = reworded(message, step, self.input_or_nearest(failed or 0))
            self.noticed.emit(self.problem)
            self._follow()
