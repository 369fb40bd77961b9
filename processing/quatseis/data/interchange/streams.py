"""From an ObsPy Stream to a gather, and back."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Axis, Gather
from quatseis.data.headers import HEADER_BYTES, Headers, Word, scale_factors
from quatseis.data.interchange.header_values import headers_of, values_of
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import CODE_NAMES, DEAD_CODES, direction_of
from quatseis.data.units import ANGLE_CODES, FOOT_M, Units
from quatseis.errors import DataError, QuatseisWarning

# A start this near ObsPy's default, the epoch, is a time after the shot and not a date.
_DAY_SECONDS = 86_400
_FEET_CODE = 2


@dataclass(frozen=True, eq=False)
class StreamOrigin(Attachment):
    """The stats of a Stream and of its traces, whose positions `table` (component, trace) holds."""

    stream_stats: Any
    stats: tuple[Any, ...]
    table: Indices
    components: tuple[str, ...]
    axis: Axis
    start_time: float


def from_obspy(stream: Any) -> Gather:
    """Return a Stream or a Trace as a gather, with a component for each channel code."""
    traces = list(getattr(stream, "traces", [stream]))
    _check_alike(traces)
    stream_stats = getattr(stream, "stats", None) if hasattr(stream, "traces") else None
    headers = _headers(traces, stream_stats)
    names, table = _table(traces, _component_names(traces, headers))
    _check_starts(traces, table)
    samples = np.empty((*table.shape, len(traces[0].data)), np.float32)
    with np.errstate(over="ignore"):
        for place, index in np.ndenumerate(table):
            samples[place] = np.ma.filled(traces[index].data, 0)
    tables = tuple(headers.take(row) for row in table) if headers else ()
    dead = np.isin(headers.values("trid")[table], DEAD_CODES) if headers else np.zeros(0, bool)
    gather = Gather(
        samples,
        float(traces[0].stats.delta),
        _start_time(traces[0], headers),
        names if all(names) else (),
        headers=tables,
        dead=dead if dead.any() else None,
    )
    gather = replace(gather, axes=(_axis(gather),))
    stats = tuple(trace.stats.copy() for trace in traces)
    return gather.with_attached(
        StreamOrigin(
            stream_stats, stats, table, gather.components, gather.axes[0], gather.start_time
        )
    )


def _check_alike(traces: Sequence[Any]) -> None:
    if not traces or not len(traces[0].data):
        raise DataError("The Stream holds no samples. Check what was selected or trimmed.")
    first = traces[0]
    for index, trace in enumerate(traces):
        which = f"Trace {index} ({trace.id})"
        if trace.data.dtype.kind not in "fiub":
            raise DataError(f"{which} holds {trace.data.dtype} values. Give real numbers.")
        if not math.isclose(trace.stats.delta, first.stats.delta, rel_tol=1e-6):
            raise DataError(
                f"{which} has a sample interval of {trace.stats.delta:g} s, and the first has "
                f"{first.stats.delta:g} s. Give them one, with Stream.resample."
            )
        if len(trace.data) != len(first.data):
            raise DataError(
                f"{which} has {len(trace.data)} samples, and the first has {len(first.data)}. Give "
                "them one length, with Stream.merge and Stream.trim(pad=True, fill_value=0)."
            )


def _stored_header(trace: Any) -> Any:
    return (trace.stats.get("segy") or trace.stats.get("su") or {}).get("trace_header")


def _headers(traces: Sequence[Any], stream_stats: Any) -> Headers | None:
    """Return those that ObsPy read from SEG-Y or SU, with `distance` where they have no offset."""
    distances = np.array([trace.stats.get("distance", np.nan) for trace in traces], np.float64)
    stored = [_stored_header(trace) for trace in traces]
    if any(header is None for header in stored):
        is_known = np.isfinite(distances).all()
        return headers_of({"offset": distances}, len(traces)) if is_known else None
    from obspy.io.segy.header import TRACE_HEADER_FORMAT

    words = {
        name: Word(name, start + 1, f"i{size}")
        for size, name, _, start in TRACE_HEADER_FORMAT
        if size <= 4
    }
    raw = np.zeros((len(traces), HEADER_BYTES), np.uint8)
    for row, header in zip(raw[:, None], stored, strict=True):
        # ObsPy keeps the bytes, and beside them the words that were looked at or set.
        own = vars(header)
        if packed := own.get("unpacked_header"):
            as_read = np.frombuffer(packed, np.uint8)[None]
            row[:] = (
                Headers(as_read, "little" if own["endian"] == "<" else "big").in_order("big").raw
            )
        for name in words.keys() & own.keys():
            words[name].write(row, "big", np.array(own[name]).astype(np.int64))
    binary = stream_stats.get("binary_file_header", {}) if stream_stats else {}
    metres = FOOT_M if binary.get("measurement_system") == _FEET_CODE else 1.0
    headers = Headers(raw)
    angles = ANGLE_CODES.get(int(headers.values("counit")[0]))
    if np.isfinite(distances).all() and not (angles or headers.values("offset").any()):
        headers = headers.with_words({"offset": np.round(distances / metres)})
    return replace(headers, units=Units(metres, angles))


def _component_names(traces: Sequence[Any], headers: Headers | None) -> list[str]:
    """Return each trace's component: by its channel, or else by its identification code."""
    channels = [str(trace.stats.channel).upper() for trace in traces]
    directions = [direction_of(channel) for channel in channels]
    if all(directions) and len(set(directions)) < len(set(channels)):
        stations = {trace.id.rpartition(".")[0] for trace in traces}
        # Stations with other instruments still share their directions.
        if len(stations) > 1 or len(set(channels)) > MAX_COMPONENTS:
            return directions
    if any(channels):
        # A fibre's channel codes number its traces.
        is_sensor = len(set(channels)) <= MAX_COMPONENTS or any(map(str.isalpha, channels))
        return channels if is_sensor else [""] * len(traces)
    codes = headers.values("trid").tolist() if headers else [0] * len(traces)
    names = [CODE_NAMES.get(code, "") for code in codes]
    if len(set(names) - {""}) > 1 and not all(names):
        raise DataError(
            f"Trace {names.index('')} has the identification code {codes[names.index('')]}, which "
            "names no component. Set each trace's stats.channel, or use quatseis.read on the file."
        )
    return names if all(names) else [""] * len(traces)


