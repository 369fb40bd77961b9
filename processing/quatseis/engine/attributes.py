"""Flows that end in attributes: the few that a view shows, and the many that an export writes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.attribute import Attribute
from quatseis.data.gather import Box, Gather, Result
from quatseis.engine.cache import Cache
from quatseis.engine.exporting.output_files import Layer, Processed
from quatseis.engine.flow import FlowResult, Recipe, preview_flow, run_flow
from quatseis.engine.large_cube import LargeCube
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome, resolve, run_step, working_input
from quatseis.errors import ParameterError
from quatseis.formats.survey import Placed, Survey
from quatseis.methods.monogenic import declaration as monogenic
from quatseis.methods.monogenic.catalogue import CATALOGUE
from quatseis.methods.monogenic.planning import applicable_names, chosen_names

_HELD_OUTPUT_BYTES = 192 * 2**20
_BLOCK_BYTES = 384 * 2**20
_RESPONSE_POINTS = 256


@dataclass(frozen=True, eq=False)
class AttributeResult(FlowResult):
    """`described` has every attribute that applies, computed or not.

    `rim` is the unreliable width along each axis of the gather, and `in_rim` says that a line of
    a large cube lies in the rim as a whole. `response` is the scale's filter, as cycles per
    sample and gain.
    """

    described: Mapping[str, Attribute]
    rim: tuple[int, ...]
    response: tuple[np.ndarray, np.ndarray]
    on_slices: bool
    in_rim: bool = False

    @property
    def seismic(self) -> FlowResult:
        """What the attributes were taken of."""
        return FlowResult(self.source, self.outcomes[:-1], self.gather.whole)

    @property
    def first(self) -> str:
        return next(iter(self.outcomes[-1].extras))


@dataclass(frozen=True, eq=False, kw_only=True)
class Described(Result):
    """What `apply` gives for attributes, so that `export` can write each with its meaning."""

    layers: Mapping[str, Layer]


def ends_in_attributes(recipe: Recipe) -> bool:
    return bool(recipe.active and recipe.active[-1].declaration.attributes)


def _before_last(recipe: Recipe) -> Recipe:
    return recipe.but(steps=tuple(recipe.active[:-1]))


def _last_parameters(recipe: Recipe) -> Any:
    return recipe.active[-1].declaration.check(recipe.active[-1].parameters)


def _resolved(gather: Gather, recipe: Recipe, context: RunContext) -> Any:
    parameters = _last_parameters(recipe)
    clean = working_input(gather, parameters, context)
    return resolve(clean, recipe.active[-1].declaration, parameters, context)


def _to_show(wanted: Sequence[str | None], parameters: Any, gather: Gather) -> list[str]:
    """The first is the one on show: the step's own first, unless another that applies is."""
    usable = applicable_names(parameters, gather)
    names = [wanted[0] if wanted[0] in usable else chosen_names(parameters, gather)[0]]
    names += [name for name in wanted[1:] if name in usable]
    if CATALOGUE[str(names[0])].attribute.kind == "cyclic":
        names.append("vector_amplitude" if "vector" in str(names[0]) else "amplitude")
    return [str(name) for name in dict.fromkeys(names)]


def _described(result: FlowResult, analysed: Gather) -> AttributeResult:
    resolved: Any = result.outcomes[-1].resolved
    cycles = np.linspace(0, 1, _RESPONSE_POINTS) ** 2 / 2
    return AttributeResult(
        result.source,
        result.outcomes,
        result.computed,
        monogenic.describe_attributes(resolved, analysed, every=True),
        monogenic.rim(resolved, analysed),
        (cycles, monogenic.filter_response(resolved, analysed, cycles)),
        resolved.slices == "time",
    )


