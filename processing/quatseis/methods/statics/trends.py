"""Takes out of residual statics the trends that would bend the stack for no reason."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.methods.statics.stations import Stations, as_xy

# A parabola is put down to the velocities if it is so many standard errors from none.
_SIGNIFICANT = 3.5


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
