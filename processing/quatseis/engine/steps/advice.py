"""Warns of what would spoil a filter's result, and says which change would mend it."""

from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor, direction_of
from quatseis.engine.pool import RunContext
from quatseis.errors import Remedy
from quatseis.framework.advice import Advice
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.denoiser import DenoiserParameters, find_denoiser
from quatseis.framework.kinds import Filter
from quatseis.framework.registry import advisers
from quatseis.framework.scaling import ScaledParameters, scale_down
from quatseis.numerics.levels import component_levels, peak_amplitude
from quatseis.numerics.scores import energy

_FAR_WEAKER_DB = 15


def advise(
    gather: Gather, method: Method[Any], resolved: Any, context: RunContext
) -> tuple[Advice, ...]:
    """Return what to mend before the components are filtered together."""
    if not isinstance(method, Filter):
        return ()
    is_iterated = isinstance(resolved, DenoiserParameters)
    joint = method.joint or (is_iterated and find_denoiser(resolved.denoiser)[0].joint)
    if not joint or len(gather.samples) < 2 or not gather.space:
        return ()
    found = [each.before_joint_filter(gather, context) for each in advisers()]
    return tuple(filter(None, [*found, _levels(gather, method, resolved, context)]))


def review(gather: Gather, output: Samples, box: Box, context: RunContext) -> tuple[Advice, ...]:
    """Return what is wrong with a filter's output."""
    return tuple(
        filter(None, (each.after_filter(gather, output, box, context) for each in advisers()))
    )


def _levels(
    gather: Gather, method: Filter[Any], resolved: Any, context: RunContext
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
        Remedy("Balance the components", change={"balance": balance}),
    )


def crosstalk_db(
    gather: Gather, component: int, method: Filter[Any], resolved: Any, context: RunContext
) -> float | None:
    """Return what a filter puts into a component that was emptied, against what that held.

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
