"""Takes out of residual statics the trends that would bend the stack for no reason."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats
from quatseis.data.units import Points, as_xy
from quatseis.methods.statics.stations import Stations

# A parabola is put down to the velocities if it is so many standard errors from none.
_SIGNIFICANT = 3.5
# Local parabolas under a Gaussian of this many wavelengths follow half of such a wave.
_WIDTH_PER_WAVELENGTH = 0.29
_CELLS_PER_WIDTH, _REACH_WIDTHS = 4, 3.5


def without_trends(delays: list[Floats], stations: list[Stations]) -> tuple[list[Floats], float]:
    """Return the delays of both ends without a shared slope and parabola, and the moveout.

    A slope shared by sources and receivers only tilts the stack. A shared c x² adds c h² / 2 at
    the offset h, and so mends a wrong velocity at the price of a false fold. It is taken out if
    the scatter of the statics cannot account for it. The moveout is c / 2, or else zero.
    """
    points = np.concatenate([each.points for each in stations])
    ends = np.repeat(np.eye(2), [len(each) for each in stations], axis=0)
    points, values = points - points.mean(), np.concatenate(delays)
    reach = np.abs(points).max() or 1.0
    plane = np.column_stack([ends, as_xy(points / reach)])
    pair = np.column_stack([values, np.abs(points / reach) ** 2])
    values, bowl = (pair - plane @ np.linalg.lstsq(plane, pair, rcond=1e-3)[0]).T
    size = max(float(np.linalg.norm(bowl)), 1e-6)
    depth = values @ bowl / size**2
    if abs(depth) * size <= _SIGNIFICANT * np.std(values - depth * bowl):
        depth = 0.0
    return np.split(values - depth * bowl, [len(stations[0])]), float(depth / reach**2 / 2)


def long_waves(delays: Floats, places: Points, wavelength: float) -> Floats:
    """Return the part of the stations' delays that varies over more than this distance.

    It is a parabola fitted around each place, which follows a bend to the very end of a line.
    Stations are pooled in small cells first, so the time grows only with the area.
    """
    places = (places - places.mean()) / (_WIDTH_PER_WAVELENGTH * wavelength)
    _, cell, counts = np.unique(
        np.round(places * _CELLS_PER_WIDTH), return_inverse=True, return_counts=True
    )
    x, y, means = (np.bincount(cell, each) / counts for each in (places.real, places.imag, delays))
    centres, tree = x + 1j * y, scipy.spatial.KDTree(np.column_stack([x, y]))
    fits = np.zeros((len(centres), 6))
    for at, centre in enumerate(centres):
        near = tree.query_ball_point(tree.data[at], _REACH_WIDTHS)
        ways = centres[near] - centre
        weights = np.sqrt(counts[near]) * np.exp(-(np.abs(ways) ** 2) / 4)
        design = _parabola_terms(ways) * weights[:, None]
        fits[at] = np.linalg.lstsq(design, means[near] * weights, rcond=1e-3)[0]
    return np.asarray((_parabola_terms(places - centres[cell]) * fits[cell]).sum(axis=1))


def _parabola_terms(ways: Points) -> Floats:
    x, y = ways.real, ways.imag
    return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
