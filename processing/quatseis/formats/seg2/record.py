"""One SEG-2 file: where its traces lie, what their strings say, and their samples."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.headers import Endian
from quatseis.data.limits import MAX_SAMPLES_PER_TRACE
from quatseis.errors import DataError
from quatseis.formats.field_formats import SEG2_TRACE_MARK, seg2_byte_order
from quatseis.formats.notices import Notices, counted
from quatseis.formats.seg2.strings import COLUMNS, row_of, split_string, strings_in
from quatseis.formats.segy.trace_layout import read_at
from quatseis.formats.stamps import Stamp, reading, reading_again, settled_stamp

_FIXED_BYTES = 32
_USUAL_DESCRIPTOR_BYTES = 2**10
_MOST_FILE_STRING_BYTES = 2**20
_MOST_SHOWN_TRACES = 1000
_PACKED = 3


class _Format(NamedTuple):
    name: str
    kind: str


FORMATS = {
    1: _Format("16-bit integer", "i2"),
    2: _Format("32-bit integer", "i4"),
    _PACKED: _Format("20-bit SEG-D float", "i2"),
    4: _Format("IEEE float", "f4"),
    5: _Format("64-bit IEEE float", "f8"),
}


@dataclass(frozen=True, eq=False)
class Record:
    """`traces` has a row for each: its descriptor's place, its samples' place, count and format.

    `strings` are the file's own. Samples are multiplied by `factors` as they are read.
    """

    path: Path
    stamp: Stamp | None
    endian: Endian
    strings: dict[str, str] = field(repr=False)
    traces: Indices = field(repr=False)
    factors: Floats | None = field(default=None, repr=False)

    @property
    def lengths(self) -> Indices:
        return self.traces[:, 2]

    @property
    def stored_form(self) -> dict[str, object]:
        code = int(self.traces[0, 3])
        name = FORMATS[code].name
        return {"container": "seg2", "format": code, "format_name": name, "endian": self.endian}

    @property
    def shown_text(self) -> str:
        """The file's strings, its first trace's, and those of the others that differ from these."""
        lines, first = [f"{key} {value}" for key, value in self.strings.items()], list[str]()
        with reading_again(self.path, self.stamp) as stream:
            for number, (at, end) in enumerate(self.traces[:_MOST_SHOWN_TRACES, :2].tolist(), 1):
                block = read_at(stream, at, end - at)[_FIXED_BYTES:]
                own = [" ".join(split_string(each)) for each in strings_in(block, self.endian)]
                title = f"Trace {number}" + (", where it differs from trace 1" if first else "")
                lines += ["", title, *(f"  {line}" for line in own if line not in first)]
                first = first or own
        return "\n".join(lines)

    def decoded(self, traces: Indices, start: int, count: int) -> Iterator[tuple[slice, Samples]]:
        """Yield each of these traces from sample `start` on, padded or cut to `count` samples."""
        order = "<" if self.endian == "little" else ">"
        with reading_again(self.path, self.stamp) as stream:
            for row, (_, place, length, code) in enumerate(self.traces[traces].tolist()):
                stored = read_at(stream, place, size := _data_bytes(length, code))
                if len(stored) < size:
                    break  # The file has changed, as leaving this block will say.
                values = np.frombuffer(stored, order + FORMATS[code].kind)
                values = (_unpacked(values)[:length] if code == _PACKED else values)[start:][:count]
                samples = np.zeros((1, count), np.float32)
                with np.errstate(over="ignore", invalid="ignore", under="ignore"):
                    factor = np.float64(1) if self.factors is None else self.factors[traces[row]]
                    samples[0, : len(values)] = values * factor
                yield slice(row, row + 1), samples


def _data_bytes(samples: int, code: int) -> int:
    return 10 * -(-samples // 4) if code == _PACKED else samples * int(FORMATS[code].kind[1])


def _unpacked(words: Indices) -> Indices:
    """A word of four exponents comes before each four mantissas, which are one's complements."""
    groups = words.reshape(-1, 5).astype(np.int64)
    exponents, mantissas = groups[:, :1] >> np.arange(0, 16, 4) & 15, groups[:, 1:]
    return np.asarray((mantissas + (mantissas < 0)) << exponents).ravel()


def index_record(path: Path, notices: Notices) -> tuple[Record, Floats]:
    """Return a file's index, and (trace, `Column`) of its numbers, with NaN where not stated.

    The revision and the terminators are not relied on, since recorders leave them empty.
    """
    stamp = settled_stamp(path)
    with reading(path) as (stream, size):
        endian = seg2_byte_order(stream)
        if endian is None or size < _FIXED_BYTES + 4:
            raise DataError(f"{path.name} is not a whole SEG-2 file. Copy it again.")
        order = "<" if endian == "little" else ">"
        room, count = struct.unpack(order + "HH", read_at(stream, 4, 4))
        stored = read_at(stream, _FIXED_BYTES, 4 * count)
        pointers = np.frombuffer(stored, order + "u4", len(stored) // 4).tolist()
        start = _FIXED_BYTES + max(room, 4 * count)
        end = min((place for place in pointers if place >= start), default=start)
        block = read_at(stream, start, min(end - start, _MOST_FILE_STRING_BYTES))
        defaults = row_of(block, endian, [math.nan] * COLUMNS)
        traces, rows, taken = [], [], 0
        for place in pointers:
            if found := _trace_at(stream, place, size, order):
                traces.append(found[0])
                rows.append(row_of(found[1], endian, defaults))
                taken += len(found[1]) + _data_bytes(*found[0][2:])
            if taken > size:
                raise DataError(
                    f"{path.name} is a damaged SEG-2 file: its traces overlap. Copy it again."
                )
    if not traces:
        raise DataError(
            f"{path.name} is a SEG-2 file with no sound trace, of the {count:,} that it states. "
            "Check that it was copied completely."
        )
    if len(traces) < count:
        notices.about(path.name).doubt(
            f"It is truncated or damaged: {counted(len(traces), 'whole trace')} read, of {count:,}."
        )
    strings = dict(map(split_string, strings_in(block, endian)))
    return Record(path, stamp, endian, strings, np.array(traces, np.int64)), np.array(rows)


def _trace_at(
    stream: BinaryIO, place: int, size: int, order: str
) -> tuple[tuple[int, int, int, int], bytes] | None:
    """Return a trace's row of the index and its strings, or None unless it is whole."""
    block = read_at(stream, place, _USUAL_DESCRIPTOR_BYTES)
    if len(block) < _FIXED_BYTES:
        return None
    mark, own, _, samples, code = struct.unpack_from(order + "HHIIB", block)
    if mark != SEG2_TRACE_MARK or own < _FIXED_BYTES or code not in FORMATS:
        return None
    if not 0 < samples <= MAX_SAMPLES_PER_TRACE or place + own + _data_bytes(samples, code) > size:
        return None
    block = block if own <= len(block) else read_at(stream, place, own)
    return (place, place + own, samples, code), block[_FIXED_BYTES:own]
