"""Lays a grid of traces on a page in its true shape, with its axes, scale bar and north arrow.

Page coordinates run to the right and down from the first trace, in metres or else in bins.
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.figures.axes.ticks import Ticks, round_values, trace_ticks
from quatseis.figures.maps.ground import Ground
from quatseis.figures.marks.shapes import Mark
from quatseis.project.view import Window

# A fitted grid is never quite rectangular, and so slight a skew is not worth drawing.
_LEAST_SKEW = math.radians(0.5)
_NARROWEST_TRACES = 3


@dataclass(frozen=True, eq=False)
class MapFrame:
    """`steps` are the way on the page, right + i down, to the next trace on each of `axes`.

    Unless the map `is_north_up`, the first of those runs across and the second down. `window` is
    the part of the page on show.
    """

    ground: Ground
    axes: tuple[int, int]
    steps: tuple[complex, complex]
    is_north_up: bool
    window: Window

    @classmethod
    def of(cls, ground: Ground, north_up: bool, axes: tuple[int, int] = (1, 0)) -> "MapFrame":
        """Return the frame of the whole grid. It is north up only if north is known."""
        across, down = (ground.steps[axis] for axis in axes)
        if is_north_up := north_up and ground.grid is not None:
            steps = across.conjugate(), down.conjugate()
        else:
            angle = abs(cmath.phase(down / across))
            way = 1j if abs(angle - math.pi / 2) < _LEAST_SKEW else cmath.rect(1, angle)
            steps = complex(abs(across)), abs(down) * way
        frame = cls(ground, axes, steps, is_north_up, ((0, 1), (0, 1)))
        return frame.around(frame._whole)

    @property
    def _whole(self) -> Window:
        across, down = (self.ground.shape[axis] for axis in self.axes)
        return (-0.5, across - 0.5), (-0.5, down - 0.5)

    @property
    def matrix(self) -> Floats:
        """It takes a row of positions, across and down, to the page."""
        return np.array([[step.real, step.imag] for step in self.steps])

    def on_page(self, positions: ArrayLike) -> Floats:
        return np.asarray(np.asarray(positions) @ self.matrix)

    @property
    def is_upright(self) -> bool:
        """Whether its axes run to the right and down, as a section's do."""
        across, down = self.steps
        return across.imag == down.real == 0 and across.real > 0 and down.imag > 0

    @property
    def aspect(self) -> float:
        """The window's width over its height."""
        (left, right), (top, bottom) = self.window
        return (right - left) / (bottom - top)

    def around(self, spans: Window) -> "MapFrame":
        """Return the frame that just holds these spans of positions."""
        return replace(self, window=_bounds(spans, self.matrix))

    def showing(self, window: Window) -> "MapFrame":
        """Return the frame with this window, moved and cropped to keep to the grid."""
        least = _NARROWEST_TRACES * max(map(abs, self.steps))
        grown = max(1.0, least / max(min(high - low for low, high in window), 1e-9))
        spans = []
        for (low, high), (first, last) in zip(window, self.around(self._whole).window, strict=True):
            size = min(max(grown * (high - low), least), last - first)
            start = min(max((low + high - size) / 2, first), last - size)
            spans.append((start, start + size))
        return replace(self, window=(spans[0], spans[1]))

    def turned(self, north_up: bool) -> "MapFrame":
        """Return the frame north up or not, with the same middle and size, or else all of it."""
        other = MapFrame.of(self.ground, north_up, self.axes)
        if np.allclose(self.window, self.around(self._whole).window):
            return other
        middle = other.on_page(np.mean(self.window, axis=1) @ np.linalg.inv(self.matrix))
        (a, b), (c, d) = (middle[:, None] + np.diff(self.window) * [-0.5, 0.5]).tolist()
        return other.showing(((a, b), (c, d)))

    @property
    def spans(self) -> Window:
        """The positions, across and down, of the traces that the window reaches."""
        reached = _bounds(self.window, np.asarray(np.linalg.inv(self.matrix), float))
        (a, b), (c, d) = np.clip(reached, *np.transpose(self._whole)[..., None]).tolist()
        return (a, b), (c, d)

    def ruler(self, side: int, count: float) -> tuple[str, Ticks]:
        """Return the label and about `count` ticks of the top (0) or the left (1) of the frame."""
        if not self.is_north_up:
            axis, spans = self.ground.axes[self.axes[side]], self.spans
            found = trace_ticks(
                axis.values, spans[side], count, lambda at: f"{axis.values[round(at)]:.10g}"
            )
            places = [(spans[0][0], at) if side else (at, spans[1][0]) for at, _ in found]
            pairs = zip(places, found, strict=True)
            label = f"{axis.name} ({axis.unit})" if axis.unit else axis.name
            return label, [(float(self.on_page(at)[side]), text) for at, (_, text) in pairs]
        label, origin, scale = self._coordinate(side)
        low, high = sorted(origin + scale * edge for edge in self.window[side])
        values = round_values((low, high), 0.7 * count)
        return label, sorted(((value - origin) / scale, f"{value + 0:.10g}") for value in values)

    def _coordinate(self, side: int) -> tuple[str, float, float]:
        """Return the name of x or y, its value at the first trace, and its change with a metre."""
        grid, sign = self.ground.grid, -1 if side else 1
        if grid is None or self.ground.typed_size:  # The coordinates no longer fit the map.
            return ("east (m)", "north (m)")[side], 0.0, sign
        first = complex(grid.points(*self.ground.numbers([0, 0])))
        metre = complex(grid.units.beyond(grid.centre, 1 + 1j)) - grid.centre
        names = ("lon. (°)", "lat. (°)") if grid.units.angles else ("x", "y")
        return names[side], (first.real, first.imag)[side], sign * (metre.real, metre.imag)[side]

    def _way_on_page(self, way: complex) -> complex:
        """Return the direction on the page of a way on the ground, east + i north."""
        steps = np.array([self.ground.steps[axis] for axis in self.axes])
        traces = np.linalg.solve([steps.real, steps.imag], [way.real, way.imag])
        found = complex(traces @ self.steps)
        return found / abs(found)

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether the page shows the ground as from below."""
        has_north = self.ground.grid is not None
        return has_north and (self._way_on_page(1) / self._way_on_page(1j)).imag < 0

    @property
    def note(self) -> str:
        """What a reader of the map could not otherwise know."""
        if self.ground.bin_size is None:
            return "no coordinates, so bins are drawn square"
        typed = self.ground.typed_size
        notes = [f"bins of {typed[0]:g} × {typed[1]:g} m as typed"] if typed else []
        return ", ".join(notes + (["the map is mirrored"] if self.is_mirrored else []))

    def legend(self, width: float, height: float, line: float, scale: float) -> list[Mark]:
        """Return the scale bar and the north arrow, in the pixels of a frame of this size.

        `line` is the height of a line of text, and `scale` the pixels in a unit of the page.
        """
        if min(width, height) < 3 * line:
            return []
        parts = [self._scale_bar(width / scale, height, line, scale)]
        if self.ground.grid:
            centre = complex(width - 2.1 * line, 2.1 * line)
            ways = {"N": 1j, "E": 1} if self.is_mirrored else {"N": 1j}
            for name, way in ways.items():
                arm = line * self._way_on_page(way)
                head = [0.9, 0.45 + 0.25j, 0.45 - 0.25j, 0.9]
                shape = np.array([-0.9, *head] if name == "N" else [0, 0.9])
                parts.append((centre + arm * shape, name, centre + 1.5 * arm))
        marks = []
        for stroke, text, at in parts:
            points = np.column_stack([np.real(stroke), np.imag(stroke)])
            label = Mark(np.array([[at.real, at.imag]]), form="label", text=text)
            marks += [Mark(points, "white", 4), Mark(points, "black", 1.5), label]
        return marks

    def _scale_bar(
        self, metres: float, height: float, line: float, scale: float
    ) -> tuple[ArrayLike, str, complex]:
        decade = 10.0 ** math.floor(math.log10(metres / 3))
        length = decade * max(m for m in (1, 2, 5) if m == 1 or m * decade <= metres / 3)
        text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        text = text if self.ground.bin_size else f"{length:g} bin{'' if length == 1 else 's'}"
        start, bar = complex(0.7 * line, height - 0.6 * line), length * scale
        stroke = start + np.array([-0.3j * line, 0, bar, bar - 0.3j * line])
        return stroke, text, start + max(bar / 2, line) - 0.9j * line


def _bounds(spans: Window, matrix: Floats) -> Window:
    x, y = (np.array([(a, b) for a in spans[0] for b in spans[1]]) @ matrix).T.tolist()
    return (min(x), max(x)), (min(y), max(y))
