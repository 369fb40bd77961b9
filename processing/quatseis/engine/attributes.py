"""Flows that end in attributes: the few that a view shows, and the many that an export writes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box, grown, within
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.engine.cache import Cache
from quatseis.engine.cubes.line_blocks import LargeCube
from quatseis.engine.exporting.output_files import Layer, Processed
from quatseis.engine.flow import FlowResult, call_of, run_calls, run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import (
    Call,
    Outcome,
    chosen_part,
    resolve,
    run_step,
    working_input,
)
from quatseis.errors import DataError, ParameterError, QuatseisError
from quatseis.formats.survey import Placed, Survey
from quatseis.framework.declaration import Halo, unbounded
from quatseis.framework.kinds import AttributeMethod, ColourBlend, Response
from quatseis.project.recipe import Recipe

_HELD_OUTPUT_BYTES = 192 * 2**20
_BLOCK_BYTES = 384 * 2**20


@dataclass(frozen=True, eq=False)
class AttributeResult(FlowResult):
    """`described` has every attribute that applies, computed or not.

    `rim` is the unreliable width along each axis of the gather, and `in_rim` says that a line of
    a large cube lies in the rim as a whole.
    """

    described: Mapping[str, Attribute]
    rim: Halo
    response: Response | None
    colour_blend: ColourBlend | None
    in_rim: bool = False

    @property
    def seismic(self) -> FlowResult:
        """What the attributes were taken of."""
        return FlowResult(self.source, self.outcomes[:-1], self.gather.whole)

    @property
    def first(self) -> str:
        return next(iter(self.outcomes[-1].extras))


def ends_in_attributes(recipe: Recipe) -> bool:
    return bool(recipe.active and isinstance(recipe.active[-1].declaration, AttributeMethod))


def attribute_method(recipe: Recipe) -> AttributeMethod[Any]:
    method = recipe.active[-1].declaration
    assert isinstance(method, AttributeMethod)
    return method


def works_in_blocks(survey: Survey | None, recipe: Recipe) -> bool:
    """Return whether the attributes are of a cube that is read a line at a time, but in 3D."""
    has_halo = ends_in_attributes(recipe) and attribute_method(recipe).halo not in (None, unbounded)
    return bool(survey and survey.geometry.cube and has_halo)


def before_last(recipe: Recipe) -> Recipe:
    return recipe.but(steps=tuple(recipe.active[:-1]))


@dataclass(frozen=True, eq=False)
class Analysis:
    """A flow's last step, with its parameters resolved on `analysed`."""

    method: AttributeMethod[Any]
    call: Call
    analysed: Gather
    notices: tuple[str, ...]

    @classmethod
    def of(cls, gather: Gather, recipe: Recipe, context: RunContext) -> "Analysis":
        call, notices = call_of(recipe.active[-1], recipe, context), list[str]()
        chosen = chosen_part(gather, call.components, context)
        part = chosen.part if chosen else gather
        call.method.check_domain(gather, call.parameters)
        clean = working_input(part, call.parameters, context)
        resolved = resolve(
            clean, call.method, call.parameters, replace(context, on_notice=notices.append)
        )
        return cls(
            attribute_method(recipe), replace(call, parameters=resolved), part, tuple(notices)
        )

    @property
    def names(self) -> list[str]:
        return list(self.method.describe(self.call.parameters, self.analysed))

    @property
    def halo(self) -> Halo:
        return (self.method.halo or unbounded)(self.analysed, self.call.parameters)

    def choosing(self, names: Sequence[str]) -> "Analysis":
        parameters = self.method.choosing(self.call.parameters, names)
        return replace(self, call=replace(self.call, parameters=parameters))

    def to_show(self, wanted: Sequence[str | None]) -> list[str]:
        """Return the attributes that a view needs.

        The first is the one on show: the step's own first, unless another that applies is.

        A colour blend stands for its three attributes.
        """
        usable = self.method.offered(self.call.parameters, self.analysed)
        shown = [wanted[0] if wanted[0] in usable else self.names[0]]
        if (blend := self._blend(usable)) and blend.is_shown(wanted[0], usable):
            shown = [*blend.names]
        names = *shown, *wanted[1:], usable[str(shown[0])].strength
        return [str(name) for name in dict.fromkeys(names) if name in usable]

    def _blend(self, offered: Mapping[str, Attribute]) -> ColourBlend | None:
        blend = self.method.blend(self.call.parameters, self.analysed)
        return blend if blend and set(blend.names) <= set(offered) else None

    def picked(self, extras: Extras, names: Sequence[str]) -> dict[str, Any]:
        if missing := [name for name in names if name not in extras]:
            raise DataError(
                f'{self.method.name} describes the attribute "{missing[0]}", but did not give it. '
                "Its author must return each in the result's extras."
            )
        return {name: extras[name] for name in names}

    def nulls(self, names: Sequence[str], shape: tuple[int, ...]) -> dict[str, Samples]:
        """Return these attributes where the step gives nothing, as outside its region."""
        offered = self.method.offered(self.call.parameters, self.analysed)
        along = (len(self.analysed.space), *shape)
        return {
            name: np.full(along if offered[name].per_axis else shape, offered[name].null, "f4")
            for name in names
        }

    def result(self, flow: FlowResult) -> AttributeResult:
        method, resolved = self.method, self.call.parameters
        offered = method.offered(resolved, self.analysed)
        return AttributeResult(
            flow.source,
            flow.outcomes,
            flow.computed,
            offered,
            method.rim(resolved, self.analysed),
            method.response(resolved, self.analysed),
            self._blend(offered),
        )


