"""The data that a view shows as a whole line or cube, and the map that it asks for of a horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.engine.attributes import before_last, ends_in_attributes, preview_attributes
from quatseis.engine.cubes.flow import volume_after
from quatseis.engine.cubes.stages import stages_of
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Panel, Plan, compute_preview, index_of, unprocessed
from quatseis.engine.stacks import stack_after, stack_of
from quatseis.errors import ParameterError
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import ColourBlend
from quatseis.horizons import maps
from quatseis.horizons.slabs import Stack, layout_of
from quatseis.project.recipe import Recipe, Step
from quatseis.project.view import MapChoice, Span

_USUAL_WINDOW_SAMPLES = 3


@dataclass(frozen=True, eq=False)
class Attributes:
    """The stack of one attribute, or the three of a `blend`, among those `offered`."""

    stacks: list[Stack]
    offered: Mapping[str, Attribute] = field(default_factory=dict)
    blend: ColourBlend | None = None


@dataclass(frozen=True, eq=False)
class DataInView:
    """One `panel` of a plan on `data`: the gather in view, or a whole cube on disk."""

    data: Stack
    survey: Survey | None
    plan: Plan
    panel: Panel
    component: int = 0

    @property
    def _filters(self) -> Recipe:
        recipe = self.panel.recipe
        return before_last(recipe) if ends_in_attributes(recipe) else recipe

    @property
    def is_computed_as_read(self) -> bool:
        """Whether its seismic is a flow's result on a cube on disk."""
        return bool(self._filters.active) and not isinstance(self.data, Gather)

    def _input(self, context: RunContext) -> Stack:
        if self.panel.other is None:
            return self.data
        survey = index_of(self.panel.other, context).survey
        return context.prepared((survey, "stack"), lambda: stack_of(survey, context))

    def seismic(self, context: RunContext) -> Stack:
        """Return what the panel shows or, if that is an attribute, what it was taken of."""
        data, recipe = self._input(context), self._filters
        if self.panel.other or not isinstance(data, Gather):
            return stack_after(data, recipe, context)
        own = self.plan
        plan = Plan(Panel(), Panel(recipe=recipe), gather=own.gather, gathers=own.gathers)
        preview = compute_preview(plan, data, replace(context, survey=self.survey))
        return (preview.after or preview.before).gather

    def component_in(self, data: Stack) -> int:
        return min(self.component, len(layout_of(data).components) - 1)

    def step_of(self, method: str) -> Step:
        """Return the flow's last step if it has this method, and else one as it would start."""
        last = [step for step in self.panel.recipe.active[-1:] if step.method == method]
        return last[0] if last else Step.started(method)

    def attributes(self, method: str, name: str | None, context: RunContext) -> Attributes:
        """Return a method's attribute of the seismic. With no name, it is the method's first."""
        step, data, recipe = self.step_of(method), self._input(context), self._filters
        stacks: list[Stack]
        if isinstance(data, Gather):
            seismic = self.seismic(context.part(0, 0))
            assert isinstance(seismic, Gather)
            alone = recipe.but(steps=(step,))
            result = preview_attributes(seismic, alone, [name], context, seismic.whole)
            extras = result.outcomes[-1].extras
            names = list(extras)
            stacks = [
                replace(
                    result.gather.with_samples(values[0] if quantity.per_axis else values),
                    quantity=quantity,
                )
                for values, quantity in ((extras[n], result.described[n]) for n in names)
            ]
        else:
            recipe = recipe.but(steps=(*recipe.active, step))
            analysis = stages_of(data, recipe, context)[-1].step.analysis
            assert analysis is not None
            result, names = analysis.result(unprocessed(data.layout)), analysis.to_show([name])
            stacks = [volume_after(data, recipe, context, each) for each in names]
        blend, offered = result.colour_blend, dict(result.described)
        is_blended = bool(blend and blend.is_shown(name, offered))
        offered |= {blend.meaning.name: blend.meaning} if blend else {}
        return Attributes(stacks[: 3 if is_blended else 1], offered, blend if is_blended else None)


@dataclass(frozen=True, eq=False)
class Mapped:
    """What is coloured, in `layers`: one map, or the three of a blend. `level` is contoured."""

    layers: list[maps.HorizonMap]
    level: maps.HorizonMap
    offered: Mapping[str, Attribute] = field(default_factory=dict)
    blend: ColourBlend | None = None

    @property
    def shown(self) -> maps.HorizonMap:
        """The one map. That of a blend has its three values along a last axis."""
        first = self.layers[0]
        if self.blend is None:
            return first
        values = np.stack([each.values for each in self.layers], axis=-1)
        return replace(first, values=values, quantity=self.blend.meaning)


def window_of(choice: MapChoice, layout: Gather) -> Span:
    half = _USUAL_WINDOW_SAMPLES * layout.dt
    return choice.window or (-half, half)


def needs_base(choice: MapChoice) -> bool:
    return choice.of == "thickness" or (choice.reads_data and choice.where in ("between", "slice"))


def compute_map(
    choice: MapChoice,
    horizon: Horizon,
    base: Horizon | None,
    layout: Gather,
    source: DataInView,
    context: RunContext,
) -> Mapped:
    """Return the map. One of the horizon itself lies on `layout`, and any other on its data.

    Of two horizons, the one that is mostly above is the top.
    """
    if base is None and needs_base(choice):
        raise ParameterError("This map lies between two horizons. Track or import another.")
    if base and base.point_count and horizon.point_count and base.median < horizon.median:
        horizon, base = base, horizon
    if not choice.reads_data:
        shown = level = maps.vertical_map(horizon, layout, context.notify)
        if choice.of == "confidence":
            shown = maps.confidence_map(horizon, layout)
        elif base and choice.of == "thickness":
            shown = level = maps.thickness_map(horizon, base, layout)
        return Mapped([shown], level)
    first = context.part(0, 0.5 if isinstance(source.data, Gather) else 0)
    if choice.of == "method" and choice.source:
        found = source.attributes(choice.source, choice.attribute, first)
    else:
        found = Attributes([source.seismic(first)])
    where = {
        "on": maps.Extraction(choice.shift),
        "window": maps.Extraction(window=window_of(choice, layout), statistic=choice.statistic),
        "between": maps.Extraction(base=base, statistic=choice.statistic),
        "slice": maps.Extraction(base=base, share=choice.share),
    }[choice.where]
    layers, count = [], len(found.stacks)
    for done, stack in enumerate(found.stacks):
        part = context.part(done / count, (done + 1) / count)
        layers.append(maps.data_map(stack, horizon, where, part, source.component_in(stack)))
    level = maps.vertical_map(horizon, layers[0].layout, context.notify)
    return Mapped(layers, level, found.offered, found.blend)
