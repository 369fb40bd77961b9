"""Carries signals between the data's samples and the scheme's steps, free of time dispersion.

A leapfrog step dt makes the angular frequency ω behave as (2 / dt) sin(ω dt / 2) should. Sources
are warped to the one and records back to the other (Koene and others 2018), so the longest stable
step is as accurate as a short one, and need not divide the sample interval.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, sparse, special

from quatseis.data.arrays import Complex, Floats, Real, Samples
from quatseis.numerics.tapers import ramp

# A wavelet's band ends where its spectrum stays under this share of its peak.
_BAND_EDGE = 1e-3
# Records are tapered to nothing between the highest frequency and this multiple of it.
_ROLL_OFF = 1.25
# Steps are taken before and after the record, for so many periods of the highest frequency.
_LEAD, _TAIL = 1.0, 3.0
# So many signals are transformed at a time, which keeps them in the cache.
_BLOCK = 32


def highest_frequency(wavelets: Real, dt: float, share: float = _BAND_EDGE) -> float:
    """Return the frequency above which the wavelets' spectrum is under a `share` of its peak."""
    length = 2 * fft.next_fast_len(max(2 * wavelets.shape[-1], 512))
    spectrum = np.abs(fft.rfft(np.atleast_2d(wavelets), length)).max(axis=0)
    return float(max(1, np.flatnonzero(spectrum >= share * spectrum.max())[-1]) / (length * dt))


def longest_step(highest: float) -> float:
    """Return the step beyond which the warp would stretch this frequency too far."""
    return 0.6 / (math.pi * highest)


def windowed_sinc(distances: Floats, reach: int, shape: float) -> Floats:
    """Return the weights that interpolate from samples so far away, under a Kaiser window."""
    window = special.i0(shape * np.sqrt(np.maximum(1 - (distances / reach) ** 2, 0)))
    return np.asarray(np.sinc(distances) * window / special.i0(shape))


def _spectra(signals: Real, length: int, bins: int) -> Complex:
    spectra = np.empty((bins, signals.shape[1]), np.complex64)
    for first in range(0, signals.shape[1], _BLOCK):
        block = signals[:, first : first + _BLOCK].T.astype(np.float32, copy=False)
        spectra[:, first : first + _BLOCK] = fft.rfft(block, length)[:, :bins].T
    return spectra


def _signals(spectra: Complex, length: int, kept: int) -> Samples:
    signals = np.empty((kept, spectra.shape[1]), np.float32)
    for first in range(0, spectra.shape[1], _BLOCK):
        block = spectra[:, first : first + _BLOCK].T
        signals[:, first : first + _BLOCK] = fft.irfft(block, length)[:, :kept].T
    return signals


