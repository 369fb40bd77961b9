"""A survey, or a flow's output on it, as the line or cube that is interpreted."""

from dataclasses import replace

from quatseis.data.gather import Gather
from quatseis.data.volume import HeldVolume
from quatseis.engine.attributes import ends_in_attributes
from quatseis.engine.cubes.flow import volume_after
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.components import find_components
from quatseis.errors import ParameterError
from quatseis.formats.survey import Survey
from quatseis.horizons.slabs import Stack
from quatseis.project.recipe import Recipe


def stack_of(survey: Survey, context: RunContext) -> Stack:
    """Return a survey's one gather, or else its cube, which is read a box at a time."""
    if len(survey) == 1:
        return survey.load(0, context.notify).gather
    if not survey.geometry.cube:
        raise ParameterError(
            f"This needs a stacked line or cube, and these data are {survey.division}. Stack "
            "them, or set gather_key=none if they are one line."
        )
    return volume_of(survey, context)


def stack_after(
    data: Stack, recipe: Recipe, context: RunContext, attribute: str | None = None
) -> Stack:
    """Return a flow's output or attribute. Of a volume, only what is read is computed."""
    if attribute and not ends_in_attributes(recipe):
        raise ParameterError(f"The flow gives no {attribute:.40}. End it with a method that does.")
    if isinstance(data, Gather):
        data = HeldVolume(data)
    else:  # It is read a tile at a time, and only the reader knows how many are left.
        context = replace(context, on_progress=lambda _: None)
    found = volume_after(data, recipe, context, attribute)
    return found.cube if isinstance(found, HeldVolume) else found


def component_of(layout: Gather, name: str | None) -> int:
    """Return the position of the one component that a horizon is tracked or mapped on."""
    found = range(len(layout.components))
    chosen = found if name is None else find_components(layout, [str(name)], "component")
    if len(chosen) != 1:
        raise ParameterError(
            f"The data have the components {', '.join(layout.components):.80}. Set component "
            "to one of them."
        )
    return chosen[0]
