"""An indexed SEG-Y or SU file, whose traces are read on demand."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Bytes, Indices, Samples
from quatseis.data.gather import Domain
from quatseis.data.headers import Headers
from quatseis.errors import DataError
from quatseis.formats.contents import Contents
from quatseis.formats.options import Container
from quatseis.formats.segy.binary import FILE_HEADER_BYTES, BinaryHeader
from quatseis.formats.segy.recording_times import TIME_UNITS, WordUnits
from quatseis.formats.segy.samples import FORMATS, decode
from quatseis.formats.segy.text import BLOCK_BYTES, lines_of
from quatseis.formats.segy.trace_layout import Frame, mapped_records
from quatseis.formats.stamps import Stamp, check_unchanged, fingerprint, reading_again

# A block and its decoding stay in the processor's cache.
_BLOCK_BYTES = 2**19
# Mapping beats reading where a small part is wanted of many traces that lie close together.
_BRIEF, _FEWEST_MAPPED, _SPARSEST = 4, 1024, 100


@dataclass(frozen=True, eq=False)
class TraceFile:
    """It holds no open handle, so any thread may read. `preamble` is all before the traces.

    `stamp` was taken before the file was indexed, and every read is checked against it.
    `dt` and `start_times` are in seconds, or in metres if the `domain` is depth.
    """

    path: Path
    frame: Frame
    code: int
    preamble: bytes = field(repr=False)
    trailer: bytes = field(repr=False)
    headers: Headers = field(repr=False)
    dt: float | None
    start_times: NDArray[np.float64] = field(repr=False)
    # Each trace's own, in seconds, if they differ; 0 stands for `dt`.
    intervals: NDArray[np.float64] | None = field(default=None, repr=False, kw_only=True)
    # Samples are multiplied by 2 to minus these powers as they are read.
    weight_powers: Indices | None = field(default=None, repr=False, kw_only=True)
    stamp: Stamp | None = field(repr=False)
    domain: Domain = field(default="time", kw_only=True)
    word_units: WordUnits = field(default=TIME_UNITS, repr=False, kw_only=True)
    # What it says that it holds, if Quatseis wrote it.
    contents: Contents | None = field(default=None, repr=False, kw_only=True)

    @property
    def container(self) -> Container:
        return "segy" if self.preamble else "su"

    @property
    def binary(self) -> BinaryHeader | None:
        stored = bytearray(self.preamble[:FILE_HEADER_BYTES])
        return BinaryHeader(stored, self.headers.endian) if stored else None

    @property
    def text(self) -> str:
        """The text header and the first extended ones."""
        places = [0, *range(FILE_HEADER_BYTES, len(self.preamble), BLOCK_BYTES)[:16]]
        blocks = (self.preamble[at : at + BLOCK_BYTES] for at in places)
        return "\n".join(line for block in blocks for line in lines_of(block)).rstrip()

    @property
    def shown_text(self) -> str:
        """What a user is shown as the text header."""
        return self.text

    @property
    def stored_form(self) -> dict[str, object]:
        """The container, the sample format and the byte order on disk."""
        form = {"container": self.container, "format": self.code}
        return form | {"format_name": FORMATS[self.code].name, "endian": self.headers.endian}

    @property
    def inputs(self) -> dict[Path, Stamp | None]:
        """The files on disk that it is read from, with their stamps."""
        return {self.path: self.stamp}

    @property
    def output_name(self) -> str:
        """What an export in the same container is called."""
        return self.path.name

    @property
    def lengths(self) -> Indices:
        """The samples that each trace has of its own."""
        frame = self.frame
        return np.full(frame.count, frame.samples) if frame.lengths is None else frame.lengths

    def digest(self) -> str:
        """Return a hash of every header and of samples all over the file, which a copy shares."""
        digest = hashlib.sha256(self.preamble + self.trailer + fingerprint(self.path).encode())
        digest.update(np.ascontiguousarray(self.headers.raw).data)
        return digest.hexdigest()

    def check_unchanged(self) -> None:
        for path, stamp in self.inputs.items():
            check_unchanged(path, stamp)

    def read_records(self, traces: Indices, most_bytes: int | None = None) -> Bytes:
        """Traces as stored, headers included, or the first bytes of each."""
        width = min(most_bytes or self.frame.stride, self.frame.stride)
        records = np.zeros((len(traces), width), np.uint8)
        with reading_again(self.path, self.stamp) as stream:
            self._fill(stream, traces, records)
        return records

    def read_samples(
        self, traces: Indices, out: Samples, rows: Indices | None = None, start: int = 0
    ) -> int:
        """Decode traces into these rows of `out`, from sample `start` on and as far as it holds.

        Return how many samples were not finite.
        """
        bad, order = 0, np.argsort(traces, kind="stable")
        traces, rows = traces[order], order if rows is None else rows[order]
        for block, samples in self.decoded(traces, start, out.shape[-1]):
            if self.weight_powers is not None:
                powers = self.weight_powers[traces[block], None]
                with np.errstate(over="ignore", invalid="ignore"):
                    samples *= np.exp2(-powers).astype(np.float32)
            finite = np.isfinite(samples)
            if not finite.all():
                bad += finite.size - int(np.count_nonzero(finite))
                samples[~finite] = 0
            out[rows[block]] = samples
        return bad

    def decoded(self, traces: Indices, start: int, count: int) -> Iterator[tuple[slice, Samples]]:
        """Yield these rising traces in blocks, from sample `start` on, padded or cut to `count`."""
        frame = self.frame
        first = frame.header_bytes + start * frame.sample_bytes
        wanted = slice(first, first + count * frame.sample_bytes)
        with reading_again(self.path, self.stamp) as stream:
            for block, stored in self._stored(stream, traces, wanted):
                samples = decode(stored, self.code, self.headers.endian)
                lacking = count - samples.shape[-1]
                yield block, np.pad(samples, [(0, 0), (0, lacking)]) if lacking else samples

    def _stored(self, stream: Any, traces: Indices, wanted: slice) -> Iterator[tuple[slice, Bytes]]:
        """Yield some bytes of each of these rising traces, in blocks, with each block's place."""
        frame, count = self.frame, len(traces)
        is_brief = _BRIEF * (wanted.stop - wanted.start) <= frame.stride and frame.offsets is None
        if is_brief and count > _FEWEST_MAPPED and traces[-1] - traces[0] < _SPARSEST * count:
            self.check_unchanged()  # A file that has shrunk must not be mapped.
            for run, records in mapped_records(stream, frame, int(traces[0]), int(traces[-1]) + 1):
                block = slice(*np.searchsorted(traces, [run.start, run.stop]).tolist())
                if block.start < block.stop:
                    yield block, records[traces[block] - run.start, wanted]
            return
        batch = max(1, min(count, _BLOCK_BYTES // frame.stride))
        records = np.empty((batch, frame.stride), np.uint8)
        for first in range(0, count, batch):
            block = slice(first, min(first + batch, count))
            self._fill(stream, traces[block], records[: block.stop - first])
            yield block, records[: block.stop - first, wanted]

    def _fill(self, stream: Any, traces: Indices, records: Bytes) -> None:
        """A crossline takes a read for each trace, so the loop over them does nothing else."""
        frame, width, rows = self.frame, records.shape[1], np.arange(len(traces))
        if frame.offsets is None or frame.lengths is None:
            if width == frame.stride:
                rows = np.flatnonzero(np.diff(traces, prepend=-2) != 1)
            places = frame.start + frame.stride * traces[rows].astype(np.int64)
            sizes = width * np.diff(rows, append=len(traces))
        else:
            records[:] = 0
            places = frame.offsets[traces]
            sizes = (frame.header_bytes + frame.lengths[traces] * frame.sample_bytes).clip(0, width)
        flat = records.reshape(-1).data
        for place, start, size in np.column_stack([places, width * rows, sizes]).tolist():
            stream.seek(place)
            if stream.readinto(flat[start : start + size]) != size:
                self.check_unchanged()
                raise DataError(f"{self.path.name} has shrunk since it was opened. Open it again.")