def preview_attributes(
    gather: Gather, recipe: Recipe, wanted: Sequence[str | None], context: RunContext, box: Box
) -> AttributeResult:
    """Compute those of `wanted` that apply, in place of those that the step names."""
    share = 0.5 if len(recipe.active) > 1 else 0
    earlier = run_flow(gather, before_last(recipe), context.part(0, share))
    survey, key = context.survey, (gather.token, recipe.signatures, tuple(wanted))

    def compute() -> AttributeResult:
        analysis = Analysis.of(earlier.gather, recipe, context)
        names = analysis.to_show(wanted)
        analysis = analysis.choosing(names)
        part = context.part(share, 1, None if recipe.changes_geometry else box)
        # By the names, since a panel and a layer may ask for one attribute in different words.
        last = run_calls(earlier.gather, [((*key[:2], tuple(names)), analysis.call)], part)
        outcome = last.outcomes[0]
        extras = outcome.extras or analysis.nulls(names, outcome.gather.samples.shape)
        outcome = replace(
            outcome,
            extras=analysis.picked(extras, names),
            notices=tuple(dict.fromkeys(analysis.notices + outcome.notices)),
        )
        return analysis.result(FlowResult(gather, [*earlier.outcomes, outcome], last.computed))

    try:
        if survey is not None and works_in_blocks(survey, recipe):
            return context.prepared(key, lambda: _on_line(survey, earlier, recipe, wanted, context))
        return context.prepared((*key, earlier.gather.token, str(box)), compute)
    except QuatseisError as error:
        error.step = len(recipe.active) - 1
        raise


def _cube_for(survey: Survey, recipe: Recipe, context: RunContext) -> tuple[LargeCube, Analysis]:
    """Return the cube, and the analysis as resolved on a block that stands for it."""
    earlier = before_last(recipe)
    if recipe.active[-1].region or earlier.changes_geometry:
        raise ParameterError(
            "On a cube that is read a line at a time, attributes take no region and no new "
            "geometry. Open a part with select, as in select=iline=100:200."
        )
    cube = context.prepared((survey, earlier.signatures), lambda: LargeCube(survey, earlier))
    sample = context.prepared((cube, "middle"), lambda: cube.filtered(cube.middle(), context))
    analysis = Analysis.of(sample, recipe, context)
    analysis.method.admit_blocks(analysis.call.parameters)
    return cube, analysis


def _run_block(
    cube: LargeCube, core: Box, analysis: Analysis, names: Sequence[str], context: RunContext
) -> dict[str, np.ndarray]:
    outer = grown(core, analysis.halo, cube.whole)
    block = cube.filtered(outer, context)
    inner = within(core, outer)
    alone = replace(context, focus=(*inner, block.whole[-1]), cache=Cache())
    extras = analysis.picked(run_step(block, analysis.call, alone).extras, names)
    kept: Any = (..., *inner, slice(None))
    return {name: values[kept].copy() for name, values in extras.items()}


def _on_line(
    survey: Survey,
    earlier: FlowResult,
    recipe: Recipe,
    wanted: Sequence[str | None],
    context: RunContext,
) -> AttributeResult:
    """Return one line of a large cube, in true 3D from the lines around it."""
    cube, analysis = _cube_for(survey, recipe, context)
    names, line = analysis.to_show(wanted), earlier.gather
    analysis = analysis.choosing(names)
    row, columns = cube.row_of(earlier.source), cube.columns_of(line)
    extras: dict[str, np.ndarray] = {}
    cores = list(cube.cores((slice(row, row + 1), cube.whole[1]), analysis.halo, 3, _BLOCK_BYTES))
    for done, core in enumerate(cores):
        part = context.part(done / len(cores), (done + 1) / len(cores))
        inside = (columns >= core[1].start) & (columns < core[1].stop)
        for name, values in _run_block(cube, core, analysis, names, part).items():
            values = values[1:] if values.ndim > 4 else values  # Only the axis along the line.
            whole = extras.setdefault(
                name, np.zeros((*values.shape[:-4], *line.samples.shape), np.float32)
            )
            whole[..., inside, :] = values[..., 0, columns[inside] - core[1].start, :]
    first = next(iter(extras.values())).reshape(line.samples.shape)
    outcome = Outcome(line.with_samples(first), extras, analysis.call.parameters, analysis.notices)
    result = analysis.result(FlowResult(earlier.source, [*earlier.outcomes, outcome], line.whole))
    across = result.rim[0]
    return replace(
        result, rim=result.rim[1:], in_rim=not across <= row < cube.whole[0].stop - across
    )


