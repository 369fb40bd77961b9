"""Runs one method on one gather, with all that wraps it: gaps, scaling, a shift, a region."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.gather import Box, Gather, Regridded, Result, Revised
from quatseis.data.region import Region
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.advice import Advice, advise, revival
from quatseis.engine.steps.gaps import gaps_of
from quatseis.engine.steps.inputs import load_inputs, with_picks
from quatseis.engine.steps.memory import memory_for
from quatseis.engine.steps.regions import cleared_outside, confine, wanted_box
from quatseis.engine.steps.shift_and_fill import ceiling_for, run_filter
from quatseis.errors import DataError
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.parameters import Parameters
from quatseis.framework.scaling import ScaledParameters, resolve_gain, scale_down
from quatseis.framework.wrappers import FilterParameters, SubtractParameters
from quatseis.numerics.levels import peak_amplitude


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's output, the values that "auto" took, and what the user should know.

    `before` is the input as it looks on the output's traces and times, if those are new. The
    message of each `advice` is among the notices too. A `rescaled` output keeps a gain.
    """

    gather: Gather
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    resolved: Parameters | None = None
    notices: tuple[str, ...] = ()
    before: Gather | None = None
    advice: tuple[Advice, ...] = ()
    rescaled: bool = False


def resolve(
    gather: Gather, method: Method[Any], parameters: Parameters, context: RunContext
) -> Parameters:
    if isinstance(parameters, ScaledParameters):
        # Statistics are of the balanced gather, so that the components' units do not matter.
        gather = scale_down(gather, parameters.model_copy(update={"gain": "none"}), context)[0]
        parameters = parameters.model_copy(
            update={"gain": resolve_gain(gather, parameters, context)}
        )
    resolved: Parameters = method.settle(gather, parameters, context)
    return resolved


def working_input(gather: Gather, resolved: Parameters, context: RunContext) -> Gather:
    """The gather as a method sees it: cleaned and scaled."""
    clean = gaps_of(gather, context).cleaned or gather
    return (
        scale_down(clean, resolved, context)[0] if isinstance(resolved, ScaledParameters) else clean
    )


def run_step(
    gather: Gather,
    method: Method[Any],
    parameters: Parameters,
    context: RunContext,
    region: Region | None = None,
    arrays: Mapping[str, Any] | None = None,
    watch: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Within `context.focus`, the output equals that of a run with no focus.

    `arrays` are further inputs given in Python. `watch` sees what the method publishes.
    """
    is_whole = region is None and context.focus in (None, gather.whole)
    with memory_for(gather, method, parameters, is_whole, context) as check_memory:
        return _run(gather, method, parameters, context, region, arrays, watch, check_memory)


def _run(
    gather: Gather,
    method: Method[Any],
    parameters: Parameters,
    context: RunContext,
    region: Region | None,
    arrays: Mapping[str, Any] | None,
    watch: Callable[[Outcome], None] | None,
    check_memory: Callable[[Parameters], None],
) -> Outcome:
    notices: list[str] = []
    context = replace(context, on_notice=notices.append)
    gaps = gaps_of(gather, context)
    if gaps.invalid is not None:
        count = np.count_nonzero(gaps.invalid)
        context.notify(f"{count} samples are NaN or infinite, and were treated as missing.")
    clean = gaps.cleaned or gather
    parameters = parameters.with_array_inputs(arrays or {})
    picked = with_picks(clean, method, parameters, arrays or {}, context, region)
    parameters = resolve(picked, method, parameters, context)
    check_memory(parameters)

    box = wanted_box(picked, method, region, context)
    if box is None:
        return Outcome(gather, {}, parameters, tuple(notices))

    advice = advise(clean, method, parameters, context)
    working, factors = clean, tuple[Samples, ...]()
    if isinstance(parameters, ScaledParameters):
        working, factors = scale_down(clean, parameters, context)

    ceiling = ceiling_for(clean, gaps.mutes, method, parameters, context)
    needed = ceiling.reach(box) if ceiling else box

    def finish(result: Result, box: Box = box) -> Result:
        if method.geometry != "same" or method.prepares:
            return result
        if method.attributes:  # They mask their own holes, and do not blend with the seismic.
            return result if region is None else cleared_outside(result, picked, region, box)
        data = result.data[:, *needed]
        with np.errstate(over="ignore", invalid="ignore"):
            for factor in factors:
                data *= np.broadcast_to(factor, clean.samples.shape)[:, *needed]
            if isinstance(parameters, SubtractParameters) and parameters.subtract:
                np.subtract(clean.samples[:, *needed], data, out=data)
        if gaps.mutes is not None:
            mutes = gaps.mutes[:, *needed]
            if method.fills_gaps:  # Live traces keep their mutes.
                mutes = mutes & clean.samples[:, *needed[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, 0, where=mutes)
        if factors and getattr(parameters, "keep_live", False):  # Scaling there and back rounds.
            live = clean.samples[:, *needed[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, clean.samples[:, *needed], where=live)
        if ceiling:
            result = replace(result, data=ceiling.hold(result.data, box, context.part(1, 1)))
        return (
            result
            if region is None
            else confine(result, replace(gather, picks=picked.picks), region, box)
        )

    def outcome_of(result: Result) -> Outcome:
        before = result.before if isinstance(result, Regridded) else None
        base = before or gather
        output = base.with_samples(result.data.reshape(base.samples.shape))
        if before is not None and not method.prepares:  # Its traces are no longer those picked.
            output = replace(output, picks=None)
        if isinstance(result, Revised):
            output = replace(output, **result.changes)
        if "filled" in result.extras and output.dead is not None:
            output = replace(output, dead=output.dead & ~result.extras["filled"])
        resolved = result.resolved if isinstance(result, Regridded) else None
        told = tuple(dict.fromkeys([*notices, *(each.message for each in advice)]))
        return Outcome(
            output, result.extras, resolved or parameters, told, before, advice, method.rescales
        )

    def publish(result: Result) -> None:
        if watch:
            watch(outcome_of(finish(replace(result, data=result.data.copy()))))

    others = load_inputs(clean, method, parameters, arrays or {}, context)
    focus = None if needed == gather.whole else needed
    inner = replace(context, focus=focus, on_result=publish if watch else None)
    inputs = Inputs(replace(working, picks=picked.picks), others, gaps.invalid)
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(parameters, FilterParameters):
            result = finish(run_filter(inputs, method, parameters, inner))
        else:
            result = finish(method.run(inputs, parameters, inner))
    wanted = result.data[:, *box] if result.data.shape == clean.samples.shape else result.data
    if not np.isfinite(wanted).all():
        raise DataError(
            f"{method.name} overflowed on amplitudes of up to {peak_amplitude(clean.samples):.3g}. "
            "If one sample is wild, kill its trace with edit-traces. If all are, check the sample "
            "format and byte order, or scale them with gain kind=constant."
        )
    if isinstance(parameters, ScaledParameters | FilterParameters) and method.geometry == "same":
        advice += revival(clean, result.data, box, context)
    return outcome_of(result)
