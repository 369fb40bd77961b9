"""The weights on data and images that make least squares converge in a few iterations."""

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.migration.shots.setting import Setting

# Power under these shares of the greatest is not made up for: over frequency, and along a level.
_WEAK_FREQUENCIES, _SHADOWS = 0.1, 0.15
# An envelope is held between this share of its strong values and those themselves.
_FAINTEST, _STRONG_PERCENTILE = 0.01, 99


def whitened(setting: Setting, traces: Samples) -> Samples:
    """Return the traces over the root of the wavelet's power. It is its own adjoint."""
    band, power = setting.band, np.square(np.abs(setting.wavelet))
    gains = ((power + _WEAK_FREQUENCIES) ** -0.5 * (power > 0)).astype(np.float32)
    spectra = scipy.fft.rfft(traces, band.padded)[..., : len(gains)] * gains
    return np.asarray(scipy.fft.irfft(spectra, band.padded)[..., : band.length])


def over_light(light: Samples) -> Samples:
    """Return (x, z): about 1 over the power that reaches each node, and 0 where none does."""
    lit = light + np.float32(_SHADOWS) * light.max(axis=0)
    return np.asarray(np.divide(1, lit, out=np.zeros_like(lit), where=lit > 0))


def favouring(image: Samples, power: float) -> Samples:
    """Return the smooth envelope of (mode, x, z) to this power, as weights up to 1."""
    levels = image.shape[-1]
    envelope = np.abs(scipy.signal.hilbert(image, 2 * levels)[..., :levels])
    envelope = scipy.ndimage.gaussian_filter(envelope, (0, 1, 1))
    strong = np.percentile(envelope, _STRONG_PERCENTILE, axis=(1, 2), keepdims=True)
    return np.asarray(np.clip(envelope / (strong + 1e-30), _FAINTEST, 1) ** power, np.float32)
