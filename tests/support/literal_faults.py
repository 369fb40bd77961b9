"""Similarity and fault likelihood as first written down, with SciPy and Fourier transforms."""

import itertools

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter, map_coordinates


def steered_sums(cube):
    """The squared sum of 3 x 3 traces along the dip, and nine times the sum of their squares."""
    *across, down = (gaussian_filter(cube, 1, order) for order in np.eye(3, dtype=int))
    power = gaussian_filter(down * down, (3, 3, 4))
    p, q = (-gaussian_filter(each * down, (3, 3, 4)) / power for each in across)
    (i, j, k), total, squares = np.indices(cube.shape, np.float32), 0, 0
    for a, b in itertools.product((-1, 0, 1), repeat=2):
        trace = map_coordinates(cube, [i + a, j + b, k + a * p + b * q], order=1, mode="nearest")
        total, squares = total + trace, squares + trace * trace
    return total * total, 9 * squares


def fourier_likelihood(cube):
    """The largest 1 - semblance over 18 strikes and 5 dips, smoothed within each plane."""
    padded = [scipy.fft.next_fast_len(n + 16, real=True) for n in cube.shape]
    spectra = [scipy.fft.rfftn(each, padded) for each in steered_sums(cube.astype(np.float32))]
    cycles = np.fft.fftfreq(padded[0]), np.fft.fftfreq(padded[1]), np.fft.rfftfreq(padded[2])
    u, v, w = np.ix_(*((2 * np.pi * each).astype(np.float32) for each in cycles))
    best, inside = np.zeros(cube.shape, np.float32), tuple(map(slice, cube.shape))
    for strike in np.radians(np.arange(0, 180, 10)):
        cosine, sine = float(np.cos(strike)), float(np.sin(strike))
        for dip in (-0.24, -0.12, 0, 0.12, 0.24):
            along, down = cosine * u + sine * v, w + dip * (cosine * v - sine * u)
            gain = np.exp(-0.5 * ((5 * along) ** 2 + (9 * down) ** 2))
            above, below = (scipy.fft.irfftn(gain * each, padded)[inside] for each in spectra)
            np.maximum(best, 1 - above / below, out=best)
    return best
