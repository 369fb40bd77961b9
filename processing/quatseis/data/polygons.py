"""Where the points (x, y) of a grid lie against the sides of a polygon."""

from collections.abc import Iterator

import numpy as np

from quatseis.data.arrays import Floats, Mask


def sides_of(corners: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Return the start and the end of each side, from corners shaped (corner, 2)."""
    return zip(corners, np.roll(corners, -1, axis=0), strict=True)


def lies_before(x: Floats, y: Floats, start: Floats, end: Floats) -> Mask:
    """Return whether a ray towards greater x meets a side. From inside, an odd number are met."""
    if start[1] == end[1]:
        return np.asarray(False)
    crossing = start[0] + (y - start[1]) * (end[0] - start[0]) / (end[1] - start[1])
    return np.asarray(((start[1] > y) != (end[1] > y)) & (x < crossing))


def nearest_share(x: Floats, y: Floats, start: Floats, end: Floats) -> Floats:
    """Return how far along a side, from 0 to 1, its nearest point lies."""
    step_x, step_y = end - start
    along = (x - start[0]) * step_x + (y - start[1]) * step_y
    return np.asarray(np.clip(along / max(step_x**2 + step_y**2, 1e-30), 0, 1))


def distance_to_side(x: Floats, y: Floats, start: Floats, end: Floats) -> Floats:
    share, step = nearest_share(x, y, start, end), end - start
    return np.asarray(np.hypot(x - start[0] - share * step[0], y - start[1] - share * step[1]))


def distance_outside(x: Floats, y: Floats, corners: Floats) -> Floats:
    """Return the distance to a polygon, which is 0 within it."""
    shape = np.broadcast_shapes(x.shape, y.shape)
    inside, distance = np.zeros(shape, bool), np.full(shape, np.inf)
    for start, end in sides_of(corners):
        inside ^= lies_before(x, y, start, end)
        np.minimum(distance, distance_to_side(x, y, start, end), out=distance)
    return np.where(inside, 0, distance)