class _Warp:
    """Y(f) = gain(f) X(source(f)), for signals shaped (time, row).

    The spectrum X is padded by half, so that a short sinc finds it between its frequencies.
    """

    def __init__(self, count: int, length: int, cycles: Floats, gains: Complex) -> None:
        """Take `count` samples to a transform of `length`, whose first bins have these gains.

        `cycles` are their sources' frequencies, in cycles for each input sample.
        """
        self.count, self.length = count, length
        self.padded = padded = 2 * fft.next_fast_len(max(3 * count // 4, 12), real=True)
        wanted = cycles[:, None] * padded
        bins = np.floor(wanted).astype(int) + np.arange(-7, 9)
        centring = np.exp(-1j * np.pi * (wanted - bins) * (count - 1) / padded)
        weights = gains[:, None] * windowed_sinc(wanted - bins, 8, 8.3) * centring
        rows = np.broadcast_to(np.arange(len(bins))[:, None], bins.shape)
        folded = (bins < 0) | (bins > padded // 2)
        bins = np.where(folded, -bins % padded, bins)
        self.direct, self.conjugate = (
            sparse.csr_array(
                (weights[part], (rows[part], bins[part])), (len(bins), bins.max() + 1), np.complex64
            )
            for part in (~folded, folded)
        )

    def of(self, signals: Real, kept: int) -> Samples:
        spectra = _spectra(signals, self.padded, self.direct.shape[1])
        return _signals(self.direct @ spectra + self.conjugate @ spectra.conj(), self.length, kept)

    def transposed(self, signals: Real) -> Samples:
        spectra = _spectra(signals, self.length, self.direct.shape[0]).conj()
        spectra[0] /= 2
        back = (self.direct.T @ spectra).conj() + self.conjugate.T @ spectra
        back[:: self.padded // 2] *= 2
        return _signals(back * (self.padded / self.length), self.padded, self.count)


@dataclass(frozen=True, eq=False)
class Clock:
    """Records of `samples` at the interval `dt`, holding frequencies up to `highest`.

    Their first sample comes `start` seconds after the wavelet's first. A series of steps that is
    `late` has its value number n at n + late steps.
    """

    dt: float
    samples: int
    highest: float
    step: float
    start: float = 0.0

    @property
    def lead(self) -> float:
        """How long before the wavelet's first sample the steps begin."""
        return _LEAD / self.highest

    @property
    def _last(self) -> float:
        """When the last sample is recorded, from the first step."""
        return self.lead + max(0, self.start + (self.samples - 1) * self.dt)

    @property
    def steps(self) -> int:
        return math.ceil((self._last + _TAIL / self.highest) / self.step)

    @property
    def stride(self) -> int:
        """How many steps apart the product of two wavefields may be sampled without aliasing."""
        cycles = math.asin(math.pi * self.highest * self.step) / math.pi
        return max(1, int(1 / (2.1 * cycles)))

    @property
    def _band(self) -> float:
        return min(_ROLL_OFF * self.highest, 0.5 / self.dt)

    def _gains(self, true: Floats, stepped: Floats, delay: float, late: float) -> Complex:
        passed = ramp((1 - true / self._band) / (1 - 1 / _ROLL_OFF))
        return np.asarray(passed * np.exp(2j * np.pi * (stepped * late * self.step - true * delay)))

    def source_series(self, wavelets: Real, late: float) -> Samples:
        """Return (step, source) for wavelets shaped (source, time)."""
        wavelets = wavelets[:, : math.ceil(self.steps * self.step / self.dt)]
        length = 2 * fft.next_fast_len(self.steps, real=True)
        stepped = fft.rfftfreq(length, self.step)
        true = np.sin(np.pi * stepped * self.step) / (np.pi * self.step)
        stepped, true = stepped[true < self._band], true[true < self._band]
        gains = self._gains(true, stepped, self.lead, late) * self.dt / self.step
        return _Warp(wavelets.shape[1], length, true * self.dt, gains).of(wavelets.T, self.steps)

    @property
    def _samples_spanned(self) -> int:
        """By the steps, and by any part of the records before them."""
        return max(self.samples, math.ceil((self.steps * self.step - min(0, self.start)) / self.dt))

    @cached_property
    def _readers(self) -> dict[float, _Warp]:
        length = 2 * fft.next_fast_len(self._samples_spanned, real=True)
        true = fft.rfftfreq(length, self.dt)[:-1]
        true = true[true < self._band]
        cycles = np.arcsin(np.pi * true * self.step) / np.pi
        readers = {}
        for late in (0.5, 1.0):
            gains = self._gains(true, cycles / self.step, self.lead + self.start, late).conj()
            readers[late] = _Warp(self.steps, length, cycles, gains * self.step / self.dt)
        return readers

    @cached_property
    def _taper(self) -> Samples:
        left = (self.steps - np.arange(self.steps)) * self.step * self.highest
        return ramp(left / (_TAIL - 0.5)).astype(np.float32)[:, None]

    def traces(self, series: Real, late: float) -> Samples:
        """Return (receiver, time) for a series shaped (step, receiver)."""
        return self._readers[late].of(series * self._taper, self.samples).T

    def traces_transposed(self, traces: Real, late: float) -> Samples:
        return self._readers[late].transposed(traces.T) * self._taper
