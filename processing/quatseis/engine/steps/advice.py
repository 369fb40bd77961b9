"""Warns of what would spoil a filter's result, and says which change would mend it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.gather import Box, Gather
from quatseis.data.sensor import Sensor, direction_of
from quatseis.engine.pool import RunContext
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.denoiser import DenoiserParameters, find_denoiser
from quatseis.framework.scaling import ScaledParameters, scale_down
from quatseis.framework.trace_lists import list_traces
from quatseis.numerics.levels import component_levels, peak_amplitude
from quatseis.numerics.orientation import neighbour_turns
from quatseis.numerics.scores import energy
from quatseis.numerics.trace_flags import weak_traces

# Two thirds of the turns exceed this if the azimuths are random, and few otherwise.
_JUMP_DEGREES, _JUMPING_SHARE, _FEWEST_JUMPS = 30, 0.35, 5
_FAR_WEAKER_DB = 15
_REVIVED_DB = 6


@dataclass(frozen=True)
class Advice:
    """A warning, with a `remedy` short enough for a button, or empty if there is none.

    Following it means putting the steps of `insert`, as (method, parameters), before the step
    that gave it, and setting `change` on that step.
    """

    message: str
    remedy: str
    insert: tuple[tuple[str, Mapping[str, Any]], ...] = ()
    change: Mapping[str, Any] = field(default_factory=dict)


PICK_FIRST = Advice("", "Pick the first breaks", insert=(("first-breaks", {}),))


def advise(
    gather: Gather, method: Method[Any], resolved: Any, context: RunContext
) -> tuple[Advice, ...]:
    """What to mend before the components are filtered together."""
    is_iterated = isinstance(resolved, DenoiserParameters)
    joint = method.joint or (is_iterated and find_denoiser(resolved.denoiser)[0].joint)
    if not joint or method.geometry != "same" or len(gather.samples) < 2 or not gather.space:
        return ()
    found = _orientation(gather, context), _levels(gather, method, resolved, context)
    return tuple(advice for advice in found if advice)


def _orientation(gather: Gather, context: RunContext) -> Advice | None:
    horizontals = Sensor.of(gather.components).horizontals
    # Two components without names need not be horizontals, nor even motion.
    if len(horizontals) != 2 or gather.components == ("1", "2"):
        return None
    x, y = (gather.samples[row] for row in horizontals)
    turns = context.prepared((gather.token, "turns"), lambda: neighbour_turns(x, y))
    jumps = np.count_nonzero(np.abs(turns) > np.radians(_JUMP_DEGREES))
    if jumps < max(_FEWEST_JUMPS, _JUMPING_SHARE * len(turns)):
        return None
    turning = (
        f"The horizontals turn by over {_JUMP_DEGREES}° between {jumps / len(turns):.0%} of "
        "neighbouring traces, which spoils every component of a joint filter."
    )
    if {"R", "T"} <= set(map(direction_of, gather.components)):
        return Advice(f"{turning} They were rotated already, so check the picks or angles.", "")
    return Advice(
        f"{turning} Orient them with first-breaks and rotate, or filter each component alone.",
        "Orient the sensors",
        insert=(*(PICK_FIRST.insert if gather.picks is None else ()), ("rotate", {})),
    )


def _levels(
    gather: Gather, method: Method[Any], resolved: Any, context: RunContext
) -> Advice | None:
    if not isinstance(resolved, ScaledParameters) or resolved.balance == "components":
        return None
    levels = context.prepared((gather.token, "levels"), lambda: component_levels(gather.samples))
    # A weak transverse is the sign of good orientation, and raising it would raise only noise.
    counted = [
        i for i, name in enumerate(gather.components) if levels[i] and direction_of(name) != "T"
    ]
    motion = [index for index in counted if index]

    def spread_db(rows: list[int]) -> float:
        return float(20 * np.log10(levels[rows].max() / levels[rows].min())) if rows else 0.0

    rows = motion if resolved.balance == "pressure" else counted
    if spread_db(rows) < _FAR_WEAKER_DB:
        return None
    weak, strong = (rows[int(pick(levels[rows]))] for pick in (np.argmin, np.argmax))
    is_pressure = Sensor.of(gather.components).pressure == 0 and spread_db(motion) < _FAR_WEAKER_DB
    balance = "pressure" if is_pressure else "components"
    leak = crosstalk_db(gather, weak, method, resolved, context)
    measured = "" if leak is None else f" Crosstalk into it is {leak:.0f} dB of its own level."
    return Advice(
        f"{gather.components[weak]} is {spread_db(rows):.0f} dB weaker than "
        f"{gather.components[strong]}, so it has little say in a joint filter.{measured} Set "
        f"balance={balance}, which is undone on output.",
        "Balance the components",
        change={"balance": balance},
    )


def crosstalk_db(
    gather: Gather, component: int, method: Method[Any], resolved: Any, context: RunContext
) -> float | None:
    """What a filter puts into a component that was emptied, against what that held.

    It is measured on a few patches about the strongest sample. None if there is no crosstalk, or
    if the method has no patches and so could not be tried quickly.
    """
    patch = getattr(resolved, "patch", None)
    if not isinstance(patch, tuple) or not method.schedule:
        return None

    def measure() -> float:
        samples, shape = scale_down(gather, resolved, context)[0].samples, gather.samples.shape
        centre = np.unravel_index(np.abs(gather.samples).argmax(), shape)[1:]
        sizes = [min(2 * size, n) for size, n in zip(patch, shape[1:], strict=True)]
        starts = np.clip(np.subtract(centre, patch), 0, np.subtract(shape[1:], sizes))
        piece = samples[:, *(slice(a, a + n) for a, n in zip(starts, sizes, strict=True))]
        piece = piece / np.float32(peak_amplitude(piece))
        held = energy(piece[component])
        piece[component] = 0
        quiet = replace(context.part(0, 0), on_result=None)
        leaked = method.run(Inputs(Gather(piece, gather.dt)), resolved, quiet).data[component]
        return energy(leaked) / held if held else 0.0

    ratio = context.prepared((gather.token, "crosstalk", method.name, repr(resolved)), measure)
    return float(10 * np.log10(ratio)) if ratio > 1e-8 else None


def revival(gather: Gather, output: Samples, box: Box, context: RunContext) -> tuple[Advice, ...]:
    """Tell of nearly dead traces that a filter has filled with their neighbours' signal."""
    weak = context.prepared((gather.token, "weak"), lambda: weak_traces(gather.samples))
    inside = weak[:, *box[:-1]]
    if not inside.any():
        return ()
    before, after = (
        np.square(samples[:, *box][inside], dtype=np.float64).sum(axis=-1)
        for samples in (gather.samples, output)
    )
    revived = np.zeros(weak.shape, bool)
    revived[:, *box[:-1]][inside] = (after > before * 10 ** (_REVIVED_DB / 10)) & (before > 0)
    if not revived.any():
        return ()
    message = (
        f"The filter raised nearly dead traces ({list_traces(gather, revived)}) by over "
        f"{_REVIVED_DB} dB: what they now show comes from their neighbours. Kill them first with "
        "edit-traces kill=weak."
    )
    return (Advice(message, "Kill weak traces", insert=(("edit-traces", {"kill": ["weak"]}),)),)
