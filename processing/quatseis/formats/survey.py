"""The files of one data set, as a sequence of gathers that are read when asked for."""

import operator
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.attachment import Attachment
from quatseis.data.attribute import Attribute
from quatseis.data.auxiliary import AuxiliaryTraces
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis, Domain, Gather, default_component_names
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.data.limits import (
    describe_bytes,
    describe_shape,
    give_back_freed_memory,
    memory_budget,
)
from quatseis.data.sensor import DEAD_CODES, LoneDirection
from quatseis.data.survey_headers import InSurvey, SurveyHeaders
from quatseis.errors import DataError, QuatseisWarning
from quatseis.formats.assembly.components import direction_in_name
from quatseis.formats.assembly.file_sets import check_match, check_paths, shared_start_times
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.assembly.shot_lists import open_files
from quatseis.formats.assembly.stations import assemble
from quatseis.formats.division.detection import LINE_WORDS, find_geometry
from quatseis.formats.division.geometry import ALL, line_numbers_of
from quatseis.formats.division.stated_axes import StatedGeometry
from quatseis.formats.division.tiles import Tiles
from quatseis.formats.folders import abridged, with_folders_listed
from quatseis.formats.mapped import parts_of
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import BINS, NONE, ReadOptions
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.stamps import Stamp
from quatseis.formats.vertical import with_unit

if TYPE_CHECKING:
    from quatseis.formats.survey_volume import SurveyVolume

Notify = Callable[[str], None]

_LONGEST_ALIGNED = 4
_SCANNED_BYTES = 8 * 2**20


