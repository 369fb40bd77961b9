"""Irregular prestack traces onto a grid, under headers that describe the bins' centres."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.gather import Axis, Gather
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.data.result import Regridded
from quatseis.data.rounding import significant
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError, ParameterError
from quatseis.formats.new_traces import with_folds
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.vp_vs_input import RockVpVs, rock_vp_vs_parameter
from quatseis.methods.prestack.conversion import (
    advise_on_components,
    advise_on_polarity,
    conversion_shares,
    ps_velocity_parameter,
    sides_of,
)
from quatseis.methods.prestack.survey_bins import SurveyBins, nearest
from quatseis.numerics.bins import averaged_in_bins
from quatseis.numerics.levels import live_traces

_AUTOMATIC_OFFSETS = 8


class BinParameters(Parameters):
    size: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "Midpoint bin along the inlines and across them, in the file's unit of length. auto "
        "gives about one trace to a bin.",
        limits=(1e-6, 1e9),
    )
    offset_step: float | Literal["auto"] = parameter(
        "auto",
        "Width of an offset class, in the same unit.",
        limits=(1e-6, 1e9),
        usual=(10, 1000),
        logarithmic=True,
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
    vp_vs: RockVpVs = rock_vp_vs_parameter("Bins converted waves where they convert.")
    velocity: str | None = ps_velocity_parameter()
    origin: tuple[float, ...] = parameter(
        (0.0, 0.0),
        "x and y of the centre of inline 1 and crossline 1; bins before it get lower numbers. At "
        "0, 0 the numbers start from the first bin.",
        limits=(-1e10, 1e10),
        advanced=True,
    )


def _live(gather: Gather) -> Indices:
    return np.flatnonzero(gather.samples.any(axis=(0, -1)))


def _origin(gather: Gather, parameters: BinParameters) -> complex:
    """Longitude and latitude 0 lie too far away to measure from, so a midpoint stands in."""
    if any(parameters.origin) or not gather.positions.units.angles:
        return complex(*parameters.origin)
    return complex(np.sort(gather.positions.midpoints()[_live(gather)])[0])


def _along_grid(gather: Gather, parameters: BinParameters, shares: Any = 0.5) -> Points:
    """Return (trace, share): (along the inlines) + i (across them), in the file's unit of length.

    The points lie these shares of the way from source to receiver.
    """
    positions, turn = gather.positions, np.exp(-1j * np.radians(90 - parameters.heading))
    ways = positions.units.between(_origin(gather, parameters), positions.midpoints())
    ways = ways[:, None] + (shares - 0.5) * positions.separations_m()[:, None]
    return np.asarray(ways / gather.metres_per_unit * turn)


def _distances(gather: Gather) -> Floats:
    """From source to receiver, in the file's unit of length."""
    return np.asarray(np.abs(gather.positions.separations_m()) / gather.metres_per_unit)


def admit_coordinates(gather: Gather) -> None:
    read, live = gather.positions.read, _live(gather)
    if not len(live) or not _distances(gather)[live].any():
        raise DataError(
            "Binning needs live traces with source and receiver coordinates "
            "(sx, sy, gx, gy). If they are in other bytes, say where, as in words=sx=181."
        )
    if gather.label and not any(np.ptp(read(word)[live]) for word in ("sx", "sy")):
        raise DataError("This gather is one shot. Set gather_key=none, to bin the whole survey.")


def resolve_bins(gather: Gather, parameters: BinParameters, context: Context) -> BinParameters:
    live = _live(gather)
    if len(parameters.origin) != 2 or (
        parameters.size != "auto" and len(parameters.size) not in (1, 2)
    ):
        raise ParameterError("Give origin as x,y, and size as one or two lengths, such as 25,25.")
    if parameters.velocity is not None and parameters.vp_vs is None:
        raise ParameterError(
            "bin takes a velocity only for converted waves. Set vp_vs too, or leave it out."
        )
    step, size = parameters.offset_step, parameters.size
    if step == "auto":
        step = significant(np.ptp(_distances(gather)[live]) / _AUTOMATIC_OFFSETS or 1, 2)
    if size == "auto":
        middles, count = (
            _along_grid(gather, parameters)[live],
            len(live) / _AUTOMATIC_OFFSETS / parameters.azimuths,
        )
        long, wide = sorted([np.ptp(middles.real), np.ptp(middles.imag)], reverse=True)
        size = (
            significant(max(long / max(count, 1), math.sqrt(long * wide / max(count, 1))) or 1, 2),
        )
    return parameters.model_copy(update={"offset_step": step, "size": (size[0], size[-1])})


