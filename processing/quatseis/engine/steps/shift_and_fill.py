"""What goes around a filter: a shift, dead traces filled in for the while, and a ceiling."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.boxes import Box, grown
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.engine.pool import RunContext
from quatseis.framework.declaration import Inputs, Method, unbounded
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import Parameters
from quatseis.framework.scaling import ScaledParameters, period_of
from quatseis.framework.wrappers import FilterParameters, delays_of
from quatseis.numerics.ceiling import Ceiling
from quatseis.numerics.levels import live_traces, peak_amplitude
from quatseis.numerics.shifting import Shifter

# After SSA, the live traces then come within about 1% of their amplitude in a complete gather.
_STEPS = (1.0, 1.0, 1.0, 1.0)
# A filter gives a lone gap about three quarters of what it lacks, so two longer steps do as well.
_LONE_STEPS = (1.3, 1.3)
# Every group is a few more calls of the filter.
_MOST_GROUPS = 16
_FILL_SHARE = 0.6


def ceiling_for(
    gather: Gather,
    mutes: Mask | None,
    method: Method[Any],
    parameters: Parameters,
    context: RunContext,
) -> Ceiling | None:
    """Return the limit on a filter's spectrum. A literal one, with no patches or gain, has none."""
    is_literal = (
        isinstance(parameters, ScaledParameters)
        and parameters.gain == "none"
        and getattr(parameters, "patch", "auto") is None
    )
    if is_literal or not (isinstance(method, Filter) and method.spills):
        return None
    period = period_of(gather, context)
    return context.prepared(
        (gather.token, "ceiling"), lambda: Ceiling(gather.samples, mutes, period)
    )


def run_filter(
    inputs: Inputs, method: Method[Any], parameters: FilterParameters, context: RunContext
) -> Result:
    """Extras are left as the method gave them, on the shifted times."""
    gather = inputs.gather
    delays = delays_of(gather, parameters)
    if delays is None:
        return _run_filled(inputs, method, parameters, context)
    if parameters.shift != "picks" and gather.trace_count > 1 and not np.ptp(delays):
        context.notify(
            f"shift={parameters.shift} moves every trace alike, so it flattens nothing. In a VSP, "
            "shift by picks."
        )
    # Only the differences matter, and the earliest trace then needs no interpolation.
    shifter = Shifter((delays - delays.min()) / gather.dt, len(gather.times))
    key: Hashable = gather.token, "shifted", delays.tobytes()
    flattened = context.prepared(key, lambda: gather.with_samples(shifter.forward(gather.samples)))
    # Interpolating back draws on a trace's whole length.
    focus = context.focus and (*context.focus[:-1], flattened.whole[-1])
    inner = replace(context, focus=focus, on_result=None)
    result = _run_filled(Inputs(flattened, inputs.others), method, parameters, inner)
    return replace(result, data=shifter.back(result.data))


def _run_filled(
    inputs: Inputs, method: Method[Any], parameters: FilterParameters, context: RunContext
) -> Result:
    """Each pass puts the filter's estimate of the missing traces in their place.

    A pass covers only what the later ones will read, so a preview stays quick and exact.
    """
    gather = inputs.gather
    missing = _missing(gather, context) if parameters.dead == "missing" else None
    wanted = context.focus or gather.whole
    halo = (method.halo or unbounded)(gather, parameters)
    if missing is None or not missing[:, *grown(wanted, halo, gather.whole)[:-1]].any():
        return method.run(inputs, parameters, context)
    # The token stays, so the statistics that a filter keeps are those of the recorded traces.
    trial = replace(gather, samples=gather.samples.copy())
    peak, passes = peak_amplitude(gather.samples), list[tuple[Mask, Box, float]]()
    for gap in _gaps(missing, halo[0]) if gather.space else ():
        if not gap[:, *grown(wanted, halo, gather.whole)[:-1]].any():
            continue
        steps = _LONE_STEPS if gap.any(axis=0).sum() == 1 else _STEPS
        for index, step in enumerate(steps):
            reach = [(len(steps) - index) * size for size in halo]
            passes.append((gap, _around(gap, grown(wanted, reach, gather.whole)), step))
    share = _FILL_SHARE / max(1, len(passes))
    for index, (gap, box, step) in enumerate(passes):
        part = replace(context.part(index * share, (index + 1) * share, box), on_result=None)
        estimate = method.run(replace(inputs, gather=trial), parameters, part).data
        holes, held = gap[:, *box[:-1]], trial.samples[:, *box]
        fill = estimate[:, *box][holes]
        held[holes] = np.clip(fill + (step - 1) * (fill - held[holes]), -peak, peak)
    last = context.part(_FILL_SHARE, 1, context.focus)
    return method.run(replace(inputs, gather=trial), parameters, last)


def _gaps(missing: Mask, reach: int) -> Iterator[Mask]:
    """Split the missing traces, along the first axis, into groups that no patch spans."""
    places = np.unique(np.nonzero(missing)[1])
    cuts = np.flatnonzero(np.diff(places) > reach) + 1
    for group in np.split(places, cuts[:: 1 + len(cuts) // _MOST_GROUPS]):
        gap = np.zeros_like(missing)
        gap[:, group] = missing[:, group]
        yield gap


def _missing(gather: Gather, context: RunContext) -> Mask:
    """Return (component, *space) of the traces to fill.

    A component that is empty throughout has nothing to be filled from.
    """

    def find() -> Mask:
        live = live_traces(gather.samples)
        return np.asarray(~live & live.any(axis=tuple(range(1, live.ndim)), keepdims=True))

    return context.prepared((gather.token, "missing"), find)


def _around(missing: Mask, box: Box) -> Box:
    """Return the least part of a box that holds all its missing traces."""
    places = np.nonzero(missing[:, *box[:-1]])[1:]
    spans = zip(box[:-1], places, strict=True)
    return (
        *(slice(s.start + int(at.min()), s.start + int(at.max()) + 1) for s, at in spans),
        box[-1],
    )