def _table(traces: Sequence[Any], names: Sequence[str]) -> tuple[tuple[str, ...], Indices]:
    """Return the components, and (component, station) positions in the Stream."""
    components = tuple(dict.fromkeys(names))
    if len(components) > MAX_COMPONENTS:
        raise DataError(
            f"The Stream has the channels {', '.join(components):.80}, and a gather has at most "
            f"{MAX_COMPONENTS} components. Choose some, with Stream.select."
        )
    if len(components) > 2 and not any(trace.stats.channel for trace in traces):
        components = tuple(sorted(components, key="PXRYTZ".find))
    stations: dict[tuple[str, int], dict[str, int]] = {}
    seen = Counter[tuple[str, str]]()
    for index, (trace, name) in enumerate(zip(traces, names, strict=True)):
        station = trace.id.rpartition(".")[0]
        stations.setdefault((station, seen[station, name]), {})[name] = index
        seen[station, name] += 1
    for own in stations.values():
        if missing := [name for name in components if name not in own]:
            index = next(iter(own.values()))
            raise DataError(
                f"Trace {index} ({traces[index].id}) has no {missing[0]} trace to go with it. Give "
                "every station the same channels, or choose one with Stream.select."
            )
    return components, np.array([[own[name] for own in stations.values()] for name in components])


