"""Finds steady sinusoids, such as hum, in the spectra of whole traces.

Frequencies are in cycles per sample.
"""

from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Indices, Numbers, Samples
from quatseis.numerics.levels import envelope

SHORTEST_SEARCHED = 64
# A line has this many times the power of the bins beside it, on one trace or over all of them.
_LONE_LINE, _SHARED_LINE = 100.0, 4.0
_ON_A_TRACE = 4.0
_LINE_BINS, _SHOULDER_BINS = 2, 7


def _prominence(power: Numbers) -> Numbers:
    """Of each bin, over the louder of its two shoulders. So the edge of a band is no line."""
    reach = _LINE_BINS + 1 + _SHOULDER_BINS // 2
    padded = np.pad(power, [(0, 0)] * (power.ndim - 1) + [(reach, reach)], mode="reflect")
    means = scipy.ndimage.uniform_filter1d(padded, _SHOULDER_BINS, mode="mirror")
    rounding = 1e-7 * power.max(axis=-1, keepdims=True) + 1e-30
    return np.asarray(
        power / (np.maximum(means[..., : -2 * reach], means[..., 2 * reach :]) + rounding)
    )


def sinusoids(frequency: float, length: int) -> Samples:
    phases = 2 * np.pi * frequency * np.arange(length)
    return np.array([np.cos(phases), np.sin(phases)], np.float32)


def refined_frequency(traces: Samples, nearest: int) -> float:
    """Return the frequency near this bin at which tapered traces are strongest."""
    length: int = traces.shape[-1]

    def weakness(bins: float) -> float:
        return -float(np.square(traces @ sinusoids(bins / length, length).T).sum())

    if not nearest:
        return 0.0
    bounds = nearest - 0.7, nearest + 0.7
    best = scipy.optimize.minimize_scalar(weakness, bounds=bounds, options={"xatol": 1e-3})
    return float(best.x) / length


def steady_fit(traces: Samples, weights: Samples, waves: Samples) -> Samples:
    """Fit by least squares.

    The fit is zero where it does not hold throughout, as ringing does not.
    """
    normal = (weights @ (waves[:, None] * waves).reshape(4, -1).T).reshape(-1, 2, 2)
    fit = (np.linalg.pinv(normal, 1e-4) @ ((weights * traces) @ waves.T)[..., None])[..., 0] @ waves
    quarters = np.arange(4) * traces.shape[-1] // 4
    benefit = np.add.reduceat(weights * fit * (2 * traces - fit), quarters, axis=-1)
    return np.asarray(fit * (benefit >= 0).all(axis=-1, keepdims=True), np.float32)


def evening_gain(traces: Samples) -> Samples:
    """Return an AGC of (trace, time) that peaks at 1 on each trace, and is 0 on zero samples."""
    gain = envelope(traces[None], max(16, traces.shape[-1] // 16))
    np.divide(traces != 0, gain, out=gain)
    gain /= np.maximum(gain.max(axis=-1, keepdims=True), 1e-30)
    return gain


class LineSearch(NamedTuple):
    """Traces that are evened and tapered, and how far each bin of their spectra stands out.

    That is `own` on each trace and `pooled` over all. A `score` over 1 marks a line.
    """

    gain: Samples
    tapered: Samples
    spectra: Complex
    own: Numbers
    pooled: Numbers
    score: Numbers

    @classmethod
    def of(cls, traces: Samples) -> "LineSearch":
        gain = evening_gain(traces)
        tapered = traces * gain
        tapered *= np.hanning(traces.shape[-1]).astype(np.float32)
        tapered /= np.maximum(np.sqrt(np.vecdot(tapered, tapered)), 1e-30)[:, None]
        spectra = scipy.fft.rfft(tapered)
        power = np.square(np.abs(spectra))
        own, pooled = _prominence(power), _prominence(power.mean(axis=0))
        score = np.maximum(own.max(axis=0) / _LONE_LINE, pooled / (_SHARED_LINE + 40 / len(traces)))
        return cls(gain, tapered, spectra, own, pooled, score)

    def peaks(self, least: float = 1) -> Indices:
        """Return the bins at which the score peaks above this, the highest first."""
        score = self.score
        found = np.flatnonzero(
            (score > least) & (score == scipy.ndimage.maximum_filter1d(score, 5))
        )
        return found[np.argsort(-score[found])]

    def traces_with(self, peak: int) -> Indices:
        """Return the traces that show a line, or all if they show it together."""
        return np.flatnonzero(self.own[:, peak] > _ON_A_TRACE * (self.pooled[peak] < _SHARED_LINE))
