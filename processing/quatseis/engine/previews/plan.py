"""Decides what a view needs, and computes it. Nothing here draws."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Literal

from quatseis.data.boxes import Box, intersect
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.engine.attributes import ends_in_attributes, preview_attributes
from quatseis.engine.data_sets import files_of
from quatseis.engine.flow import FlowResult, Watch, preview_flow, reduces, run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.flattening import flattened_result
from quatseis.engine.previews.pairing import Paired, UnlikeError, pair
from quatseis.engine.previews.sections import gathers_around, side_by_side, with_inputs_of
from quatseis.engine.steps.run_step import Outcome
from quatseis.engine.tiles import TILE_TRACES, volume, works_in_tiles
from quatseis.errors import DataError, TooFewTracesError
from quatseis.formats.division.trace_index import TraceIndex
from quatseis.formats.survey import Survey
from quatseis.framework.declaration import within_trace
from quatseis.project.horizons import flat_horizon
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Source
from quatseis.project.view import Overlay, View

# A filter does so many samples in about the time of a frame.
_QUICK_SAMPLES = 2**18
NEEDED_BY_OVERLAY: dict[Overlay, tuple[str, ...]] = {
    "edges": ("edges",),
    "corners": ("corners",),
    "dips": ("time_dip", "orientation"),
}


@dataclass(frozen=True)
class Panel:
    """A data set at some step: a recipe's result on the gather in view, or another's traces.

    `name` is None for the input and the live flow. `attributes` are the one on show, then those
    that its picture needs.
    """

    name: str | None = None
    recipe: Recipe = field(default_factory=Recipe)
    attributes: tuple[str | None, ...] = ()
    other: Source | None = None

    @classmethod
    def of(cls, recipe: Recipe, view: View, name: str | None = None) -> "Panel":
        if not ends_in_attributes(recipe):
            return cls(name, recipe)
        shown = view.attribute
        needed = [name for each in shown.overlays for name in NEEDED_BY_OVERLAY.get(each, ())]
        return cls(name, recipe, (shown.name, *needed))

    @property
    def key(self) -> Hashable:
        return self.recipe.signatures, self.attributes, self.other and self.other.signature


@dataclass(frozen=True)
class Plan:
    """What a view shows. With `one_step`, only the last step of After is compared.

    The results are flattened on the horizon `flat`, after the flow has run.
    """

    before: Panel
    after: Panel
    one_step: bool = False
    gather: int = 0
    gathers: int | Literal["auto", "all"] = 1
    reference: Panel | None = None
    flat: Horizon | None = None

    @classmethod
    def of(cls, project: Project, trial: Recipe | None = None) -> "Plan":
        """Return the plan of a project's view. A `trial` takes the place of the flow."""
        view, recipe = project.view, trial or project.recipe

        def named(name: str) -> Panel:
            pin = project.pin(name)
            return Panel.of(pin, view, name) if pin else Panel(name, other=project.source_of(name))

        before = named(view.before) if view.before in project.names else Panel()
        is_live = bool(trial) or view.after not in project.names
        one_step = False
        if is_live and view.step is not None and view.step < len(recipe.steps):
            recipe = recipe.but(steps=recipe.steps[: view.step + 1])
            one_step = recipe.steps[-1].enabled and before.name is None
        after = (
            Panel.of(recipe, view, trial.name if trial else None)
            if is_live
            else named(str(view.after))
        )
        reference = project.data_set.reference
        return cls(
            before,
            after,
            one_step,
            view.gather,
            view.gathers,
            Panel(reference, other=project.source_of(reference)) if reference else None,
            flat_horizon(project),
        )

    @property
    def key(self) -> Hashable:
        """Plans with equal keys give equal results on a gather."""
        panels = self.before.key, self.after.key, self.reference and self.reference.key
        return *panels, self.one_step, self.gathers, self.flat and self.flat.digest

    @property
    def compares(self) -> bool:
        return any(panel.recipe.active or panel.other for panel in (self.before, self.after))

    @property
    def computes(self) -> bool:
        """Whether it shows more than the gather as it was read."""
        return self.compares or self.gathers not in (1, "auto") or self.flat is not None

    @property
    def follows_view(self) -> bool:
        """Whether its panels lie on the gather's own traces, so that a part can be computed."""
        recipes = self.before.recipe, self.after.recipe
        is_moved = self.flat is not None or any(each.changes_geometry for each in recipes)
        return self.gathers in (1, "auto") and not is_moved

    @property
    def needs(self) -> dict[str, Source]:
        """The other data sets that it reads, by name."""
        panels = self.before, self.after
        own = {panel.name: panel.other for panel in panels if panel.name and panel.other}
        return own | self.before.recipe.sources | self.after.recipe.sources


