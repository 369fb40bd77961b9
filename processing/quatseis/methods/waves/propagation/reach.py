"""How far a shot's waves can have come. Beyond that the grid is still, and needs no work."""

import numpy as np

from quatseis.data.arrays import Floats, Real

# On a grid, a wavefront's toe runs so much faster than the wave, and starts so many cells ahead
# of it along x and down.
_TOE_SPEED, _TOE_ACROSS, _TOE_DOWN = 1.1, 20, 8
_LEVELS = 24


def cells_reached(vp: Real, cell: float, source_depth: float, times: Floats) -> Floats:
    """Return how many cells from its source, along x, a wave can be at each time.

    No path beats a head wave along the fastest rock that it meets, and slower rock on the way down
    delays that. Each depth is given the greatest velocity that occurs down to it.
    """
    fastest = np.maximum.accumulate(vp.max(axis=0).astype(float))
    below = _TOE_SPEED * fastest[min(int(source_depth / cell) + _TOE_DOWN, len(fastest) - 1) :]
    levels = np.linspace(below[0], below[-1], _LEVELS)
    rounded_up = levels[np.searchsorted(levels, below)]
    delays = np.sqrt(np.maximum(rounded_up**-2 - levels[:, None] ** -2, 0)).sum(axis=1)
    return np.asarray(_TOE_ACROSS + (levels * (times[:, None] / cell - delays)).max(axis=1))
