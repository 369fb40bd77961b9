"""A whole survey's trace headers as steps have changed them, and a gather's place among them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers
from quatseis.data.positions import Positions
from quatseis.data.selection import whole_of

Tables = tuple[Headers, ...]
"""The headers of the same stations, for each component."""
Edit = Callable[[Tables, Indices], Tables]
"""Gives new headers for the stations of these numbers, where -1 is a hole in a grid."""
Value = TypeVar("Value")

_STATIONS_AT_ONCE = 2**15
_MOST_KEPT = 24


@dataclass(frozen=True, eq=False)
class SurveyHeaders:
    """The headers of every station, which is a trace with all its components. No sample is read.

    `read` gives those in the files, on which the `edits` are made when they are asked for. `key`
    stands for those edits. A survey that `is_partial` is only some of the traces of a recording.
    """

    read: Callable[[Indices], Tables]
    count: int
    is_partial: bool = False
    memo: dict[Hashable, Any] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    key: Hashable = None

    def __len__(self) -> int:
        return self.count

    def take(self, numbers: Indices) -> Tables:
        tables = self.read(numbers)
        for edit in self.edits:
            tables = edit(tables, numbers)
        return tables

    def parts(self) -> Iterator[tuple[Indices, Tables]]:
        """Yield the numbers and headers of all the stations, a few at a time."""
        for first in range(0, self.count, _STATIONS_AT_ONCE):
            numbers = np.arange(first, min(first + _STATIONS_AT_ONCE, self.count))
            yield numbers, self.take(numbers)

    def columns(self, *words: str) -> Floats:
        """Return (word, station) of the first component, scaled and in the file's unit."""
        values = np.empty((len(words), self.count))
        for numbers, (table, *_) in self.parts():
            positions = Positions(table.scaled, table.units)
            for row, word in zip(values, words, strict=True):
                row[numbers] = positions.read(word)
        return values

    @property
    def positions(self) -> Positions:
        """Where all the stations lie. Each word is read anew, so `columns` is quicker for many."""
        units = self.take(np.zeros(1, np.int64))[0].units
        return Positions(lambda word: self.columns(word)[0], units)

    def then(self, key: Hashable, edit: Edit) -> "SurveyHeaders":
        """Return the headers after one more edit. Equal keys must mean equal edits."""
        return replace(self, edits=(*self.edits, edit), key=(self.key, key))

    def kept(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return something that follows from these headers, computed once for all the gathers."""
        if (value := self.memo.pop((self.key, key), None)) is None:
            value = compute()
        self.memo[self.key, key] = value
        for oldest in list(self.memo)[:-_MOST_KEPT]:
            self.memo.pop(oldest, None)
        return cast(Value, value)


@dataclass(frozen=True, eq=False)
class InSurvey(Attachment):
    """The `numbers` that a gather's stations have in its survey, in flat order, or -1 at holes.

    It holds only while the gather has these very `headers`. Before any edit they were `as_read`.
    """

    survey: SurveyHeaders
    numbers: Indices
    headers: Tables
    as_read: Tables

    @classmethod
    def alone(cls, headers: Tables, as_read: Tables) -> "InSurvey":
        """Return the place of traces that are all that is known of their survey."""
        count = len(headers[0])
        survey = SurveyHeaders(lambda at: tuple(each.take(at) for each in headers), count, True)
        numbers = np.where(headers[0].raw.any(axis=1), np.arange(count), -1)
        return cls(survey, numbers, headers, as_read)

    @property
    def is_edited(self) -> bool:
        return self.headers is not self.as_read

    def __reduce__(self) -> tuple[Any, ...]:
        """The whole survey's headers must not travel with each gather to another process."""
        return InSurvey.alone, (self.headers, self.as_read)

    def cut(self, traces: slice) -> "InSurvey":
        def part(tables: Tables) -> Tables:
            return tuple(replace(table, raw=table.raw[traces]) for table in tables)

        return InSurvey(self.survey, self.numbers[traces], part(self.headers), part(self.as_read))

    @classmethod
    def joined(cls, places: Sequence["InSurvey"], headers: Tables) -> "InSurvey":
        """Return the place of gathers of one survey that stand side by side under these headers."""
        as_read = headers
        if any(place.is_edited for place in places):
            as_read = side_by_side([place.as_read for place in places])
        numbers = np.concatenate([place.numbers for place in places])
        return cls(max((p.survey for p in places), key=len), numbers, headers, as_read)


def side_by_side(gathers: Sequence[Tables]) -> Tables:
    """Return the headers of several gathers as those of one."""
    return tuple(
        replace(table, raw=np.concatenate([tables[row].raw for tables in gathers]))
        for row, table in enumerate(gathers[0])
    )


def known_place(gather: Gather) -> InSurvey | None:
    """Return a gather's place in its survey, unless it has none or its traces are new."""
    place, tables = gather.attached(InSurvey), whole_of(gather).headers
    return place if place and place.headers == tables else None


def place_of(gather: Gather) -> InSurvey:
    """Return the place of a gather that has headers. With none known, it is its own survey."""
    tables = whole_of(gather).headers
    return known_place(gather) or InSurvey.alone(tables, tables)


def headers_as_read(gather: Gather) -> Tables:
    """Return the headers of all its components, as they were before any step edited them."""
    place = known_place(gather)
    return place.as_read if place else whole_of(gather).headers


def under_headers_of(result: Gather, before: Gather) -> Gather:
    """Return an earlier gather on the same traces, with the headers and tables of a later one."""
    place = known_place(result)
    is_new = place and place.is_edited and result.headers != before.headers
    if place and is_new and before.samples.shape[:-1] == result.samples.shape[:-1]:
        before = replace(before, headers=result.headers, axes=result.axes).with_attached(place)
    tables = [e for e in result.attachments if e not in before.attachments and e.tables()]
    return before.with_attached(*tables) if tables else before
