"""Computes what a view needs of a cube, one section or slice at a time. Nothing here draws."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, contains, view_of
from quatseis.data.gather import Gather
from quatseis.data.transects import VERTICAL, CutOut, Flat, Transect, Traverse
from quatseis.engine.attributes import AttributeResult, ends_in_attributes
from quatseis.engine.cubes.flow import draft_on, flow_along, flow_on
from quatseis.engine.cubes.pairing import paired_cut
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.flattening import flattened_result
from quatseis.engine.previews.plan import Panel, Plan, Preview, last_step_of, unprocessed
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import DataError
from quatseis.formats.survey_volume import SurveyVolume
from quatseis.horizons.flattening import flat_if_fitting

_TYPICAL_TRACES, _TYPICAL_SAMPLES = 512, 2**21
_SPECIMEN_SAMPLES, _NARROWEST_SPECIMEN = 2**20, 16


def read_cut(volume: SurveyVolume, transect: Transect) -> Gather:
    """Return all of a cut through a cube. A section has its headers, and a slice none."""
    layout, seen = volume.layout, flat_if_fitting(volume, transect.on)
    if isinstance(transect, Traverse):
        samples = seen.traces(*transect.cells, layout.whole[-1])
        cut = replace(transect.gather(layout, samples), headers=volume.headers(*transect.cells))
    else:
        box = transect.box(layout.whole)
        headers = () if transect.axis == VERTICAL else volume.headers(*box[:-1])
        cut = replace(seen.read(box), headers=headers).with_attached(CutOut(transect))
    return replace(cut, token=(layout.token, transect))


def typical_traces(volume: SurveyVolume) -> Gather:
    """Return live traces from all over a cube. Every cut takes its gain and clip from them."""
    layout = volume.layout
    live = np.ones(layout.space, bool) if layout.dead is None else ~layout.dead.all(axis=0)
    cells = np.flatnonzero(live if live.any() else ~live)
    fitting = max(4, _TYPICAL_SAMPLES // layout.samples[:, 0, 0].size)
    chosen = np.random.default_rng(0).choice(
        cells, min(len(cells), _TYPICAL_TRACES, fitting), False
    )
    rows, columns = np.unravel_index(np.sort(chosen), layout.space)
    samples = volume.traces(rows, columns, layout.whole[-1])
    return replace(layout, samples=samples, axes=(), dead=None, token=(layout.token, "typical"))


def specimen(volume: SurveyVolume, position: tuple[int, ...]) -> Gather:
    """Return a block of whole traces around the live one nearest to a position, for trials."""
    layout, centre = volume.layout, np.array(position[:2])
    if layout.dead is not None and layout.dead[:, *centre].all() and not layout.dead.all():
        live = np.argwhere(~layout.dead.all(axis=0))
        centre = live[np.abs(live - centre).sum(axis=1).argmin()]
    side = max(_NARROWEST_SPECIMEN, math.isqrt(_SPECIMEN_SAMPLES // layout.whole[-1].stop))
    firsts = np.clip(centre - side // 2, 0, np.maximum(np.subtract(layout.space, side), 0)).tolist()
    area = [slice(at, min(at + side, n)) for at, n in zip(firsts, layout.space, strict=True)]
    return replace(volume.read((*area, layout.whole[-1])), headers=volume.headers(*area))


def awaited(plan: Plan, cut: Gather) -> Preview:
    """Return a plan's results on a cut of which only the input is known so far."""
    nothing = FlowResult(cut, (), tuple(slice(0, 0) for _ in cut.whole))
    steps = len(plan.after.recipe.active)
    follows_steps = steps > 1 and (plan.one_step or ends_in_attributes(plan.after.recipe))
    first = nothing if plan.before.name or follows_steps else unprocessed(cut)
    return Preview(plan, first, nothing if plan.compares else None)


def preview_cut(
    plan: Plan, volume: SurveyVolume, cut: Gather, box: Box, context: RunContext
) -> Preview:
    """Compute every panel in a box of a cut that `read_cut` gave. The box counts within the cut."""
    preview = _preview(plan, volume, cut, box, context, _exact)
    if plan.reference is None:
        return preview
    try:
        return replace(preview, reference=paired_cut(plan.reference, volume, cut, context).gather)
    except DataError as error:  # The picture does not depend on it.
        context.notify(f"The reference was not used. {error}")
        return preview


def has_draft(transect: Transect) -> bool:
    """Return whether a cut lies in a thin box of the cube, which a flattened slice does not."""
    return isinstance(transect, Flat) and not (transect.on and transect.axis == VERTICAL)


def draft_cut(
    plan: Plan, volume: SurveyVolume, cut: Gather, box: Box, context: RunContext
) -> Preview | None:
    """Return a quick and provisional `preview_cut`, or None if there is no quicker way."""
    transect, drafts = transect_of(cut), dict[Any, FlowResult]()
    if not has_draft(transect):
        return None
    if horizon := transect.on:  # Flattening may bring any part of a trace into view.
        box = *box[:-1], cut.whole[-1]
    for panel in (plan.before, plan.after):
        if panel.recipe.active:
            where = transect.box(box)
            if draft := draft_on(volume, panel.recipe, where, context, panel.attributes):
                drafts[panel.key] = flattened_result(draft, horizon, context) if horizon else draft

    def run(panel: Panel, *rest: Any) -> FlowResult:
        return drafts.get(panel.key) or _exact(panel, *rest)

    return _preview(plan, volume, cut, box, context, run) if drafts else None