def preview_attributes(
    gather: Gather,
    recipe: Recipe,
    wanted: Sequence[str | None],
    context: RunContext,
    box: Box,
    survey: Survey | None = None,
) -> AttributeResult:
    """Compute those of `wanted` that apply, in place of those that the step names."""
    earlier = run_flow(
        gather, _before_last(recipe), context.part(0, 0.5 * (len(recipe.active) > 1))
    )
    if survey is not None and survey.geometry.cube:
        key = gather.token, recipe.signatures, tuple(wanted)
        return context.prepared(key, lambda: _on_line(survey, earlier, recipe, wanted, context))
    names = _to_show(wanted, _last_parameters(recipe), earlier.gather)
    steps = (*recipe.active[:-1], recipe.active[-1].set({"attributes": names}))
    return _described(preview_flow(gather, recipe.but(steps=steps), context, box), earlier.gather)


def _cube_for(
    survey: Survey, recipe: Recipe, context: RunContext
) -> tuple[LargeCube, Gather, Any, tuple[str, ...]]:
    """The cube, the block that stands for it, and the parameters and notices that it gave."""
    earlier, notices = _before_last(recipe), list[str]()
    if recipe.active[-1].region or earlier.changes_geometry:
        raise ParameterError(
            "On a cube that is read a line at a time, attributes take no region and no new "
            "geometry. Open a part with select, as in select=iline=100:200."
        )
    cube = context.prepared((survey, earlier.signatures), lambda: LargeCube(survey, earlier))
    sample = context.prepared((cube, "middle"), lambda: cube.filtered(cube.middle(), context))
    resolved = _resolved(sample, recipe, replace(context, on_notice=notices.append))
    if resolved.border == "periodic" or resolved.filter in ("none", "poisson-lowpass"):
        raise ParameterError(
            "This filter or border reaches across the whole cube, which is too large to hold. "
            "Choose a band-pass and a mirrored border, or open a part with select."
        )
    return cube, sample, resolved, tuple(notices)


def _run_block(
    cube: LargeCube, core: Box, halo: tuple[int, ...], parameters: Any, context: RunContext
) -> dict[str, np.ndarray]:
    outer = cube.grown(core, halo)
    block = cube.filtered(outer, context)
    inner = tuple(
        slice(part.start - around.start, part.stop - around.start)
        for part, around in zip(core, outer, strict=True)
    )
    alone = replace(context, focus=(*inner, block.whole[-1]), cache=Cache())
    extras = run_step(block, monogenic.METHODS[0], parameters, alone).extras
    kept: Any = (..., *inner, slice(None))
    return {name: values[kept].copy() for name, values in extras.items()}


def _on_line(
    survey: Survey,
    earlier: FlowResult,
    recipe: Recipe,
    wanted: Sequence[str | None],
    context: RunContext,
) -> AttributeResult:
    """One line of a large cube, in true 3D from the lines around it."""
    cube, sample, resolved, notices = _cube_for(survey, recipe, context)
    resolved = resolved.model_copy(update={"attributes": tuple(_to_show(wanted, resolved, sample))})
    line, halo = earlier.gather, monogenic.halo(resolved, sample)
    row, columns = cube.row_of(earlier.source), cube.columns_of(line)
    extras: dict[str, np.ndarray] = {}
    cores = list(cube.cores((slice(row, row + 1), cube.whole[1]), halo, 3, _BLOCK_BYTES))
    for done, core in enumerate(cores):
        part = context.part(done / len(cores), (done + 1) / len(cores))
        inside = (columns >= core[1].start) & (columns < core[1].stop)
        for name, values in _run_block(cube, core, halo, resolved, part).items():
            values = values[1:] if name == "time_dip" else values  # Only along the line.
            whole = extras.setdefault(
                name, np.zeros((*values.shape[:-4], *line.samples.shape), np.float32)
            )
            whole[..., inside, :] = values[..., 0, columns[inside] - core[1].start, :]
    first = next(iter(extras.values())).reshape(line.samples.shape)
    outcome = Outcome(line.with_samples(first), extras, resolved, notices)
    result = _described(
        FlowResult(earlier.source, [*earlier.outcomes, outcome], line.whole), sample
    )
    across = result.rim[0]
    return replace(
        result, rim=result.rim[1:], in_rim=not across <= row < cube.whole[0].stop - across
    )


