"""A refraction shot whose wavelets start at known times."""

import numpy as np
import scipy

DT = 0.002


def refraction_shot(seed, noise, rise=0):
    """Return (1, trace, time) samples and the onsets in seconds, with statics of 4 ms RMS.

    The first arrival has 30 Hz. With a `rise` of 1 or 2 it emerges as that power of time, and its
    first lobe is the weaker. A stronger refraction and ground roll follow.
    """
    rng = np.random.default_rng(seed)
    distances, times = np.abs(20.0 * np.arange(-24, 24) + 10)[:, None], DT * np.arange(500)
    onsets = 0.03 + np.minimum(distances / 900, 0.05 + distances / 2400)
    onsets += rng.normal(0, 0.004, onsets.shape)

    def wavelet(start, frequency):
        cycles = np.maximum(times - start, 0) * frequency
        growth = (2.5 * np.e * cycles / max(rise, 1)) ** rise
        return np.sin(2 * np.pi * cycles) * growth * np.exp(-2.5 * cycles)

    clean = wavelet(onsets, 30) + 2 * wavelet(onsets + 0.06, 24)
    clean += 8 * wavelet(0.1 + distances / 500, 12)
    hiss = scipy.ndimage.gaussian_filter1d(rng.normal(size=clean.shape), 1.5)
    return (clean + noise * hiss / hiss.std())[None].astype(np.float32), onsets[:, 0]
