"""Runs one method on one gather, with all that wraps it: gaps, scaling, a shift, a region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.gathers import Gathers, HeldGathers
from quatseis.data.region import Region
from quatseis.data.result import Extras, Regridded, Result
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.advice import advise, review
from quatseis.engine.steps.components import Selection, alone, find_components
from quatseis.engine.steps.finishing import Finisher, Prepared, null_values
from quatseis.engine.steps.gaps import gaps_of
from quatseis.engine.steps.inputs import load_inputs
from quatseis.engine.steps.memory import memory_for
from quatseis.engine.steps.outputs import output_of
from quatseis.engine.steps.regions import wanted_box
from quatseis.engine.steps.shift_and_fill import run_filter
from quatseis.errors import DataError
from quatseis.framework.advice import Advice
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.further_inputs import Given, PreviousInput
from quatseis.framework.kinds import (
    AttributeMethod,
    Filter,
    HeaderEdit,
    Rescaling,
    Transform,
)
from quatseis.framework.parameters import Parameters
from quatseis.framework.picks import with_picks
from quatseis.framework.scaling import ScaledParameters, resolve_gain, scale_down
from quatseis.framework.wrappers import FilterParameters
from quatseis.numerics.levels import peak_amplitude

_MENDING_SHARE = 0.5
_NO_GATHERS = HeldGathers()


@dataclass(frozen=True, eq=False)
class Call:
    """A method with all that a step tells it.

    `components` names those that it applies to, or is empty for all. `given` is the data that
    Python gave in place of parameters. `identity` is the same in any run of the same step, and
    is empty unless that comes from a recipe.
    """

    method: Method[Any]
    parameters: Parameters
    region: Region | None = None
    components: tuple[str, ...] = ()
    given: Given = field(default_factory=dict)
    identity: str = ""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's output, the values that "auto" took, and what the user should know.

    `before` is the input as it looks on the output's traces and times, if those are new. The
    message of each `advice` is among the notices too. A `rescaled` output keeps a gain.
    `unfinished` is the key of a job that has not ended, if this only stands in for its result.
    """

    gather: Gather
    extras: Extras = field(default_factory=dict)
    resolved: Parameters | None = None
    notices: tuple[str, ...] = ()
    before: Gather | None = None
    advice: tuple[Advice, ...] = ()
    rescaled: bool = False
    data_shape: tuple[int, ...] | None = None
    unfinished: str = ""

    @property
    def data(self) -> Samples:
        """The samples, in the shape that a transform gave them."""
        return self.gather.samples.reshape(self.data_shape or self.gather.samples.shape)


Watch = Callable[[Outcome], None]


def resolve(
    gather: Gather, method: Method[Any], parameters: Parameters, context: RunContext
) -> Parameters:
    """Return the parameters with each "auto" turned into its value for this gather."""
    if isinstance(parameters, ScaledParameters):
        # Statistics are of the balanced gather, so that the components' units do not matter.
        gather = scale_down(gather, parameters.model_copy(update={"gain": "none"}), context)[0]
        parameters = parameters.model_copy(
            update={"gain": resolve_gain(gather, parameters, context)}
        )
    resolved: Parameters = method.settle(gather, parameters, context)
    return resolved


def working_input(
    gather: Gather, resolved: Parameters, context: RunContext, method: Method[Any] | None = None
) -> Gather:
    """Return the gather as a method sees it: cleaned, mended if the method is given, and scaled."""
    clean = gaps_of(gather, context).cleaned or gather
    if method and (mended := method.mend(clean, resolved, context)):
        clean = mended.gather
    return (
        scale_down(clean, resolved, context)[0] if isinstance(resolved, ScaledParameters) else clean
    )


def chosen_part(gather: Gather, components: Sequence[str], context: RunContext) -> Selection | None:
    """Return the components that a step applies to, or None if that is all of them."""
    rows = find_components(gather, components)
    return Selection.of(gather, rows, context) if 0 < len(rows) < len(gather.samples) else None


def run_step(
    gather: Gather,
    call: Call,
    context: RunContext,
    watch: Watch | None = None,
    gathers: Gathers = _NO_GATHERS,
) -> Outcome:
    """Run one step. Within `context.focus`, its output equals that of a run with no focus.

    `watch` sees what the method publishes. `gathers` are for a method that takes them all.
    """
    call.method.check_domain(gather, call.parameters)

    def run(part: Gather, call: Call, watch: Watch | None) -> Outcome:
        is_whole = call.region is None and context.focus in (None, part.whole)
        with memory_for(part, call.method, call.parameters, is_whole, context) as check_memory:
            return _run(part, call, context, watch, gathers, check_memory)

    chosen = chosen_part(gather, call.components, context)
    if chosen is None:
        return run(gather, call, watch)

    def rejoined(outcome: Outcome) -> Outcome:
        if isinstance(call.method, Transform):  # The others have no place on its axes.
            before = outcome.before and alone(outcome.before)
            return replace(outcome, gather=alone(outcome.gather), before=before)
        others, extras = gather, chosen.widened(outcome.extras)
        if isinstance(call.method, AttributeMethod):
            nulls = null_values(call.method, outcome.resolved, chosen.part)
            others = gather.with_samples(
                np.full_like(gather.samples, next(iter(nulls.values()), 0))
            )
            unchosen = np.setdiff1d(range(len(gather.samples)), chosen.rows)
            for name in (name for name in extras if nulls.get(name)):
                extras[name][unchosen] = nulls[name]
        output = chosen.rejoined(outcome.gather, others)
        return replace(outcome, gather=output, extras=extras, data_shape=None)

    previous = {
        each.name: np.asarray(call.given[each.name])[list(chosen.rows)]
        for each in call.method.inputs
        if isinstance(each, PreviousInput)
        and np.shape(call.given.get(each.name, ())) == gather.samples.shape
    }
    call = replace(call, given={**call.given, **previous})
    watcher = (lambda outcome: watch(rejoined(outcome))) if watch else None
    return rejoined(run(chosen.part, call, watcher))


