"""How sensors are turned: from the first arrival's polarization, and from trace to trace.

Angles are in radians, from the first horizontal towards the second.
"""

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Mask, Samples
from quatseis.numerics.coherence import neighbour_products, shared_power

# With this, the vertical outvotes the wavelet unless the motion is within 20° of level.
_VERTICAL_WEIGHT = 3.0
_CODA_WEIGHT = 4.0
_PILOT_MEMORY = 0.8
_STEADY_TRACES = 8
_SURVEYED_PAIRS = 48
_SURVEYED_SAMPLES = 4096
_CLEAR_COHERENCE = 0.3


def arrival_azimuths(windows: Floats, codas: Floats) -> Floats:
    """Return the radial direction of each of the (x, y, z) windows, shaped (3, trace, time).

    It is the long axis of the horizontal part of the strongest motion, which may be elliptical.
    `codas` are longer windows from the same starts, which help to tell it from its opposite.
    """
    motion = _normalized(windows)
    spectra = scipy.fft.rfft(motion, 2 * motion.shape[-1])
    x, y, _ = np.linalg.eigh(spectra @ spectra.conj().swapaxes(1, 2))[1][..., -1].T
    azimuths = np.arctan2(2 * (x * y.conj()).real, np.abs(x) ** 2 - np.abs(y) ** 2) / 2
    later = _normalized(codas)
    opposite = _opposite(
        _radial(motion, azimuths), motion[:, 2], _crossed(_radial(later, azimuths), later[:, 2])
    )
    return np.asarray(azimuths + np.pi * (opposite & motion.any(axis=(1, 2))))


def arrival_tilts(windows: Floats, azimuths: Floats) -> Floats:
    """Return the angle of the motion from z towards the radial direction, within a quarter turn."""
    motion = _normalized(windows)
    radial, z = _radial(motion, azimuths), motion[:, 2]
    return np.asarray(np.arctan2(2 * (radial * z).sum(-1), (z**2 - radial**2).sum(-1)) / 2)


def linearity(windows: Floats) -> Floats:
    """Return the share of each window's energy that lies along one line; 0 if it has none."""
    motion = _normalized(windows)
    return np.asarray(np.linalg.eigvalsh(motion @ motion.swapaxes(1, 2))[:, -1])


def _normalized(windows: Floats) -> Floats:
    """(trace, 3, time)"""
    motion = np.moveaxis(windows - windows.mean(axis=-1, keepdims=True), 0, 1)
    sizes = np.linalg.norm(motion, axis=(1, 2), keepdims=True)
    return np.asarray(motion / np.maximum(sizes, 1e-300))


def _radial(motion: Floats, azimuths: Floats) -> Floats:
    cosine, sine = np.cos(azimuths)[:, None], np.sin(azimuths)[:, None]
    return np.asarray(cosine * motion[:, 0] + sine * motion[:, 1])


def _crossed(radial: Floats, z: Floats) -> Floats:
    """The cross-correlation, which does not depend on the pick, at the two's joint strength."""
    size = 2 * radial.shape[-1]
    cross = scipy.fft.irfft(scipy.fft.rfft(radial, size) * scipy.fft.rfft(z, size).conj(), size)
    strength = np.linalg.norm(radial, axis=-1) * np.linalg.norm(z, axis=-1)
    return np.asarray(
        cross * (strength / np.maximum(np.linalg.norm(cross, axis=-1), 1e-300))[:, None]
    )


def _opposite(radial: Floats, z: Floats, coda: Floats) -> Mask:
    """Where the radial direction must be turned about, as polarization alone cannot tell.

    Each trace is made to resemble those before it, and then most must move in phase with z.
    Asking that of every trace would fail where the ray turns or passes the critical angle.
    """
    # The wavelet serves where z is weak, and the coda where the first arrival is nearly vertical.
    traits = np.hstack([_VERTICAL_WEIGHT * _crossed(radial, z), radial, _CODA_WEIGHT * coda])
    signs, pilot = np.ones(len(traits)), np.zeros(traits.shape[-1])
    for trace, own in enumerate(traits):
        signs[trace] = -1 if pilot @ own < 0 else 1
        pilot = _PILOT_MEMORY * pilot + signs[trace] * own if own.any() else pilot
    vote = signs @ (radial * z).sum(axis=-1)
    if not z.any():  # The first motion is then made positive.
        wavelet = signs @ radial
        vote = wavelet[np.argmax(np.abs(wavelet) > 0.3 * np.abs(wavelet).max())]
    return np.asarray((signs < 0) != (vote < 0))


def turn(first: Samples, second: Samples, angles: Floats) -> tuple[Samples, Samples]:
    """The motion along axes that are turned by (*space) angles from the first to the second."""
    cosine, sine = (f(angles).round(15).astype(np.float32)[..., None] for f in (np.cos, np.sin))
    return cosine * first + sine * second, cosine * second - sine * first


def continuity(horizontals: Samples) -> float:
    """Return how steadily each frequency's phase steps from trace to trace, from 0 to 1."""
    traces = horizontals.reshape(len(horizontals), -1, horizontals.shape[-1])
    spectra = scipy.fft.rfft(np.moveaxis(_normalized(traces.astype(np.float64)), 0, 1))
    steps = neighbour_products(spectra, 1).sum(axis=0)
    if len(steps) < _STEADY_TRACES:
        return 0.0
    shared = shared_power(steps, np.arange(0, len(steps), _STEADY_TRACES))
    return float(shared.sum() / max(np.square(np.abs(spectra)).sum(), 1e-300))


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
    parts = np.array([x[places], y[places]], np.float32)
    sizes = np.maximum(parts.max(axis=-1, initial=0), -parts.min(axis=-1, initial=0))
    parts /= np.maximum(sizes.max(axis=0), np.float32(1e-35))[..., None]
    pairs: Complex = np.empty(parts.shape[1:], np.complex64)
    pairs.real, pairs.imag = parts
    pairs = np.compress(sizes.all(axis=(0, 1)), pairs, axis=1)
    if length > _SURVEYED_SAMPLES:
        start = np.abs(pairs).sum(axis=(0, 1)).argmax() - _SURVEYED_SAMPLES // 2
        pairs = pairs[..., max(0, start) :][..., :_SURVEYED_SAMPLES]
    if not pairs.size:
        return np.zeros(0)
    pairs -= pairs.mean(axis=-1, keepdims=True)
    reals = pairs.view(np.float32)
    reals /= np.maximum(np.sqrt(np.einsum("...t,...t", reals, reals)), np.float32(1e-30))[..., None]
    spectra = scipy.fft.fft(pairs, scipy.fft.next_fast_len(pairs.shape[-1]))
    correlations = scipy.fft.ifft(spectra[1] * spectra[0].conj())
    peaks = correlations[np.arange(len(correlations)), np.abs(correlations).argmax(axis=-1)]
    clear = np.abs(peaks) > max(_CLEAR_COHERENCE, 4 / length**0.5)
    return np.asarray(np.angle(peaks[clear] ** 2) / 2, np.float64)
