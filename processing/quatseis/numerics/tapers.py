"""The ramp that softens an edge, windows, and overlapping tapers that sum to one."""

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Indices, Samples


def ramp(position: ArrayLike) -> Floats:
    """Return sin²(πp/2), which is 0 up to position 0, and 1 from position 1 on."""
    return np.asarray(np.sin(0.5 * np.pi * np.clip(position, 0, 1)) ** 2)


def pass_band(hertz: Floats, fmin: float, fmax: float, taper: float) -> Samples:
    """Return a gain of 1 from `fmin` to `fmax`, with ramps of `taper` octaves outside them."""
    octaves = np.log2(np.maximum(hertz, 1e-30))
    response = ramp(1 - (octaves - np.log2(fmax)) / taper).astype(np.float32)
    if fmin:
        response *= ramp(1 + (octaves - np.log2(fmin)) / taper).astype(np.float32)
    return np.asarray(response)


def edge_taper(size: int, length: float, inset: float = 0.5) -> Floats:
    """Return a window that ramps up over `length` samples at each end.

    Its first and last samples lie `inset` samples up the ramp.
    """
    depth = np.minimum(np.arange(size), np.arange(size)[::-1]) + inset
    return ramp(depth / length) if length else np.ones(size)


def summing_to_one(window: Floats, starts: Indices) -> Floats:
    """Return (start, sample): the window at each start, divided by the sum of all that overlap."""
    places = starts[:, None] + np.arange(len(window))
    return np.asarray(window / np.bincount(places.ravel(), np.tile(window, len(starts)))[places])


def hann(size: int) -> Floats:
    """Return a Hann window whose zeros lie just outside it, so that every sample counts."""
    return np.asarray(np.hanning(size + 2)[1:-1], np.float64)
