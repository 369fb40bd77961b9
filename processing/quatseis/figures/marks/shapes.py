"""Lines, points and labels in a cube's coordinates, and where they fall on a panel."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.gather import Axis, Gather
from quatseis.figures.maps.ground import Ground
from quatseis.project.view import Cut, Span

CubePoint = tuple[float, float, float]
"""An inline number, a crossline number, and seconds or metres down."""


@dataclass(frozen=True, eq=False)
class Mark:
    """`points` has a `CubePoint` in each row, and a row with a NaN breaks a line.

    A map shows every point, whatever its time. A section shows those within `reach` traces of it.
    `width` is that of a line or a dot, in a screen's pixels. `text` is centred on the point of a
    label, and stands beside the first visible point of any other form: just below it, or
    level with it if it `names_level`, as a top's name must to be told from the next.
    """

    points: Floats
    colour: str = "black"
    width: float = 1.5
    form: Literal["line", "dashes", "dots", "label"] = "line"
    text: str = ""
    reach: float = 1.0
    names_level: bool = False


def edged(mark: Mark) -> tuple[Mark, Mark]:
    """Return a mark on a dark edge, which keeps it clear on any colours."""
    return replace(mark, colour="black", width=mark.width + 1.6, text=""), mark


@dataclass(frozen=True, eq=False)
class CubeCut:
    """What one panel shows of a cube.

    A section has the inline and crossline number of each of its `traces`. A map has none: it is
    a slice at `level`, in seconds or metres, or the base map. `axes` are a map's, across and down.
    """

    name: Cut | Literal["base", "line"]
    ground: Ground
    traces: Floats | None = None
    level: float = np.nan
    axes: tuple[int, int] = (1, 0)

    @classmethod
    def of_line(cls, line: Gather) -> "CubeCut":
        """Return a 2D line as the one inline, 0, of a cube whose crosslines are its positions."""
        across = np.arange(float(line.space[0]))
        ground = Ground((Axis("line", np.zeros(1)), Axis("trace", across)))
        return cls("line", ground, np.column_stack([0 * across, across]))

    def along(self, vertical: ArrayLike) -> Floats:
        """Return the points of a line that has one time, or NaN, on each trace of a section."""
        assert self.traces is not None
        return np.column_stack([self.traces, np.broadcast_to(vertical, len(self.traces))])

    def placed(self, mark: Mark) -> Mark:
        """Return a mark whose points are the panel's own, across and down."""
        points, positions = np.asarray(mark.points, float).reshape(-1, 3), self.ground.positions
        if self.traces is None:
            return replace(mark, points=positions(points)[:, self.axes])
        # A line may cross itself, and then only their order says which trace a point is on.
        if np.array_equal(points[:, :2], self.traces):
            across = np.arange(float(len(points)))
        else:
            across = _along(positions(self.traces), positions(points), mark.reach)
        return replace(mark, points=np.column_stack([across, points[:, 2]]))

    def point_at(self, across: float, down: float) -> CubePoint:
        """Return the point at a place on the panel. On a section, it is on the nearest trace."""
        if self.traces is None:
            inline, crossline = self.ground.numbers(np.array([across, down])[list(self.axes)])
            return float(inline), float(crossline), self.level
        inline, crossline = self.traces[min(max(round(across), 0), len(self.traces) - 1)]
        return float(inline), float(crossline), down


def _along(traces: Floats, points: Floats, reach: float) -> Floats:
    """Return how far along a row of traces each point lies, or NaN if it is out of reach."""
    row, places = traces @ [1, 1j], points @ [1, 1j]
    bins, which = np.unique(np.round(np.nan_to_num(places)), return_inverse=True)
    nearest = np.array([np.abs(row - each).argmin() for each in bins], int)[which]
    way = (np.gradient(row) if len(row) > 1 else np.zeros(1))[nearest]
    aside = places - row[nearest]
    onwards = (aside * way.conj()).real / np.maximum(np.abs(way) ** 2, 0.25)
    return np.asarray(np.where(np.abs(aside) <= reach, nearest + onwards.clip(-1, 1), np.nan))


def contour_lines(ground: Ground, values: ArrayLike, level: float, first: int = 0) -> Floats:
    """Return the points of the lines along which an (inline, crossline) grid has this value.

    NaN is a hole. `first` is the position of the grid's first row and column.
    """
    from contourpy import contour_generator

    grid = np.ma.masked_invalid(values)
    if min(grid.shape) < 2:
        return np.empty((0, 3))
    (found,) = contour_generator(z=grid, line_type="ChunkCombinedNan").lines(level)[0]
    positions = np.empty((0, 2)) if found is None else np.asarray(found)[:, ::-1] + first
    return np.column_stack([ground.numbers(positions), np.full(len(positions), level)])


def text_anchor(points: Floats, across: Span, down: Span) -> tuple[float, float] | None:
    """Return the first of these (x, y) that lies within the spans."""
    x, y = points.T
    inside = points[(x >= across[0]) & (x <= across[1]) & (y >= down[0]) & (y <= down[1])]
    return (float(inside[0, 0]), float(inside[0, 1])) if len(inside) else None


def nearest_side(points: Floats, at: tuple[float, float]) -> tuple[int, float]:
    """Return the side of a line of (x, y) that is nearest to a place, and how far away it is."""
    corners = points @ [1, 1j] - complex(*at)
    starts, ways = corners[:-1], np.diff(corners)
    shares = -(starts * ways.conj()).real / np.maximum(np.abs(ways) ** 2, 1e-12)
    return _least(np.abs(starts + shares.clip(0, 1) * ways))


def nearest_corner(points: Floats, at: tuple[float, float]) -> tuple[int, float]:
    """Return which of these (x, y) is nearest to a place, and how far away it is."""
    return _least(np.hypot(*(points - at).T))


def _least(distances: Floats) -> tuple[int, float]:
    known = np.append(np.nan_to_num(distances, nan=np.inf), np.inf)
    return int(known.argmin()), float(known.min())
