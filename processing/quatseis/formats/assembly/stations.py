"""Puts the selected traces of the files together as stations, each with all its components."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.positions import Positions
from quatseis.errors import DataError, QuatseisError
from quatseis.formats.assembly.components import Component, name_and_order, split
from quatseis.formats.assembly.pairing import MISSING, pair
from quatseis.formats.mapped import mapped, mapped_column
from quatseis.formats.notices import Notices
from quatseis.formats.options import NONE, ReadOptions, parse_range
from quatseis.formats.segy.trace_file import TraceFile

_PLACE_WORDS = ("offset", "gx", "gy", "gelev")
_REMEMBERED_WORDS = 12


@dataclass(frozen=True, eq=False)
class Stations:
    """`table` (component, station) holds positions in the files, or MISSING.

    `aside` has for each file the traces of no component that an export passes on.
    `supplied` has words of every station that stand in for those in the headers.
    """

    sources: list[Component]
    layout: str
    table: Indices
    aside: Mapping[TraceFile, Indices]
    supplied: Mapping[str, Floats] = field(default_factory=dict)

    def locate(self, stations: Indices | slice) -> Positions:
        table = self.table[:, stations]

        @lru_cache(_REMEMBERED_WORDS)
        def stored(word: str) -> Floats:
            if word in self.supplied:
                return mapped(self.supplied[word][stations])
            return mapped_column(table.shape[1], lambda part: self._scaled(word, table[:, part]))

        return Positions(stored, self.sources[0].file.headers.units)

    def _scaled(self, word: str, table: Indices) -> Floats:
        """Return a word of some stations, each from the first component that has the trace."""
        traces = table[0]
        values = self.sources[0].file.headers.scaled(word, traces)
        for source, row in zip(self.sources[1:], table[1:], strict=True):
            if not (wanted := traces == MISSING).any():
                break
            traces = np.where(wanted, row, traces)
            values[wanted] = source.file.headers.scaled(word, traces[wanted])
        return values


def assemble(files: Sequence[TraceFile], options: ReadOptions, notices: Notices) -> Stations:
    """Select traces, split them into components, and pair those.

    A selection may also name stations by their first component, as tracf=1:10 does where the
    channel numbers run on through the components. It is then applied after the split.
    """
    ranges = options.select or {}
    if not ranges:
        return _split_and_pair(files, {}, options, notices)
    of_all, of_chosen = Notices(), Notices()
    try:
        whole = _split_and_pair(files, {}, options, of_all)
    except QuatseisError:
        return _split_and_pair(files, _chosen_traces(files, ranges), options, notices)
    if len(whole.sources) > len(files) or of_all.doubts:
        with suppress(QuatseisError):
            chosen = _chosen_traces(files, ranges)
            part = _split_and_pair(files, chosen, options, of_chosen)
            if _mends_the_split(part, whole, chosen):
                notices.extend(of_chosen)
                return part
    notices.extend(of_all)
    return replace(whole, table=mapped(whole.table[:, _within(whole.locate(slice(None)), ranges)]))


def _within(positions: Positions, ranges: Mapping[str, str]) -> Mask:
    chosen = np.ones(len(positions.read("fldr")), bool)
    for word, text in ranges.items():
        (low, high), values = parse_range(text), positions.key_values(word)
        left = values[chosen]
        chosen &= (values >= low) & (values <= high)
        if not chosen.any():
            raise DataError(
                f"select={word}={text} holds no trace: {word} runs from {left.min():.10g} to "
                f"{left.max():.10g}. Give a range within that."
            )
    return chosen


def _chosen_traces(files: Sequence[TraceFile], ranges: Mapping[str, str]) -> dict[TraceFile, Mask]:
    return {f: _within(Positions(f.headers.scaled, f.headers.units), ranges) for f in files}


def _split_and_pair(
    files: Sequence[TraceFile],
    chosen: Mapping[TraceFile, Mask],
    options: ReadOptions,
    notices: Notices,
) -> Stations:
    own = options if len(files) == 1 else options.model_copy(update={"component_names": None})
    if len(files) == options.components:  # It counts the files, not what each holds.
        own = own.model_copy(update={"components": 1})
    splits = [split(file, chosen.get(file), own, notices.about(file.path.name)) for file in files]
    layout = splits[0].layout if len(files) == 1 else "a file each"
    sources = name_and_order([c for each in splits for c in each.components], options, notices)
    by_position = layout in ("interleaved", "blocked")
    table = pair(sources, options.pair_key or (NONE if by_position else None), notices)
    aside = {file: each.aside for file, each in zip(files, splits, strict=True)}
    return Stations(sources, layout, mapped(table), aside)


def _mends_the_split(part: Stations, whole: Stations, chosen: Mapping[TraceFile, Mask]) -> bool:
    """Whether the chosen traces split better alone than among the rest."""
    if len(part.sources) != len(whole.sources):
        return len(part.sources) > len(whole.sources)
    if whole.layout not in ("interleaved", "blocked") or _shares_places(whole):
        return False
    return _shares_places(part) or all(chosen[c.file][c.traces].any() for c in whole.sources)


def _shares_places(stations: Stations) -> bool:
    """Whether the headers confirm that each station's components were recorded at one place."""
    places = np.array(
        [
            [source.file.headers.values(word, row) for word in _PLACE_WORDS]
            for source, row in zip(stations.sources, stations.table, strict=True)
        ]
    )
    return bool(np.ptp(places, axis=2).any() and not np.ptp(places, axis=0).any())