def layer_tags(name: str, attribute: Attribute, gather: Gather) -> list[str]:
    """Return what an attribute adds to the names of its files: one, or one for each axis."""
    if not attribute.per_axis or len(gather.axes) == 1:
        return [name]
    axes = enumerate(gather.axes)
    return [f"{name}_{axis.name if axis.name.isidentifier() else f'axis{i}'}" for i, axis in axes]


def attribute_layers(
    method: AttributeMethod[Any], resolved: Any, extras: Extras, gather: Gather
) -> Iterator[tuple[str, Layer]]:
    """Yield a layer for each attribute among the extras, or one along each axis if it has those."""
    for name, attribute in method.describe(resolved, gather).items():
        if (values := extras.get(name)) is None:
            continue
        unit = {"": "a pure number", "amplitude": "in the input's unit"}.get(
            attribute.unit, f"in {attribute.unit}"
        )
        about = f"{attribute.title}, {unit}. {attribute.convention} Null value: {attribute.null:g}."
        named = {name: (values[0] if attribute.per_axis else values, about)}
        if len(tags := layer_tags(name, attribute, gather)) > 1 and len(values) > 1:
            named = {
                tag: (along, f"{about} Along {axis.name}.")
                for tag, along, axis in zip(tags, values, gather.axes, strict=True)
            }
        for tag, (samples, text) in named.items():
            yield tag, Layer(samples, f"{text} {method.scale_note(resolved)}".strip(), attribute)


def process_attributes(
    gather: Gather, recipe: Recipe, context: RunContext, lenient: bool
) -> Processed:
    """Return attributes for export, each few computed when the writer comes to them."""
    earlier = run_flow(gather, before_last(recipe), context.part(0, 0.2), lenient)
    source = earlier.gather
    analysis = Analysis.of(source, recipe, context)
    names, size = analysis.names, max(1, _HELD_OUTPUT_BYTES // source.nbytes)
    count = math.ceil(len(names) / size)

    def run(turn: int) -> tuple[Samples, list[tuple[str, Layer]]]:
        few = names[turn * size :][:size]
        call = analysis.choosing(few).call
        outcome = run_step(
            source, call, context.part(0.2, 1).part(turn / count, (turn + 1) / count)
        )
        for notice in (*earlier.notices, *analysis.notices, *outcome.notices):
            context.notify(notice)
        extras = analysis.picked(outcome.extras or analysis.nulls(few, source.samples.shape), few)
        layers = attribute_layers(analysis.method, call.parameters, extras, analysis.analysed)
        return outcome.gather.samples, list(layers)

    pending = [run(0)]
    data, first = pending[0][0], pending[0][1][0][1]
    about, quantity = first.about, first.quantity

    def layers() -> Iterator[tuple[str, Layer]]:
        for turn in range(count):
            yield from (run(turn) if turn else pending.pop())[1]

    return Processed(earlier.before, data, layers=layers(), about=about, quantity=quantity)


class AttributeBlocks:
    """A large cube in tiles: all of it, or some lines and a first and a last trace of each."""

    def __init__(
        self,
        survey: Survey,
        recipe: Recipe,
        gathers: Sequence[int] | None,
        traces: Sequence[int] | None,
        context: RunContext,
    ) -> None:
        self._cube, self._analysis = _cube_for(survey, recipe, context)
        lines, across = self._cube.whole
        across = slice(traces[0] - 1, min(traces[1], across.stop)) if traces else across
        runs = (
            [lines]
            if gathers is None
            else [slice(r, r + 1) for r in self._cube.rows[list(gathers)]]
        )
        copies, halo = 3 + len(self._analysis.names), self._analysis.halo
        self._cores = [
            core
            for run in runs
            for core in self._cube.cores((run, across), halo, copies, _BLOCK_BYTES)
        ]

    def __len__(self) -> int:
        return len(self._cores)

    def process(self, index: int, context: RunContext) -> tuple[Placed, Processed]:
        core, analysis = self._cores[index], self._analysis
        for notice in analysis.notices:
            context.notify(notice)
        extras = _run_block(self._cube, core, analysis, analysis.names, context)
        placed = self._cube.read(core, context)
        layers = list(
            attribute_layers(analysis.method, analysis.call.parameters, extras, analysis.analysed)
        )
        first = layers[0][1]
        return placed, Processed(
            placed.gather, first.samples, None, layers, first.about, quantity=first.quantity
        )
