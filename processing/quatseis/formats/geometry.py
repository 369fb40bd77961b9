"""Divides the stations of a survey into gathers, and lays each out along its axes."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis
from quatseis.data.positions import DERIVED_WORDS, SORTINGS
from quatseis.errors import DataError
from quatseis.formats.keys import are_unique, key_ids, run_starts
from quatseis.formats.lattice import fit_lattice, number_lines
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import NONE, ReadOptions, Words
from quatseis.formats.pairing import MISSING
from quatseis.formats.segy.trace_file import TraceFile

Column = Callable[[str, Indices | slice], Floats]
"""Returns a header word, scaled, of some stations."""

ALL = slice(None)
COORDINATES: tuple[Words, ...] = (("gx", "gy"), ("sx", "sy"), ("cdpx", "cdpy"))
_GATHER_KEYS: tuple[Words, ...] = (
    ("fldr",),
    ("ep",),
    ("cdp",),
    ("iline", "xline"),
    ("gx", "gy", "gelev"),
    ("sx", "sy"),
    ("tracf",),
    ("iline",),
)
_OTHER_LINE_WORDS: tuple[Words, ...] = (
    ("221:i4", "cdp"),
    ("fldr", "tracf"),
    ("fldr", "cdp"),
    ("tracr", "fldr"),
    ("tracr", "cdp"),
)
_AXIS_WORDS = ("offset", "gelev", "xline", "iline", "tracf", "cdp", "fldr")
_SMALLEST_GATHER = 4
_LARGEST_WHOLE_CUBE = 256 * 2**20
_STACKED = 4
_MOST_CELLS = 2**26


@dataclass(frozen=True, eq=False)
class Geometry:
    """`stations[edges[i]:edges[i + 1]]` make up gather i. An empty `key` means one gather.

    `cube` has the line words of a cube that only its size divides into gathers.
    """

    column: Column
    key: Words
    sort: Words
    grid: Words
    stations: Indices
    edges: Indices
    metres_per_unit: float
    cube: Words = ()

    def __len__(self) -> int:
        return len(self.edges) - 1

    def key_values(self) -> Floats:
        """(gather, word)"""
        firsts = self.stations[self.edges[:-1]]
        return np.reshape([self.column(word, firsts) for word in self.key], (-1, len(self))).T

    def label(self, index: int) -> str:
        first = self.stations[self.edges[index] :][:1]
        return ", ".join(f"{word} {self.column(word, first)[0]:.10g}" for word in self.key)

    def lay_out(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        """Return a gather's stations in the shape of its space, with MISSING at holes."""
        stations = self.stations[self.edges[index] : self.edges[index + 1]]
        if self.grid:
            return self._on_grid(stations)
        if self.sort:
            signed = [
                self.column(w.lstrip("-"), stations) * (-1 if w[0] == "-" else 1) for w in self.sort
            ]
            stations = stations[np.lexsort(signed[::-1])]
        axis = Axis("trace", np.arange(1.0, len(stations) + 1))
        for word in (*(word.lstrip("-") for word in self.sort), *_AXIS_WORDS):
            steps = np.diff(values := self.column(word, stations))
            if len(steps) and ((steps > 0).all() or (steps < 0).all()):
                axis = Axis(word, values)
                break
        return stations, (replace(axis, spacing_m=self._spacing(stations, 0)),)

    def core(self, index: int) -> Box | None:
        """The part of a gather that is its own, if it overlaps others."""
        return None

    def as_line(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        """A gather in file order, whatever its headers say."""
        stations = self.stations[self.edges[index] : self.edges[index + 1]]
        return stations, (Axis("trace", np.arange(1.0, len(stations) + 1)),)

    def _on_grid(self, stations: Indices) -> tuple[Indices, tuple[Axis, ...]]:
        columns = [self.column(word, stations) for word in self.grid]
        lattice = fit_lattice(np.column_stack(columns)) if self.grid in COORDINATES else None
        lines = [number_lines(*each) for each in zip(self.grid, columns, strict=True)]
        places, axes = lattice or ([line[0] for line in lines], [line[1] for line in lines])
        shape = [len(axis.values) for axis in axes]
        if not are_unique(places) or math.prod(shape) > min(_MOST_CELLS, 100 * len(stations)):
            raise DataError(
                f"The traces do not form a grid in {', '.join(self.grid)}: they share a node, or "
                "leave nearly all empty. Choose other words or a gather_key, or set grid=none."
            )
        cells = np.full(shape, MISSING)
        cells[tuple(places)] = stations
        return cells, tuple(
            replace(a, spacing_m=self._spacing(cells, i)) for i, a in enumerate(axes)
        )

    def _spacing(self, cells: Indices, axis: int) -> float | None:
        """The distance between neighbours in metres, if nearly all are about that far apart."""
        lines = np.moveaxis(cells, axis, 0)
        both = (lines[1:] != MISSING) & (lines[:-1] != MISSING)
        here, there = lines[1:][both][:4096], lines[:-1][both][:4096]
        angular = len(here) and self.column("counit", here[:1])[0] in (2, 3, 4)
        for words in (*(() if angular else COORDINATES), ("gelev",), ("offset",)):
            steps = np.linalg.norm(
                [self.column(w, here) - self.column(w, there) for w in words], axis=0
            )
            usual = np.median(steps) if steps.any() else 0
            if usual and (regular := np.abs(steps - usual) <= 0.25 * usual).mean() >= 0.9:
                return float(steps[regular].mean() * self.metres_per_unit)
        return None


def find_geometry(
    column: Column,
    count: int,
    station_bytes: int,
    file: TraceFile,
    options: ReadOptions,
    notices: Notices,
) -> Geometry:
    key, grid, cube = options.gather_key, options.grid, tuple[str, ...]()
    is_sorting = bool(key and key[0] in SORTINGS)
    if key and is_sorting:
        key = _sorting_words(key[0], column, notices)
    if key is None and grid is None and not options.sort:
        grid = _cube_words(column, file)
        if grid and not options.tile and count * station_bytes > _LARGEST_WHOLE_CUBE:
            notices.tell(
                f"This cube is large, so it is taken a line at a time by {grid[0]}. "
                f"To filter in 3D, set tile=128, or open a part, as in select={grid[0]}=100:200."
            )
            key, grid, cube = grid[:1], grid[1:], grid
        elif grid:
            notices.tell(f"Taken as a cube, with line numbers in {' and '.join(grid)}.")
            key = NONE
    if key is None:
        spanned = grid and grid != NONE and are_unique([column(word, ALL) for word in grid])
        key = NONE if spanned else _gather_words(column, count)
        if key != NONE:
            gathers = key_ids([column(word, ALL) for word in key]).max() + 1
            notices.tell(f"Divided into {counted(gathers, 'gather')} by {', '.join(key)}.")
    key = () if key == NONE else key
    rising = is_sorting or any("/" in word or word in DERIVED_WORDS for word in key)
    stations, edges = _group([column(word, ALL) for word in key] or [np.zeros(count)], rising)
    binary = file.binary
    feet = binary is not None and binary["measurement system"] == 2
    words = () if grid is None or grid == NONE else grid
    geometry = Geometry(
        column, key, options.sort or (), words, stations, edges, 0.3048 if feet else 1.0, cube
    )
    if grid is None and not options.sort and _is_shot_grid(geometry):
        notices.tell("The shots lie on a grid in sx and sy. Set grid=none to take them as a line.")
        return replace(geometry, grid=("sx", "sy"))
    return geometry


def _sorting_words(kind: str, column: Column, notices: Notices) -> Words:
    for words in SORTINGS[kind]:
        if varying := tuple(word for word in words if np.ptp(column(word, ALL))):
            notices.tell(f"Sorted into {kind} gathers by {', '.join(varying)}.")
            return varying
    tried = " nor ".join(", ".join(words) for words in SORTINGS[kind])
    raise DataError(f"Neither {tried} varies, so there are no {kind} gathers. Name other words.")


def _group(columns: list[Floats], rising: bool) -> tuple[Indices, Indices]:
    """Gathers come in the order in which they first appear, or else by rising key."""
    if rising:
        stations = np.lexsort(columns[::-1])
        return stations, np.r_[run_starts([column[stations] for column in columns]), len(stations)]
    count, starts = len(columns[0]), run_starts(columns)
    run_ids = key_ids([column[starts] for column in columns])
    first_runs = np.unique(run_ids, return_index=True)[1]
    if len(first_runs) == len(starts):
        return np.arange(count, dtype=np.int64), np.r_[starts, count]
    ranks = np.repeat(first_runs[run_ids], np.diff(starts, append=count))
    stations = np.argsort(ranks, kind="stable")
    return stations, np.r_[run_starts([ranks[stations]]), count]


def _gather_words(column: Column, count: int) -> Words:
    for key in _GATHER_KEYS:
        if key == ("ep",) and column("fldr", ALL).any():
            continue
        columns = [column(word, ALL) for word in key]
        starts = run_starts(columns)
        if 1 < len(starts) <= count / _SMALLEST_GATHER and are_unique([c[starts] for c in columns]):
            return key
        # One record whose other words change now and then is still one gather.
        if (
            key == ("fldr",)
            and len(starts) == 1
            and columns[0][0]
            and are_unique([column("tracf", ALL)])
        ):
            return NONE
    records = key_ids([column("fldr", ALL)]).max() + 1
    return ("fldr",) if 1 < records <= count / (2 * _SMALLEST_GATHER) else NONE


def _cube_words(column: Column, file: TraceFile) -> Words | None:
    def spans_cube(words: Words) -> bool:
        columns = [column(word, ALL) for word in words]
        if not all(np.ptp(values) for values in columns) or not are_unique(columns):
            return False
        sizes = [len(number_lines("", values)[1].values) for values in columns]
        return max(sizes) < len(columns[0]) / 1.5 and math.prod(sizes) <= 5 * len(columns[0])

    binary, prestack = file.binary, np.ptp(column("offset", ALL)) > 0
    if column("sx", ALL).any() and column("gx", ALL).any():
        prestack = prestack or np.ptp(column("distance", ALL)) > 1
    if binary is None:  # SU gives these bytes other meanings.
        return None
    if spans_cube(("iline", "xline")):
        return "iline", "xline"
    if prestack:
        return None
    # Shot and channel numbers span a grid too, so those words need a sign of stacked data.
    stacked = binary["sorting"] == _STACKED or re.search(r"(?i)\b(x|cross)-?line", file.text)
    stacked = stacked or np.ptp(column("cdpx", ALL)) > 0
    return next(filter(spans_cube, _OTHER_LINE_WORDS if stacked else _OTHER_LINE_WORDS[:1]), None)


def _is_shot_grid(geometry: Geometry) -> bool:
    """Whether the first, middle and last gathers each have one receiver and a grid of shots."""
    for index in {0, len(geometry) // 2, len(geometry) - 1}:
        stations = geometry.stations[geometry.edges[index] : geometry.edges[index + 1]]
        if any(np.ptp(geometry.column(word, stations)) for word in ("gx", "gy")):
            return False
        if (
            fit_lattice(np.column_stack([geometry.column(w, stations) for w in ("sx", "sy")]))
            is None
        ):
            return False
    return True
