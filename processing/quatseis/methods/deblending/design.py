"""Firing times for a survey that is yet to be shot, and what they would give."""

from collections import deque
from dataclasses import replace

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.framework.parameters import Parameters, parameter, seed_parameter
from quatseis.methods.deblending.schedules import Design, anneal, draw_times
from quatseis.methods.deblending.separation import (
    SeparationParameters,
    resolve_separation,
    separate,
)
from quatseis.numerics.scores import energy, pick_traces, quality_db

_TRIAL_ITERATIONS = 15


class DesignParameters(Parameters):
    vessels: int = parameter(
        1, "Sources, which shoot their shares of the gather at once.", limits=(1, 26), usual=(1, 6)
    )
    spread: float = parameter(
        0.5,
        "In mean intervals: the largest dither either way, or the deviation of normal intervals.",
        limits=(0, 10),
        usual=(0, 1),
    )
    unfired: float = parameter(
        0.0, "The share of shots left out at random.", limits=(0, 0.9), advanced=True
    )
    seed: int = seed_parameter("Seed of the draw.")


def design_firing(
    gather: Gather, design: Design, factor: float, parameters: DesignParameters
) -> Firing:
    """Times on whole samples. Dead traces are shots that were not fired."""
    vessels, rows = parameters.vessels, gather.space[0]
    if vessels > rows:
        raise ParameterError(f"{vessels} vessels cannot share {rows} shots or lines. Use fewer.")
    fired = np.asarray(gather.samples.any(axis=(0, -1)))
    fired &= ~pick_traces(fired, parameters.unfired, parameters.seed)
    if not fired.any():
        raise ParameterError("No shot is left to fire: every trace is zero or unfired.")
    sources = np.repeat(np.arange(rows) * vessels // rows, gather.trace_count // rows)
    sources, starts = sources.reshape(gather.space), np.full(gather.space, np.nan)
    rng, interval = np.random.default_rng(parameters.seed), gather.samples.shape[-1] / factor
    for vessel in np.unique(sources[fired]):
        own = fired & (sources == vessel)
        times = draw_times(design, int(own.sum()), vessels * interval, parameters.spread, rng)
        starts[own] = np.round(times + vessel * interval)
    names = tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[:vessels])
    firing = replace(Firing.of(starts * gather.dt), sources=sources, source_names=names)
    for word in ("fldr", "ep"):
        if len(np.unique(numbers := gather.header(word))) == numbers.size > 1:
            return replace(firing, numbers=numbers)
    return firing


def simulate(
    gather: Gather, firing: Firing, parameters: SeparationParameters, context: Context
) -> tuple[Samples, Samples]:
    """Blend and separate. Return the live traces, as they are and as they come back."""
    starts, length = firing.times / gather.dt, gather.samples.shape[-1]
    blender = Blender(starts, length, record_length(starts, length))
    turns = separate(blender.blend(gather.samples), blender, firing, gather, parameters, context)
    live = gather.samples.any(axis=-1)
    return gather.samples[live], deque(turns, maxlen=1)[0].shots()[live]


def simulated_quality(
    gather: Gather, firing: Firing, parameters: SeparationParameters, context: Context
) -> float:
    return quality_db(*simulate(gather, firing, parameters, context))


def annealed(
    gather: Gather, firing: Firing, trials: int, seed: int, context: Context
) -> tuple[Firing, Floats]:
    """Return better times for this gather, and the best quality in dB up to each trial."""
    quick = SeparationParameters.checked({"iterations": _TRIAL_ITERATIONS}, "blend")
    quick = resolve_separation(quick, gather, context)

    def timed(starts: Floats) -> Firing:
        return replace(firing, times=starts.reshape(firing.times.shape) * gather.dt)

    def error(starts: Floats, trial: int) -> float:
        part = context.part(trial / (trials + 1), (trial + 1) / (trials + 1))
        truth, estimate = simulate(gather, timed(starts), quick, part)
        return energy(truth - estimate) / energy(truth)

    lines = [
        np.flatnonzero(firing.fired & (firing.sources == source))
        for source in np.unique(firing.sources[firing.fired])
    ]
    rng = np.random.default_rng(seed)
    best, errors = anneal(firing.times.ravel() / gather.dt, lines, error, trials, rng)
    return timed(best), -10 * np.log10(np.maximum(errors, 1e-30))
