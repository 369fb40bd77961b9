"""A flow's result on any part of a volume: a box, an arbitrary line, or a volume in its turn.

`attributes` are as in `preview_attributes`: the first is on show, and None is the step's own. With
a horizon `on`, the flow runs on the volume as it is, and its results are flattened.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis, Gather
from quatseis.data.horizon import Horizon
from quatseis.data.volume import HeldVolume, Volume
from quatseis.engine.attributes import AttributeResult, ends_in_attributes, preview_attributes
from quatseis.engine.cubes.bricks import SAMPLES, Fields
from quatseis.engine.cubes.drafts import draft_fields
from quatseis.engine.cubes.stages import Stage, stages_of
from quatseis.engine.flow import FlowResult, run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import ParameterError
from quatseis.horizons.flattening import flat_if_fitting
from quatseis.project.recipe import Recipe

Wanted = Sequence[str | None]


def flow_on(
    volume: Volume,
    recipe: Recipe,
    box: Box,
    context: RunContext,
    attributes: Wanted = (),
    on: Horizon | None = None,
) -> FlowResult:
    """Return every step's output in a box, with the numbers that an export in 3D has there.

    The result is an `AttributeResult` if the recipe ends in attributes.
    """
    stages = stages_of(volume, recipe, context)

    def read(stage: Stage, names: Sequence[str]) -> Fields:
        if on is None:
            return stage.fields(box, names)
        return _flat_fields(stage, names, on, lambda field: field.samples(box))

    return _in_box(flat_if_fitting(volume, on), stages, _each(stages, attributes, read), box)


def draft_on(
    volume: Volume, recipe: Recipe, box: Box, context: RunContext, attributes: Wanted = ()
) -> FlowResult | None:
    """Return a quick and provisional `flow_on`, or None, as when the bricks are already there."""
    stages = stages_of(volume, recipe, context)
    if not stages or stages[-1].has(box, names := _names(stages[-1], attributes)):
        return None
    try:
        fields = draft_fields(volume, [stage.step for stage in stages], box, names, context)
    except ParameterError:  # A step that suits the cube may refuse so thin a part of it.
        return None
    return _in_box(volume, stages, fields, box)


def flow_along(
    volume: Volume,
    recipe: Recipe,
    rows: Indices,
    columns: Indices,
    vertical: slice,
    context: RunContext,
    attributes: Wanted = (),
    on: Horizon | None = None,
) -> FlowResult:
    """Return `flow_on` for the traces at these positions.

    A dip per axis becomes that along them.
    """
    stages = stages_of(volume, recipe, context)
    steps = np.gradient([rows, columns], axis=1) if len(rows) > 1 else np.zeros((2, 1))

    def read(stage: Stage, names: Sequence[str]) -> Fields:
        if on is None:
            fields = stage.fields_along(rows, columns, vertical, names)
        else:
            fields = _flat_fields(stage, names, on, lambda f: f.traces(rows, columns, vertical))
        return {
            name: np.einsum("at,acts->cts", steps, values).astype(np.float32)[None]
            if values.ndim > 3
            else values
            for name, values in fields.items()
        }

    def line(of: Volume, samples: Samples) -> Gather:
        whole = of.layout
        return replace(
            whole.with_samples(samples),
            start_time=float(whole.vertical[vertical.start]),
            axes=(Axis("trace", np.arange(1.0, len(rows) + 1)),),
            dead=None if whole.dead is None else whole.dead[:, rows, columns],
        )

    source = line(volume, flat_if_fitting(volume, on).traces(rows, columns, vertical))
    result = _result(source, stages, _each(stages, attributes, read), line)
    if isinstance(result, AttributeResult):
        return replace(result, rim=(0, result.rim[-1]))
    return result


def volume_after(
    volume: Volume, recipe: Recipe, context: RunContext, attribute: str | None = None
) -> Volume:
    """Return a flow's output, or one of its attributes, as a volume that is computed as it is read.

    A cube in memory is processed whole, as its export would be.
    """
    if not recipe.active:
        return volume
    if isinstance(volume, HeldVolume):
        cube = volume.cube
        if not ends_in_attributes(recipe):
            return HeldVolume(run_flow(cube, recipe, context).gather)
        result = preview_attributes(cube, recipe, [attribute], context, cube.whole)
        return HeldVolume(replace(result.gather, quantity=result.described[result.first]))
    last = stages_of(volume, recipe, context)[-1]
    return _Attribute(last, _names(last, [attribute])[0]) if last.step.analysis else last


class _Attribute(Volume):
    """One attribute of a stage. Of one that has values along each axis, those along `axis`."""

    def __init__(self, stage: Stage, name: str, axis: int = 0) -> None:
        quantity = stage.step.described[name]
        self.layout = replace(
            stage.layout, token=(stage.layout.token, name, axis), quantity=quantity
        )
        self._stage, self._name, self._first = stage, name, axis if quantity.per_axis else ...

    def samples(self, box: Box) -> Samples:
        return self._stage.fields(box, [self._name])[self._name][self._first]

    def traces(self, rows: Indices, columns: Indices, vertical: slice) -> Samples:
        found = self._stage.fields_along(rows, columns, vertical, [self._name])
        return found[self._name][self._first]


def _flat_fields(
    stage: Stage, names: Sequence[str], on: Horizon, take: Callable[[Volume], Samples]
) -> Fields:
    """Return what `take` reads of each field, once that is flattened."""

    def field(name: str) -> Samples:
        if name == SAMPLES:
            return take(flat_if_fitting(stage, on))
        if not stage.step.described[name].per_axis:
            return take(flat_if_fitting(_Attribute(stage, name), on))
        return np.stack([take(flat_if_fitting(_Attribute(stage, name, a), on)) for a in range(2)])

    return {name: field(name) for name in names}


def _names(last: Stage, attributes: Wanted) -> list[str]:
    analysis = last.step.analysis
    return analysis.to_show(attributes or [None]) if analysis else [SAMPLES]


def _each(
    stages: Sequence[Stage], attributes: Wanted, read: Callable[[Stage, Sequence[str]], Fields]
) -> list[Fields]:
    """Read the last stage first: it computes the others as it goes, and reports the progress."""
    last = [read(stage, _names(stage, attributes)) for stage in stages[-1:]]
    return [*(read(stage, [SAMPLES]) for stage in stages[:-1]), *last]


def _in_box(
    volume: Volume, stages: Sequence[Stage], fields: Sequence[Fields], box: Box
) -> FlowResult:
    return _result(volume.read(box), stages, fields, lambda of, samples: of.part(box, samples))


def _result(
    source: Gather,
    stages: Sequence[Stage],
    fields: Sequence[Fields],
    gather_of: Callable[[Volume, Samples], Gather],
) -> FlowResult:
    outcomes: list[Outcome] = []
    for stage, own in zip(stages, fields, strict=True):
        name, first = next(iter(own.items()))
        gather = gather_of(stage, first if first.ndim == source.samples.ndim else first[0])
        if name:
            gather = replace(gather, quantity=stage.step.described[name])
        trial = stage.step.trial
        outcomes.append(replace(trial, gather=gather, extras=own if name else trial.extras))
    result = FlowResult(source, outcomes, source.whole)
    analysis = stages[-1].step.analysis if stages else None
    return analysis.result(result) if analysis else result
