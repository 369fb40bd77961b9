"""From a project and a gather to the scene that its view asks for."""

from collections.abc import Callable

from quatseis.data.gather import Box, Gather
from quatseis.engine.attributes import AttributeResult, ends_in_attributes, preview_attributes
from quatseis.engine.flow import FlowResult, Recipe, preview_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.project import Project
from quatseis.engine.view import THREE_SCALES, View
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.scene import Scene, data_name
from quatseis.formats.survey import Survey
from quatseis.methods.families.monogenic import RGB_BLEND

_NEEDED_BY = {"edges": ["edges"], "corners": ["corners"], "dips": ["time_dip", "orientation"]}


def attributes_wanted(view: View, recipe: Recipe) -> tuple[str | None, ...]:
    """The one on show, then those that its picture needs."""
    if not ends_in_attributes(recipe):
        return ()
    shown = view.attribute
    needed = [name for overlay in shown.overlays for name in _NEEDED_BY.get(overlay, ())]
    return (*(RGB_BLEND if shown.name == THREE_SCALES else [shown.name]), *needed)


def result_for_view(
    gather: Gather,
    recipe: Recipe,
    view: View,
    context: RunContext,
    box: Box,
    survey: Survey | None = None,
    watch: Callable[[FlowResult], None] | None = None,
) -> FlowResult:
    if wanted := attributes_wanted(view, recipe):
        return preview_attributes(gather, recipe, wanted, context, box, survey)
    return preview_flow(gather, recipe, context, box, watch)


def compute_scene(
    project: Project, gather: Gather, context: RunContext, survey: Survey | None = None
) -> Scene:
    """Compute all that a project's view compares."""
    before, after = (
        result_for_view(gather, recipe, project.view, context, gather.whole, survey)
        for recipe in project.compared
    )
    recipe = project.compared[1]
    return compose_scene(
        project, before, after if recipe.active or before.outcomes else None, recipe
    )


def compose_scene(
    project: Project, before: FlowResult, after: FlowResult | None, recipe: Recipe
) -> Scene:
    """Panels lie on the traces of `after`. A pin on other traces gives way to the input."""
    gather, view = (after or before).before, project.view
    shows_attributes = isinstance(after, AttributeResult)
    comparable = before.gather.samples.shape == gather.samples.shape and (
        shows_attributes or not isinstance(before, AttributeResult)
    )
    if not view.before or not comparable:
        before = (
            after.seismic
            if isinstance(after, AttributeResult)
            else FlowResult(gather, (), gather.whole)
        )
        view = view.but(before=None)
    rest = recipe, project.regions, data_name(project)
    if isinstance(after, AttributeResult):
        return AttributeScene(gather, view, before, after, *rest)
    return Scene(gather, view, before, after, *rest)