def _prepare(
    gather: Gather, call: Call, parameters: Parameters, context: RunContext
) -> tuple[Prepared, RunContext]:
    """Return the input made fit for the method, and the context for the rest of the step."""
    method, gaps = call.method, gaps_of(gather, context)
    if gaps.invalid is not None:
        count = np.count_nonzero(gaps.invalid)
        context.notify(f"{count} samples are NaN or infinite, and were treated as missing.")
    # A trace that is marked as dead keeps its samples through an edit, which may revive it.
    is_kept = isinstance(method, HeaderEdit) and gaps.invalid is None
    given = gather if is_kept else gaps.cleaned or gather
    mended = method.mend(given, parameters, context.part(0, _MENDING_SHARE))
    clean = mended.gather if mended else given
    if clean is not given:
        context = context.part(_MENDING_SHARE, 1, context.focus)
    picked = with_picks(clean, method.name, parameters, call.given, context, call.region)
    extras = mended.extras if mended else None
    return Prepared(gather, given, clean, picked, extras, gaps.mutes, gaps.invalid), context


def _check_finite(result: Result, box: Box, clean: Gather, method: Method[Any]) -> None:
    wanted = result.data[:, *box] if result.data.shape == clean.samples.shape else result.data
    if not np.isfinite([wanted.min(initial=0), wanted.max(initial=0)]).all():
        raise DataError(
            f"{method.name} overflowed on amplitudes of up to {peak_amplitude(clean.samples):.3g}. "
            "If one sample is wild, kill its trace with edit-traces. If all are, check the sample "
            "format and byte order, or scale them with gain kind=constant."
        )


def _run(
    gather: Gather,
    call: Call,
    context: RunContext,
    watch: Watch | None,
    gathers: Gathers,
    check_memory: Callable[[Parameters], None],
) -> Outcome:
    method, region, notices = call.method, call.region, list[str]()
    context = replace(context, on_notice=notices.append)
    parameters = call.parameters.with_array_inputs(call.given)
    prepared, context = _prepare(gather, call, parameters, context)
    clean, picked = prepared.clean, prepared.picked
    parameters = resolve(picked, method, parameters, context)
    check_memory(parameters)

    box = wanted_box(picked, method, region, context)
    if box is None:
        return Outcome(gather, {}, parameters, tuple(notices))

    advice = () if context.in_brick else advise(clean, method, parameters, context)
    working, factors = clean, tuple[Samples, ...]()
    if isinstance(parameters, ScaledParameters):
        working, factors = scale_down(clean, parameters, context)
    finisher = Finisher(prepared, method, parameters, region, box, factors, context)
    focus = None if finisher.needed == gather.whole else finisher.needed

    def outcome_of(result: Result) -> Outcome:
        output, before = output_of(result, gather, method)
        if isinstance(method, AttributeMethod):
            first = next(iter(method.describe(parameters, gather).values()), None)
            output = replace(output, quantity=first)
        resolved = result.resolved if isinstance(result, Regridded) else None
        told = tuple(dict.fromkeys([*notices, *(each.message for each in advice)]))
        shape = np.shape(result.data) if result.output else None
        rescaled = isinstance(method, Rescaling)
        return Outcome(
            output, result.extras, resolved or parameters, told, before, advice, rescaled, shape
        )

    def publish(result: Result) -> None:
        if watch:
            watch(outcome_of(finisher.finish(replace(result, data=result.data.copy()))))

    others = load_inputs(clean, method, parameters, call.given, context)
    inner = replace(context, focus=focus, on_result=publish if watch else None)
    unmended = None if clean is prepared.given else prepared.given
    working = replace(working, picks=picked.picks)
    inputs = Inputs(working, others, prepared.invalid, gathers, unmended)
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(parameters, FilterParameters):
            result = finisher.finish(run_filter(inputs, method, parameters, inner))
        else:
            result = finisher.finish(method.run(inputs, parameters, inner))
    _check_finite(result, box, clean, method)
    is_reviewed = isinstance(method, Filter) and not context.in_brick
    if is_reviewed and isinstance(parameters, ScaledParameters | FilterParameters):
        advice += review(clean, result.data, box, context)
    return outcome_of(result)
