"""All the gathers of a data set, each read when it is asked for, and other ways to group them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, overload

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.headers import Headers
from quatseis.errors import DataError

_SOURCE_WORDS = ("sx", "sy", "selev", "sdepth")


class Gathers(Sequence[Gather]):
    """Index it for a gather. `layout` and `edges` tell of all their traces, and read no samples."""

    @abstractmethod
    def load(self, index: int) -> Gather:
        """Return the gather at a position from 0."""

    @property
    @abstractmethod
    def layout(self) -> Gather:
        """Every trace in one row, gather after gather, with the first component's headers.

        Its samples are zeros that take no memory, sampled as the first gather's. The holes of a
        grid are among its traces, and are `dead`.
        """

    @property
    @abstractmethod
    def edges(self) -> Indices:
        """Gather i has the traces of the layout from `edges[i]` up to `edges[i + 1]`."""

    @overload
    def __getitem__(self, index: int) -> Gather: ...

    @overload
    def __getitem__(self, index: slice) -> list[Gather]: ...

    def __getitem__(self, index: int | slice) -> Gather | list[Gather]:
        chosen = range(len(self))[index]
        return self.load(chosen) if isinstance(chosen, int) else list(map(self.load, chosen))

    def traces_of(self, index: int, rows: Indices) -> Gather:
        """Return some traces of a gather, counted in flat order."""
        return in_a_row(self.load(index), rows)

    def layout_of(self, index: int) -> Gather:
        """Return one gather's part of the layout."""
        return blank_rows(self.layout, np.arange(self.edges[index], self.edges[index + 1]))

    def shots(self) -> "Gathers":
        """Return the same traces as shot gathers, however they are sorted now.

        A shot is a place of the source, or a record number where there are no coordinates. Shots
        come in the order of their record numbers, each as one row of traces with no holes.
        """
        return self._shots

    def in_groups(self, size: int) -> "Gathers":
        """Return gathers that each hold so many neighbouring ones of these, in one row."""
        edges = np.append(self.edges[:-1:size], self.edges[-1])
        return _Regrouped(self, np.arange(edges[-1]), edges, lambda index: f"group {index + 1}")

    @cached_property
    def _shots(self) -> "Gathers":
        layout = self.layout
        read = layout.positions.read
        is_hole: Any = np.zeros(layout.trace_count, bool)
        if layout.headers and layout.dead is not None:
            is_hole = layout.dead.all(axis=0) & ~layout.headers[0].raw.any(axis=1)
        traces = np.flatnonzero(~is_hole)
        records = read("fldr")[traces]
        places = np.column_stack([read(word)[traces] for word in _SOURCE_WORDS])
        keys = places if places[:, :2].any() else records[:, None]
        shot = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        numbers = np.full(shot.max() + 1, np.inf)
        np.minimum.at(numbers, shot, records)
        order = np.argsort(numbers, kind="stable")
        place = np.argsort(order)[shot]
        edges = np.append(0, np.cumsum(np.bincount(place)))
        are_numbered = len(np.unique(numbers)) == len(numbers) and numbers.any()

        def label(index: int) -> str:
            return f"fldr {numbers[order[index]]:.10g}" if are_numbered else f"shot {index + 1}"

        return _Regrouped(self, traces[np.argsort(place, kind="stable")], edges, label)


class HeldGathers(Gathers):
    """Gathers that are in memory."""

    def __init__(self, gathers: Sequence[Gather] = ()) -> None:
        self._gathers = gathers

    def __len__(self) -> int:
        return len(self._gathers)

    def load(self, index: int) -> Gather:
        return self._gathers[index]

    @cached_property
    def edges(self) -> Indices:
        return np.cumsum([0, *(each.trace_count for each in self._gathers)])

    @cached_property
    def layout(self) -> Gather:
        tables = [each.headers[0] for each in self._gathers if each.headers]
        dead = np.hstack([dead_rows(each) for each in self._gathers])
        return blank(self._gathers[0], _stacked(tables) if tables else None, dead)


