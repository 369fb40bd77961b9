"""Moves a VSP's upgoing waves to two-way time, and stacks a corridor behind the first breaks."""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Result
from quatseis.data.sensor import Sensor
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import picks_of
from quatseis.methods.vsp.levels import has_depths
from quatseis.methods.vsp.profile import Downgoing, PickedParameters, stations_of, traces_of
from quatseis.methods.vsp.time_depth import TimeDepth, TimeDepthParameters, known_levels, table_of
from quatseis.numerics.tapers import ramp

_TAPER_SHARE = 0.1


class CorridorParameters(PickedParameters):
    start: float = parameter(
        0.0,
        "Where the corridor starts, in two-way time after the first break.",
        unit="s",
        limits=(-1, 30),
        usual=(0, 0.2),
    )
    length: float = parameter(
        0.15,
        "The corridor's length. A short one holds no multiples.",
        unit="s",
        limits=(0.001, 30),
        usual=(0.02, 0.5),
    )
    deepest: int = parameter(
        5,
        "So many of the deepest levels are stacked to their ends, to see below the well.",
        limits=(0, 10_000),
        usual=(0, 20),
    )
    output: Literal["stack", "gather"] = parameter(
        "stack", "The corridor stack, or all levels in two-way time."
    )
    copies: int = parameter(1, "How often the stack's trace is repeated.", limits=(1, 100))
    polarity: Literal["auto", "kept", "reversed"] = parameter(
        "auto",
        "With auto, a deconvolved vertical is reversed, so that a rise in impedance is a peak.",
        advanced=True,
    )


def run(inputs: Inputs, settings: CorridorParameters, context: Context) -> Result:
    gather = inputs.gather
    traces, picks, down = traces_of(gather), picks_of(gather).ravel(), Downgoing.on(gather)
    if down is None and traces.any():
        context.notify("A corridor stack needs upgoing waves. Put a vsp-separate step before it.")
    md, slanting, vertical, statics = _geometry(gather, picks, context)
    is_deconvolved = bool(down and down.is_deconvolved)
    times = gather.dt * np.arange(len(gather.times))
    first = 2 * (vertical + statics)
    recorded = _recorded_times(slanting, vertical, times - first[:, None])
    if is_deconvolved:
        # Its pulse lies at the pick with a size of 1, and reflections have spread further.
        moved = _sampled(gather, recorded + (picks - slanting)[:, None])
        moved *= np.nan_to_num(recorded) / np.maximum(slanting, gather.dt)[:, None]
    else:
        moved = _sampled(gather, recorded)
    z = Sensor.of(gather.components).vertical
    if settings.polarity == "reversed":
        moved = -moved
    elif settings.polarity == "auto" and is_deconvolved and z is not None:
        # A geophone's reflection has the opposite sign to a hydrophone's.
        moved[z] *= -1
    live = np.flatnonzero(traces.any(axis=(0, 2)))
    live = live[np.argsort(md[live], kind="stable")]
    stations, is_whole = stations_of(md[live]), np.zeros(len(picks), bool)
    is_whole[live] = stations > stations.max(initial=0) - settings.deepest
    starts = first + settings.start
    ends = np.where(is_whole, np.inf, starts + settings.length)
    taper = max(_TAPER_SHARE * settings.length, gather.dt)
    weights = ramp((times - starts[:, None]) / taper) * ramp((ends[:, None] - times) / taper)
    weights = weights * (moved != 0)
    stack = ((weights * moved).sum(axis=1) / np.maximum(weights.sum(axis=1), 1)).astype(np.float32)
    extras = {"two_way": moved, "stack": stack, "first_break": first, "md": md}
    extras["corridor"] = np.array([starts, np.minimum(ends, times[-1])])
    if settings.output == "gather":
        levels = gather.with_samples(moved.reshape(gather.samples.shape).copy())
        levels = replace(levels, start_time=0.0, picks=first.reshape(gather.space))
        return Result.of(replace(levels, attachments=_table(gather)), extras)
    axis = Axis("trace", np.arange(1.0, settings.copies + 1))
    repeated = np.repeat(stack[:, None], settings.copies, axis=1)
    stacked = Gather(repeated, gather.dt, 0.0, gather.components, (axis,))
    return Result.of(stacked.with_attached(*_table(gather)), extras)


def _table(gather: Gather) -> tuple[TimeDepth, ...]:
    """An export of the stack still writes the time-depth table."""
    return (found,) if (found := gather.attached(TimeDepth)) else ()


def _geometry(gather: Gather, picks: Floats, context: Context) -> tuple[Floats, ...]:
    """Each level's measured depth, and its times as a `TimeDepth` has them."""
    table = TimeDepth.on(gather)
    if table is None and gather.samples.any() and has_depths(gather):
        table = table_of(known_levels(gather, context), picks, TimeDepthParameters(), context)
    if table:
        return table.levels.md, table.slanting, table.vertical, table.statics
    context.notify(
        "The levels have no depths, so the source was taken to be at the datum, straight above "
        "them. A vsp-time-depth step before this one can give them."
    )
    ranks = np.argsort(np.argsort(picks)).astype(np.float64)
    return ranks + 1, picks, picks, np.zeros(len(picks))


def _recorded_times(slanting: Floats, vertical: Floats, lags: Floats) -> Floats:
    """When reflections arrive that are `lags` (level, time) of two-way time below each level.

    With the first arrival's slanting time p and vertical time v, that is at
    t² = (v + lag)² + p² - v², as along straight rays. Above the source it is NaN.
    """
    upright = vertical[:, None] + lags
    aside = np.maximum(slanting**2 - vertical**2, 0)[:, None]
    return np.where(upright > 0, np.sqrt(upright**2 + aside), np.nan)


def _sampled(gather: Gather, times: Floats) -> Samples:
    places, traces = (
        np.nan_to_num((times - gather.start_time) / gather.dt, nan=-1),
        traces_of(gather),
    )
    moved = np.zeros_like(traces)
    for row, level in np.argwhere(traces.any(axis=-1)):
        moved[row, level] = scipy.ndimage.map_coordinates(
            traces[row, level], [places[level]], order=5
        )
    return moved
