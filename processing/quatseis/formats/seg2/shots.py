"""SEG-2 records as the traces of one SEG-Y file, whose headers are made from their strings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.data.units import FOOT_M, Units
from quatseis.errors import ParameterError
from quatseis.formats.assembly.joined_file import JoinedFile, check_index_fits, joined
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import ReadOptions
from quatseis.formats.seg2 import ambiguities
from quatseis.formats.seg2.record import Record
from quatseis.formats.seg2.strings import (
    CROSSLINE,
    INLINE,
    OTHER_AXIS,
    VERTICAL,
    Column,
    clock_words,
)
from quatseis.formats.segy import text
from quatseis.formats.segy.binary import FEET_CODE, BinaryHeader
from quatseis.formats.segy.output_form import blank_preamble
from quatseis.formats.segy.samples import IEEE

RECEIVER_STATION_WORD = "233:i4"
"""SEG-Y has no word for a receiver's station, so it goes in the first that is unassigned."""

# Others, such as STACK, would mislead a reader of the exported text header.
_EXPORTED_STRINGS = ("ACQUISITION_DATE", "CLIENT", "COMPANY", "INSTRUMENT", "JOB_ID", "OBSERVER")
_METRES = {"METER": 1.0, "METRE": 1.0, "FEET": FOOT_M, "FOOT": FOOT_M, "INCH": 0.0254, "CENT": 0.01}
_COUNTS = {
    "fldr": Column.SHOT_SEQUENCE_NUMBER,
    "ep": Column.SOURCE_STATION_NUMBER,
    "nvs": Column.STACK,
    RECEIVER_STATION_WORD: Column.RECEIVER_STATION_NUMBER,
}
_CLOCK_WORDS = ("year", "day", "hour", "minute", "sec")
_SHORTEST_INTERVAL, _LONGEST_TIME, _LARGEST_WORD = 1e-12, 1e6, 2**31 - 1


def join_records(
    indexed: Sequence[tuple[Record, Floats]], name: str, options: ReadOptions, notices: Notices
) -> JoinedFile:
    """Return the records, as `index_record` gave them, as one file of this name."""
    _check_options(options)
    records = [record for record, _ in indexed]
    counts = np.array([len(record.traces) for record in records])
    check_index_fits(int(counts.sum()))
    table = np.concatenate([rows for _, rows in indexed])
    owners = np.repeat(np.arange(len(records)), counts)
    _drop_what_is_no_number(table, records, owners, notices)
    intervals = _intervals(table[:, Column.SAMPLE_INTERVAL], options, notices)
    delays = np.nan_to_num(table[:, Column.DELAY])
    starts = ambiguities.start_times(delays, intervals, records, options, notices)
    ambiguities.settle_locations(table, options, notices)
    ambiguities.settle_shot_points(table, records, owners, options, notices)
    units = _in_one_unit(table, records, owners, options, notices)

    lengths = np.concatenate([record.lengths for record in records])
    turns = np.arange(len(table)) - (np.cumsum(counts) - counts)[owners] + 1
    channels = table[:, Column.CHANNEL_NUMBER]
    clocks = np.array([clock_words(record.strings) for record in records])[owners]
    words = {word: table[:, column] for word, column in _COUNTS.items()}
    words |= dict(zip(_CLOCK_WORDS, clocks.T, strict=True))
    words |= _position_words(table) | _delay_words(starts)
    words |= dict.fromkeys(("tracl", "tracr"), np.arange(1.0, len(table) + 1))
    words["tracf"] = np.where(np.isnan(channels), turns, channels)
    words["trid"] = _identification_codes(table, options, notices)
    words["ns"], words["dt"] = lengths.astype(np.float64), 1e6 * intervals
    headers = Headers(np.zeros((len(table), HEADER_BYTES), np.uint8))
    for word, values in words.items():
        whole, limits = np.round(values), np.iinfo(headers.word(word).kind)
        fits = (whole >= limits.min) & (whole <= limits.max)
        headers.word(word).write(headers.raw, "big", np.where(fits, whole, 0))

    stated, often = np.unique(intervals[intervals > 0], return_counts=True)
    dt = float(stated[often.argmax()]) if len(stated) else None
    file = joined(
        _descaled(records, table, owners, options, notices),
        name,
        replace(headers, moved=options.words or {}, units=units),
        _preamble(records, dt, int(lengths.max()), int(counts.max()), units),
        IEEE,
    )
    return replace(
        file, dt=dt, start_times=starts, intervals=intervals if len(stated) > 1 else None
    )


