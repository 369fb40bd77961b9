"""Edge-preserving smoothing (SAIG 18, chapter 8)."""

import numpy as np

from quatseis.data.arrays import Floats

_REACH = 2
_SIDE = [(0, 0), *((row, column) for row in (-2, -1) for column in (-1, 0, 1))]
_CORNER = [(0, 0), (-1, 0), (0, -1), (-1, -1), (-2, -1), (-1, -2), (-2, -2)]


def _windows() -> list[list[tuple[int, int]]]:
    """Return two squares, and the four rotations of a side's window and of a corner's."""
    windows = [[(i, j) for i in range(-n, n + 1) for j in range(-n, n + 1)] for n in (1, 2)]
    for window in (_SIDE, _CORNER):
        for _ in range(4):
            windows.append(window := [(column, -row) for row, column in window])
    return windows


def smoothed_within_edges(values: Floats) -> Floats:
    """Give each node of (…, x, z) the mean of the least variable of ten windows that hold it."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(_REACH, _REACH)] * 2, "edge")
    width, depth = values.shape[-2:]
    best, least = values, np.full(values.shape, np.inf)
    for window in _windows():
        total, squares = np.zeros(values.shape), np.zeros(values.shape)
        for i, j in window:
            apart = padded[..., _REACH + i :, _REACH + j :][..., :width, :depth] - values
            total += apart
            squares += apart**2
        variance = (squares - total**2 / len(window)) / (len(window) - 1)
        best = np.where(variance < least, values + total / len(window), best)
        least = np.minimum(least, variance)
    return best


def sharpened(velocities: Floats, share: float) -> Floats:
    """Move velocities this share of the way to their smoothed values. Zeros stay zero.

    It is the slowness that is smoothed. That keeps travel times, whereas the velocity's own mean
    would put each blurred edge too far into the faster rock.
    """
    is_set = velocities > 0
    slowness = np.divide(1, velocities, out=np.zeros(velocities.shape), where=is_set)
    slowness += share * (smoothed_within_edges(slowness) - slowness)
    return np.asarray(np.divide(1, slowness, out=np.zeros(velocities.shape), where=is_set))
