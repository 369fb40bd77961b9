"""Small estimates that many methods need: a peak between samples, a robust scale, a main axis."""

import numpy as np

from quatseis.data.arrays import Complex, Numbers

# The standard deviation of Gaussian noise over the median of its sizes.
_MEDIAN_TO_SPREAD = 1.4826


def peak_offset(
    left: Numbers | float, top: Numbers | float, right: Numbers | float, least_bend: float = 1e-300
) -> Numbers:
    """Return how far right of the middle of three samples the parabola through them peaks.

    The result is in samples. One that bends down by less than `least_bend` counts as bending so.
    """
    return np.asarray(0.5 * (left - right) / np.minimum(left - 2 * top + right, -least_bend))


def robust_spread(misses: Numbers) -> float:
    """Return the standard deviation of values about zero, unmoved by a few wild ones."""
    return _MEDIAN_TO_SPREAD * float(np.median(np.abs(misses)))


def common_axis(ways: Complex) -> complex:
    """Return the unit vector that vectors x + iy lie most along, whichever way each points.

    It points eastwards, or else northwards.
    """
    return complex(np.exp(0.5j * np.angle(np.square(ways).sum())))


def main_axis(points: Complex) -> complex:
    """Return the direction in which points x + iy spread most, as `common_axis` does."""
    return common_axis(points - points.mean())