def _check_options(options: ReadOptions) -> None:
    given = [name for name in ("endian", "format", "samples") if getattr(options, name)]
    given += ["domain"] if options.domain == "depth" else []
    if given:
        raise ParameterError(
            f"{given[0]}={getattr(options, given[0])} does not apply to SEG-2, which states its "
            "own. Leave it out."
        )


def _drop_what_is_no_number(
    table: Floats, records: Sequence[Record], owners: Indices, notices: Notices
) -> None:
    times, steps = table[:, Column.DELAY], table[:, Column.SAMPLE_INTERVAL]
    times[np.abs(times) > _LONGEST_TIME] = np.inf
    steps[(steps < _SHORTEST_INTERVAL) | (steps > _LONGEST_TIME)] = np.inf
    places = table[:, Column.SOURCE_LOCATION :]
    places[np.abs(places) > _LARGEST_WORD] = np.inf
    table[table[:, Column.DESCALING_FACTOR] == 0, Column.DESCALING_FACTOR] = np.inf
    is_bad = np.isinf(table)
    for column in Column:
        width = 3 if column >= Column.SOURCE_LOCATION else 1
        if (bad := np.flatnonzero(is_bad[:, column : column + width].any(axis=1))).size:
            notices.doubt(
                f"{column.name} is no usable number on {counted(len(bad), 'trace')}, the first in "
                f"{records[owners[bad[0]]].path.name}, and was ignored there."
            )
    table[is_bad] = np.nan


def _intervals(stated: Floats, options: ReadOptions, notices: Notices) -> Floats:
    """Return each trace's in seconds, or 0 if it states none."""
    if options.dt:
        return np.full(len(stated), options.dt)
    values = np.unique(stated[np.isfinite(stated)])
    if not len(values):
        notices.doubt("No string states the sample interval. Set dt.")
    elif len(values) > 1:
        listed = ", ".join(f"{1e3 * value:g}" for value in values[:8])
        notices.tell(
            f"The sample interval differs between traces ({listed} ms), and each gather takes its "
            "own. Set dt to give them all one."
        )
    return np.nan_to_num(stated)


def _descaled(
    records: list[Record], table: Floats, owners: Indices, options: ReadOptions, notices: Notices
) -> list[Record]:
    if turned := int(np.count_nonzero(table[:, Column.POLARITY] < 0)):
        notices.tell(f"POLARITY is negative on {counted(turned, 'trace')}; none was reversed.")
    factors = np.nan_to_num(table[:, Column.DESCALING_FACTOR], nan=1.0)
    if options.weighting == "ignore" or (factors == 1).all():
        return records
    if not options.weighting:
        notices.tell(
            "The samples were multiplied by DESCALING_FACTOR. Set weighting=ignore for the stored "
            "numbers."
        )
    each = np.split(factors, np.flatnonzero(np.diff(owners)) + 1)
    return [replace(record, factors=own) for record, own in zip(records, each, strict=True)]


def _in_one_unit(
    table: Floats, records: list[Record], owners: Indices, options: ReadOptions, notices: Notices
) -> Units:
    """Feet stay feet, as SEG-Y can state them. Other units, and a mixture, become metres."""
    if options.length_unit:
        return Units(FOOT_M if options.length_unit == "ft" else 1.0)
    places = table[:, Column.SOURCE_LOCATION :]
    stated = [record.strings.get("UNITS", "").upper() for record in records]
    known = {s: metres for s in set(stated) for k, metres in _METRES.items() if s.startswith(k)}
    if set(stated) - set(known) and np.nan_to_num(places).any():
        notices.tell(
            "UNITS names no length, so the locations were taken as metres. Set length_unit=ft if "
            "they are feet."
        )
    each = np.array([known.get(unit, 1.0) for unit in stated])
    if (each == FOOT_M).all():
        return Units(FOOT_M)
    places *= each[owners, None]
    return Units()