def transect_of(cut: Gather) -> Transect:
    origin = cut.attached(CutOut)
    assert origin is not None
    return origin.transect


def _exact(
    panel: Panel, volume: SurveyVolume, transect: Transect, box: Box, context: RunContext
) -> FlowResult:
    rest = context, panel.attributes, transect.on
    if isinstance(transect, Flat):
        return flow_on(volume, panel.recipe, transect.box(box), *rest)
    rows, columns = (each[box[0]] for each in transect.cells)
    return flow_along(volume, panel.recipe, rows, columns, box[-1], *rest)


def _preview(
    plan: Plan,
    volume: SurveyVolume,
    cut: Gather,
    box: Box,
    context: RunContext,
    run: Callable[[Panel, SurveyVolume, Transect, Box, RunContext], FlowResult],
) -> Preview:
    transect, share = transect_of(cut), 0.5 if plan.before.recipe.active else 0.0

    def result(panel: Panel, part: RunContext) -> FlowResult:
        if not panel.recipe.active:
            return unprocessed(cut)
        return _laid_on(cut, run(panel, volume, transect, box, part), box, volume.layout.whole)

    before = result(plan.before, context.part(0, share))
    if not plan.compares:
        return Preview(plan, before)
    after = flow = result(plan.after, context.part(share, 1))
    if plan.one_step:
        before, after = last_step_of(flow)
    if plan.before.other:
        before = paired_cut(plan.before, volume, cut, context)
    if plan.after.other:
        after = paired_cut(plan.after, volume, cut, context)
    return Preview(plan, before, after, flow)


def _laid_on(cut: Gather, result: FlowResult, box: Box, cube: Box) -> FlowResult:
    """Return the result in a box of a cut as one on all of that cut."""
    shape, own = cut.samples.shape[1:], result.source.samples.shape[1:]

    def padded(values: Any) -> Any:
        if own == shape or getattr(values, "shape", ())[-len(own) :] != own:
            return values
        whole = np.zeros((*values.shape[: -len(own)], *shape), values.dtype)
        view_of(whole, box)[...] = values
        return whole

    def laid(gather: Gather) -> Gather:
        samples, dead = padded(gather.samples), cut.dead if gather.dead is not None else None
        return replace(
            cut.with_samples(samples),
            components=gather.components,
            quantity=gather.quantity,
            dead=dead,
        ).with_attached(CutOut(transect_of(cut), is_processed=True))

    outcomes = []
    for outcome in result.outcomes:
        gather = laid(outcome.gather)
        extras = {name: padded(values) for name, values in outcome.extras.items()}
        outcomes.append(
            replace(outcome, gather=gather, extras=extras, before=outcome.before and gather)
        )
    result = replace(result, source=cut, outcomes=outcomes, computed=box)
    if isinstance(result, AttributeResult) and isinstance(flat := transect_of(cut), Flat):
        width, rim = result.rim[flat.axis], list(result.rim)
        rim[flat.axis] = 0
        is_inside = width <= flat.at < cube[flat.axis].stop - width
        return replace(result, rim=tuple(rim), in_rim=not is_inside)
    return result


def result_along(result: FlowResult, traverse: Traverse) -> FlowResult:
    """Return a result on a cube in memory as it is along an arbitrary line."""
    cube, cells = result.gather, traverse.cells
    ways = np.gradient(cells, axis=1).astype(np.float32)

    def along(values: Any) -> Any:
        if getattr(values, "shape", ())[-3:] != cube.samples.shape[1:]:
            return None
        traces: Samples = values[..., *cells, :]
        # Of a dip along each axis of the cube, the line has the share in its own direction.
        return np.einsum("at,acts->cts", ways, traces)[None] if traces.ndim > 3 else traces

    def cut(gather: Gather) -> Gather:
        if gather.space != cube.space:
            return gather
        samples = gather.samples[:, *cells]
        return replace(traverse.gather(gather, samples), token=(gather.token, traverse))

    def outcome_along(outcome: Outcome) -> Outcome:
        extras = {name: along(values) for name, values in outcome.extras.items()}
        return replace(
            outcome,
            gather=cut(outcome.gather),
            extras={name: values for name, values in extras.items() if values is not None},
            before=outcome.before and cut(outcome.before),
            data_shape=None,
        )

    is_known = contains(result.computed[:-1], traverse.box(cube.whole)[:-1])
    computed = slice(0, len(traverse.rows) if is_known else 0), result.computed[-1]
    outcomes = [outcome_along(outcome) for outcome in result.outcomes]
    result = replace(result, source=cut(result.source), outcomes=outcomes, computed=computed)
    if isinstance(result, AttributeResult):
        return replace(result, rim=(0, result.rim[-1]))
    return result