@dataclass(frozen=True, eq=False)
class Preview:
    """The results of a plan. With no `after`, the input stands alone.

    `flow` has every step of After, where `after` has only those that are compared. `reference`
    is the gather in view free of noise.
    """

    plan: Plan
    before: FlowResult
    after: FlowResult | None = None
    flow: FlowResult | None = None
    reference: Gather | None = None

    @property
    def unfinished(self) -> str:
        """The key of a job that has not ended, if a panel rests on what that has published."""
        return self.before.unfinished or (self.flow.unfinished if self.flow else "")

    @property
    def recipe(self) -> Recipe:
        """The steps of `after`."""
        recipe = self.plan.after.recipe
        return recipe.but(steps=recipe.steps[-1:]) if self.plan.one_step else recipe


def unprocessed(gather: Gather) -> FlowResult:
    return FlowResult(gather, (), gather.whole)


def last_step_of(flow: FlowResult) -> tuple[FlowResult, FlowResult]:
    """Return the input of a flow's last step, and that step's result on it."""
    given = flow.input_of(len(flow.outcomes) - 1)
    return unprocessed(given), replace(flow, source=given, outcomes=flow.outcomes[-1:])


def run_panel(
    gather: Gather, panel: Panel, context: RunContext, box: Box, watch: Watch | None = None
) -> FlowResult:
    """Compute at least this box of a panel's recipe on one gather."""
    recipe = panel.recipe
    if panel.attributes:
        return preview_attributes(gather, recipe, panel.attributes, context, box)
    try:
        return preview_flow(gather, recipe, context, box, watch)
    except TooFewTracesError:
        if not _reduces(recipe):
            raise
        # The low-fold end of a line is still stacked, as it is in a batch.
        return run_flow(gather, recipe, context, lenient=True)


def _reduces(recipe: Recipe) -> bool:
    is_new = any(reduces(step.declaration) for step in recipe.active)
    return is_new and not recipe.takes_whole_survey


def first_strip(plan: Plan, last: Preview | None, window: Box, wanted: Box) -> Box | None:
    """Return the middle of the window, if it pays to show a draft of that before the rest.

    That is judged by the patches of the `last` preview, which must have had the same methods.
    """
    steps = plan.after.recipe.active
    if not (last and last.flow and plan.follows_view and len(wanted) > 1):
        return None
    if [step.method for step in steps] != [step.method for step in last.plan.after.recipe.active]:
        return None
    gather = last.flow.source
    axis = max(range(len(wanted) - 1), key=lambda at: wanted[at].stop - wanted[at].start)
    pairs = zip(steps[::-1], last.flow.outcomes[::-1], strict=False)
    for method, resolved in ((step.declaration, outcome.resolved) for step, outcome in pairs):
        if method.halo is within_trace:
            continue
        if not (method.halo and resolved and works_in_tiles(method)):
            return None
        middle = (window[axis].start + window[axis].stop) // (2 * TILE_TRACES) * TILE_TRACES
        traces = slice(middle - TILE_TRACES, middle + TILE_TRACES)
        quarter = (window[-1].stop - window[-1].start) // 4
        times = slice(window[-1].start + quarter, window[-1].stop - quarter)
        strip = intersect(wanted, (*wanted[:axis], traces, *wanted[axis + 1 : -1], times))
        reach = 2 * TILE_TRACES + method.halo(gather, resolved)[axis]
        is_narrow = 2 * reach <= wanted[axis].stop - wanted[axis].start
        return (
            strip if is_narrow and len(gather.samples) * volume(wanted) > _QUICK_SAMPLES else None
        )
    return None


