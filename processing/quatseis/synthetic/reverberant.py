"""Sparse three-component reflectivity under a minimum-phase wavelet that reverberates."""

from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from quatseis.data.arrays import Floats

DT, _SAMPLES = 0.004, 500


class Reverberant(NamedTuple):
    """Arrays are (component, trace, time). `primaries` have the wavelet, and no reverberation."""

    recorded: Floats
    primaries: Floats
    reflectivity: Floats


def reverberant_gather(seed: int = 0, noise_db: float = -30.0) -> Reverberant:
    """Return 12 stations that ring with a period of 0.1 s."""
    rng = np.random.default_rng(seed)
    spikes = rng.standard_normal((3, 12, _SAMPLES)) * (rng.random((12, _SAMPLES)) < 0.1)
    spikes *= np.array([1, 0.6, 0.3])[:, None, None]
    z = np.exp(-2j * np.pi * rfftfreq(4 * _SAMPLES))
    wavelet = (1 - 0.6 * z) / (1 - 1.7 * np.cos(2 * np.pi * 25 * DT) * z + 0.7225 * z**2)
    spectra = rfft(spikes, 4 * _SAMPLES) * wavelet
    ringing = irfft(spectra / (1 + 0.5 * z**25))[..., :_SAMPLES]
    noise = rng.standard_normal(ringing.shape) * ringing.std() * 10 ** (noise_db / 20)
    return Reverberant(ringing + noise, irfft(spectra)[..., :_SAMPLES], spikes)
