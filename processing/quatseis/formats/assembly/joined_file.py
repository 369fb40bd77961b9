"""The files of many shots, seen as one file that holds all their traces."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from quatseis.data import limits
from quatseis.data.arrays import Indices, Samples
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.errors import DataError
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.trace_layout import Frame
from quatseis.formats.stamps import Stamp, fingerprint


class Part(Protocol):
    """A file on disk, as far as a `JoinedFile` needs it. The members are those of `TraceFile`."""

    @property
    def path(self) -> Path: ...
    @property
    def stamp(self) -> Stamp | None: ...
    @property
    def lengths(self) -> Indices: ...
    @property
    def shown_text(self) -> str: ...
    @property
    def stored_form(self) -> dict[str, object]: ...
    def decoded(
        self, traces: Indices, start: int, count: int
    ) -> Iterator[tuple[slice, Samples]]: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class JoinedFile(TraceFile):
    """It is the SEG-Y or SU file that an export would write, and only its `parts` are on disk.

    `edges` has the position of each part's first trace, and then the number of all traces.
    A part is open only while it is read.
    """

    parts: tuple[Part, ...] = field(repr=False)
    edges: Indices = field(repr=False)
    name: str

    @property
    def inputs(self) -> dict[Path, Stamp | None]:
        return {part.path: part.stamp for part in self.parts}

    @property
    def output_name(self) -> str:
        return self.name + (".su" if self.container == "su" else ".sgy")

    @property
    def shown_text(self) -> str:
        first = self.parts[0]
        title = f"{first.path.name}, the first of {len(self.parts):,} files\n\n"
        return (title if self.parts[1:] else "") + first.shown_text

    @property
    def stored_form(self) -> dict[str, object]:
        return self.parts[0].stored_form

    def digest(self) -> str:
        prints = (fingerprint(part.path, among=len(self.parts)) for part in self.parts)
        digest = hashlib.sha256(self.preamble + " ".join(prints).encode())
        digest.update(np.ascontiguousarray(self.headers.raw).data)
        return digest.hexdigest()

    def decoded(self, traces: Indices, start: int, count: int) -> Iterator[tuple[slice, Samples]]:
        owners = np.searchsorted(self.edges, traces, side="right") - 1
        cuts = [*np.flatnonzero(np.diff(owners, prepend=-1)).tolist(), len(traces)]
        for first, stop in itertools.pairwise(cuts):
            part, own = self.parts[owners[first]], traces[first:stop] - self.edges[owners[first]]
            for block, samples in part.decoded(own, start, count):
                yield slice(first + block.start, first + block.stop), samples


def joined(
    parts: Sequence[Part], name: str, headers: Headers, preamble: bytes, code: int
) -> JoinedFile:
    """Return the parts as one file, with the headers of all their traces and no time axis yet."""
    each = [part.lengths for part in parts]
    lengths = np.concatenate(each)
    size = HEADER_BYTES * len(lengths) + 4 * int(lengths.sum())
    nowhere = np.broadcast_to(np.int64(0), len(lengths))
    return JoinedFile(
        path=parts[0].path.with_name(name) if parts[1:] else parts[0].path,
        frame=Frame(0, size, HEADER_BYTES, int(lengths.max()), 4, lengths, nowhere),
        code=code,
        preamble=preamble,
        trailer=b"",
        headers=headers,
        dt=None,
        start_times=np.zeros(0),
        stamp=None if parts[1:] else parts[0].stamp,
        parts=tuple(parts),
        edges=np.cumsum([0, *map(len, each)]),
        name=name,
    )


def check_index_fits(traces: int) -> None:
    if traces * HEADER_BYTES > limits.memory_budget():
        raise DataError(
            f"The files hold {traces:,} traces, whose headers exceed the limit of "
            f"{limits.describe_bytes(limits.memory_budget())} here. Open fewer at a time."
        )
