"""From a project and a gather to the scene that its view asks for."""

from collections.abc import Callable
from dataclasses import replace

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.attributes import (
    AttributeResult,
    attribute_method,
    ends_in_attributes,
    preview_attributes,
)
from quatseis.engine.flow import FlowResult, preview_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.scene import Scene, data_name
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import is_compared
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.view import View

_NEEDED_BY = {"edges": ["edges"], "corners": ["corners"], "dips": ["time_dip", "orientation"]}


def attributes_wanted(view: View, recipe: Recipe) -> tuple[str | None, ...]:
    """The one on show, then those that its picture needs."""
    if not ends_in_attributes(recipe):
        return ()
    shown = view.attribute
    needed = [name for overlay in shown.overlays for name in _NEEDED_BY.get(overlay, ())]
    blend = attribute_method(recipe).colour_blend
    return (*(blend[0] if blend and shown.name == blend[1].name else [shown.name]), *needed)


def result_for_view(
    gather: Gather,
    recipe: Recipe,
    view: View,
    context: RunContext,
    box: Box,
    survey: Survey | None = None,
    watch: Callable[[FlowResult], None] | None = None,
) -> FlowResult:
    context = replace(context, survey=survey)
    if wanted := attributes_wanted(view, recipe):
        return preview_attributes(gather, recipe, wanted, context, box)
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
    scene = compose_scene(
        project, before, after if recipe.active or before.outcomes else None, recipe
    )
    try:
        return replace(scene, reference=reference_for(gather, project.open_reference(), context))
    except DataError as error:  # The picture does not depend on it.
        context.notify(f"The reference was not used. {error}")
        return scene


def reference_for(gather: Gather, reference: Survey | None, context: RunContext) -> Gather | None:
    """The reference's gather of the same key."""
    if reference is None:
        return None
    labels = context.prepared(
        (reference, "labels"), lambda: [reference.geometry.label(i) for i in range(len(reference))]
    )
    if gather.label not in labels:
        raise DataError(
            f"The reference has no gather {gather.label}. Give the same traces, free of noise."
        )
    return reference.load(labels.index(gather.label), context.notify).gather


def compose_scene(
    project: Project, before: FlowResult, after: FlowResult | None, recipe: Recipe
) -> Scene:
    """Panels lie on the traces of `after`. A pin on other traces gives way to the input."""
    gather, view = (after or before).before, project.view
    if after and after.gather.picks is not None and after.gather.picks.shape == gather.space:
        gather = replace(gather, picks=after.gather.picks)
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
        steps = recipe.active
        if (
            after
            and after.outcomes
            and steps
            and not is_compared(steps[-1].declaration)
            and not ends_in_attributes(recipe)
        ):
            # The one panel shows what the flow has come to, whatever went before its last step.
            before = after
    rest = recipe, project.regions, data_name(project)
    if isinstance(after, AttributeResult):
        return AttributeScene(gather, view, before, after, *rest)
    return Scene(gather, view, before, after, *rest)
