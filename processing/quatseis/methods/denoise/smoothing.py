"""Local averages, and interpolation back from them."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise import sample_kernels as kernels
from quatseis.numerics.upsampling import block_centres, upsampled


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


def block_powers(values: Samples, block: int) -> Samples:
    """Mean squares along the last axis. The last block takes the remainder too."""
    traces = np.ascontiguousarray(values, np.float32).reshape(-1, values.shape[-1])
    powers = np.empty((len(traces), max(1, values.shape[-1] // block)), np.float32)
    kernels.block_powers(traces, block, powers)
    return powers.reshape(*values.shape[:-1], -1)


def from_blocks(means: Samples, block: int, length: int) -> Samples:
    return upsampled(means, -1, block_centres(means.shape[-1], block), length, signed=False)


def filled_from_nearest(values: Samples, gaps: Mask) -> Samples:
    if gaps.all() or not gaps.any():
        return values
    nearest = scipy.ndimage.distance_transform_edt(
        gaps, return_distances=False, return_indices=True
    )
    return np.asarray(values[tuple(nearest)])