@dataclass(frozen=True)
class _Bins:
    """Along inline, crossline, offset and azimuth. Bin n of an axis is centred n steps from 0.

    `of_trace` is (live trace, 1), or (live trace, time) where each sample has a bin of its own.
    `middle` has the first and last inline and crossline that hold midpoints. Numbers start there.
    """

    steps: tuple[float, ...]
    firsts: Indices
    middle: Indices
    shape: tuple[int, ...]
    of_trace: Indices


def _find_bins(gather: Gather, parameters: Any, live: Indices, shares: Any) -> _Bins:
    steps = (*parameters.size[::-1], parameters.offset_step, 360 / parameters.azimuths)

    def numbered(*values: Floats) -> list[Indices]:
        return [nearest(each[live] / step) for each, step in zip(values, steps, strict=False)]

    points, middles = _along_grid(gather, parameters, shares), _along_grid(gather, parameters)
    ways = _distances(gather)[:, None], gather.positions.azimuths()[:, None]
    numbers, lines = numbered(points.imag, points.real, *ways), numbered(middles.imag, middles.real)
    numbers[3] %= parameters.azimuths
    middle = np.array([(each.min(), each.max()) for each in lines])
    spans = np.array([(each.min(), each.max()) for each in numbers])
    spans[:2] = np.sort(np.hstack([spans[:2], middle]))[:, [0, -1]]
    firsts, shape = spans[:, 0], tuple(int(each) + 1 for each in np.ptp(spans, axis=1))
    needed = 4 * len(gather.samples) * (len(gather.times) + 60) * math.prod(shape)
    if 4 * needed > memory_budget():
        raise ParameterError(
            f"A grid of {describe_shape(shape)} bins needs {describe_bytes(4 * needed)} to "
            f"work on, and the limit here is {describe_bytes(memory_budget())}. Use larger bins, "
            "or read a part with select, as in select=mx=1000:2000."
        )
    flat = np.ravel_multi_index(
        tuple(n - first for n, first in zip(numbers, firsts, strict=True)), shape
    )
    return _Bins(steps, firsts, middle, shape, np.asarray(flat))


