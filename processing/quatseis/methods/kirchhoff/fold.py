"""The length or area that each trace stands for in the sum."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask
from quatseis.data.units import Points, as_xy

_MOST_CELLS, _SMOOTHED_CELLS = (2**16, 2**10), 4
# Where the fold falls under this share of the usual, the image fades and the noise is not raised.
_LEAST_FOLD = 0.4
# A dead trace's weight goes to live ones no more than this many intervals away.
_FURTHEST_HEIR = 3.5


@dataclass(frozen=True, eq=False)
class Fold:
    """Smoothed reflection points per metre or per square metre, on cells from `first`."""

    density: Floats
    first: Floats
    cell: Floats
    interval: float

    @classmethod
    def of(cls, points: Points, intervals: Floats, is_3d: bool, balance: bool) -> "Fold":
        """Without `balance`, the usual density holds everywhere."""
        rows = as_xy(points)[:, : 1 + is_3d]
        first, intervals = rows.min(axis=0), intervals[: 1 + is_3d]
        cell = np.maximum(intervals / 2, np.ptp(rows, axis=0) / _MOST_CELLS[is_3d])
        places = np.round((rows - first) / cell).astype(np.int64).T
        counts = np.zeros(places.max(axis=1) + 1)
        np.add.at(counts, tuple(places), 1 / cell.prod())
        density = scipy.ndimage.gaussian_filter(counts, _SMOOTHED_CELLS, mode="mirror")
        # Each place that has traces counts once, however many it has.
        usual = np.median(density[counts > 0])
        density = np.maximum(density, _LEAST_FOLD * usual)
        return cls(
            density if balance else np.full_like(density, usual), first, cell, max(intervals)
        )

    def weights(self, points: Points, is_lost: Mask) -> Floats:
        """Return the traces' weights. Those that are lost leave theirs to their neighbours."""
        rows = as_xy(points)[:, : len(self.cell)]
        places = ((rows - self.first) / self.cell).T
        weights = 1 / scipy.ndimage.map_coordinates(self.density, places, order=1, mode="nearest")
        live = np.flatnonzero(~is_lost)
        if is_lost.any() and live.size:
            reach = _FURTHEST_HEIR * self.interval
            tree = scipy.spatial.KDTree(rows[live])
            distances, heirs = tree.query(rows[is_lost], 2, distance_upper_bound=reach)
            is_near = np.isfinite(distances)
            shares = np.broadcast_to(weights[is_lost, None] / 2, heirs.shape)
            np.add.at(weights, live[heirs[is_near]], shares[is_near])
        return np.where(is_lost, 0, weights)
