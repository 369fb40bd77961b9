"""Writes new samples under the headers of an input file, in that file's order."""

import itertools
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.headers import HEADER_BYTES, Headers, Word
from quatseis.errors import OutputError
from quatseis.formats.segy.output_form import OutputForm
from quatseis.formats.segy.samples import encode

_BLOCK_BYTES = 2**21
_EXTENSION_SAMPLES = Word("samples in the first extra header", HEADER_BYTES + 137, "u4")


def _runs_of(rows: Indices, longest: int) -> Iterator[slice]:
    """Cut a list of rows into stretches of consecutive ones."""
    edges = [0, *((rows[1:] - rows[:-1] != 1).nonzero()[0] + 1).tolist(), len(rows)]
    for start, stop in itertools.pairwise(edges):
        for first in range(start, stop, longest):
            yield slice(first, min(first + longest, stop))


class TraceWriter:
    """Every input trace has a slot in the file, and new traces go behind the last.

    If slots stay empty or traces were added, `finish` copies the file into its final order.
    Unless `in_place`, there are no such slots, and traces are appended.
    """

    def __init__(self, form: OutputForm, path: Path, scratch: Path, in_place: bool = True) -> None:
        self.form, self._path, self._scratch = form, path, scratch
        self._count = form.source.frame.count if in_place else 0
        self._start = len(form.preamble(self._count))
        self.written = np.zeros(self._count, bool)
        self._anchors: list[int] = []
        path.touch()

    def state(self) -> tuple[np.ndarray, np.ndarray]:
        """Return what has been written, once it is safely on the disk."""
        with self._path.open("rb+") as stream:
            os.fsync(stream.fileno())
        return np.packbits(self.written), np.array(self._anchors, np.int64)

    def restore(self, written: np.ndarray, anchors: np.ndarray) -> None:
        self.written = np.unpackbits(written, count=self._count).astype(bool)
        self._anchors = anchors.tolist()
        slots = (
            self._count + len(anchors)
            if len(anchors)
            else np.flatnonzero(self.written).max(initial=-1) + 1
        )
        if slots and self._path.stat().st_size < self._start + slots * self.form.stride:
            raise OutputError(
                "The files of the unfinished run are damaged. Start again (--restart)."
            )

    def replace(
        self, traces: Indices, headers: Headers, samples: Samples, start_times: Floats | None
    ) -> None:
        self.written[traces] = True
        self._write(traces, traces, headers, samples, start_times)

    def insert(
        self, anchors: Indices, headers: Headers, samples: Samples, start_times: Floats | None
    ) -> None:
        """Add traces, each behind the input trace that is its anchor; -1 is the file's start."""
        slots = self._count + len(self._anchors) + np.arange(len(anchors))
        self._anchors += anchors.tolist()
        self._write(slots, np.maximum(anchors, 0), headers, samples, start_times)

    def append(self, headers: Headers, samples: Samples, start_times: Floats) -> None:
        for name in ("tracl", "tracr"):
            numbers = len(self._anchors) + np.arange(1, len(headers) + 1)
            headers.word(name).write(headers.raw, headers.endian, numbers)
        if len(headers):
            self.insert(np.full(len(headers), -1), headers, samples, start_times)

    def _write(
        self,
        slots: Indices,
        models: Indices,
        headers: Headers,
        samples: Samples,
        start_times: Floats | None,
    ) -> None:
        form, order = self.form, np.argsort(slots)
        if start_times is None:
            start_times = form.source.start_times[models]
        raw = form.trace_headers(headers, start_times)
        with self._path.open("rb+") as stream:
            for run in _runs_of(slots[order], max(1, _BLOCK_BYTES // form.stride)):
                rows = order[run]
                records = np.empty((len(rows), form.stride), np.uint8)
                if form.header_bytes > HEADER_BYTES:
                    records[:, : form.header_bytes] = form.source.read_records(
                        models[rows], form.header_bytes
                    )
                    stated = _EXTENSION_SAMPLES.read(records, form.endian)
                    resized = np.where(stated == form.source.frame.samples, form.samples, stated)
                    _EXTENSION_SAMPLES.write(records, form.endian, resized)
                records[:, :HEADER_BYTES] = raw[rows]
                finite = samples[rows]
                if not np.isfinite(finite).all():
                    np.nan_to_num(finite, copy=False, posinf=0, neginf=0)
                records[:, form.header_bytes :] = encode(finite, form.code, form.endian)
                stream.seek(self._start + int(slots[rows[0]]) * form.stride)
                stream.write(records.data)

    def finish(self, check: Callable[[], None]) -> bool:
        """Return whether the finished file is the scratch one. Finishing again does no harm."""
        kept = np.flatnonzero(self.written)
        slots = np.r_[kept, self._count + np.arange(len(self._anchors))]
        slots = slots[np.argsort(np.r_[kept, self._anchors], kind="stable")]
        if not len(slots):
            raise OutputError("The crop holds no trace. Choose a region that lies on the data.")
        reordered = len(kept) < self._count or bool(self._anchors and self._count)
        if reordered:
            with self._path.open("rb") as old, self._scratch.open("wb") as new:
                new.seek(self._start)
                self._copy(old, new, slots, check)
        with (self._scratch if reordered else self._path).open("rb+") as stream:
            stream.write(self.form.preamble(len(slots)))
            stream.seek(self._start + len(slots) * self.form.stride)
            stream.write(b"" if self.form.container == "su" else self.form.source.trailer)
            stream.truncate()
        return reordered

    def _copy(self, old: Any, new: Any, slots: Indices, check: Callable[[], None]) -> None:
        stride = self.form.stride
        for run in _runs_of(slots, max(1, _BLOCK_BYTES // stride)):
            check()
            old.seek(self._start + int(slots[run.start]) * stride)
            new.write(old.read((run.stop - run.start) * stride))