def _check_sides(gather: Gather, bins: _Bins, live: Indices, context: Context) -> None:
    """Stack the two sides of the spread in each bin, to see whether they cancel."""
    ways, each = gather.positions.separations_m(), bins.shape[2] * bins.shape[3]
    sides = sides_of(ways, ways)[live, None] > 0
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    count = 2 * bins.shape[0] * bins.shape[1]
    stacks = averaged_in_bins(traces, 2 * (bins.of_trace // each) + sides, count, context, live)[0]
    behind, ahead = stacks[:, ::2], stacks[:, 1::2]
    advise_on_components(gather, context.notify)
    advise_on_polarity(gather, ahead + behind, ahead - behind, context.notify)


def bin_traces(inputs: Inputs, parameters: BinParameters, context: Context) -> Regridded:
    """Traces that share a bin are averaged, sample by sample, leaving out their mutes."""
    gather, live = inputs.gather, _live(inputs.gather)
    rock, velocities = inputs.others.get("vp_vs"), inputs.others.get("velocity")
    is_converted, shares = rock is not None or parameters.vp_vs is not None, np.array(0.5)
    if is_converted:
        shares = conversion_shares(gather, velocities, rock, context.notify)
    bins = _find_bins(gather, parameters, live, shares)
    count = math.prod(bins.shape)
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    samples, fold = averaged_in_bins(traces, bins.of_trace, count, context, live)
    used, firsts = np.unique(bins.of_trace, return_index=True)
    donors = np.full(count, live[0])
    donors[used] = live[firsts // bins.of_trace.shape[1]]
    numbers = np.indices(bins.shape).reshape(4, -1) + bins.firsts[:, None]
    points, words = _centres(gather, parameters, bins, numbers, live)
    if is_converted:
        _check_sides(gather, bins, live, context)
    is_middle = (numbers[:2] == numbers[:2].clip(bins.middle[:, :1], bins.middle[:, 1:])).all(
        axis=0
    )
    each = bins.shape[2] * bins.shape[3]
    words |= _kept_numbers(gather, points["cdp"], is_middle, each, live, context)
    dead = ~live_traces(samples)
    headers = tuple(
        with_folds(table.take(donors).with_points(points).with_words(words), fold, gone)
        for table, gone in zip(gather.headers, dead, strict=True)
    )
    axes = _axes(gather, bins, words)
    space = tuple(len(axis.values) for axis in axes)
    shaped = samples.reshape(len(samples), *space, -1)
    binned = Gather(
        shaped, gather.dt, gather.start_time, gather.components, axes, headers,
        dead.reshape(shaped.shape[:-1]), gather.label, metres_per_unit=gather.metres_per_unit,
        domain=gather.domain, quantity=gather.quantity,
    )  # fmt: skip
    context.notify(
        f"{len(live):,} traces in {describe_shape(space)} bins, of which "
        f"{np.mean(fold == 0):.0%} are empty; the fullest holds {fold.max()}."
    )
    if gather.label:
        context.notify("Each gather was binned on its own. For one grid, set gather_key=none.")
    return Regridded(shaped, {"fold": fold.reshape(bins.shape)}, before=binned)


def _centres(
    gather: Gather, parameters: BinParameters, bins: _Bins, numbers: Indices, live: Indices
) -> tuple[dict[str, Points], dict[str, Any]]:
    """The source, receiver and midpoint at the centre of each bin, and its other header words."""
    across, along, offset, azimuth = numbers * np.array(bins.steps)[:, None]
    if parameters.azimuths == 1:  # The commonest direction stands for all.
        seen = np.round(gather.positions.azimuths()[live]).astype(int) % 360
        azimuth = azimuth + np.bincount(seen).argmax()
    turn = np.exp(1j * np.radians(90 - parameters.heading))
    units, metres = gather.positions.units, gather.metres_per_unit
    middle = units.beyond(_origin(gather, parameters), (along + 1j * across) * turn * metres)
    half = offset / 2 * np.exp(1j * np.radians(90 - azimuth)) * metres
    points = {"cdp": middle, "s": units.beyond(middle, -half), "g": units.beyond(middle, half)}
    words: dict[str, Any] = {"offset": np.round(offset)}
    lines = numbers[:2] + 1 - (0 if any(parameters.origin) else bins.middle[:, :1])
    cdp, within = np.divmod(np.arange(numbers.shape[1]), bins.shape[2] * bins.shape[3])
    if bins.shape[0] == 1:  # A line's cdp counts from its first midpoint, as its crosslines do.
        cdp += bins.firsts[1] - bins.middle[1, 0]
    words |= {"iline": lines[0], "xline": lines[1], "cdp": cdp + 1, "cdpt": within + 1}
    return points, words | {"fldr": cdp + 1, "tracf": within + 1, "ep": np.round(azimuth)}


def _kept_numbers(
    gather: Gather, centres: Points, is_middle: Mask, each: int, live: Indices, context: Context
) -> dict[str, Any]:
    """Velocity tables go by these, so bins keep the input's numbers where each can have its own.

    A place has `each` traces. Only the bins among the midpoints decide, for PS as for PP.
    """
    positions, kept = gather.positions, dict[str, Any]()
    read, middles = positions.read, positions.midpoints()[live]
    old, new = (positions.units.between(middles[0], own) for own in (middles, centres))
    tree = scipy.spatial.KDTree(as_xy(old))
    closest = live[tree.query(as_xy(new))[1]]
    numbers = {name: read(name)[closest] for name in ("cdp", "iline", "xline")}
    if not is_middle.all() and (own := SurveyBins.of(positions)):
        beyond = own.numbers(nearest(own.places_of(centres)))
        numbers |= {name: np.where(is_middle, numbers[name], beyond[name]) for name in beyond}
    for names in (("cdp",), ("iline", "xline")):
        if any(np.ptp(read(name)[live]) for name in names):
            theirs = {name: numbers[name] for name in names}
            distinct = np.unique([values[is_middle] for values in theirs.values()], axis=1)
            if each * len(distinct.T) == is_middle.sum():
                kept |= theirs
            else:
                context.notify(
                    f"The bins are not those of the input, so {' and '.join(names)} were numbered "
                    "anew. From here on, velocities must be placed by x and y."
                )
    return kept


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
