"""Sums of traces: with their neighbours, and over repeated shots."""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.grouping import members_of
from quatseis.data.result import Result
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import MUTE_REACH, envelope, live_traces, muted, peak_amplitude

_PLACE_WORDS = ("sx", "sy", "sdepth", "gx", "gy", "gelev", "offset", "tracf")


class MixParameters(Parameters):
    traces: tuple[int, ...] = parameter(
        (3,),
        "How many traces are mixed, an odd number: one for all axes, or one for each. 1 leaves an "
        "axis alone.",
        limits=(1, 999),
        usual=(1, 21),
    )
    weights: Literal["triangle", "equal"] = parameter(
        "triangle", "How the neighbours count: 1, 2, 1 or all alike."
    )


class VerticalStackParameters(Parameters):
    kind: Literal["mean", "diversity", "median"] = parameter(
        "mean",
        "diversity weighs each repeat by the inverse of its power, and the median ignores what "
        "only a few have. Both suit passing noise.",
    )
    window: float = parameter(
        0.25,
        "For diversity: the length over which the power is taken.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.02, 2),
        logarithmic=True,
    )


def resolve_mix(gather: Gather, parameters: MixParameters, _: Context) -> MixParameters:
    counts, axes = parameters.traces, len(gather.space)
    if len(counts) not in (1, axes) or not all(count % 2 for count in counts):
        raise ParameterError(
            f"traces takes an odd number, or one for each of the gather's {axes} axes. "
            "An even one would move the events. Give 3 or 5, say."
        )
    return parameters.model_copy(update={"traces": counts * axes if len(counts) == 1 else counts})


def mix_halo(gather: Gather, parameters: MixParameters) -> Halo:
    return *(count // 2 for count in parameters.traces), MUTE_REACH


def mix(inputs: Inputs, parameters: MixParameters, context: Context) -> Result:
    """Take the weighted mean of the live neighbours, so that edges, holes and mutes dim nothing."""
    if inputs.gather.trace_count == 1:
        context.notify(
            "A gather of one trace has no neighbours to mix. For a stack, keep the result as a "
            "data set or a file, and mix that."
        )

    def smoothed(values: Samples) -> Samples:
        for axis, count in enumerate(parameters.traces):
            is_equal = parameters.weights == "equal"
            weights = np.ones(count) if is_equal else np.bartlett(count + 2)[1:-1]
            values = scipy.ndimage.convolve1d(
                values, weights / weights.sum(), axis, mode="constant"
            )
        return values

    def mixed(samples: Samples) -> Samples:
        mutes = muted(samples)
        live = np.ones_like(samples[..., :1]) if mutes is None else (~mutes).astype(np.float32)
        return np.asarray(smoothed(samples) / np.maximum(smoothed(live), 1e-30), np.float32)

    return Result(np.stack(list(context.map(mixed, list(inputs.gather.samples)))))


def admit_places(gather: Gather) -> None:
    if not any(gather.positions.read(word).any() for word in _PLACE_WORDS):
        raise DataError(
            "Repeated shots are told by their channels and positions, and the headers have "
            "neither. Put a geometry step before this one."
        )


def vertical_stack(inputs: Inputs, parameters: VerticalStackParameters, context: Context) -> Result:
    """Sum the traces that share a source, a receiver and a channel, in their first one's place."""
    gather = inputs.gather
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    places = np.column_stack([gather.positions.read(word) for word in _PLACE_WORDS])
    recorded = np.flatnonzero(np.any([table.raw.any(axis=1) for table in gather.headers], axis=0))
    labels = np.unique(places[recorded], axis=0, return_inverse=True)[1]
    groups = [recorded[rows] for rows in members_of(labels)]
    groups.sort(key=lambda rows: rows[0])
    if len(groups) == len(recorded):
        context.notify(
            "No trace is repeated within a gather, so nothing was summed. To bring a source "
            "point's records together, set gather_key=sx,sy, or none if there is only one."
        )
    window = min(max(3, round(parameters.window / gather.dt)), 2 * traces.shape[-1]) | 1

    def summed(rows: Indices) -> Samples:
        peak = np.float32(peak_amplitude(traces[:, rows]))
        return peak * _combined(traces[:, rows] / peak, parameters.kind, window)

    out, live = np.stack(list(context.map(summed, groups)), axis=1), live_traces(traces)
    headers = []
    for table, alive in zip(gather.headers, live, strict=True):
        sums = np.maximum(table.values("nvs"), 1) * alive
        firsts = np.array([rows[alive[rows].argmax()] for rows in groups])
        words = {
            "nvs": [sums[rows].sum() for rows in groups],
            "fldr": table.values("fldr")[[rows[0] for rows in groups]],
        }
        headers.append(table.take(firsts).with_words(words))
    axis = gather.axes[-1]
    values = np.broadcast_to(axis.values, gather.space).ravel()[[rows[0] for rows in groups]]
    axis = (
        Axis("trace", np.arange(1.0, len(groups) + 1))
        if axis.name == "trace"
        else replace(axis, values=values)
    )
    own = replace(gather.with_samples(out), axes=(axis,), headers=tuple(headers))
    return Result.of(replace(own, dead=None, picks=None, attachments=()))


def _combined(repeats: Samples, kind: str, window: int) -> Samples:
    """Return (component, time) of (component, repeat, time). Dead and muted ones do not count."""
    mutes = muted(repeats)
    live = np.ones(repeats.shape, bool) if mutes is None else ~mutes
    if kind == "median":
        # Where none is live, the zeros themselves are taken.
        ignored = ~live & live.any(axis=1, keepdims=True)
        return np.asarray(np.nanmedian(np.where(ignored, np.nan, repeats), axis=1), np.float32)
    weights = live.astype(np.float32)
    if kind == "diversity":  # The components share their weights, and so keep their polarization.
        weights /= np.square(envelope(repeats, window)) + 1e-20
    total = np.maximum(weights.sum(axis=1), np.float32(1e-30))
    return np.asarray((repeats * weights).sum(axis=1) / total, np.float32)
