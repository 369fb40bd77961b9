"""Where the traces of a line or cube lie on the ground, and values between the nodes of a grid."""

import itertools
from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Numbers
from quatseis.data.bin_grid import bin_grid_of, trace_points
from quatseis.data.gather import Gather
from quatseis.data.units import Points


def points_of(layout: Gather) -> Points | None:
    """Return x + iy of each trace, in the file's unit or in degrees; None if they have none."""
    if grid := bin_grid_of(layout):
        return grid.points(layout.axes[0].values[:, None], layout.axes[1].values[None, :])
    points = trace_points(layout.positions)[0].reshape(layout.space)
    return np.where(points == 0, np.nan, points) if (points != points.flat[0]).any() else None


def unit_of(layout: Gather) -> str:
    """Return the unit of those coordinates."""
    units = grid.units if (grid := bin_grid_of(layout)) else layout.positions.units
    return "degrees" if units.angles else "m" if units.metres == 1 else "ft"


def between_nodes(values: Numbers, nodes: Sequence[Floats], wanted: Sequence[Floats]) -> Floats:
    """Interpolate a grid linearly. A place whose nearest node is NaN, or that is outside, is NaN.

    `nodes` rise along each axis. The outermost reach half a step further.
    """
    places = []
    for own, at in zip(nodes, wanted, strict=True):
        half = np.diff(own)[[0, -1]] / 2 if len(own) > 1 else np.zeros(2)
        is_within = (at >= own[0] - half[0]) & (at <= own[-1] + half[1])
        places.append(np.where(is_within, np.interp(at, own, np.arange(len(own))), np.nan))
    is_outside, places = np.isnan(sum(places)), [np.nan_to_num(each) for each in places]
    total, weight = np.zeros((2, *is_outside.shape))
    for corner in itertools.product((0, 1), repeat=len(nodes)):
        indices = [each.astype(int) + step for each, step in zip(places, corner, strict=True)]
        shares = [1 - np.abs(each - at) for each, at in zip(places, indices, strict=True)]
        own = values.flat[np.ravel_multi_index(indices, values.shape, mode="clip")]
        share = np.where(np.isnan(own), 0, np.prod(shares, axis=0))
        total += share * np.nan_to_num(own)
        weight += share
    nearest = values[*(each.round().astype(int) for each in places)]
    return np.where(is_outside | np.isnan(nearest), np.nan, total / np.maximum(weight, 1e-30))
