"""Keeps the survey, the gather and the results in step with the document."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from quatseis.data.boxes import Box, contains
from quatseis.data.gather import Gather
from quatseis.data.limits import memory_budget
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult, automatic_values, keep_unfinished, warm_up
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import NoPicksError
from quatseis.figures.composing import (
    attributes_wanted,
    compose_scene,
    reference_for,
    result_for_view,
)
from quatseis.figures.display import display_of
from quatseis.figures.scene import Scene
from quatseis.formats.survey import Survey
from quatseis.framework.wrappers import IterativeParameters
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.document import Document

_LEAST_CACHE_BYTES = 192 * 2**20
_GATHERS_CACHED = 10
# Past this, the selected window is shown before the rest of the visible area.
_SLOW_SECONDS = 0.5
_PUBLISH_SECONDS = 0.15

Signatures = tuple[object, ...]


@dataclass(frozen=True, eq=False)
class _Results:
    signatures: Signatures | None
    before: FlowResult
    after: FlowResult
    recipe: Recipe


class Session(QObject):
    """`scene` is what to draw. While `stale`, its results are not yet those of the document.

    `lacks_picks` is the active step whose `problem` is that it has no first breaks.
    """

    scene_changed = Signal()
    announced = Signal(str)
    noticed = Signal(str)
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.cache = document, Cache(_LEAST_CACHE_BYTES)
        self.survey: Survey | None = None
        self.scene: Scene | None = None
        self.stale, self.problem = False, ""
        self.lacks_picks: int | None = None
        self.trial: Recipe | None = None
        lanes = [Lane(self, self.cache) for _ in range(6)]
        self.reading, self.filtering, self.sweeping, self.writing = lanes[:4]
        self._background, self._referring = lanes[4:]
        for lane in lanes:
            lane.noticed.connect(self.noticed)
            lane.failed.connect(self.failed)
        self._pictures = Cache(_LEAST_CACHE_BYTES // 3)
        self._source: object = None
        self._asked_gather: int | None = None
        self._gather: Gather | None = None
        self._reference: Gather | None = None
        self._asked_reference: object = None
        self._results: _Results | None = None
        self._asked: tuple[Signatures, Box] | None = None
        self._seconds = 0.0
        document.changed.connect(self._follow)

    def warm_up(self) -> None:
        self._background.submit(
            Job("Preparing the filters", partial(warm_up, "qssa"), lambda _: None)
        )

    def adopt(self, survey: Survey, project: Project) -> None:
        """Take a survey that is open already, just before the document takes its project."""
        self.survey, self._source = survey, (project.paths, project.options)
        self._asked_gather = self._gather = self._results = self._asked = self.trial = None
        self.filtering.cancel()
        self.sweeping.cancel()
        self.cache.clear()
        self._pictures.clear()
        self.scene, self.stale, self.problem = None, False, ""
        self.scene_changed.emit()

    def show_trial(self, recipe: Recipe | None) -> None:
        """Show a recipe in place of the flow, without editing the project."""
        if recipe != self.trial:
            self.trial = recipe
            self._follow()

    def apply(self) -> None:
        """Compute the whole gather."""
        if self._gather is not None and self._recipes[1].active:
            self._request([self._gather.whole], "Filtering the whole gather")
            self._follow()

    def cancel(self) -> None:
        if self.filtering.job and self.stale:
            self.problem = "Cancelled. Press Apply to run it."
        for lane in (self.reading, self.filtering, self.sweeping):
            lane.cancel()
        if self.document.is_open:
            self._follow()

    @property
    def iterating(self) -> bool:
        """Whether the scene shows an unfinished result of the flow as it now stands."""
        results = self._results
        return bool(results and results.signatures is None and results.recipe == self._recipes[1])

    @property
    def can_keep(self) -> bool:
        if not self.iterating:
            return False
        recipe = self.document.project.recipe
        return self._recipes[1] == recipe and issubclass(
            recipe.active[-1].declaration.parameters, IterativeParameters
        )

    def stop_and_keep(self) -> None:
        """End the iteration where it is. The step records that, so an export does the same."""
        if not (self._results and self.can_keep):
            return
        so_far, project = self._results.after, self.document.project
        index = max(i for i, step in enumerate(project.steps) if step.enabled)
        steps = list(project.steps)
        steps[index] = steps[index].set(IterativeParameters.stopping_at(so_far.outcomes[-1].extras))
        keep_unfinished(so_far, project.with_steps(steps).recipe, self.cache)
        self.document.replace_step("Stop and keep", steps[index], index=index)

    def outcome_of(self, step: Step) -> Outcome | None:
        """Among the results on screen."""
        results = self._results
        pairs = zip(results.recipe.active, results.after.outcomes, strict=False) if results else ()
        return next((out for own, out in pairs if own.parameters == step.parameters), None)

    def automatic(self, step: Step) -> dict[str, Any]:
        """What a step's "auto" values came to."""
        return automatic_values(step, outcome) if (outcome := self.outcome_of(step)) else {}

    @property
    def _recipes(self) -> tuple[Recipe, Recipe]:
        before, after = self.document.project.compared
        return before, self.trial or after

    @property
    def _signatures(self) -> Signatures:
        """All that the results depend on."""
        view = self.document.view
        return tuple((each.signatures, attributes_wanted(view, each)) for each in self._recipes)

    def _follow(self) -> None:
        project = self.document.project
        if self._source != (project.paths, project.options):
            self._source, self.survey = (project.paths, project.options), None
            self.reading.submit(Job("Indexing", lambda _: project.open_survey(), self._reopened))
        if self.survey is None:
            return
        index = project.gather_in(self.survey)
        if index != self._asked_gather:
            self._load(self.survey, index)
        if self._gather is not None:
            self._load_reference(self._gather)
            self._compose(self._gather)

    def _reopened(self, survey: Survey) -> None:
        self.adopt(survey, self.document.project)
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
        self.reading.submit(Job("Reading", load, self._loaded))

    def _load_reference(self, gather: Gather) -> None:
        project = self.document.project
        if (asked := (gather.token, project.reference)) == self._asked_reference:
            return
        self._asked_reference, self._reference = asked, None

        def load(context: RunContext) -> Gather | None:
            survey = context.prepared((project.reference, "reference"), project.open_reference)
            return reference_for(gather, survey, context)

        def loaded(reference: Gather | None) -> None:
            if asked == self._asked_reference:
                self._reference = reference
                self._follow()

        if project.reference:
            self._referring.submit(Job("Reading the reference", load, loaded))

    def _loaded(self, gather: Gather) -> None:
        self._gather, self._results, self._asked = gather, None, None
        self.cache.capacity_bytes = min(
            max(_LEAST_CACHE_BYTES, _GATHERS_CACHED * gather.nbytes), memory_budget()
        )
        self._pictures.capacity_bytes = self.cache.capacity_bytes // 3
        self._follow()

    def _compose(self, gather: Gather) -> None:
        project, (first, second) = self.document.project, self._recipes
        signatures, results = self._signatures, self._results
        nothing = FlowResult(gather, (), tuple(slice(0, 0) for _ in gather.whole))
        before, after = (results.before, results.after) if results else (nothing, nothing)
        shown = project.but(view=project.view.but(after=self.trial.name)) if self.trial else project
        compares = bool(second.active or first.active)
        recipe = results.recipe if results and compares else second
        if not compares:
            before = nothing
        scene = compose_scene(shown, before, after if compares else None, recipe)
        scene = replace(scene, cache=self._pictures, reference=self._reference)
        self.stale = compares and not (results and results.signatures == signatures)
        if not compares:
            self.filtering.cancel()
            self._asked, self._results, self.problem = None, None, ""
        else:
            # A window on other traces than the input's says nothing of what to compute.
            as_read = (
                not (first.changes_geometry or second.changes_geometry)
                and scene.gather.whole == gather.whole
            )
            wanted = scene.wanted if as_read else gather.whole
            if not (
                self._asked and self._asked[0] == signatures and contains(self._asked[1], wanted)
            ):
                slow = as_read and self.stale and self._seconds > _SLOW_SECONDS
                self._request(
                    [scene.window] * (slow and scene.window != wanted) + [wanted], "Filtering"
                )
        self.scene = scene
        self.scene_changed.emit()

    def _request(self, boxes: list[Box], title: str) -> None:
        gather, (first, second) = self._gather, self._recipes
        assert gather is not None
        signatures, published = self._signatures, time.monotonic()
        view, survey = self.document.view, self.survey

        def work(context: RunContext) -> Iterator[_Results]:
            def publish(so_far: FlowResult) -> None:
                nonlocal published
                if time.monotonic() - published > _PUBLISH_SECONDS:
                    published, unfinished = (
                        time.monotonic(),
                        _Results(None, before, so_far, second),
                    )
                    self.filtering.relay(context, lambda: self._show(unfinished))

            for box in boxes:
                before = result_for_view(gather, first, view, context, box, survey)
                try:
                    after = result_for_view(gather, second, view, context, box, survey, publish)
                except NoPicksError as error:
                    self.filtering.relay(context, partial(setattr, self, "lacks_picks", error.step))
                    raise
                yield _Results(signatures, before, after, second)

        self._asked, self.problem, self.lacks_picks = (signatures, boxes[-1]), "", None
        self.filtering.submit(Job(title, work, self._show, self._fail))

    def _show(self, results: _Results) -> None:
        if job := self.filtering.job:
            self._seconds = time.monotonic() - job.started
        self._results = results
        self._follow()

    def _fail(self, message: str) -> None:
        self.problem = message
        self.noticed.emit(message)
        self._follow()
