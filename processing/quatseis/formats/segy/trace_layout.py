"""Where the traces lie in a file: every reading of its headers, tried against its size."""

import itertools
import mmap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np

from quatseis.data.arrays import Bytes, Indices
from quatseis.data.headers import HEADER_BYTES, Endian
from quatseis.data.limits import (
    MAX_EXTENDED_TEXT_HEADERS,
    MAX_EXTRA_TRACE_HEADERS,
    MAX_SAMPLES_PER_TRACE,
)
from quatseis.formats.segy.binary import FILE_HEADER_BYTES, BinaryHeader
from quatseis.formats.segy.text import BLOCK_BYTES, ends_text, is_text

_MAPPED_BYTES = 16 * 2**20
_CHECKED_HEADERS = 12


@dataclass(frozen=True, eq=False)
class Frame:
    """Traces from byte `start` to `end`. If their lengths vary, `samples` is the longest."""

    start: int
    end: int
    header_bytes: int
    samples: int
    sample_bytes: int
    lengths: Indices | None = field(default=None, repr=False)
    offsets: Indices | None = field(default=None, repr=False)

    @property
    def stride(self) -> int:
        return self.header_bytes + self.samples * self.sample_bytes

    @property
    def count(self) -> int:
        if self.lengths is not None:
            return len(self.lengths)
        return max(0, self.end - self.start) // self.stride

    @property
    def leftover(self) -> int:
        padding = 0 if self.lengths is None else int((self.samples - self.lengths).sum())
        return self.end - self.start - self.count * self.stride + padding * self.sample_bytes


def read_at(stream: BinaryIO, offset: int, size: int) -> bytes:
    stream.seek(offset)
    return stream.read(size)


def stated_samples(stream: BinaryIO, offset: int, endian: Endian) -> int:
    """Return the sample count in the trace header at this offset."""
    return int.from_bytes(read_at(stream, offset + 114, 2), endian)


def headers_agree(stream: BinaryIO, frame: Frame) -> bool | None:
    """Return whether headers resemble the first, as samples would not.

    None if there is no second.
    """
    last = (frame.end - frame.start - HEADER_BYTES) // frame.stride
    if last < 1:
        return None
    traces = np.unique(np.r_[0, 1, np.linspace(1, last, _CHECKED_HEADERS).astype(np.int64)])
    stored = b"".join(
        read_at(stream, frame.start + int(i) * frame.stride, HEADER_BYTES) for i in traces
    )
    first, *others = np.frombuffer(stored, np.uint8).reshape(-1, HEADER_BYTES)
    same = np.array(others) == first
    # Muted samples are zero, as most header bytes are, so the count and interval must match too.
    alike = (same.mean(axis=1) > 0.6) & (same[:, 114:116].all(axis=1) | (not first[114:116].any()))
    return bool(alike.mean() > 0.7)


def merit(stream: BinaryIO, frame: Frame) -> int:
    """Return how well the frame is confirmed.

    It is 4 by headers and size, 3 by headers, 2 by size, and 1 if nothing denies it.
    """
    if not frame.count:
        return 0
    agree = headers_agree(stream, frame)
    if not frame.leftover:
        return 2 if agree is False else 4
    return {True: 3, None: 1, False: 0}[agree]


def segy_frames(
    stream: BinaryIO, size: int, binary: BinaryHeader, sample_bytes: int, samples: int | None
) -> Iterator[Frame]:
    """Return every layout that the headers could mean, the likeliest first."""

    def by_revision(old: list[int], new: list[int]) -> list[int]:
        return list(dict.fromkeys(new + old if binary.revision == 2 else old + new))

    extras = [binary["extra trace headers"], binary["extra trace headers, as in 2.0"]]
    extras = by_revision([0], [n for n in extras if 0 < n <= MAX_EXTRA_TRACE_HEADERS])
    for start, extra in itertools.product(_starts(stream, size, binary), extras):
        counts = by_revision([binary["samples"]], [binary["extended samples"]])
        counts = [samples] if samples else [*counts, stated_samples(stream, start, binary.endian)]
        for count in dict.fromkeys(n for n in counts if 0 < n <= MAX_SAMPLES_PER_TRACE):
            frame = Frame(start, size, HEADER_BYTES * (1 + extra), count, sample_bytes)
            for end in _ends(stream, frame, binary):
                yield replace(frame, end=end)