def layers_of(
    extras: Mapping[str, np.ndarray], described: Mapping[str, Attribute], gather: Gather
) -> Iterator[tuple[str, Layer]]:
    """A layer for each attribute; for time dip, one along each axis."""
    for name, values in extras.items():
        attribute = described[name]
        unit = {"": "a pure number", "amplitude": "in the input's unit"}.get(
            attribute.unit, f"in {attribute.unit}"
        )
        about = f"{attribute.title}, {unit}. {attribute.convention} Null value: 0."
        if values.ndim == gather.samples.ndim:
            yield name, Layer(values, about)
        elif len(values) == 1:
            yield name, Layer(values[0], about)
        else:
            for index, (along, axis) in enumerate(zip(values, gather.axes, strict=True)):
                tag = axis.name if axis.name.isidentifier() else f"axis{index}"
                yield f"{name}_{tag}", Layer(along, f"{about} Along {axis.name}.")


def _scale_of(resolved: Any) -> str:
    velocity = f"{resolved.velocity:g} m/s" if resolved.velocity else "none (apparent angles)"
    wavelength = f"Wavelength {resolved.wavelength:g} samples"
    return f"{wavelength}; slices {resolved.slices}; velocity {velocity}."


def _with_scale(layers: Iterator[tuple[str, Layer]], resolved: Any) -> Iterator[tuple[str, Layer]]:
    return ((n, replace(each, about=f"{each.about} {_scale_of(resolved)}")) for n, each in layers)


def described_result(outcome: Outcome, gather: Gather) -> Described:
    resolved: Any = outcome.resolved
    layers = layers_of(outcome.extras, monogenic.describe_attributes(resolved, gather), gather)
    return Described(
        outcome.gather.samples, outcome.extras, layers=dict(_with_scale(layers, resolved))
    )


def process_attributes(
    gather: Gather, recipe: Recipe, context: RunContext, lenient: bool
) -> Processed:
    """A few attributes at a time, each few computed when the writer comes to them."""
    earlier = run_flow(gather, _before_last(recipe), context.part(0, 0.2), lenient)
    step, source = recipe.active[-1], earlier.gather
    resolved = _resolved(source, recipe, context)
    names, size = resolved.attributes, max(1, _HELD_OUTPUT_BYTES // source.nbytes)
    count = math.ceil(len(names) / size)

    def run(turn: int) -> Described:
        few = resolved.model_copy(update={"attributes": names[turn * size :][:size]})
        part = context.part(0.2, 1).part(turn / count, (turn + 1) / count)
        outcome = run_step(source, step.declaration, few, part, recipe.region_of(step))
        for notice in (*earlier.notices, *outcome.notices):
            context.notify(notice)
        return described_result(outcome, source)

    pending = [run(0)]
    data, about = pending[0].data, next(iter(pending[0].layers.values())).about

    def layers() -> Iterator[tuple[str, Layer]]:
        for turn in range(count):
            yield from (run(turn) if turn else pending.pop()).layers.items()

    return Processed(earlier.before, data, layers=layers(), about=about)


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
        self._cube, sample, self._resolved, self._notices = _cube_for(survey, recipe, context)
        self._halo = monogenic.halo(self._resolved, sample)
        self._described = monogenic.describe_attributes(self._resolved, sample)
        lines, across = self._cube.whole
        across = slice(traces[0] - 1, min(traces[1], across.stop)) if traces else across
        runs = (
            [lines]
            if gathers is None
            else [slice(r, r + 1) for r in self._cube.rows[list(gathers)]]
        )
        copies = 3 + len(self._resolved.attributes)
        self._cores = [
            core
            for run in runs
            for core in self._cube.cores((run, across), self._halo, copies, _BLOCK_BYTES)
        ]

    def __len__(self) -> int:
        return len(self._cores)

    def process(self, index: int, context: RunContext) -> tuple[Placed, Processed]:
        for notice in self._notices:
            context.notify(notice)
        core, resolved = self._cores[index], self._resolved
        extras = _run_block(self._cube, core, self._halo, resolved, context)
        placed = self._cube.read(core, context)
        layers = list(_with_scale(layers_of(extras, self._described, placed.gather), resolved))
        return placed, Processed(
            placed.gather, layers[0][1].samples, None, layers, layers[0][1].about
        )
