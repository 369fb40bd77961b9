"""Where the lines of a cube lie on the ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions
from quatseis.data.units import Points, Units

_FITTED_TRACES = 20_000


@dataclass(frozen=True, eq=False)
class BinGrid(Attachment):
    """An affine map between a cube's line numbers and map coordinates, x + iy.

    It holds for any part of the cube. `steps` are the way from one line number to the next along
    each of the two axes. Coordinates are in the file's unit, or in degrees if they are angles.
    """

    origin: complex
    steps: tuple[complex, complex]
    centre: complex
    units: Units

    @classmethod
    def fit(cls, first: Floats, second: Floats, positions: Positions) -> "BinGrid | None":
        """Return the grid of traces with these line numbers, if their coordinates form one."""
        points, units = trace_points(positions)
        placed = np.flatnonzero(points != 0)
        placed = placed[:: 1 + len(placed) // _FITTED_TRACES]
        numbers, points = np.column_stack([first, second])[placed], points[placed]
        if len(points) < 3:
            return None
        middle = numbers.mean(axis=0)
        design = np.column_stack([numbers - middle, np.ones(len(points))])
        kept = np.ones(len(points), bool)
        for _ in range(4):  # A few wrong headers must not turn the grid.
            (*steps, centre), _, rank, _ = np.linalg.lstsq(design[kept], points[kept])
            misfit = np.abs(design @ [*steps, centre] - points)
            kept = misfit <= 4 * np.median(misfit) + 1e-9 * abs(centre)
        strides = [np.diff(np.unique(each)).min(initial=np.inf) for each in numbers.T]
        if rank < 3 or not np.median(misfit) < np.min(np.abs(steps) * strides):
            return None
        if abs(np.sin(np.angle(steps[0] / steps[1]))) < 0.1:
            return None
        return cls(complex(centre - middle @ steps), (steps[0], steps[1]), complex(centre), units)

    def points(self, first: ArrayLike, second: ArrayLike) -> Points:
        """Return the coordinates of these line numbers."""
        along = np.multiply(first, self.steps[0]) + np.multiply(second, self.steps[1])
        return np.asarray(self.origin + along)

    def numbers(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """Return the line numbers, with fractions, at these coordinates."""
        way, (first, second) = np.subtract(points, self.origin), self.steps
        area = (first.conjugate() * second).imag
        return (way.conjugate() * second).imag / area, (first.conjugate() * way).imag / area

    @property
    def steps_m(self) -> tuple[complex, complex]:
        """The steps in metres, east + i north."""
        first, second = self.units.between(self.centre, self.centre + np.array(self.steps))
        return complex(first), complex(second)

    def azimuths(self, gather: Gather, first: ArrayLike, second: ArrayLike) -> Floats:
        """Return degrees clockwise from north, 0 to 360, of the way along a cube's two axes.

        The way is so many traces along each, as a fault's strike is. For a slope, use `uphill`.
        """
        along, across = self.bins_m(gather)
        return _from_north(np.multiply(first, along) + np.multiply(second, across))

    def uphill(self, gather: Gather, first: ArrayLike, second: ArrayLike) -> Floats:
        """Return the azimuth of the steepest rise, given the rise per trace along each axis."""
        along, across = self.bins_m(gather)
        way = (np.multiply(second, along) - np.multiply(first, across)) * 1j
        return _from_north(way * float(np.sign((along.conjugate() * across).imag)))

    def bins_m(self, gather: Gather) -> tuple[complex, complex]:
        """Return the way from one trace to the next along each axis, whose numbers may skip."""
        first, second = (
            step * (float(axis.values[1] - axis.values[0]) if len(axis.values) > 1 else 1.0)
            for step, axis in zip(self.steps_m, gather.axes, strict=True)
        )
        return first, second


def _from_north(way: Points) -> Floats:
    # A tiny negative angle rounds to 360 the first time.
    return np.asarray(np.degrees(np.arctan2(way.real, way.imag)) % 360 % 360)


def trace_points(positions: Positions) -> tuple[Points, Units]:
    """Return the coordinates of stacked traces, in degrees if they are angles, and their units."""
    points, units = positions.points("cdp"), positions.units
    # Stacked traces often state their place as that of the source or the receiver alone.
    sources, receivers = positions.points("s"), positions.points("g")
    if not np.ptp(points.real) and not np.ptp(points.imag) and (sources + receivers).any():
        points = positions.midpoints() if sources.any() and receivers.any() else sources + receivers
    return (units.in_degrees(points), Units(angles="degrees")) if units.angles else (points, units)


def bin_grid_of(gather: Gather) -> BinGrid | None:
    """Return the grid that a part of a cube carries, or else the one that its headers give."""
    if (grid := gather.attached(BinGrid)) or len(gather.space) != 2 or not gather.headers:
        return grid
    first, second = np.meshgrid(*(axis.values for axis in gather.axes), indexing="ij")
    return BinGrid.fit(first.ravel(), second.ravel(), gather.positions)