def _starts(stream: BinaryIO, size: int, binary: BinaryHeader) -> list[int]:
    blocks = binary["extended text headers"]
    if blocks == -1:
        places = range(FILE_HEADER_BYTES, size, BLOCK_BYTES)[:MAX_EXTENDED_TEXT_HEADERS]
        closing = (
            n for n, at in enumerate(places, 1) if ends_text(read_at(stream, at, BLOCK_BYTES))
        )
        blocks = next(closing, 0)
    starts = [FILE_HEADER_BYTES]
    if 0 < blocks <= MAX_EXTENDED_TEXT_HEADERS:
        meant = binary.revision or is_text(read_at(stream, FILE_HEADER_BYTES, BLOCK_BYTES))
        starts.insert(0 if meant else 1, FILE_HEADER_BYTES + blocks * BLOCK_BYTES)
    stated = binary["first trace offset"]
    if FILE_HEADER_BYTES <= stated <= FILE_HEADER_BYTES + MAX_EXTENDED_TEXT_HEADERS * BLOCK_BYTES:
        starts.insert(0 if binary.revision == 2 else len(starts), stated)
    return [start for start in dict.fromkeys(starts) if start < size]


def _ends(stream: BinaryIO, frame: Frame, binary: BinaryHeader) -> Iterator[int]:
    trailers = binary["trailers"]
    if trailers == -1:  # Their number is not stated.
        stated = frame.end - frame.start - binary["traces in file"] * frame.stride
        trailers = stated // BLOCK_BYTES if binary["traces in file"] > 0 else 0
        if not trailers:
            places = range(frame.end - BLOCK_BYTES, frame.start, -BLOCK_BYTES)[
                :MAX_EXTENDED_TEXT_HEADERS
            ]
            texts = (is_text(read_at(stream, at, BLOCK_BYTES)) for at in places)
            trailers = sum(itertools.takewhile(bool, texts))
    end = frame.end - trailers * BLOCK_BYTES
    if 0 < trailers <= MAX_EXTENDED_TEXT_HEADERS and end > frame.start:
        declared = binary.revision == 2 and not (end - frame.start) % frame.stride
        if declared or is_text(read_at(stream, end, BLOCK_BYTES)):
            yield end
    yield frame.end


def walk(stream: BinaryIO, frame: Frame, endian: Endian) -> Frame | None:
    """Follow each trace's own sample count, or return None where that leads astray."""
    interval = read_at(stream, frame.start + 116, 2)
    offsets, lengths, place = [], [], frame.start
    while place + HEADER_BYTES <= frame.end:
        words = read_at(stream, place + 114, 4)
        length = int.from_bytes(words[:2], endian)
        # Records of another length often have another interval, but a round one.
        own = int.from_bytes(words[2:], endian)
        if not length or (words[2:] != interval and (not own or own % 125)):
            return None
        following = place + frame.header_bytes + length * frame.sample_bytes
        if following > frame.end:
            break
        offsets.append(place)
        lengths.append(length)
        place = following
    if not lengths:
        return None
    if min(lengths) == max(lengths):
        return replace(frame, samples=lengths[0])
    return replace(
        frame, samples=max(lengths), lengths=np.array(lengths), offsets=np.array(offsets)
    )


def read_headers(stream: BinaryIO, frame: Frame) -> Bytes:
    """Return every trace header, in memory."""
    if frame.offsets is not None:
        stored = bytearray().join(
            read_at(stream, at, HEADER_BYTES) for at in frame.offsets.tolist()
        )
        return np.frombuffer(stored, np.uint8).reshape(-1, HEADER_BYTES)
    raw = np.empty((frame.count, HEADER_BYTES), np.uint8)
    for traces, records in mapped_records(stream, frame, 0, frame.count):
        raw[traces] = records[:, :HEADER_BYTES]
    return raw


def mapped_records(
    stream: BinaryIO, frame: Frame, start: int, stop: int
) -> Iterator[tuple[slice, Bytes]]:
    """Yield a run of traces of one length, as stored, a few at a time and with their positions.

    Mapping a window at a time skips the bytes that are not looked at, and bounds memory.
    """
    batch = max(1, _MAPPED_BYTES // frame.stride)
    for first in range(start, stop, batch):
        count, offset = min(batch, stop - first), frame.start + first * frame.stride
        lead = offset % mmap.ALLOCATIONGRANULARITY
        length = lead + count * frame.stride
        view = mmap.mmap(stream.fileno(), length, access=mmap.ACCESS_READ, offset=offset - lead)
        yield slice(first, first + count), np.frombuffer(view, np.uint8)[lead:].reshape(count, -1)