def _check_starts(traces: Sequence[Any], table: Indices) -> None:
    """Stations start together, unless they are the records of several shots."""
    first = traces[0].stats
    starts = np.array([trace.stats.starttime - first.starttime for trace in traces])[table]
    are_records = _stored_header(traces[0]) is not None
    repeats = len({trace.id for trace in traces}) < len(traces)
    apart = np.ptp(starts, axis=0).max() if are_records or repeats else np.ptp(starts)
    if apart > first.delta / 2:
        raise DataError(
            f"The traces' start times differ by up to {apart:g} s. Give them one, with "
            "Stream.trim, or set stats.starttime if they are aligned as they stand."
        )
    if not are_records and np.ptp(starts) > first.delta / 2:
        message = "The traces' start times differ. They were aligned on their first samples."
        warnings.warn(message, QuatseisWarning, stacklevel=2)


def _start_time(trace: Any, headers: Headers | None) -> float:
    if 0 < abs(start := trace.stats.starttime.timestamp) < _DAY_SECONDS:
        return float(start)
    if headers is None:
        return 0.0
    delays = 1e-3 * headers.values("delrt") * scale_factors(headers.values("sctrh"))
    return round(float(delays[0]), 9)


def _axis(gather: Gather) -> Axis:
    words = values_of(gather)
    for name in ("offset", "gx", "gy", "gelev", "cdpx"):
        steps = np.diff(values := words.get(name, np.zeros(0)))
        if len(steps) and ((steps > 0).all() or (steps < 0).all()):
            axis = Axis.of(name, values, "m")
            return axis if (values % 1).any() else replace(axis, unit="")
    return gather.axes[0]


def to_obspy(gather: Gather) -> Any:
    """Return a Stream. One that the gather came from lends its order and its stats."""
    import obspy

    if gather.domain != "time":
        raise DataError("ObsPy's traces lie in time, and these in depth. Use to_xarray or write.")
    samples = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    origin = gather.attached(StreamOrigin)
    is_same = origin and np.array_equal(origin.axis.values, gather.axes[0].values)
    if not (origin and is_same and origin.table.shape == samples.shape[:2]):
        return obspy.Stream(_new_traces(gather, samples))
    traces = {}
    for (row, column), index in np.ndenumerate(origin.table):
        trace = obspy.Trace(header=origin.stats[index].copy())
        trace.data, trace.stats.delta = samples[row, column].copy(), gather.dt
        trace.stats.starttime += gather.start_time - origin.start_time
        trace.stats.get("mseed", {}).pop("encoding", None)  # It may be one for integers.
        if (name := gather.components[row]) != origin.components[row]:
            trace.stats.channel = (
                trace.stats.channel[:2] + name
                if len(name) == 1 and len(trace.stats.channel) == 3
                else name
            )
        traces[index] = trace
    stream = obspy.Stream([traces[index] for index in sorted(traces)])
    if origin.stream_stats is not None:
        stream.stats = origin.stream_stats.copy()
    return stream


def _new_traces(gather: Gather, samples: np.ndarray) -> list[Any]:
    from obspy import Trace, UTCDateTime
    from obspy.io.segy.core import LazyTraceHeaderAttribDict

    offsets, traces = values_of(gather).get("offset"), []
    # ObsPy cannot tell feet or a scaled offset from a trace's header.
    tables = [
        table.with_points({}) if table.units.scales_offset else table for table in gather.headers
    ]
    tables = [table.in_metres() if table.units.metres != 1 else table for table in tables]
    for column, row in np.ndindex(samples.shape[1::-1]):
        stats = {
            "delta": gather.dt,
            "starttime": UTCDateTime(gather.start_time),
            "station": str(column + 1),
            "channel": gather.components[row],
        }
        if offsets is not None:
            stats["distance"] = float(offsets[column])
        trace = Trace(samples[row, column].copy(), stats)
        if tables:
            raw, order = tables[row].raw[column].tobytes(), tables[row].endian
            trace.stats.segy = {}
            trace.stats.segy.trace_header = LazyTraceHeaderAttribDict(
                raw, ">" if order == "big" else "<"
            )
        traces.append(trace)
    return traces
