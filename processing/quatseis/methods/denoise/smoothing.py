"""Local averages, and interpolation back from them."""

import math
from collections.abc import Iterable

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples


def smoothed(values: Samples, axes: Iterable[int], side: float) -> Samples:
    """Average with both neighbours along each axis in turn. They weigh `side` against 1."""
    for axis in axes:
        if values.shape[axis] < 2:
            continue
        step = math.prod(values.shape[axis:][1:])
        rows = values.reshape(-1, values.shape[axis], step)
        flat, total = rows.reshape(-1), np.empty(rows.shape, np.float32)
        # Shifting the flat array is fast along any axis. It spoils the ends, which are redone.
        np.add(flat[: -2 * step], flat[2 * step :], out=total.reshape(-1)[step:-step])
        total[:, 0], total[:, -1] = rows[:, 0] + rows[:, 1], rows[:, -2] + rows[:, -1]
        total *= side
        total += rows
        total *= 1 / (1 + 2 * side)
        values = total.reshape(values.shape)
    return values


def interpolated(values: Samples, axis: int, centres: NDArray[np.float64], length: int) -> Samples:
    """From values at these centres to every position along an axis: linear, and flat outside."""
    places = np.interp(np.arange(length), centres, np.arange(len(centres)))
    below = places.astype(int)
    share = (places - below).astype(np.float32).reshape(-1, *[1] * len(values.shape[axis:][1:]))
    lower, upper = values.take(below, axis), values.take(below + 1, axis, mode="clip")
    # A sum of two positive terms stays positive, however much they differ.
    lower *= 1 - share
    upper *= share
    lower += upper
    return lower


def block_means(values: Samples, block: int) -> Samples:
    """Along the last axis. The last block takes the remainder too."""
    starts = block * np.arange(max(1, values.shape[-1] // block))
    counts = np.diff(starts, append=values.shape[-1]).astype(np.float32)
    return np.asarray(np.add.reduceat(values, starts, axis=-1) / counts)


def from_blocks(means: Samples, block: int, length: int) -> Samples:
    return interpolated(means, -1, block * (np.arange(means.shape[-1]) + 0.5) - 0.5, length)


def filled_from_nearest(values: Samples, gaps: Mask) -> Samples:
    if gaps.all() or not gaps.any():
        return values
    nearest = scipy.ndimage.distance_transform_edt(
        gaps, return_distances=False, return_indices=True
    )
    return np.asarray(values[tuple(nearest)])
