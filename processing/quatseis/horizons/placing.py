"""Finds the trace on which each row of a file lies, or says why none does."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.bin_grid import bin_grid_of
from quatseis.data.gather import Gather
from quatseis.data.horizon import NO_NODE, Horizon
from quatseis.data.units import FOOT_M, Points, as_xy
from quatseis.formats.tables.horizons import HorizonTable
from quatseis.horizons.columns import Reading
from quatseis.horizons.ground import points_of, unit_of

_LENGTHS_M = {"m": 1.0, "ft": FOOT_M}
_ROLE_OF_WORD = {"iline": "inline", "xline": "crossline"}
# In steps between lines. A number halfway belongs to a line that these data lack.
_NUMBER_REACH, _POINT_REACH = 0.3, 0.5001
_TRIED_ROWS = 3000
_SCALES = {
    FOOT_M: "are in feet, and the data's in metres",
    1 / FOOT_M: "are in metres, and the data's in feet",
    **{10.0**p: f"are {10**p} times too small for the data's" for p in (1, 2, 3)},
    **{10.0**-p: f"are {10**p} times the data's" for p in (1, 2, 3)},
}

Found = tuple[Indices, Floats]
"""Each row's node, or NO_NODE, and its distance from there."""


@dataclass(frozen=True, eq=False)
class Target:
    """The data on which horizons are laid, and an empty horizon with its nodes."""

    layout: Gather
    blank: Horizon

    @cached_property
    def points(self) -> Points | None:
        return points_of(self.layout)

    @property
    def number_roles(self) -> tuple[str, ...]:
        """The columns that give the nodes' numbers."""
        if len(words := self.blank.words) == 2:
            return "inline", "crossline"
        return (_ROLE_OF_WORD.get(words[0], "cdp"),)

    def roles_for(self, table: HorizonTable, reading: Reading) -> tuple[str, ...] | None:
        """Return the columns that place the rows. Numbers come first, unless lines share them."""
        ways = [self.number_roles]
        if 1 in self.blank.shape[:2] and len(self.blank.shape) == 2:  # One line of a cube.
            ways.append(("cdp",))
        if self.points is not None:
            ways.insert(0 if table.lines is not None else len(ways), ("x", "y"))
        return next((way for way in ways if set(way) <= set(reading.columns or ())), None)

    def values(self, table: HorizonTable, reading: Reading, roles: tuple[str, ...]) -> list[Floats]:
        """Return these columns, with coordinates in the data's unit."""
        columns, own = [(reading.columns or ()).index(r) for r in roles], unit_of(self.layout)
        scales = (
            _LENGTHS_M.get(table.units[at] or own, 1) / _LENGTHS_M.get(own, 1) for at in columns
        )
        return [
            table.values(at) * (scale if "x" in roles else 1)
            for at, scale in zip(columns, scales, strict=True)
        ]

    def find(self, roles: tuple[str, ...], values: list[Floats]) -> Found:
        if "x" not in roles:
            numbers = self.blank.numbers
            if len(values) < len(numbers):
                values = [values[0] if len(own) > 1 else own for own in numbers]
            return _nearest(numbers, values, _NUMBER_REACH)
        points, nodes = values[0] + 1j * values[1], self.blank.nodes_of(self.layout)
        if (grid := bin_grid_of(self.layout)) is None:
            traces, distances = self._near_line(points)
        else:
            orders = [np.argsort(axis.values) for axis in self.layout.axes]
            lines = tuple(a.values[o] for a, o in zip(self.layout.axes, orders, strict=True))
            traces, distances = _nearest(lines, list(grid.numbers(points)), _POINT_REACH)
            nodes = nodes[np.ix_(*orders)]
        return np.append(nodes, NO_NODE)[traces], distances

    def _near_line(self, points: Points) -> Found:
        from scipy.spatial import KDTree

        every = np.asarray(self.points).ravel()
        placed = np.flatnonzero(~np.isnan(every))
        tree = KDTree(as_xy(every[placed]))
        spacing = np.median(tree.query(tree.data, 2)[0][:, 1])
        wanted = np.nan_to_num(as_xy(points), nan=1e30)
        distances, found = tree.query(wanted, distance_upper_bound=0.75 * spacing)
        return np.append(placed, NO_NODE)[found], distances

    def share(self, roles: tuple[str, ...], values: list[Floats]) -> float:
        """Return about how many of the rows lie on the data."""
        stride = 1 + len(values[0]) // _TRIED_ROWS
        return float(np.mean(self.find(roles, [each[::stride] for each in values])[0] != NO_NODE))

    def better_readings(
        self, table: HorizonTable, reading: Reading, roles: tuple[str, ...]
    ) -> Iterator[tuple[float, str]]:
        """Yield the share of rows that would lie on the data after each usual mistake."""
        values, both = self.values(table, reading, roles), " and ".join(roles)
        if len(roles) == 2:
            yield self.share(roles, values[::-1]), f"{both} are swapped. Set columns"
        if "x" in roles:
            for scale, what in _SCALES.items():
                remedy = "Correct the file, or the data's length_unit or coordinate scalar"
                yield self.share(roles, [scale * v for v in values]), f"x and y {what}. {remedy}"
        for other in (self.number_roles, *([("x", "y")] if self.points is not None else [])):
            if other != roles and set(other) <= set(reading.columns or ()):
                share = self.share(other, self.values(table, reading, other))
                yield share, f"they are placed by {' and '.join(other)}. Set columns without {both}"
            elif other != roles and len(other) == len(roles):
                yield self.share(other, values), f"they are {' and '.join(other)}. Set columns"

    def ranges(self, roles: tuple[str, ...], values: list[Floats]) -> str:
        """Return a sentence that compares the file's ranges with the data's."""
        own = zip(self.blank.words, self.blank.numbers, strict=True)
        if "x" in roles and self.points is not None:
            own = zip("xy", (self.points.real, self.points.imag), strict=True)
        theirs, ours = (
            " and ".join(f"{name} {np.nanmin(v):.9g} to {np.nanmax(v):.9g}" for name, v in pairs)
            for pairs in (zip(roles, values, strict=True), own)
        )
        return f"It has {theirs}, and the data have {ours}."


def _nearest(numbers: tuple[Floats, ...], values: list[Floats], reach: float) -> Found:
    nodes, distances, found = np.zeros(1, np.int64), np.zeros(1), np.ones(1, bool)
    for own, given in zip(numbers, values, strict=True):
        at = np.interp(np.nan_to_num(given), own, np.arange(len(own))).round().astype(np.int64)
        miss = np.abs(given - own[at]) / (np.median(np.diff(own)) if len(own) > 1 else 1)
        nodes, distances, found = (
            nodes * len(own) + at,
            distances + miss**2,
            found & (miss <= reach),
        )
    return np.where(found, nodes, NO_NODE), np.asarray(distances)
