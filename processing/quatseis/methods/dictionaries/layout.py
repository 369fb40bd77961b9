"""Where the traces of an interpolation lie, and the headers of the new ones."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.headers import SCALED_WORDS, Headers, parse_word
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.data.positions import Positions
from quatseis.errors import ParameterError
from quatseis.methods.dictionaries.parabolic_atoms import neighbours
from quatseis.methods.dictionaries.parameters import InterpolationParameters

_PLAIN_WORDS = ("offset", "cdp", "iline", "xline", "fldr", "ep", "sstat", "gstat", "tstat")
_COUNTERS = ("tracf", "cdpt")


def recorded_positions(gather: Gather, parameters: InterpolationParameters, given: Any) -> Floats:
    """Rising from zero, whichever way the line runs."""
    count, name = gather.trace_count, parameters.positions
    if given is not None:
        try:
            values, name = np.array(given, np.float64).reshape(count), "positions"
        except (TypeError, ValueError):
            raise ParameterError(
                f"positions must be {count} numbers, one for each trace."
            ) from None
    elif name == "even":
        if parameters.spacing is not None:
            raise ParameterError(
                "spacing is in the unit of the traces' positions. Set positions to a header word, "
                "such as offset, or use factor."
            )
        return np.arange(float(count))
    elif gather.headers:
        values = gather.headers[0].scaled(parse_word(name).name)
    else:
        raise ParameterError(
            f"positions={name} is a header word, and these samples have no headers. Give an array."
        )
    steps = np.diff(values) if np.isfinite(values).all() else np.zeros(1)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise ParameterError(
            f"{name} must rise or fall from each trace to the next, and it repeats or turns back. "
            "Sort the gather by it, or choose a coordinate such as gx."
        )
    return np.asarray(np.abs(values - values[0]))


def output_positions(
    gather: Gather, recorded: Floats, parameters: InterpolationParameters
) -> Floats:
    step = parameters.spacing or recorded[-1] / ((len(recorded) - 1) * parameters.factor)
    count = int(recorded[-1] / step + 1e-6) + 1
    needed = 32 * count * len(gather.samples) * len(gather.times)
    if count < 2 or needed > memory_budget():
        raise ParameterError(
            f"A spacing of {step:g} along a line {recorded[-1]:g} long gives {count:,} traces, in "
            f"{describe_bytes(needed)}. Choose a spacing or factor nearer the recorded one."
        )
    return np.asarray(step * np.arange(count))


def _headers_between(headers: Headers, known: Indices, recorded: Floats, wanted: Floats) -> Headers:
    """The nearest known trace's header, with its geometry carried to the new position."""
    before, share = neighbours(recorded[known], wanted)
    made, words = headers.take(known[before + (share > 0.5)]), dict[str, Any]()

    def between(values: Floats) -> Floats:
        return np.asarray((1 - share) * values[known[before]] + share * values[known[before + 1]])

    for name in (*SCALED_WORDS["scalco"], *SCALED_WORDS["scalel"], *_PLAIN_WORDS, *_COUNTERS):
        if name not in headers.units.foreign:
            words[name] = between(headers.scaled(name)) / made.factors(name)
    if headers.units.angles:  # Minutes and seconds do not run on evenly, nor longitudes at 180°.
        for end in ("s", "g", "cdp"):
            points = Positions(headers.scaled, headers.units).points(end)
            start, stop = points[known[before]], points[known[before + 1]]
            if points.any():
                at = headers.units.beyond(start, share * headers.units.between(start, stop))
                at /= made.factors("sx")
                words |= {f"{end}x": at.real, f"{end}y": at.imag}
    words |= {
        name: headers.values(name)[known].min() + np.arange(len(wanted))
        for name in _COUNTERS
        if np.ptp(headers.values(name)[known]) and len(wanted) != len(headers)
    }
    return made.with_words({n: made.rounded(n, v) for n, v in words.items()})


def relaid(gather: Gather, recorded: Floats, wanted: Floats) -> Gather:
    """The input on the output's traces: each at its nearest place, with zeros between."""
    step = wanted[1]
    places = np.minimum(np.rint(recorded / step).astype(np.int64), len(wanted) - 1)
    nearest_first = np.argsort(np.abs(recorded - wanted[places]), kind="stable")
    taken, first = np.unique(places[nearest_first], return_index=True)
    samples = np.zeros((len(gather.samples), len(wanted), len(gather.times)), np.float32)
    samples[:, taken] = gather.samples[:, nearest_first[first]]
    headers = []
    for table, component in zip(gather.headers, gather.samples, strict=False):
        # A dead trace's header may be blank, or may say that it is dead.
        known = np.flatnonzero(component.any(axis=-1))
        known = known if len(known) > 1 else np.arange(len(table))
        known = np.union1d(known, [0, len(table) - 1])
        headers.append(_headers_between(table, known, recorded, wanted))
    old, denser = gather.axes[0], step * (len(recorded) - 1) / recorded[-1]
    values = np.interp(wanted, recorded, old.values)
    axis = Axis(old.name, values, old.spacing_m and old.spacing_m * denser)
    return Gather(
        samples, gather.dt, gather.start_time, gather.components, (axis,), tuple(headers),
        label=gather.label, metres_per_unit=gather.metres_per_unit,
        domain=gather.domain, quantity=gather.quantity,
    )  # fmt: skip
