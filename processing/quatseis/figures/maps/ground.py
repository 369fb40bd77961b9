"""How a cube's traces lie on the ground, as far as its coordinates or its user say."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.bin_grid import BinGrid, bin_grid_of
from quatseis.data.gather import Axis, Gather

_NOT_ON_A_MAP = ("offset", "azimuth")
# Fitting a grid reads the headers, and every move through a cube asks for it again.
_GRIDS: WeakKeyDictionary[Gather, BinGrid | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ground:
    """The inline and crossline axes of a cube. Positions count their traces from 0.

    `typed_size` is the user's distance between neighbouring inlines, and between crosslines.
    """

    axes: tuple[Axis, Axis]
    grid: BinGrid | None = None
    typed_size: tuple[float, float] | None = None

    @classmethod
    def of(cls, gather: Gather, typed_size: tuple[float, float] | None = None) -> "Ground | None":
        """Return None unless the gather's first two axes span a map."""
        axes = gather.axes[:2]
        if len(axes) < 2 or any(a.name in _NOT_ON_A_MAP or a.unit not in ("", "m") for a in axes):
            return None
        if gather not in _GRIDS:
            _GRIDS[gather] = bin_grid_of(gather)
        return cls((axes[0], axes[1]), _GRIDS[gather], typed_size)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.axes[0].values), len(self.axes[1].values)

    def _stride(self, axis: int) -> float:
        values = self.axes[axis].values
        return float(values[-1] - values[0]) / max(len(values) - 1, 1) or 1.0

    @cached_property
    def _even_numbering(self) -> Floats | None:
        """The first line numbers and their steps, if those never change. It saves searching."""
        steps = [self._stride(0), self._stride(1)]
        pairs = zip(self.axes, steps, strict=True)
        is_even = all((np.diff(axis.values) == step).all() for axis, step in pairs)
        return np.array([[axis.values[0] for axis in self.axes], steps]) if is_even else None

    @cached_property
    def bin_size(self) -> tuple[float, float] | None:
        """The metres from one trace to the next along each axis, if they are known."""
        if self.typed_size:
            return self.typed_size
        if self.grid:
            first, second = self.grid.steps_m
            return abs(first * self._stride(0)), abs(second * self._stride(1))
        rows, columns = (axis.spacing_m for axis in self.axes)
        return (rows, columns) if rows and columns else None

    @cached_property
    def steps(self) -> tuple[complex, complex]:
        """The way to the next trace along each axis, east + i north, in metres or else in bins.

        With no coordinates, the inlines follow each other southwards.
        """
        ways, sizes = (-1j, 1 + 0j), self.bin_size or (1.0, 1.0)
        if self.grid:
            ways = self.grid.steps_m[0] * self._stride(0), self.grid.steps_m[1] * self._stride(1)
        return sizes[0] * ways[0] / abs(ways[0]), sizes[1] * ways[1] / abs(ways[1])

    def numbers(self, positions: ArrayLike) -> Floats:
        """Return (..., 2) line numbers at (..., 2) positions."""
        at, found = np.asarray(positions, float), []
        if self._even_numbering is not None:
            return np.asarray(self._even_numbering[0] + at[..., :2] * self._even_numbering[1])
        for axis, values in enumerate(each.values for each in self.axes):
            within = np.clip(at[..., axis], 0, len(values) - 1)
            beyond = (at[..., axis] - within) * self._stride(axis)
            found.append(np.interp(within, np.arange(len(values)), values) + beyond)
        return np.stack(found, axis=-1)

    def positions(self, numbers: ArrayLike) -> Floats:
        """Return (..., 2) positions of line numbers. Any further column is left out."""
        at, found = np.asarray(numbers, float), []
        if self._even_numbering is not None:
            return np.asarray((at[..., :2] - self._even_numbering[0]) / self._even_numbering[1])
        for axis, values in enumerate(each.values for each in self.axes):
            within, order = np.clip(at[..., axis], values.min(), values.max()), np.argsort(values)
            beyond = (at[..., axis] - within) / self._stride(axis)
            found.append(np.interp(within, values[order], order) + beyond)
        return np.stack(found, axis=-1)

    def nearest_trace(self, inline: float, crossline: float) -> tuple[int, int]:
        """Return the position of the cube's trace that is nearest to these line numbers."""
        row, column = np.clip(self.positions([inline, crossline]), 0, np.subtract(self.shape, 1))
        return round(row), round(column)

    def coordinates_text(self, inline: float, crossline: float) -> str:
        """Return x and y as the cursor reads them, or nothing if there are no coordinates."""
        if self.grid is None:
            return ""
        point = complex(self.grid.points(inline, crossline))
        if self.grid.units.angles:
            return f"longitude {point.real:.6f}°    latitude {point.imag:.6f}°"
        return f"x {point.real:.1f}    y {point.imag:.1f}"

    def trace_text(self, inline: float, crossline: float) -> str:
        """Return the line numbers and coordinates of the nearest trace."""
        numbers = self.numbers(self.nearest_trace(inline, crossline)).tolist()
        lines = (f"{axis.name} {at:.10g}" for axis, at in zip(self.axes, numbers, strict=True))
        return "    ".join([*lines, self.coordinates_text(*numbers)]).rstrip()
