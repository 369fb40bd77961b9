"""The gathers of a survey, and how each is laid out along its axes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.boxes import Box
from quatseis.data.gather import Axis
from quatseis.data.positions import Positions
from quatseis.data.units import as_xy
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.division.lattice import fit_lattice, line_axis, places_on
from quatseis.formats.mapped import mapped, parts_of
from quatseis.formats.options import Words
from quatseis.formats.spacing import regular_spacing

Locate = Callable[[Indices | slice], Positions]
"""Returns the positions of some stations."""

ALL = slice(None)
_COORDINATES: dict[Words, str] = {(f"{end}x", f"{end}y"): end for end in ("s", "g", "cdp")}
_AXIS_WORDS = ("offset", "gelev", "xline", "iline", "tracf", "cdp", "fldr")
_LARGEST_WHOLE_CUBE = 256 * 2**20
_MOST_CELLS = 2**26
_JUDGED_PAIRS = 4096
# Far from zero, which then cannot be taken for a line.
_FIRST_NUMBERED_LINE = 1001


@dataclass(frozen=True, eq=False)
class Geometry:
    """`stations[edges[i]:edges[i + 1]]` make up gather i. An empty `key` means one gather.

    `cube` has the line words of a cube that only its size divides into gathers. A station
    that has no place of its own in a cube is not among `stations`.
    """

    locate: Locate
    key: Words
    sort: Words
    grid: Words
    stations: Indices
    edges: Indices
    cube: Words = ()

    def __len__(self) -> int:
        return len(self.edges) - 1

    def column(self, word: str, stations: Indices | slice) -> Floats:
        """Return a header word with its scalar applied, or one derived from the coordinates."""
        return self.locate(stations).key_values(word)

    def key_values(self) -> Floats:
        """Return the key of each gather, as (gather, word)."""
        firsts = self.stations[self.edges[:-1]]
        return np.reshape([self.column(word, firsts) for word in self.key], (-1, len(self))).T

    def holding(self, station: int) -> int | None:
        """Return the gather that a station is in, unless it is set aside."""
        found = np.flatnonzero(self.stations == station)
        return int(np.searchsorted(self.edges, found[0], "right")) - 1 if len(found) else None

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
        foreign = self.locate(stations).units.foreign
        usual = (word for word in _AXIS_WORDS if word not in foreign)
        for word in (*(word.lstrip("-") for word in self.sort), *usual):
            steps = np.diff(values := self.column(word, stations))
            if len(steps) and ((steps > 0).all() or (steps < 0).all()):
                axis = Axis(word, values)
                break
        return stations, (replace(axis, spacing_m=self._spacing(stations, 0)),)

    def core(self, index: int) -> Box | None:
        """Return the part of a gather that is its own, if it overlaps others."""
        return None

    def as_line(self, index: int) -> tuple[Indices, tuple[Axis, ...]]:
        """A gather in file order, whatever its headers say."""
        stations = self.stations[self.edges[index] : self.edges[index + 1]]
        return stations, (Axis("trace", np.arange(1.0, len(stations) + 1)),)

    def _on_grid(self, stations: Indices) -> tuple[Indices, tuple[Axis, ...]]:
        positions, end = self.locate(stations), _COORDINATES.get(self.grid)
        lattice = lattice_of(positions, end) if end else None
        columns = [positions.key_values(word) for word in self.grid]
        axes = lattice[1] if lattice else list(map(line_axis, self.grid, columns))
        shape = [len(axis.values) for axis in axes]
        refusal = DataError(
            f"The traces do not form a grid in {', '.join(self.grid)}: they share a node, or "
            "leave nearly all empty. Choose other words or a gather_key, or set grid=none."
        )
        if math.prod(shape) > min(_MOST_CELLS, 100 * len(stations)):
            raise refusal
        cells = np.full(shape, MISSING)
        if lattice:
            cells[tuple(lattice[0])] = stations
        else:
            for part in parts_of(len(stations)):
                places = map(places_on, axes, (column[part] for column in columns))
                cells[tuple(places)] = stations[part]
        if np.count_nonzero(cells != MISSING) < len(stations):
            raise refusal
        return mapped(cells), tuple(
            replace(a, spacing_m=self._spacing(cells, i)) for i, a in enumerate(axes)
        )

    def _spacing(self, cells: Indices, axis: int) -> float | None:
        """The distance between neighbours in metres, if nearly all are about that far apart."""
        lines = np.moveaxis(cells, axis, 0)
        both = (lines[1:] != MISSING) & (lines[:-1] != MISSING)
        so_far = np.cumsum(np.count_nonzero(both, axis=tuple(range(1, both.ndim))))
        few = slice(np.searchsorted(so_far, _JUDGED_PAIRS) + 1)
        here, there = (each[few][both[few]][:_JUDGED_PAIRS] for each in (lines[1:], lines[:-1]))
        return regular_spacing(self.locate(here), self.locate(there)) if len(here) else None


def fits_one_gather(size_bytes: int) -> bool:
    """Return whether a cube or a section of this size may be taken whole unasked."""
    return size_bytes <= _LARGEST_WHOLE_CUBE


def line_numbers_of(locate: Locate) -> dict[str, Floats]:
    """Return iline and xline of a stack that has only its bins' coordinates.

    Traces with no coordinates get zeros, and so are set aside.
    """
    positions = locate(ALL)
    placed = np.flatnonzero((positions.read("cdpx") != 0) | (positions.read("cdpy") != 0))
    if not len(placed) or not (lattice := lattice_of(locate(placed), "cdp")):
        raise DataError(
            "The bins in cdpx and cdpy do not lie on a grid with one trace at each node, so no "
            "lines can be numbered from them. Leave out grid, or name their bytes with words."
        )
    numbers = np.zeros((2, len(positions.read("cdpx"))))
    numbers[:, placed] = np.add(lattice[0], _FIRST_NUMBERED_LINE)
    return dict(zip(("iline", "xline"), mapped(numbers), strict=True))


def lattice_of(positions: Positions, end: str) -> tuple[list[Indices], list[Axis]] | None:
    """Recognise the sources, receivers or bins as a grid, whatever their coordinates' unit."""
    points = positions.stored(f"{end}x") + 1j * positions.stored(f"{end}y")
    metres = positions.units.between(points[0], points)
    return fit_lattice(as_xy(metres))
