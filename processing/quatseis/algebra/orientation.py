"""How sensors are turned: from the first arrival's polarization, and from trace to trace.

Angles are in radians, from the first horizontal towards the second.
"""

from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.gather import Mask, Samples
from quatseis.data.picks import Times as Floats

# A smaller share of the motion on the vertical is too little to take a sign from.
_CLEAR_VERTICAL = 0.2
_WAVELET_MEMORY = 0.8
_SURVEYED_PAIRS = 48
_SURVEYED_SAMPLES = 4096
_CLEAR_COHERENCE = 0.3


class Arrivals(NamedTuple):
    """For each trace: the unit (x, y, z) of the motion, and its share of the window's energy."""

    directions: Floats
    linearity: Floats


def arrival_directions(windows: Floats) -> Arrivals:
    """Of (x, y, z) windows shaped (3, trace, time).

    A direction and its opposite fit alike. The one with z positive is taken. Where z hardly
    moves, it is the one that gives the same wavelet as the neighbouring traces.
    """
    motion = np.moveaxis(windows - windows.mean(axis=-1, keepdims=True), 0, 1)
    motion /= np.maximum(np.linalg.norm(motion, axis=(1, 2), keepdims=True), 1e-300)
    values, vectors = np.linalg.eigh(motion @ motion.swapaxes(1, 2))
    directions = vectors[..., -1] * np.where(vectors[:, 2:, -1] < 0, -1, 1)
    wavelets = np.einsum("tc,tcs->ts", directions, motion)
    settled = (directions[:, 2] > _CLEAR_VERTICAL) & (values[:, -1] > 0)
    return Arrivals(directions * _signs(wavelets, settled)[:, None], values[:, -1])


def _signs(wavelets: Floats, settled: Mask) -> Floats:
    """Carry the wavelet outwards from the first settled trace, or from a positive first motion."""
    signs, start = np.ones(len(wavelets)), int(np.argmax(settled))
    if not settled.any():
        start = int(np.argmax(wavelets.any(axis=-1)))
        size = np.abs(wavelets[start])
        signs[start] = -1 if wavelets[start, np.argmax(size > 0.3 * size.max())] < 0 else 1
    for onwards in (range(start + 1, len(signs)), reversed(range(start))):
        pilot = signs[start] * wavelets[start]
        for trace in onwards:
            if not settled[trace] and pilot @ wavelets[trace] < 0:
                signs[trace] = -1
            pilot = _WAVELET_MEMORY * pilot + signs[trace] * wavelets[trace]
    return signs


def turn(first: Samples, second: Samples, angles: Floats) -> tuple[Samples, Samples]:
    """The motion along axes that are turned by (*space) angles from the first to the second."""
    cosine, sine = (f(angles).round(15).astype(np.float32)[..., None] for f in (np.cos, np.sin))
    return cosine * first + sine * second, cosine * second - sine * first


def neighbour_turns(x: Samples, y: Samples) -> Floats:
    """The angles between some neighbours on the last spatial axis that record the same waves.

    As complex traces x + iy, a turn is the phase of their cross-correlation at its peak. Half a
    turn looks like half a period's delay, so the angles lie within a quarter turn of zero.
    """
    x, y = (traces.reshape(-1, *traces.shape[-2:]) for traces in (x, y))
    count, length = x.shape[0] * (x.shape[1] - 1), x.shape[-1]
    chosen = np.linspace(0, count - 1, min(count, _SURVEYED_PAIRS)).astype(np.int64)
    lines, firsts = np.divmod(chosen, max(1, x.shape[1] - 1))
    places = lines, np.stack([firsts, firsts + 1])
    pairs = x[places].astype(np.float64) + 1j * y[places]
    pairs = pairs[:, (pairs.real.any(axis=-1) & pairs.imag.any(axis=-1)).all(axis=0)]
    if length > _SURVEYED_SAMPLES:
        start = np.abs(pairs).sum(axis=(0, 1)).argmax() - _SURVEYED_SAMPLES // 2
        pairs = pairs[..., max(0, start) :][..., :_SURVEYED_SAMPLES]
    if not pairs.size:
        return np.zeros(0)
    pairs -= pairs.mean(axis=-1, keepdims=True)
    pairs /= np.maximum(np.linalg.norm(pairs, axis=-1, keepdims=True), 1e-300)
    spectra = scipy.fft.fft(pairs.astype(np.complex64), scipy.fft.next_fast_len(pairs.shape[-1]))
    correlations = scipy.fft.ifft(spectra[1] * spectra[0].conj())
    peaks = correlations[np.arange(len(correlations)), np.abs(correlations).argmax(axis=-1)]
    clear = np.abs(peaks) > max(_CLEAR_COHERENCE, 4 / length**0.5)
    return np.asarray(np.angle(peaks[clear] ** 2) / 2, np.float64)
