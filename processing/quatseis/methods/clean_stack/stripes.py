"""Footprint that scales or delays whole lines, which no filter of added noise can take out."""

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.smoothing import TINY, Smoother
from quatseis.methods.clean_stack.solver import rejected

_SMOOTHING_TRACES = 2.8
# A stripe keeps its strength over so many traces and periods, and differs from so many lines.
_LENGTH, _PERIODS, _LINES = 24.0, 2.0, 5.0
# Stripes come in numbers. Lines with so many times the power of these neighbours flank a fault.
_MOST_EXCESS, _NEIGHBOURS = 3.5, 20.0
# In periods. Past this, two terms of a Taylor series do not shift a trace.
_LONGEST_SHIFT = 0.2
_LEAST_GAIN = 0.3
_DERIVATIVE = np.array([1, -8, 0, 8, -1], np.float32) / 12


def _slope(samples: Samples) -> Samples:
    return np.asarray(scipy.ndimage.correlate1d(samples, _DERIVATIVE, mode="nearest"))


def _ordinary(smoother: Smoother, factor: Samples) -> Samples:
    """Return 1 where stripes are as strong as those around, and 0 where they are far stronger."""
    power = smoother.blurred(np.square(factor), 1.5)
    excess = power / (_MOST_EXCESS * smoother.typical(power, _NEIGHBOURS) + TINY)
    return np.asarray(1 / (1 + np.minimum(excess, 100) ** 4))


def without_stripes(layers: Layers, samples: Samples, dips: Samples) -> tuple[Samples, Samples]:
    """Fit x = (1 + g) y(t + d) to smooth layers y, and undo g and d.

    Each of the gain g and the advance d is a sum of two parts, one for each axis, that change
    slowly along their lines and quickly across them. Also return how far that raises the noise.
    """
    smoother = layers.smoother
    rest = rejected(layers, samples, dips, _SMOOTHING_TRACES)
    smooth = samples - rest
    slope = _slope(smooth) * layers.links.any(axis=0)
    misfit = smoother.pooled(np.square(rest) + TINY, 2, 0.5)
    usual = smoother.typical(misfit, _NEIGHBOURS, _PERIODS)
    weights = smoother.spread(1 / (misfit + usual + TINY))
    gain, advance = np.zeros_like(samples), np.zeros_like(samples)
    for along, across in ((_LENGTH, 0.0), (0.0, _LINES)), ((0.0, _LENGTH), (_LINES, 0.0)):
        for total, shape in (gain, smooth), (advance, slope):
            layers.check()
            weighted = weights * shape
            evidence = smoother.pooled(weighted * shape, along, _PERIODS) + TINY
            factor = smoother.pooled(weighted * rest, along, _PERIODS) / evidence
            factor -= smoother.blurred_live(factor, across)
            factor *= _ordinary(smoother, factor)
            factor = smoother.spread(smoother.blurred(factor, 0, _PERIODS))
            total += factor
            rest -= factor * shape
    advance = np.clip(advance, -_LONGEST_SHIFT * layers.period, _LONGEST_SHIFT * layers.period)
    slope = _slope(samples)
    restored = samples - advance * (slope - 0.5 * advance * _slope(slope))
    scale = 1 / np.maximum(1 + gain, _LEAST_GAIN)
    return np.asarray(restored * scale * layers.live), np.maximum(scale, 1)