class _Regrouped(Gathers):
    """Gather i has the traces `traces[edges[i]:edges[i + 1]]` of the source's layout."""

    def __init__(
        self, source: Gathers, traces: Indices, edges: Indices, label: Callable[[int], str]
    ) -> None:
        self._source, self._traces, self._edges, self._label = source, traces, edges, label

    def __len__(self) -> int:
        return len(self._edges) - 1

    @property
    def edges(self) -> Indices:
        return self._edges

    @cached_property
    def layout(self) -> Gather:
        whole = self._source.layout
        is_same = np.array_equal(self._traces, np.arange(whole.trace_count))
        return whole if is_same else blank_rows(whole, self._traces)

    def load(self, index: int) -> Gather:
        source, traces = self._source, self._traces[self._edges[index] : self._edges[index + 1]]
        owners = np.searchsorted(source.edges, traces, side="right") - 1
        first = int(owners[0])
        is_whole = np.array_equal(traces, np.arange(*source.edges[first : first + 2]))
        if is_whole and len((gather := source.load(first)).space) == 1:
            return replace(gather, label=gather.label or self._label(index))
        parts = [
            source.traces_of(owner, traces[owners == owner] - source.edges[owner])
            for owner in np.unique(owners).tolist()
        ]
        return _joined(parts, self._label(index))


def dead_rows(gather: Gather) -> Any:
    """Return (component, trace) of the traces that are marked as dead."""
    dead = np.zeros(gather.samples.shape[:-1], bool) if gather.dead is None else gather.dead
    return dead.reshape(len(gather.samples), -1)


def blank(like: Gather, headers: Headers | None, dead: Any) -> Gather:
    """Return a row of traces of zeros that take no memory, with these headers."""
    components, count = len(like.samples), dead.shape[1]
    return Gather(
        np.broadcast_to(np.float32(0), (components, count, like.samples.shape[-1])),
        like.dt,
        like.start_time,
        like.components,
        headers=() if headers is None else (headers,) * components,
        dead=dead if dead.any() else None,
        domain=like.domain,
        metres_per_unit=like.metres_per_unit,
    )


def blank_rows(layout: Gather, rows: Indices) -> Gather:
    """Return some traces of a layout."""
    headers = layout.headers[0].take(rows) if layout.headers else None
    return blank(layout, headers, dead_rows(layout)[:, rows])


def in_a_row(gather: Gather, rows: Indices, samples: Any = None) -> Gather:
    """Return some traces as a gather. `samples` are theirs, if they have been read already."""
    if samples is None:
        samples = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)[:, rows]
    return replace(
        gather.with_samples(samples),
        axes=(Axis("trace", np.arange(1.0, len(rows) + 1)),),
        headers=tuple(table.take(rows) for table in gather.headers),
        dead=None if gather.dead is None else dead_rows(gather)[:, rows],
        picks=None if gather.picks is None else gather.picks.ravel()[rows],
        attachments=(),
    )


def _stacked(tables: Sequence[Headers]) -> Headers:
    return replace(tables[0], raw=np.concatenate([table.raw for table in tables]))


def _joined(parts: Sequence[Gather], label: str) -> Gather:
    first = parts[0]
    if len({(p.dt, p.start_time, p.samples.shape[-1], p.components) for p in parts}) > 1:
        raise DataError(
            f"The traces of {label} come from gathers that differ in their sampling or their "
            "components. Sort the data by shot, or bring them to the same times first."
        )
    dead = np.hstack([dead_rows(p) for p in parts])
    picks = [p.picks for p in parts if p.picks is not None]
    return replace(
        first,
        samples=np.concatenate([part.samples for part in parts], axis=1),
        token=object(),
        axes=(),
        headers=tuple(map(_stacked, zip(*(part.headers for part in parts), strict=True))),
        dead=dead if dead.any() else None,
        picks=np.concatenate(picks) if len(picks) == len(parts) else None,
        label=label,
    )
