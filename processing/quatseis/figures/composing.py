"""From a project and the results of its view to the scene that shows them."""

from dataclasses import replace

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.preview import Plan, Preview, compute_preview, unprocessed
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.scene import Scene
from quatseis.figures.viewport import Viewport
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import Correction, Transform, is_compared
from quatseis.project.data_sets import DerivedSet
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe


def data_name(project: Project) -> str:
    """Return the names of the files in view, or that of a derived data set."""
    if isinstance(project.data_set, DerivedSet):
        return project.data_set.name
    return ", ".join(path.name for path in project.paths)


def boxes_in_view(project: Project, gather: Gather) -> tuple[Box, Box]:
    """Return the window that charts are taken of, and the box that holds it and all that shows."""
    visible, region = Viewport(gather, project.view).visible, project.region(project.view.region)
    window = (region.box(gather) if region and region.fits(gather) else None) or visible
    pairs = zip(visible, window, strict=True)
    return window, tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs)


def compute_scene(
    project: Project,
    gather: Gather,
    context: RunContext,
    survey: Survey | None = None,
    trial: Recipe | None = None,
) -> Scene:
    """Compute all that a project's view compares, on a gather of this survey."""
    preview = compute_preview(Plan.of(project, trial), gather, replace(context, survey=survey))
    return compose_scene(project, preview)


def compose_scene(project: Project, preview: Preview) -> Scene:
    """The scene lies on the traces of After. Before may have axes of its own."""
    plan, before, after, recipe = preview.plan, preview.before, preview.after, preview.recipe
    names = {"before": plan.before.name, "after": plan.after.name}
    gather = (after or before).before
    if after and after.gather.picks is not None and after.gather.picks.shape == gather.space:
        gather = replace(gather, picks=after.gather.picks)
    last = recipe.active[-1].declaration if recipe.active and after and after.outcomes else None
    if plan.before.name:
        if isinstance(before, AttributeResult) and not isinstance(after, AttributeResult):
            before = _as_quantity(before)
        names["after"] = names["after"] or (None if recipe.active else project.data_set.name)
    elif isinstance(after, AttributeResult):
        before = after.seismic
    elif plan.after.other:
        names["before"] = project.data_set.name
    elif last is None or is_compared(last):
        before = unprocessed(gather)
    elif plan.one_step and isinstance(last, Correction | Transform):
        names = {"before": f"Before {last.name}", "after": f"After {last.name}"}
    else:  # The one panel shows what the flow has come to, whatever went before its last step.
        before = after or before
    view, rest = project.view.but(**names), (recipe, project.regions, data_name(project))
    if isinstance(after, AttributeResult):
        scene: Scene = AttributeScene(gather, view, before, after, *rest)
    else:
        scene = Scene(gather, view, before, after, *rest)
    return replace(scene, reference=preview.reference, wells=project.wells, line=project.root.name)


def _as_quantity(result: AttributeResult) -> FlowResult:
    *earlier, last = result.outcomes
    shown = replace(last, gather=replace(last.gather, quantity=result.described[result.first]))
    return FlowResult(result.source, [*earlier, shown], result.computed)
