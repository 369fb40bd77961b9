"""First-break times, one for each trace, with NaN where a trace has none."""

import numpy as np

from quatseis.data.arrays import Floats


def bridged(picks: Floats) -> Floats:
    """Return picks with each gap filled along its line, or across if a whole line has none."""
    filled = np.array(picks, np.float64)
    for axis in reversed(range(filled.ndim)):
        lines = np.moveaxis(filled, axis, -1)
        gaps = np.isnan(lines)
        for place in np.argwhere(gaps.any(axis=-1) & ~gaps.all(axis=-1)):
            line = lines[tuple(place)]
            known = np.flatnonzero(~np.isnan(line))
            line[:] = np.interp(np.arange(len(line)), known, line[known])
    return filled