def compute_preview(
    plan: Plan,
    gather: Gather,
    context: RunContext,
    box: Box | None = None,
    watch: Callable[[Preview], None] | None = None,
) -> Preview:
    """Compute at least this box of every panel. `context.survey` has the other gathers.

    `watch` sees the results while an iteration runs or a section fills in.
    """
    if flat := plan.flat:
        upright = compute_preview(replace(plan, flat=None), gather, context)
        first = flattened_result(upright.before, flat, context)
        second = upright.after and flattened_result(upright.after, flat, context)
        return Preview(plan, first, second, upright.flow)
    box = box if box and plan.follows_view else gather.whole
    before = _result(plan, plan.before, gather, context, box)
    if not plan.compares:
        return Preview(plan, before)
    reference = _reference(plan, gather, context)
    if plan.one_step and box != gather.whole:  # The step's whole input sets the scale.
        run_flow(gather, plan.after.recipe.but(steps=plan.after.recipe.steps[:-1]), context)

    def preview(flow: FlowResult) -> Preview:
        first, second = before, flow
        if plan.one_step:
            first, second = last_step_of(flow)
        if plan.before.other:
            first = _other(plan.before, second.gather, plan.gather, context)
        if plan.after.other:
            layout = before.gather if first.gather.whole == before.gather.whole else first.gather
            second = _other(plan.after, layout, plan.gather, context)
        return Preview(plan, first, second, flow, reference)

    watcher = (lambda flow: watch(preview(flow))) if watch else None
    return preview(_result(plan, plan.after, gather, context, box, watcher))


def _result(
    plan: Plan,
    panel: Panel,
    gather: Gather,
    context: RunContext,
    box: Box,
    watch: Watch | None = None,
) -> FlowResult:
    """Return the panel's recipe on the gather in view, or on as many as stand side by side."""
    result, survey = run_panel(gather, panel, context, box, watch), context.survey
    if survey is None or len(result.gather.space) != 1 or panel.recipe.takes_whole_survey:
        return result
    count = len(survey) if isinstance(plan.gathers, str) else plan.gathers
    is_trace = result.gather.trace_count == 1 and result.gather.whole[-1] == gather.whole[-1]
    if plan.gathers == "auto" and not (is_trace and _reduces(panel.recipe)):
        return result
    # The input of a stack would be the whole survey.
    if not panel.recipe.active and _reduces(plan.after.recipe):
        return result
    indices = gathers_around(
        survey, min(plan.gather, len(survey) - 1), count, result.gather, context
    )
    if len(indices) == 1:
        return result

    def run(each: Gather, alone: RunContext) -> FlowResult:
        return run_panel(each, panel, alone, each.whole)

    joined = context.prepared(
        (survey, panel.key, indices, "side by side"),
        lambda: side_by_side(survey, indices, result, run, context, watch),
    )
    return with_inputs_of(result, joined)


def index_of(source: Source, context: RunContext) -> TraceIndex:
    files = files_of(source, context.part(0, 0))
    return context.prepared(
        (files, "index"), lambda: TraceIndex(Survey(files.paths, files.read_options))
    )


def _paired(panel: Panel, layout: Gather, context: RunContext) -> tuple[Paired, list[str]]:
    assert panel.other is not None
    index, notices = index_of(panel.other, context), list[str]()
    # The headers, since a new result on the same traces pairs as the last did.
    key = (
        index,
        layout.headers or layout.token,
        layout.whole[-1].stop,
        layout.start_time,
        layout.dt,
        layout.components,
    )
    return context.prepared(
        key, lambda: (pair(layout, index, str(panel.name), notices.append), notices)
    )


def _other(panel: Panel, layout: Gather, position: int, context: RunContext) -> FlowResult:
    """Another data set on these traces or, if it is unlike them, a gather of its own."""
    assert panel.other is not None
    try:
        paired, notices = _paired(panel, layout, context)
    except UnlikeError as error:
        context.notify(f"{error} Each is shown on its own axes, with no difference.")
        survey = index_of(panel.other, context).survey
        index = min(position, len(survey) - 1)
        return unprocessed(
            context.prepared((survey, index), lambda: survey.load(index, context.notify).gather)
        )
    for notice in notices:
        context.notify(notice)
    return FlowResult(layout, [Outcome(paired.gather)], paired.overlap)


def _reference(plan: Plan, gather: Gather, context: RunContext) -> Gather | None:
    try:
        return _paired(plan.reference, gather, context)[0].gather if plan.reference else None
    except DataError as error:  # The picture does not depend on it.
        context.notify(f"The reference was not used. {error}")
        return None