def warn(message: str) -> None:
    warnings.warn(message, QuatseisWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class Placed:
    """A gather and where it came from.

    `traces` (component, *space) are positions in the files, or MISSING. `shifts` (*space) are
    the samples by which each trace was moved down to honour its delay. `core` is the part of
    a tile that is written.
    """

    gather: Gather
    traces: Indices
    shifts: Indices
    core: Box | None = None


@dataclass(frozen=True, eq=False)
class ReadFrom(Attachment):
    """The files that a script read a gather from, which `write` must not replace."""

    paths: tuple[Path, ...]


class Survey:
    """Iterate over it or index it for gathers. Only the trace headers are read ahead.

    `paths` are the files on disk, and `files` what they are read as: many shots are one of those.
    The public members are `len()`, indexing, `keys`, `gather_key`, `components`, `dt`,
    `domain`, `trace_count`, `sample_count` and `notices`.
    """

    def __init__(self, paths: Sequence[Path], options: ReadOptions, whole: bool = False) -> None:
        """With `whole`, all traces form one gather."""
        self.paths, options = with_folders_listed(paths, options)
        check_paths(self.paths)
        self.options, self._notices = options, Notices()
        self.files = open_files(self.paths, options, self._notices)
        check_match(self.files)
        stations = assemble(self.files, options, self._notices)
        if options.grid == BINS:
            stations = replace(stations, supplied=line_numbers_of(stations.locate))
            options = options.model_copy(update={"grid": LINE_WORDS if whole else None})
        self._stations, self._header_memo = stations, dict[Hashable, Any]()
        self.sources, self.layout, self._table = stations.sources, stations.layout, stations.table
        self._start_times = shared_start_times(self.files, stations)
        contents = self.files[0].contents
        stated, keyed = (contents.axes, contents.gather_key) if contents else ((), ())
        is_sorted_anew = options.sort or options.tile or options.grid not in (None, NONE)
        if is_sorted_anew or options.gather_key not in (None, NONE, keyed):
            stated = ()
        whole_key = whole or options.gather_key == NONE
        if stated:
            key = options.gather_key or keyed or NONE
            options = options.model_copy(update={"gather_key": key, "grid": NONE})
        if whole:
            options = options.model_copy(update={"gather_key": NONE, "grid": options.grid or NONE})
        station_bytes = 4 * len(self.sources) * self.sample_count
        self.geometry = find_geometry(
            stations.locate, station_bytes, self.files[0], options, self._notices
        )
        if options.tile and not whole:
            self.geometry = Tiles.of(self.geometry, options.tile)
        elif stated and (len(stated) == 1 or not (whole_key and keyed)):
            self.geometry = StatedGeometry(**vars(self.geometry), stated=stated)

    def __len__(self) -> int:
        return len(self.geometry)

    def __getitem__(self, index: int) -> Gather:
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(
                f"There is no gather {index}: the survey has {len(self)}, counted from 0."
            )
        return self.load(index % len(self), warn).gather.with_attached(self.origin)

    @cached_property
    def origin(self) -> "ReadFrom":
        return ReadFrom(tuple(path.absolute() for path in self.paths))

    @cached_property
    def stamps(self) -> dict[Path, Stamp | None]:
        """The files that are read, as they were when they were indexed."""
        return {path: stamp for file in self.files for path, stamp in file.inputs.items()}

    @property
    def headers(self) -> SurveyHeaders:
        """Those of all its stations, which need no sample to be read."""
        is_partial = bool(self.options.select)
        return SurveyHeaders(self.headers_of, self.trace_count, is_partial, self._header_memo)

    @property
    def is_cube(self) -> bool:
        """Whether its traces form one cube of two spatial axes, however that is divided."""
        return bool(self.geometry.cube) or (len(self.geometry.grid) == 2 and not self.geometry.key)

    @cached_property
    def volume(self) -> "SurveyVolume":
        """Its cube. `engine.volumes.volume_of` gives the same, with any bricks that were made."""
        from quatseis.formats.survey_volume import SurveyVolume

        give_back_freed_memory()
        volume = SurveyVolume(self)
        give_back_freed_memory()
        return volume

    def __iter__(self) -> Iterator[Gather]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        names = ", ".join(abridged([path.name for path in self.stamps]))
        return f"<Survey of {names} ({', '.join(self.components)}): {self.describe()}>"

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.sources)

    @property
    def trace_count(self) -> int:
        """Traces in each component."""
        return int(self._table.shape[1])

    @property
    def sample_count(self) -> int:
        return self.files[0].frame.samples

    @property
    def domain(self) -> Domain:
        """Whether the samples lie in time or in depth, where `dt` is in metres."""
        return self.files[0].domain

    @property
    def quantity(self) -> Attribute | None:
        """What the samples measure, if the files all say the same and it is not amplitude."""
        first, *others = (file.contents.quantity if file.contents else None for file in self.files)
        return first if all(o and first and o.name == first.name for o in others) else None

    @property
    def dt(self) -> float:
        if self.files[0].dt is None and self.domain == "depth":
            raise DataError(
                f"{self.files[0].path.name} does not state its depth step. Set dt in metres."
            )
        if self.files[0].dt is None:
            raise DataError(
                f"{self.files[0].path.name} does not state its sample interval. Set dt in seconds, "
                "as in dt=0.004 or --dt 0.004."
            )
        return self.files[0].dt

    @property
    def gather_key(self) -> tuple[str, ...]:
        """The header words that tell gathers apart; empty if there is one gather."""
        return self.geometry.key

    @property
    def keys(self) -> list[tuple[float, ...]]:
        """The values of those words, for each gather."""
        return [tuple(row) for row in self.geometry.key_values().tolist()]

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self._notices.messages)

    @property
    def doubts(self) -> tuple[str, ...]:
        return tuple(self._notices.doubts)

    @property
    def division(self) -> str:
        key, grid = ", ".join(self.gather_key), " × ".join(self.geometry.grid)
        return (
            counted(len(self), "tile" if isinstance(self.geometry, Tiles) else "gather")
            + f" by {key}" * bool(key)
            + f" on a grid of {grid}" * bool(grid)
        )

    def describe(self, as_cube: bool = False) -> str:
        dt = self.files[0].dt
        interval = with_unit(dt, self.domain) if dt else "an unknown interval"
        interval += " in depth" if self.domain == "depth" else ""
        size = f"{counted(self.trace_count, 'trace')} × {self.sample_count:,} samples at {interval}"
        size += f" of {self.quantity.label}" if self.quantity else ""
        shape = as_cube and f"a cube of {describe_shape(self.volume.layout.space)}"
        return f"{len(self.sources)}C, {size}, {shape or self.division}"

    def summary(self) -> dict[str, Any]:
        first = self.files[0]
        return {
            "files": list(map(str, self.stamps)),
            "components": len(self.sources),
            "component_names": list(self.components),
            "layout": self.layout,
            "traces": self.trace_count,
            "samples": self.sample_count,
            "domain": self.domain,
            "quantity": self.quantity.label if self.quantity else None,
            "dt": first.dt,
            "start_time": float(self._start_times.min()),
            **first.stored_form,
            "gathers": len(self),
            "gather_key": list(self.gather_key),
            "grid": list(self.geometry.grid),
            "notices": list(self.notices),
        }

    def scan(self, every: bool) -> list[str]:
        """Notices that only the samples can give. A large file's first traces stand for it."""
        notices = []
        for file in self.files:
            batch = max(1, _SCANNED_BYTES // (4 * self.sample_count))
            count = file.frame.count if every else min(file.frame.count, 8 * batch)
            out = np.empty((min(batch, count), self.sample_count), np.float32)
            parts = (
                np.arange(first, min(first + batch, count)) for first in range(0, count, batch)
            )
            if bad := sum(file.read_samples(part, out[: len(part)]) for part in parts):
                part = f" in the first {count:,} traces" * (count < file.frame.count)
                notices.append(f"{file.path.name}: {counted(bad, 'sample')} NaN or infinite{part}.")
        return notices

    def column(self, word: str, stations: Indices | slice = ALL) -> Floats:
        """A header word with its scalar applied, or one derived from the coordinates."""
        return self._stations.locate(stations).key_values(word)

    def set_aside(self, file: TraceFile) -> Indices:
        """The traces of a file that are in no gather, and that an export passes on."""
        spare = np.ones(self.trace_count, bool)
        spare[self.geometry.stations] = False
        traces = self._table[[source.file is file for source in self.sources]][:, spare]
        return np.union1d(self._stations.aside[file], traces[traces != MISSING])

    def load(self, index: int, notify: Notify, align: bool = True) -> Placed:
        geometry = self.geometry
        placed = self.load_cells(*geometry.lay_out(index), geometry.label(index), notify, align)
        gather = placed.gather.with_attached(*self._auxiliary(placed.gather))
        return replace(placed, gather=gather, core=geometry.core(index))

    def _auxiliary(self, gather: Gather) -> list[AuxiliaryTraces]:
        """Return the auxiliary traces of a gather that is one field record, if it has any."""
        records = gather.header("fldr")
        for file, aside in self._stations.aside.items():
            if not len(aside) or np.ptp(records):
                continue
            if len(rows := aside[file.headers.values("fldr", aside) == records.max()]):
                samples = np.zeros((len(rows), self.sample_count), np.float32)
                file.read_samples(rows, samples)
                return [AuxiliaryTraces(samples, file.headers.take(rows), gather.dt)]
        return []

    def load_cells(
        self, cells: Indices, axes: tuple[Axis, ...], label: str, notify: Notify, align: bool = True
    ) -> Placed:
        """`cells` are stations in the shape of the gather's space, with MISSING at holes."""
        stations = cells.ravel()
        dt, start_time, shifts = self.timing(stations, notify, align)
        shape = (len(self.sources), len(stations), self.sample_count + int(shifts.max()))
        needed = shape[0] * shape[1] * (4 * shape[2] + HEADER_BYTES)
        if needed > memory_budget():
            raise DataError(
                f"A gather of {shape[1]:,} traces needs {describe_bytes(needed)}, and the limit "
                f"here is {describe_bytes(memory_budget())}. Set a gather_key that divides the "
                "data, and in Python use quatseis.open."
            )
        traces = self._traces(stations)
        samples = np.zeros(shape, np.float32)
        self._read(traces, samples, notify)
        for shift in np.unique(shifts[shifts > 0]):
            samples[:, shifts == shift] = np.roll(samples[:, shifts == shift], shift, axis=-1)
        headers, dead = self.headers_of(stations), self.dead(stations)
        space = (len(traces), *cells.shape)
        gather = Gather(
            samples.reshape(*space, -1),
            dt,
            start_time,
            self.components,
            axes,
            headers,
            dead.reshape(space) if dead.any() else None,
            label,
            domain=self.domain,
            quantity=self.quantity,
            attachments=(InSurvey(self.headers, stations, headers, headers),),
        )
        is_unnamed = self.components == default_component_names(1)
        if is_unnamed and (direction := direction_in_name(self.files[0].path)):
            gather = gather.with_attached(LoneDirection(direction))
        return Placed(gather, traces.reshape(space), shifts.reshape(cells.shape))

    def timing(
        self, stations: Indices, notify: Notify, align: bool = True
    ) -> tuple[float, float, Indices]:
        """Return their interval, their earliest time, and how many samples later each starts."""
        present = stations != MISSING
        dt = self._interval(stations, notify)
        times, shifts = self._start_times[stations], np.zeros(len(stations), np.int64)
        start_time = float(times.min(where=present, initial=np.inf))
        latest = float(times.max(where=present, initial=-np.inf))
        if not round(min((latest - start_time) / dt, 1)):
            return dt, start_time, shifts
        for part in parts_of(len(stations)):
            late = np.round(np.minimum((times[part] - start_time) / dt, 2**40))
            shifts[part] = np.where(present[part], late, 0)
        align = align and shifts.max() <= (_LONGEST_ALIGNED - 1) * self.sample_count
        notify(
            f"The traces start between {with_unit(start_time, self.domain).split()[0]} and "
            f"{with_unit(latest, self.domain)}, and were "
            f"{'aligned' if align else 'not aligned'} in {self.domain}."
        )
        return dt, start_time, shifts * align

    def _traces(self, stations: Indices) -> Indices:
        return np.where(stations != MISSING, self._table[:, stations], MISSING)

    def dead(self, stations: Indices) -> Mask:
        """Return (component, station) of the traces that are absent, or marked as dead."""
        dead = np.empty((len(self.sources), len(stations)), bool)
        for part in parts_of(len(stations)):
            table = self._traces(stations[part])
            for source, traces, row in zip(self.sources, table, dead, strict=True):
                codes = source.file.headers.values("trid", traces)
                row[part] = (traces == MISSING) | np.isin(codes, DEAD_CODES)
        return dead

    def read_into(self, stations: Indices, vertical: slice, out: Samples) -> int:
        """Fill (component, station, sample) where there are traces. Count the NaN and infinite."""
        bad = 0
        for source, traces, part in zip(self.sources, self._traces(stations), out, strict=True):
            rows = np.flatnonzero(traces != MISSING)
            bad += source.file.read_samples(traces[rows], part, rows, vertical.start)
        return bad

    def _interval(self, stations: Indices, notify: Notify) -> float:
        """In seconds: the files' own, or where that varies, that of most of these traces."""
        stated = [
            source.file.intervals[row[stations][(row[stations] != MISSING) & (stations != MISSING)]]
            for source, row in zip(self.sources, self._table, strict=True)
            if source.file.intervals is not None
        ]
        each = np.concatenate([np.zeros(0), *stated])
        values, counts = np.unique(each[each > 0], return_counts=True)
        dt = float(values[counts.argmax()]) if len(values) else self.dt
        if len(values) > 1:
            notify(
                f"The traces of this gather differ in sample interval. All were taken at "
                f"{1e3 * dt:g} ms, so the times of {counted(counts.sum() - counts.max(), 'trace')} "
                "are wrong. Add dt to gather_key, or select one interval, as in "
                f"select=dt={1e6 * dt:g}."
            )
        return dt

    def _read(self, traces: Indices, samples: Samples, notify: Notify) -> None:
        """Each file is read once and in order, whatever its components."""
        out = samples.reshape(-1, samples.shape[-1])[:, : self.sample_count]
        for file in self.files:
            own = np.array([[source.file is file] for source in self.sources])
            rows = np.flatnonzero(own & (traces != MISSING))
            if bad := file.read_samples(traces.ravel()[rows], out, rows):
                notify(
                    f"{file.path.name}: {counted(bad, 'sample')} NaN or infinite, "
                    "treated as missing and set to zero."
                )

    def headers_of(self, stations: Indices) -> tuple[Headers, ...]:
        """A missing trace shows the header of another component's, and a hole shows zeros."""
        traces = self._traces(stations)
        tables = [
            source.file.headers.take(row) for source, row in zip(self.sources, traces, strict=True)
        ]
        for table, row in zip(tables, traces, strict=True):
            if (row == MISSING).any():
                table.raw[row == MISSING] = 0
                for other, other_row in zip(tables, traces, strict=True):
                    lent = (row == MISSING) & (other_row != MISSING)
                    table.raw[lent] = other.take(np.flatnonzero(lent)).in_order(table.endian).raw
        return tuple(tables)