def _position_words(table: Floats) -> dict[str, Floats]:
    """On a straight line along x the offset has a sign. It needs the locations of both ends."""
    source, receiver = (
        table[:, column : column + 3]
        for column in (Column.SOURCE_LOCATION, Column.RECEIVER_LOCATION)
    )
    along, across = receiver[:, 0] - source[:, 0], np.nan_to_num(receiver[:, 1] - source[:, 1])
    words = {"offset": np.hypot(along, across) if across.any() else along}
    for scalar, lengths in {
        "scalco": {
            "sx": source[:, 0],
            "sy": source[:, 1],
            "gx": receiver[:, 0],
            "gy": receiver[:, 1],
        },
        "scalel": {"selev": source[:, 2], "gelev": receiver[:, 2]},
    }.items():
        reach = max(np.abs(np.nan_to_num(values)).max() for values in lengths.values())
        scale = next((s for s in (1000, 100, 10) if 0 < reach * s < _LARGEST_WORD), 1)
        words |= {word: values * scale for word, values in lengths.items()}
        words[scalar] = np.full(len(table), -scale if scale > 1 else 1.0)
    return words


def _delay_words(starts: Floats) -> dict[str, Floats]:
    """Fractions of a millisecond need the time scalar."""
    in_ms = 1e3 * starts
    scales = [s for s in (1, 10, 100, 1000) if s * np.abs(in_ms).max() < 2**15] or [1]
    exact = (s for s in scales if np.abs(s * in_ms - np.round(s * in_ms)).max() < 1e-6)
    scale = next(exact, scales[-1])
    return {"delrt": scale * in_ms, "sctrh": np.full(len(starts), -scale if scale > 1 else 0.0)}


def _identification_codes(table: Floats, options: ReadOptions, notices: Notices) -> Floats:
    codes = np.ones(len(table))
    for column in (Column.RECEIVER, Column.REGISTRATION_DIRECTION, Column.TRACE_TYPE):
        codes = np.where(np.isnan(table[:, column]), codes, table[:, column])
    is_other, present = codes == OTHER_AXIS, set(np.unique(codes).tolist())
    is_third_axis = {INLINE, CROSSLINE} <= present and VERTICAL not in present
    if is_other.any() and is_third_axis and not options.component_names:
        axes: dict[float, str] = {INLINE: "X", CROSSLINE: "Y", OTHER_AXIS: "H3"}
        names = dict.fromkeys(axes[code] for code in codes.tolist() if code in axes)
        notices.tell(
            "RECEIVER calls all three components horizontal. The one that is neither in-line nor "
            f"cross-line was taken as Z. Set component_names={','.join(names)} if it is not."
        )
    beside_vertical = CROSSLINE if INLINE in present else INLINE
    codes[is_other] = VERTICAL if is_third_axis else beside_vertical if VERTICAL in present else 1
    return codes


def _preamble(
    records: Sequence[Record], dt: float | None, samples: int, channels: int, units: Units
) -> bytes:
    first, stored = records[0], bytearray(blank_preamble())
    lines = [f"From {counted(len(records), 'SEG-2 file')}, the first {first.path.name[:40]}"]
    lines += [f"{k} {first.strings[k][:56]}" for k in _EXPORTED_STRINGS if first.strings.get(k)]
    lines += ["Bytes 9 record, 13 channel, 17 source station, 233 receiver station"]
    blank = bytes(stored[: text.BLOCK_BYTES])
    stored[: text.BLOCK_BYTES] = text.add_lines(blank, lines) or blank
    binary = BinaryHeader(stored, "big")
    stated = {"interval": round(1e6 * (dt or 0)), "samples": samples, "format": IEEE, "sorting": 1}
    stated |= {"traces per ensemble": channels, "fixed length": 1}
    stated["measurement system"] = FEET_CODE if units.metres != 1 else 1
    for word, value in stated.items():
        binary[word] = value if value < 2**16 else 0
    return bytes(stored)
