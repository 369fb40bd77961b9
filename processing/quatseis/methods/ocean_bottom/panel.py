"""Neighbouring traces of one node, and their split into plane waves in the water.

Spectra are shaped (trace, frequency), and plane waves (wavenumber, frequency).
"""

from itertools import pairwise

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Real, Samples
from quatseis.numerics.shifting import phasors

_PADDING = 1.7
_LEAST_COSINE = 0.3
_BAND_RATIO, _LOWEST_BAND = 1.2, 0.04
_DAMPING, _PRIOR_FLOOR = 1e-3, 3e-3
_MOST_ALIASES = 3


class Panel:
    """Traces whose waves all count as vertical, so that each trace is its own plane wave."""

    def __init__(self, length: int, dt: float) -> None:
        self.length, self.dt = length, dt
        self.size = 2 * scipy.fft.next_fast_len(int(_PADDING * length / 2) + 1, real=True)
        self.hertz: Floats = scipy.fft.rfftfreq(self.size, dt)
        self.cosines: Samples = np.ones((1, len(self.hertz)), np.float32)

    def spectra(self, traces: Real) -> Complex:
        return np.asarray(scipy.fft.rfft(traces.astype(np.float32), self.size))

    def traces(self, spectra: Complex) -> Samples:
        return np.asarray(scipy.fft.irfft(spectra, self.size)[..., : self.length], np.float32)

    def split(self, spectra: Complex) -> Complex:
        return spectra

    def join(self, waves: Complex) -> Complex:
        return waves

    def recorded(self, waves: Complex) -> Samples:
        """Return the traces that these plane waves add up to."""
        return self.traces(self.join(waves))

    def delay(self, seconds: float) -> Complex:
        """Return the factor for a path through the water that takes so long when vertical."""
        phases = (-2 * np.pi * seconds * self.hertz).astype(np.float32) * self.cosines
        return phasors(phases)

    def smoothed(self, values: Complex | Real, hertz: float) -> Complex:
        """Return values that are smoothed along frequency by a Gaussian of this width."""
        width = min(hertz / self.hertz[1], len(self.hertz))
        return np.asarray(scipy.ndimage.gaussian_filter1d(values, width, axis=-1, mode="nearest"))


class ObliquePanel(Panel):
    """Traces at any places along a line, as the waves m = W Eᴴ (E W Eᴴ + ε)⁻¹ d.

    E holds exp(2πikx). The weights W are the hydrophone's power at each wavenumber, and zero for
    waves that are too slow to travel in water. Each band starts from the slownesses of the band
    below it, which tells aliased waves from their aliases.
    """

    def __init__(self, pressure: Samples, dt: float, places: Floats, velocity: float) -> None:
        super().__init__(pressure.shape[-1], dt)
        step = 1 / (2.5 * float(np.ptp(places)))
        nyquist = (len(places) - 1) / (2 * float(np.ptp(places)))
        count = int(min(self.hertz[-1] / velocity, _MOST_ALIASES * nyquist) / step) + 2
        wavenumbers = step * np.arange(-count, count + 1)
        phases = 2j * np.pi * np.outer(places - places.mean(), wavenumbers)
        self._steering = np.exp(phases).astype(np.complex64)
        sines = velocity * wavenumbers[:, None] / np.maximum(self.hertz, self.hertz[1])
        self.cosines = np.sqrt(np.maximum(1 - sines**2, _LEAST_COSINE**2)).astype(np.float32)
        self._bands: list[tuple[slice, slice, Complex]] = []
        spectra, last = self.spectra(pressure), len(self.hertz)
        edges = np.unique(np.ceil(last * _BAND_RATIO ** -np.arange(np.log(_LOWEST_BAND) / -0.18)))
        slowness, power = wavenumbers, np.ones(len(wavenumbers))
        for low, high in pairwise([0, *edges.astype(int)]):
            hertz = max(self.hertz[high - 1], self.hertz[1])
            reach = min(int(hertz / velocity / step) + 2, count)
            inside = slice(count - reach, count + reach + 1)
            power = np.interp(wavenumbers[inside] / hertz, slowness, power)
            for _ in range(2):
                inverse = self._inverse(inside, power)
                found = np.square(np.abs(inverse @ spectra[:, low:high]), dtype=np.float64)
                power = scipy.ndimage.gaussian_filter1d(found.sum(axis=-1), 2.0)
            slowness = wavenumbers[inside] / hertz
            self._bands.append((slice(low, high), inside, inverse))

    def _inverse(self, inside: slice, power: Floats) -> Complex:
        weights = power / max(power.max(), 1e-300) + _PRIOR_FLOOR
        steering = self._steering[:, inside]
        weighted = steering * (weights / weights.sum()).astype(np.float32)
        normal = weighted @ steering.conj().T + np.eye(len(steering), dtype=np.float32) * _DAMPING
        return np.asarray(weighted.conj().T @ np.linalg.inv(normal))

    def split(self, spectra: Complex) -> Complex:
        waves = np.zeros(self.cosines.shape, np.complex64)
        for band, inside, inverse in self._bands:
            waves[inside, band] = inverse @ spectra[:, band].astype(np.complex64)
        return waves

    def join(self, waves: Complex) -> Complex:
        parts = (
            self._steering[:, inside] @ waves[inside, band].astype(np.complex64)
            for band, inside, _ in self._bands
        )
        return np.hstack(list(parts))
