"""Irregular prestack traces onto a grid, under headers that describe the bins' centres."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data import positions
from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather, reader_of
from quatseis.data.headers import Headers
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.data.result import Regridded
from quatseis.data.sensor import DEAD_CODE
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import live_traces

_AUTOMATIC_OFFSETS = 8


class BinParameters(Parameters):
    size: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "Midpoint bin along the inlines and across them, in the coordinates' unit. auto gives "
        "about one trace to a bin.",
        limits=(1e-6, 1e9),
    )
    offset_step: float | Literal["auto"] = parameter(
        "auto", "Width of an offset class.", limits=(1e-6, 1e9), usual=(10, 1000), logarithmic=True
    )
    azimuths: int = parameter(
        1,
        "Azimuth sectors around the circle; 1 bins by offset alone.",
        limits=(1, 72),
        usual=(1, 12),
    )
    heading: float = parameter(
        90.0,
        "Direction of the inlines, clockwise from north.",
        unit="deg",
        limits=(-360, 360),
        usual=(0, 180),
    )
    origin: tuple[float, ...] = parameter(
        (0.0, 0.0),
        "x and y of the centre of inline 1 and crossline 1; bins before it get lower numbers. At "
        "0, 0 the numbers start from the first bin.",
        advanced=True,
    )


def _live(gather: Gather) -> Indices:
    return np.flatnonzero(gather.samples.any(axis=(0, -1)))


def _along_grid(gather: Gather, parameters: BinParameters) -> Any:
    """Midpoints as (along the inlines) + i (across them)."""
    turn = np.exp(-1j * np.radians(90 - parameters.heading))
    return (positions.midpoints(reader_of(gather)) - complex(*parameters.origin)) * turn


def admit_coordinates(gather: Gather) -> None:
    read, live = reader_of(gather), _live(gather)
    if read("counit").max() > 1:
        raise DataError(
            "Binning needs coordinates in metres or feet, and bytes 89-90 say that these are "
            "angles. Project them first. If the header is wrong, point that word at bytes that "
            "hold zero, as in words=counit=233."
        )
    if not len(live) or not positions.separations(read)[live].any():
        raise DataError(
            "Binning needs live traces with source and receiver coordinates in metres or feet "
            "(sx, sy, gx, gy). If they are in other bytes, say where, as in words=sx=181."
        )
    if gather.label and not any(np.ptp(read(word)[live]) for word in ("sx", "sy")):
        raise DataError("This gather is one shot. Set gather_key=none, to bin the whole survey.")


def resolve_bins(gather: Gather, parameters: BinParameters, context: Context) -> BinParameters:
    read, live = reader_of(gather), _live(gather)
    if len(parameters.origin) != 2 or (
        parameters.size != "auto" and len(parameters.size) not in (1, 2)
    ):
        raise ParameterError("Give origin as x,y, and size as one or two lengths, such as 25,25.")
    step, size = parameters.offset_step, parameters.size
    if step == "auto":
        step = float(
            f"{np.ptp(np.abs(positions.separations(read)[live])) / _AUTOMATIC_OFFSETS or 1:.2g}"
        )
    if size == "auto":
        middles, count = (
            _along_grid(gather, parameters)[live],
            len(live) / _AUTOMATIC_OFFSETS / parameters.azimuths,
        )
        long, wide = sorted([np.ptp(middles.real), np.ptp(middles.imag)], reverse=True)
        size = (
            float(f"{max(long / max(count, 1), math.sqrt(long * wide / max(count, 1))) or 1:.2g}"),
        )
    return parameters.model_copy(update={"offset_step": step, "size": (size[0], size[-1])})


@dataclass(frozen=True)
class _Bins:
    """Along inline, crossline, offset and azimuth. Bin n of an axis is centred n steps from 0."""

    steps: tuple[float, ...]
    firsts: Indices
    shape: tuple[int, ...]
    of_trace: Indices


def _find_bins(gather: Gather, parameters: Any, live: Indices) -> _Bins:
    read, middles = reader_of(gather), _along_grid(gather, parameters)
    values = [
        middles.imag,
        middles.real,
        np.abs(positions.separations(read)),
        positions.azimuths(read),
    ]
    steps = (*parameters.size[::-1], parameters.offset_step, 360 / parameters.azimuths)
    numbers = np.floor(np.array(values)[:, live] / np.array(steps)[:, None] + 0.5)
    numbers[3] %= parameters.azimuths
    firsts = numbers.min(axis=1)
    shape = tuple(int(n) + 1 for n in numbers.max(axis=1) - firsts)
    needed = 4 * len(gather.samples) * (len(gather.times) + 60) * math.prod(shape)
    if 4 * needed > memory_budget():
        raise ParameterError(
            f"A grid of {describe_shape(shape)} bins needs {describe_bytes(4 * needed)} to "
            f"work on, and the limit here is {describe_bytes(memory_budget())}. Use larger bins, "
            "or read a part with select, as in select=mx=1000:2000."
        )
    flat = np.ravel_multi_index(tuple((numbers - firsts[:, None]).astype(np.int64)), shape)
    return _Bins(steps, firsts.astype(np.int64), shape, np.asarray(flat))


def bin_traces(inputs: Inputs, parameters: BinParameters, context: Context) -> Regridded:
    """Traces that share a bin are averaged, sample by sample, leaving out their mutes."""
    gather, live = inputs.gather, _live(inputs.gather)
    bins = _find_bins(gather, parameters, live)
    order, count = np.argsort(bins.of_trace, kind="stable"), math.prod(bins.shape)
    used, starts, folds = np.unique(bins.of_trace[order], return_index=True, return_counts=True)
    samples = np.zeros((len(gather.samples), count, len(gather.times)), np.float32)
    for out, component in zip(samples, gather.samples, strict=True):
        context.check()
        traces = component.reshape(gather.trace_count, -1)[live[order]]
        heard = np.add.reduceat(traces != 0, starts, dtype=np.int32)
        out[used] = np.add.reduceat(traces, starts, dtype=float) / np.maximum(heard, 1)
    fold, donors = np.zeros(count, np.int64), np.full(count, live[0])
    fold[used], donors[used] = folds, live[order][starts]
    numbers = np.indices(bins.shape).reshape(4, -1) + bins.firsts[:, None]
    words = _words(gather, parameters, bins, numbers, live) | {"nhs": np.minimum(fold, 2**15 - 1)}
    words |= _kept_numbers(gather, words, live, context)
    dead = ~live_traces(samples)
    headers = tuple(
        _headers(table.take(donors), words, gone)
        for table, gone in zip(gather.headers, dead, strict=True)
    )
    axes = _axes(gather, bins, words)
    space = tuple(len(axis.values) for axis in axes)
    shaped = samples.reshape(len(samples), *space, -1)
    binned = Gather(
        shaped, gather.dt, gather.start_time, gather.components, axes, headers,
        dead.reshape(shaped.shape[:-1]), gather.label, metres_per_unit=gather.metres_per_unit,
    )  # fmt: skip
    context.notify(
        f"{len(live):,} traces in {describe_shape(space)} bins, of which "
        f"{np.mean(fold == 0):.0%} are empty; the fullest holds {fold.max()}."
    )
    if gather.label:
        context.notify("Each gather was binned on its own. For one grid, set gather_key=none.")
    return Regridded(shaped, {"fold": fold.reshape(bins.shape)}, before=binned)


def _words(
    gather: Gather, parameters: BinParameters, bins: _Bins, numbers: Indices, live: Indices
) -> dict[str, Any]:
    across, along, offset, azimuth = numbers * np.array(bins.steps)[:, None]
    if parameters.azimuths == 1:  # The commonest direction stands for all.
        seen = np.round(positions.azimuths(reader_of(gather))[live]).astype(int) % 360
        azimuth = azimuth + np.bincount(seen).argmax()
    turn = np.exp(1j * np.radians(90 - parameters.heading))
    middle = complex(*parameters.origin) + (along + 1j * across) * turn
    half = offset / 2 * np.exp(1j * np.radians(90 - azimuth))
    places = {"cdp": middle, "s": middle - half, "g": middle + half}
    reach = max(np.abs(each).max() for each in places.values())
    scale = next((s for s in (100, 10) if reach * s < 2**31 - 1), 1)
    words: dict[str, Any] = {"scalco": -scale if scale > 1 else 1, "offset": np.round(offset)}
    for name, each in places.items():
        words |= {f"{name}x": np.round(each.real * scale), f"{name}y": np.round(each.imag * scale)}
    lines = numbers[:2] + 1 - (0 if any(parameters.origin) else bins.firsts[:2, None])
    cdp, within = np.divmod(np.arange(numbers.shape[1]), bins.shape[2] * bins.shape[3])
    words |= {"iline": lines[0], "xline": lines[1], "cdp": cdp + 1, "cdpt": within + 1}
    return words | {"fldr": cdp + 1, "tracf": within + 1, "ep": np.round(azimuth)}


def _kept_numbers(
    gather: Gather, words: dict[str, Any], live: Indices, context: Context
) -> dict[str, Any]:
    """Velocity tables go by these, so bins keep the input's numbers where each can have its own."""
    read, kept = reader_of(gather), dict[str, Any]()
    middles = positions.midpoints(read)[live]
    centres = np.column_stack([words["cdpx"], words["cdpy"]]) / max(-words["scalco"], 1)
    nearest = live[
        scipy.spatial.KDTree(np.column_stack([middles.real, middles.imag])).query(centres)[1]
    ]
    for names in (("cdp",), ("iline", "xline")):
        if any(np.ptp(read(name)[live]) for name in names):
            theirs = {name: read(name)[nearest] for name in names}
            if len(np.unique(list(theirs.values()), axis=1).T) == words["cdp"].max():
                kept |= theirs
            else:
                context.notify(
                    f"The bins are not those of the input, so {' and '.join(names)} were numbered "
                    "anew. From here on, velocities must be placed by x and y."
                )
    return kept


def _headers(donors: Headers, words: dict[str, Any], dead: np.ndarray) -> Headers:
    return donors.with_words(words | {"trid": np.where(dead, DEAD_CODE, donors.values("trid"))})


def _axes(gather: Gather, bins: _Bins, words: dict[str, Any]) -> tuple[Axis, ...]:
    """An axis with one bin is left out, so that a line has two."""
    firsts = words["iline"][0], words["xline"][0], *(bins.firsts[2:] * bins.steps[2:])
    metres = [step * gather.metres_per_unit for step in bins.steps[:3]]
    axes = [
        Axis(name, first + step * np.arange(float(size)), spacing)
        for name, first, step, size, spacing in zip(
            ("iline", "xline", "offset", "azimuth"),
            firsts,
            (1, 1, *bins.steps[2:]),
            bins.shape,
            (*metres, None),
            strict=True,
        )
    ]
    return tuple(axis for axis in axes if len(axis.values) > 1) or (axes[2],)
