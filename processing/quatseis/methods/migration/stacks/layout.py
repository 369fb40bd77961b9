"""The regular grid that a stack's traces lie on."""

import math
from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.footprint import Line
from quatseis.data.gather import Gather
from quatseis.data.units import Points, Units
from quatseis.errors import DataError, ParameterError
from quatseis.formats.models.gathers import filled_points
from quatseis.framework.declaration import shape_hint

_STACK_FIRST = "Stack the data, keep the result as a data set or a file, and migrate that."
_MOST_EMPTY = 5
# Midpoints scatter within their bins, so a crooked line is measured over this many at a time.
_STRIDE = 10


def admit_stack(gather: Gather) -> None:
    if not gather.long_axes or len(gather.vertical) < 2:
        raise DataError(
            f"migrate needs a whole section, and this has one trace or one sample. {_STACK_FIRST}"
            + shape_hint(gather)
        )
    midpoints = gather.header("cdp")
    if midpoints.any() and not np.ptp(midpoints) and np.ptp(gather.header("offset")):
        raise DataError(f"migrate needs a section, and this is a midpoint gather. {_STACK_FIRST}")
    if len(gather.long_axes) > 2:
        raise DataError(f"migrate takes a line or a cube, and this has more axes. {_STACK_FIRST}")


@dataclass(frozen=True, eq=False)
class Layout:
    """`nodes` has each trace's place on a line that has gaps or is out of order."""

    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    nodes: Indices | None = None

    @property
    def trace_count(self) -> int:
        return math.prod(self.shape) if self.nodes is None else len(self.nodes)

    def laid(self, traces: Samples) -> Samples:
        """Return flat traces on the grid, with zeros in its gaps."""
        if self.nodes is None:
            return traces.reshape(*self.shape, -1)
        out = np.zeros((*self.shape, traces.shape[-1]), np.float32)
        out[self.nodes] = traces
        return out

    def filled(self, columns: Floats | Samples) -> Samples:
        """As `laid`, but a gap takes the next trace's column."""
        if self.nodes is None:
            return np.asarray(columns.reshape(*self.shape, -1), np.float32)
        order = np.argsort(self.nodes)
        nearest = order[np.searchsorted(self.nodes[order], np.arange(self.shape[0]))]
        return np.asarray(columns[nearest], np.float32)

    def taken(self, grid: Samples) -> Samples:
        """The way back from `laid`."""
        return grid.reshape(-1, grid.shape[-1]) if self.nodes is None else grid[self.nodes]


def layout_of(gather: Gather, spacing: tuple[float, ...] | None, notify: Notify) -> Layout:
    shape, points, units = gather.long_axes, filled_points(gather), gather.positions.units
    if spacing and len(spacing) > len(shape):
        raise ParameterError(f"spacing has {len(spacing)} values. Give one, or one for each axis.")
    is_placed = bool(np.ptp(points.real) or np.ptp(points.imag))
    nodes = _nodes(gather, points, is_placed) if len(shape) == 1 else None
    if len(shape) == 1 and np.ptp(gather.header("offset")):
        notify(f"The traces differ in offset, and were migrated as a stack. {_STACK_FIRST}")
    if spacing:
        found = (spacing * 2)[: len(shape)]
    elif is_placed and nodes is not None:
        found = (_along_path(points, nodes, units),)
    elif is_placed:
        grid = points.reshape(shape)
        sides = units.between(grid[0], grid[-1]), units.between(grid[:, 0], grid[:, -1])
        found = tuple(float(np.abs(s).mean()) / (n - 1) for s, n in zip(sides, shape, strict=True))
    else:
        found = tuple(axis.spacing_m or 0.0 for axis in gather.axes if len(axis.values) > 1)
    if not all(found):
        raise DataError(
            "migrate needs the distance between the traces, and their headers have no coordinates. "
            "Set spacing in metres. If the coordinates are in other bytes, say where, as in "
            "words=cdpx=73,cdpy=77."
        )
    if nodes is None or (np.abs(np.diff(nodes)) == 1).all():
        return Layout(shape, found)
    return Layout((int(nodes.max()) + 1,), found, nodes)


def _nodes(gather: Gather, points: Points, is_placed: bool) -> Indices:
    """Return each trace's node along a line, by its bin number or else by its coordinates."""
    count = gather.trace_count
    if np.ptp(gather.header("iline")) and np.ptp(gather.header("xline")):
        line = Line.through(gather.header("iline") + 1j * gather.header("xline"), Units())
        if line.wander > 0.1 * line.length and count > 2 * line.length:
            raise DataError(
                "These traces are a cube that was read as one line. Open it with grid=iline,xline."
            )
    for word in ("xline", "iline", "cdp"):
        numbers = gather.header(word).ravel()
        if len(np.unique(numbers)) == count:
            nodes = (numbers - numbers.min()) // np.gcd.reduce(numbers - numbers.min())
            if nodes.max() < _MOST_EMPTY * count:
                return np.asarray(nodes)
    if not is_placed:
        return np.arange(count)
    along = Line.through(points, gather.positions.units).x_of(points)
    steps = np.diff(np.sort(along))
    strides = np.round(steps / (np.median(steps) or np.inf)).astype(np.int64)
    if not strides.all() or strides.sum() >= _MOST_EMPTY * count:
        raise DataError(
            "migrate needs one trace at each of evenly spaced midpoints, and these repeat or lie "
            f"unevenly. {_STACK_FIRST} If they are stacked, run regularize first."
        )
    return np.asarray(np.r_[0, np.cumsum(strides)][np.argsort(np.argsort(along))])


def _along_path(points: Points, nodes: Indices, units: Units) -> float:
    """Return the metres from node to node, along a line that may bend."""
    order = np.argsort(nodes)
    ways = units.between(points[0], points[order])
    parts = np.array_split(np.arange(len(order)), max(2, len(order) // _STRIDE))
    path = np.abs(np.diff([ways[part].mean() for part in parts])).sum()
    return float(path / (nodes[order][parts[-1]].mean() - nodes[order][parts[0]].mean()))
