"""Moves a VSP's upgoing waves to two-way time, and stacks a corridor behind the first breaks."""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.picks import bridged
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
    is_deconvolved = bool(down and down.is_deconvolved)
    times = gather.times - gather.start_time
    if table := _time_depth(gather, picks, context):
        md, slanting, first = table.levels.md, table.slanting, 2 * (table.vertical + table.statics)
        recorded = _reflection_times(table, times - first[:, None])
    else:
        md, slanting, first = np.argsort(np.argsort(picks)).astype(np.float64) + 1, picks, 2 * picks
        recorded = np.subtract(times, picks[:, None], dtype=np.float64)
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
        return Result.of(replace(levels, attachments=_carried(gather)), extras)
    axis = Axis("trace", np.arange(1.0, settings.copies + 1))
    repeated = np.repeat(stack[:, None], settings.copies, axis=1)
    stacked = Gather(repeated, gather.dt, 0.0, gather.components, (axis,))
    return Result.of(stacked.with_attached(*_carried(gather)), extras)


def _carried(gather: Gather) -> tuple[TimeDepth, ...]:
    """An export of the stack still writes the time-depth table."""
    return (found,) if (found := gather.attached(TimeDepth)) else ()


def _time_depth(gather: Gather, picks: Floats, context: Context) -> TimeDepth | None:
    if table := TimeDepth.on(gather):
        return table
    if gather.samples.any() and has_depths(gather):
        return table_of(known_levels(gather, context), picks, TimeDepthParameters(), context)
    context.notify(
        "The levels have no depths, so the source was taken to be at the datum, straight above "
        "them. A vsp-time-depth step before this one can give them."
    )
    return None


def _reflection_times(table: TimeDepth, lags: Floats) -> Floats:
    """When reflections arrive that are `lags` (level, time) of two-way time below each level.

    With the first arrival's slanting time p and vertical time v, that is at
    t² = (v + lag)² + (p² - v²) V(0)² / V(lag)², where V is the RMS velocity down to the reflector
    and back up to the level. Below the table its last velocity goes on. Above the source t is NaN.
    """
    columns, vertical = table.columns, np.maximum(table.vertical, 1e-9)[:, None]
    order = np.argsort(columns["owt"])
    knots = np.maximum(columns["owt"][order] - np.median(table.statics), 0)
    speeds = np.nan_to_num(bridged(columns["interval_velocity"][order]), nan=1)
    top = (columns["tvd"][order[0]] - np.median(table.levels.source_depths)) / max(knots[0], 1e-9)
    knots = np.concatenate([[0], knots, [knots[-1] + np.abs(lags).max()]])
    sums = np.append(0, np.cumsum(np.append(top, speeds) ** 2 * np.diff(knots)))
    below = np.maximum(lags, 0)
    direct, deeper = (np.interp(at, knots, sums) for at in (vertical, vertical + below / 2))
    ratios = direct / vertical * (vertical + below) / np.maximum(2 * deeper - direct, 1e-9)
    upright, aside = vertical + lags, np.maximum(table.slanting[:, None] ** 2 - vertical**2, 0)
    return np.where(upright > 0, np.sqrt(upright**2 + aside * ratios), np.nan)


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
