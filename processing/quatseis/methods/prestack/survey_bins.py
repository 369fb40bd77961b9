"""The bins that a survey's headers number, carried on to any point of the map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices
from quatseis.data.bin_grid import BinGrid
from quatseis.data.positions import Positions
from quatseis.data.units import Points, Units, as_xy

WORDS = ("sx", "sy", "gx", "gy", "cdp", "cdpx", "cdpy", "iline", "xline")
"""All that the bins are found from."""
_SMOOTHED_BINS = 9


@dataclass(frozen=True, eq=False)
class SurveyBins:
    """A line of bins, which may be crooked, or a grid.

    A place is (axis, ...), in bins from the `first` numbers of the `words`, which go up by `steps`.
    `known` has the places of the bins that have traces, in order, `ways` the metres from `anchor`
    to their centres, and `others` their further numbers. `slopes` are the metres to the next bin:
    at each known one of a line, or along each axis of a grid.
    """

    words: tuple[str, ...]
    first: Floats
    steps: Floats
    known: Indices
    ways: Points
    slopes: Points
    others: dict[str, Floats]
    anchor: complex
    units: Units

    @classmethod
    def of(cls, positions: Positions) -> "SurveyBins | None":
        """Return None if the headers number no bins that lie apart."""
        units, middles = positions.units, positions.midpoints()
        placed = placed_traces(positions)
        numbers = {word: positions.read(word)[placed] for word in ("cdp", "iline", "xline")}
        varying = [word for word, values in numbers.items() if len(placed) and np.ptp(values)]
        words = ("iline", "xline") if {"iline", "xline"} <= set(varying) else tuple(varying[:1])
        if not words:
            return None
        stated, anchor = positions.points("cdp")[placed], complex(middles[placed[0]])
        centres = stated if (stated != stated[0]).any() else middles[placed]
        rows = np.array([numbers[word] for word in words]).round().astype(np.int64)
        first = rows.min(axis=1, keepdims=True)
        steps = np.gcd.reduce(rows - first, axis=1, keepdims=True)
        known, donors, index = np.unique(
            (rows - first) // steps, axis=1, return_index=True, return_inverse=True
        )
        ways, index = np.zeros(known.shape[1], complex), index.ravel()
        np.add.at(ways, index, units.between(anchor, centres) / np.bincount(index)[index])
        slopes = _along_line(known[0], ways) if len(words) == 1 else _across_grid(known, ways)
        if not (slopes.size and slopes.all()):
            return None
        others = {word: values[donors] for word, values in numbers.items() if word not in words}
        return cls(words, first[:, 0], steps[:, 0], known, ways, slopes, others, anchor, units)

    def places_of(self, points: Points) -> Floats:
        """Return the places, with fractions, of points as the headers give them."""
        ways = self.units.between(self.anchor, points)
        if len(self.words) == 2:
            return np.array(self._grid.numbers(ways))
        tree = scipy.spatial.KDTree(as_xy(self.ways))
        near = tree.query(as_xy(ways))[1]
        return np.asarray(self.known[:, near] + ((ways - self.ways[near]) / self.slopes[near]).real)

    def centres(self, places: Indices) -> Points:
        if len(self.words) == 2:
            return self.units.beyond(self.anchor, self._grid.points(*places))
        near = np.searchsorted(self.known[0], places[0]).clip(max=len(self.ways) - 1)
        ways = self.ways[near] + (places[0] - self.known[0, near]) * self.slopes[near]
        return self.units.beyond(self.anchor, ways)

    def numbers(self, places: Indices) -> dict[str, Any]:
        """Return the header words of bins. On a grid, a new bin gets a cdp above all the others."""
        numbers = dict(zip(self.words, (self.first + self.steps * places.T).T, strict=True))
        if len(self.words) == 1:
            for word, values in self.others.items():
                slope = (values[-1] - values[0]) / self.known[0, -1]
                numbers[word] = np.round(values[0] + slope * places[0])
        elif (cdp := self.others["cdp"]).any():
            size = self.known.max(axis=1, keepdims=True) + 1
            own, wanted = (
                np.ravel_multi_index(tuple(each + size), tuple(3 * size[:, 0]), mode="clip")
                for each in (self.known, places)
            )
            at = np.searchsorted(own, wanted).clip(max=len(own) - 1)
            numbers["cdp"] = np.where(own[at] == wanted, cdp[at], cdp.max() + 1 + wanted)
        return numbers

    @property
    def _grid(self) -> BinGrid:
        origin = complex(np.mean(self.ways - self.slopes @ self.known))
        return BinGrid(origin, (self.slopes[0], self.slopes[1]), origin, Units())


def placed_traces(positions: Positions) -> Indices:
    """Return the traces that have coordinates, or none if every source is on its receiver."""
    has_any = (positions.points("s") != 0) | (positions.points("g") != 0)
    return np.flatnonzero(has_any & positions.separations_m().any())


def nearest(places: Floats) -> Indices:
    """Round-off must not scatter points that lie on the edge between two bins."""
    return np.asarray(np.floor(np.round(places, 8) + 0.5), np.int64)


def _along_line(places: Indices, ways: Points) -> Points:
    at, reach = np.arange(len(places)), _SMOOTHED_BINS // 2
    before, after = (at - reach).clip(min=0), (at + reach).clip(max=len(places) - 1)
    return np.asarray((ways[after] - ways[before]) / (places[after] - places[before]))


def _across_grid(places: Indices, ways: Points) -> Points:
    design = np.column_stack([places.T, np.ones(len(ways))])
    fit, _, rank, _ = np.linalg.lstsq(design, ways)
    is_flat = rank < 3 or abs((fit[0].conjugate() * fit[1]).imag) <= 0.1 * abs(fit[0] * fit[1])
    return np.asarray(fit[: 0 if is_flat else 2], complex)
