"""The files of one data set, as a sequence of gathers that are read when asked for."""

import operator
import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.attachment import Attachment
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis, Domain, Gather, default_component_names
from quatseis.data.headers import HEADER_BYTES
from quatseis.data.limits import (
    describe_bytes,
    describe_shape,
    give_back_freed_memory,
    memory_budget,
)
from quatseis.data.sensor import LoneDirection
from quatseis.data.survey_headers import InSurvey, SurveyHeaders
from quatseis.errors import DataError, QuatseisWarning
from quatseis.formats.assembly.components import direction_in_name
from quatseis.formats.assembly.file_sets import check_match, check_paths
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.assembly.shot_lists import open_files
from quatseis.formats.assembly.stations import assemble
from quatseis.formats.division.detection import LINE_WORDS, find_geometry
from quatseis.formats.division.geometry import ALL, Geometry, line_numbers_of
from quatseis.formats.division.stated_axes import StatedGeometry
from quatseis.formats.division.tiles import Tiles
from quatseis.formats.folders import abridged, with_folders_listed
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import BINS, NONE, ReadOptions
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.stamps import Stamp
from quatseis.formats.station_reader import StationReader
from quatseis.formats.vertical import with_unit

if TYPE_CHECKING:
    from quatseis.formats.survey_volume import SurveyVolume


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
    """The gathers of a data set: iterate over it, or index it. Only headers are read ahead.

    `paths` are the files on disk. `files` are what they are read as, which joins many shots in one.
    The public members are `len()`, indexing, `keys`, `gather_key`, `components`, `dt`,
    `domain`, `trace_count`, `sample_count` and `notices`.
    """

    def __init__(self, paths: Sequence[Path], options: ReadOptions, whole: bool = False) -> None:
        """Index the files. With `whole`, all traces form one gather."""
        self.paths, options = with_folders_listed(paths, options)
        check_paths(self.paths)
        self.options, self._notices = options, Notices()
        self.files = open_files(self.paths, options, self._notices)
        check_match(self.files)
        stations = assemble(self.files, options, self._notices)
        if options.grid == BINS:
            stations = replace(stations, supplied=line_numbers_of(stations.locate))
            options = options.model_copy(update={"grid": LINE_WORDS if whole else None})
        self.reader, self._header_memo = StationReader(self.files, stations), dict[Hashable, Any]()
        self.sources, self.layout = stations.sources, stations.layout
        self.geometry = self._divide(options, whole)

    def _divide(self, options: ReadOptions, whole: bool) -> Geometry:
        """Return its gathers: as the options ask, as the files state, or else as detected."""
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
        locate = self.reader.stations.locate
        geometry = find_geometry(locate, station_bytes, self.files[0], options, self._notices)
        if options.tile and not whole:
            return Tiles.of(geometry, options.tile)
        if stated and (len(stated) == 1 or not (whole_key and keyed)):
            return StatedGeometry(**vars(geometry), stated=stated)
        return geometry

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
        """The attachment that tells `write` which files a gather came from."""
        return ReadFrom(tuple(path.absolute() for path in self.paths))

    @cached_property
    def stamps(self) -> dict[Path, Stamp | None]:
        """The files that are read, as they were when they were indexed."""
        return {path: stamp for file in self.files for path, stamp in file.inputs.items()}

    @property
    def headers(self) -> SurveyHeaders:
        """The headers of all its stations, which need no sample to be read."""
        is_partial = bool(self.options.select)
        return SurveyHeaders(
            self.reader.headers_of, self.trace_count, is_partial, self._header_memo
        )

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
        """The name of each component, in the order of a gather's samples."""
        return tuple(source.name for source in self.sources)

    @property
    def trace_count(self) -> int:
        """Traces in each component."""
        return int(self.reader.stations.table.shape[1])

    @property
    def sample_count(self) -> int:
        """The number of samples in each trace."""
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
        """The sample interval, in seconds or metres."""
        return self.reader.dt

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
        """What was guessed, left out or mended while the files were opened."""
        return tuple(self._notices.messages)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The notices that a person should look at before trusting the data."""
        return tuple(self._notices.doubts)

    @property
    def division(self) -> str:
        """How it divides, in words such as "24 gathers by fldr"."""
        key, grid = ", ".join(self.gather_key), " × ".join(self.geometry.grid)
        return (
            counted(len(self), "tile" if isinstance(self.geometry, Tiles) else "gather")
            + (f" by {key}" if key else "")
            + (f" on a grid of {grid}" if grid else "")
        )

    def describe(self, as_cube: bool = False) -> str:
        """Return its components, size and division in one line."""
        dt = self.files[0].dt
        interval = with_unit(dt, self.domain) if dt else "an unknown interval"
        interval += " in depth" if self.domain == "depth" else ""
        size = f"{counted(self.trace_count, 'trace')} × {self.sample_count:,} samples at {interval}"
        size += f" of {self.quantity.label}" if self.quantity else ""
        shape = as_cube and f"a cube of {describe_shape(self.volume.layout.space)}"
        return f"{len(self.sources)}C, {size}, {shape or self.division}"

    def summary(self) -> dict[str, Any]:
        """Return what `quatseis info` reports, as plain values."""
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
            "start_time": float(self.reader.start_times.min()),
            **first.stored_form,
            "gathers": len(self),
            "gather_key": list(self.gather_key),
            "grid": list(self.geometry.grid),
            "notices": list(self.notices),
        }

    def column(self, word: str, stations: Indices | slice = ALL) -> Floats:
        """Return a header word with its scalar applied, or one derived from the coordinates."""
        return self.reader.stations.locate(stations).key_values(word)

    def set_aside(self, file: TraceFile) -> Indices:
        """Return the traces of a file that are in no gather, which an export passes on."""
        spare = np.ones(self.trace_count, bool)
        spare[self.geometry.stations] = False
        traces = self.reader.stations.table[[source.file is file for source in self.sources]][
            :, spare
        ]
        return np.union1d(self.reader.stations.aside[file], traces[traces != MISSING])

    def load(self, index: int, notify: Notify, align: bool = True) -> Placed:
        """Read a gather. With `align`, traces that start at different times are lined up."""
        geometry = self.geometry
        placed = self.load_cells(*geometry.lay_out(index), geometry.label(index), notify, align)
        gather = placed.gather.with_attached(*self.reader.auxiliary(placed.gather))
        return replace(placed, gather=gather, core=geometry.core(index))

    def load_cells(
        self, cells: Indices, axes: tuple[Axis, ...], label: str, notify: Notify, align: bool = True
    ) -> Placed:
        """Read a gather whose `cells` are stations in its shape, with MISSING at holes."""
        stations = cells.ravel()
        dt, start_time, shifts = self.reader.timing(stations, notify, align)
        shape = (len(self.sources), len(stations), self.sample_count + int(shifts.max()))
        needed = shape[0] * shape[1] * (4 * shape[2] + HEADER_BYTES)
        if needed > memory_budget():
            raise DataError(
                f"A gather of {shape[1]:,} traces needs {describe_bytes(needed)}, and the limit "
                f"here is {describe_bytes(memory_budget())}. Set a gather_key that divides the "
                "data, and in Python use quatseis.open."
            )
        traces = self.reader.traces(stations)
        samples = np.zeros(shape, np.float32)
        self.reader.read(traces, samples, notify)
        for shift in np.unique(shifts[shifts > 0]):
            samples[:, shifts == shift] = np.roll(samples[:, shifts == shift], shift, axis=-1)
        headers, dead = self.reader.headers_of(stations), self.reader.dead(stations)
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
