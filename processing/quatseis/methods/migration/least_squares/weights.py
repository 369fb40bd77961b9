"""The weights on data and images that make least squares converge in a few iterations."""

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.migration.shots.setting import Setting

# Power under these shares of the greatest is not made up for: over frequency, and along a level.
_WEAK_FREQUENCIES, _SHADOWS = 0.1, 0.15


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
