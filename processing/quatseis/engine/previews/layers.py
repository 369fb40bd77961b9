"""What must be computed for the layers that a view lays over its panels. Nothing here draws."""

from dataclasses import replace

from quatseis.data.attribute import Attribute
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.flow import FlowResult
from quatseis.engine.previews.plan import Panel, Plan
from quatseis.errors import ParameterError
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.view import AttributeView, Layer, View


def quantities_of(recipe: Recipe) -> dict[str, Attribute]:
    """Return, by name, the quantities that its steps give beside their samples."""
    declared = (step.declaration.layers.items() for step in recipe.active)
    return {name: each for own in declared for name, each in own if isinstance(each, Attribute)}


def attribute_view(layer: Layer, view: View) -> AttributeView:
    """Return a layer's attribute. One of the live flow that names none follows the panels."""
    name = layer.attribute or (None if layer.data_set else view.attribute.name)
    return AttributeView(name=name, overlays=())


def layer_plan(project: Project, plan: Plan, layer: Layer) -> Plan:
    """Return the plan whose After is a layer over the panels of this plan."""
    name, under = layer.data_set, Panel()
    recipe = project.pin(name) if name else project.recipe
    if recipe is not None:
        view = project.view.but(attribute=attribute_view(layer, project.view))
        panel = Panel.of(recipe, view, name)
    else:
        panel = Panel(name, other=project.source_of(str(name)))
        if plan.after.recipe.changes_geometry:  # It is paired with the flow's new traces.
            under = plan.after
    return replace(plan, before=under, after=panel, one_step=False, reference=None)


def layer_result(layer: Layer, result: FlowResult, recipe: Recipe) -> FlowResult:
    """Return what a layer shows of its plan's result: attributes, or else a gather alone."""
    name, gather, beside = layer.attribute, result.gather, quantities_of(recipe)
    own = [gather.quantity.name] if gather.quantity else []
    if isinstance(result, AttributeResult):
        own = [*result.described, *([b.meaning.name] if (b := result.colour_blend) else [])]
        if name is None or name in own:
            return result
    values = result.extra(name) if name in beside else None
    if name and values is not None and values.shape[1:] == gather.samples.shape[1:]:
        samples = values.repeat(len(gather.samples) // len(values), axis=0)
        gather = replace(gather, samples=samples, quantity=beside[name], token=(gather.token, name))
    elif name and name not in own:
        offered = ", ".join(each for each in (*own, *beside) if each != name) or "none"
        raise ParameterError(
            f'{layer.data_set or "The flow"} gives no layer "{name:.60}". It has {offered}.'
        )
    return FlowResult(gather, (), result.computed)
