"""Linear interpolation from a coarse grid, such as the means of blocks, back to every sample."""

import numpy as np

from quatseis.data.arrays import Floats, Samples


def block_centres(count: int, block: int) -> Floats:
    return block * (np.arange(count) + 0.5) - 0.5


def upsampled(values: Samples, axis: int, centres: Floats, length: int, *, signed: bool) -> Samples:
    """Return values at these centres at every position along an axis: linear, and flat outside.

    Rounding leaves `signed` values as they are where neighbours agree. The others stay positive,
    however much neighbours differ, as a level that is divided by must.
    """
    places = np.interp(np.arange(length), centres, np.arange(len(centres)))
    below = places.astype(int)
    share = (places - below).astype(np.float32).reshape(-1, *[1] * len(values.shape[axis:][1:]))
    lower, upper = values.take(below, axis), values.take(below + 1, axis, mode="clip")
    if signed:
        upper -= lower
    else:
        lower *= 1 - share
    upper *= share
    lower += upper
    return lower
