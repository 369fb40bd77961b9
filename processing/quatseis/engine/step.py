"""Runs one method on one gather, with all that wraps it: missing data, scaling, a region."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.algebra.levels import muted
from quatseis.data.gather import Box, Gather, Mask, Relaid, Result, Samples, intersect
from quatseis.data.region import Region
from quatseis.engine.inputs import load_inputs
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, ParameterError
from quatseis.methods.declaration import Inputs, Method
from quatseis.methods.parameters import Parameters
from quatseis.methods.scaling import ScaledParameters, resolve_gain, scale_down


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's output, the values that "auto" took, and what the user should know.

    `before` is the input as it looks on the output's traces and times, if those are new.
    """

    gather: Gather
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    resolved: Parameters | None = None
    notices: tuple[str, ...] = ()
    before: Gather | None = None


@dataclass(frozen=True, eq=False)
class _Gaps:
    """`cleaned` has zeros for bad samples and dead traces, and is None if there were none."""

    cleaned: Gather | None
    mutes: Mask | None
    invalid: Mask | None


def _find_gaps(gather: Gather) -> _Gaps:
    samples, finite = gather.samples, np.isfinite(gather.samples)
    invalid = None if finite.all() else ~finite
    if invalid is not None:
        samples = np.where(finite, samples, np.float32(0))
    if gather.dead is not None and samples[gather.dead].any():
        samples = np.where(gather.dead[..., None], np.float32(0), samples)
    cleaned = None if samples is gather.samples else gather.with_samples(samples)
    return _Gaps(cleaned, muted(samples), invalid)


def resolve(
    gather: Gather, method: Method[Any], parameters: Parameters, context: RunContext
) -> Parameters:
    if isinstance(parameters, ScaledParameters):
        # Statistics are of the balanced gather, so that the components' units do not matter.
        gather = scale_down(gather, parameters.model_copy(update={"gain": "none"}), context)[0]
        parameters = parameters.model_copy(
            update={"gain": resolve_gain(gather, parameters.gain, context)}
        )
    resolved: Parameters = method.resolve(gather, parameters, context)
    return resolved


def _gaps_of(gather: Gather, context: RunContext) -> _Gaps:
    return context.prepared((gather.token, "gaps"), lambda: _find_gaps(gather))


def working_input(gather: Gather, resolved: Parameters, context: RunContext) -> Gather:
    """The gather as a method sees it: cleaned and scaled."""
    clean = _gaps_of(gather, context).cleaned or gather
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
    notices: list[str] = []
    context = replace(context, on_notice=notices.append)
    gaps = _gaps_of(gather, context)
    if gaps.invalid is not None:
        count = np.count_nonzero(gaps.invalid)
        context.notify(f"{count} samples are NaN or infinite, and were treated as missing.")
    clean = gaps.cleaned or gather
    parameters = resolve(clean, method, parameters, context)

    box: Box | None = context.focus or gather.whole
    if region is not None:
        if method.geometry != "same" or not region.fits(gather):
            raise ParameterError(
                f'{method.name} cannot be confined to the region "{region.name}" on this gather. '
                "Draw the region again here, or apply the step everywhere."
            )
        spanned = region.box(gather)
        if spanned is None:
            context.notify(
                f'The region "{region.name}" lies outside the gather, which is left as it is.'
            )
        box = spanned and box and intersect(box, spanned)
    if box is None:
        return Outcome(gather, {}, parameters, tuple(notices))

    working, factors = clean, tuple[Samples, ...]()
    if isinstance(parameters, ScaledParameters):
        working, factors = scale_down(clean, parameters, context)

    def finish(result: Result, box: Box = box) -> Result:
        if method.geometry != "same":
            return result
        if method.attributes:  # They mask their own holes, and do not blend with the seismic.
            return result if region is None else _cleared_outside(result, gather, region, box)
        data = result.data[:, *box]
        with np.errstate(over="ignore", invalid="ignore"):
            for factor in factors:
                data *= np.broadcast_to(factor, clean.samples.shape)[:, *box]
        if gaps.mutes is not None:
            mutes = gaps.mutes[:, *box]
            if method.fills_gaps:  # Live traces keep their mutes.
                mutes = mutes & clean.samples[:, *box[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, 0, where=mutes)
        if factors and getattr(parameters, "keep_live", False):  # Scaling there and back rounds.
            live = clean.samples[:, *box[:-1]].any(axis=-1, keepdims=True)
            np.copyto(data, clean.samples[:, *box], where=live)
        return result if region is None else _confine(result, gather, region, box)

    def outcome_of(result: Result) -> Outcome:
        before = result.before if isinstance(result, Relaid) else None
        base = before or gather
        output = base.with_samples(result.data.reshape(base.samples.shape))
        if "filled" in result.extras and output.dead is not None:
            output = replace(output, dead=output.dead & ~result.extras["filled"])
        resolved = result.resolved if isinstance(result, Relaid) else None
        told = tuple(dict.fromkeys(notices))
        return Outcome(output, result.extras, resolved or parameters, told, before)

    def publish(result: Result) -> None:
        if watch:
            watch(outcome_of(finish(replace(result, data=result.data.copy()))))

    others = load_inputs(clean, method, parameters, arrays or {}, context)
    focus = None if box == gather.whole else box
    inner = replace(context, focus=focus, on_result=publish if watch else None)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            result = finish(method.run(Inputs(working, others, gaps.invalid), parameters, inner))
    except MemoryError:
        raise DataError(
            f"{method.name} ran out of memory. Use a smaller patch, fewer jobs or smaller gathers."
        ) from None
    return outcome_of(result)


def _confine(result: Result, gather: Gather, region: Region, box: Box) -> Result:
    samples = np.nan_to_num(gather.samples, posinf=0, neginf=0)
    weights, inside, filtered = region.weights(gather, box), samples[:, *box], result.data[:, *box]
    np.copyto(inside, inside + weights * (filtered - inside), where=weights > 0)
    np.copyto(inside, filtered, where=weights == 1)
    extras = dict(result.extras)
    if "filled" in extras:
        extras["filled"] = extras["filled"] & (samples != gather.samples).any(axis=-1)
    return Result(samples, extras)


def _cleared_outside(result: Result, gather: Gather, region: Region, box: Box) -> Result:
    outside = np.ones(gather.samples.shape[1:], bool)
    outside[box] = region.weights(gather, box) == 0
    for values in (result.data, *result.extras.values()):
        np.copyto(values, 0, where=outside)
    return result
