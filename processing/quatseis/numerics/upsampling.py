"""Linear interpolation from a coarse grid, such as the means of blocks, back to every sample."""

import math

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples


def block_centres(count: int, block: int) -> Floats:
    return block * (np.arange(count) + 0.5) - 0.5


def mixed(values: Samples, axis: int, lower: Indices, shares: Samples) -> Samples:
    """Return, along an axis, shares[0] of the values at `lower` plus shares[1] of the next ones."""
    from quatseis.numerics.kernels.upsampling import mix_neighbours

    before, (count, *after) = values.shape[:axis], values.shape[axis:]
    rows = np.ascontiguousarray(values, np.float32).reshape(math.prod(before), count, -1)
    out = np.empty((len(rows), len(lower), rows.shape[2]), np.float32)
    mix_neighbours(rows, lower, np.minimum(lower + 1, count - 1), shares, out)
    return out.reshape(*before, -1, *after)


def upsampled(values: Samples, axis: int, centres: Floats, length: int, *, signed: bool) -> Samples:
    """Return values at these centres at every position along an axis: linear, and flat outside.

    Rounding leaves `signed` values as they are where neighbours agree. The others stay positive,
    however much neighbours differ, as a level that is divided by must.
    """
    places = np.interp(np.arange(length), centres, np.arange(len(centres)))
    below = places.astype(int)
    share = (places - below).astype(np.float32)
    if not signed:
        return mixed(values, axis, below, np.array([1 - share, share]))
    lower, upper = values.take(below, axis), values.take(below + 1, axis, mode="clip")
    upper -= lower
    upper *= share.reshape(-1, *[1] * len(values.shape[axis:][1:]))
    lower += upper
    return lower
