"""Source wavelets in closed form, and the minimum phase that belongs to a spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Complex, Floats, Real

_SINC_REACH = 16


def ricker(times: Real, peak: float) -> NDArray[Any]:
    """Return (1 - 2a) exp(-a) with a = (π f t)², whose spectrum is greatest at f = `peak`."""
    # Further out, the tails would be denormal and slow.
    phase = np.minimum(np.square(float(np.pi * peak) * times), 40)
    return np.asarray((1 - 2 * phase) * np.exp(-phase))


def ricker_spectrum(frequencies: Floats, peak: float) -> Floats:
    """Return the Ricker wavelet's amplitude spectrum, up to a factor."""
    squares = np.minimum((frequencies / peak) ** 2, 600)
    return np.asarray(squares * np.exp(-squares))


def ormsby(times: Real, corners: Sequence[float]) -> Floats:
    """Return the zero-phase wavelet of peak 1 whose spectrum is a trapezium with four corners."""

    def low_pass(full: float, none: float) -> Any:
        return (none + full) * np.sinc((none + full) * times) * np.sinc((none - full) * times)

    a, b, c, d = corners
    return np.asarray((low_pass(c, d) - low_pass(a, b)) / (c + d - a - b))


def berlage(times: Real, frequency: float) -> Floats:
    """Return the causal t² exp(-6 f t) sin(2π f t), scaled so that its envelope peaks at 1."""
    cycles = np.clip(frequency * times, 0, 20)
    return np.asarray((3 * cycles) ** 2 * np.exp(2 - 6 * cycles) * np.sin(2 * np.pi * cycles))


def minimum_phase(amplitudes: Real) -> Complex:
    """Return the minimum-phase spectra with these positive amplitudes, by Kolmogorov's method.

    The last axis holds the frequencies of a real transform of even length.
    """
    cepstrum = scipy.fft.irfft(np.log(amplitudes))
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.asarray(np.exp(scipy.fft.rfft(cepstrum)))


@dataclass(frozen=True, eq=False)
class Wavelet:
    """Samples `dt` apart, of which the first `lead` come before time zero."""

    samples: Floats
    dt: float
    lead: int = 0

    @property
    def times(self) -> Floats:
        return self.dt * (np.arange(len(self.samples), dtype=np.float64) - self.lead)

    def spectrum(self, length: int) -> Complex:
        """Return its real transform over `length` samples, with the phase counted from time 0."""
        places = (np.arange(len(self.samples)) - self.lead) % length
        return np.asarray(scipy.fft.rfft(np.bincount(places, self.samples, length)))

    def at(self, times: Floats) -> Floats:
        """Return it at any times, by a tapered sinc. It is zero beyond its ends."""
        places = times[..., None] / self.dt + self.lead
        near = np.floor(places).astype(np.int64) + np.arange(1 - _SINC_REACH, _SINC_REACH + 1)
        apart = places - near
        weights = np.sinc(apart) * np.cos(0.5 * np.pi * apart / _SINC_REACH) ** 4
        return np.asarray((np.pad(self.samples, 1).take(near + 1, mode="clip") * weights).sum(-1))
