"""Atoms that are one waveform along a parabola, and so can be evaluated at any position."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats

_SLOPES, _CURVATURES = 121, 17
_LAGS_PER_SAMPLE = 8
_LEAST_FOLD = 2
_ATOMS_AT_ONCE = 64


def centred(width: int) -> Floats:
    return np.linspace(1 - width, width - 1, width) / 2


def _delays(slopes: Floats, curvatures: Floats, positions: Floats) -> Floats:
    return np.outer(slopes, positions) + np.outer(curvatures, positions**2)


def _phases(delays: Floats, period: int) -> np.ndarray:
    """The factors that delay a real spectrum, as powers of the first: exp is slow."""
    factors = np.ones((*delays.shape, period // 2 + 1), complex)
    factors[..., 1:] = np.exp(-2j * np.pi * delays / period)[..., None]
    return np.cumprod(factors, axis=-1)


@dataclass(frozen=True, eq=False)
class Parabolas:
    """a(x, t) = w(t − slope·x − curvature·x²), with x in traces from the centre and t in samples.

    A waveform is periodic, and longer than the patch since steep events enter from outside it.
    """

    waveforms: Floats
    slopes: Floats
    curvatures: Floats

    def at(self, positions: Floats, length: int) -> Floats:
        """(atom, position, time)."""
        period = self.waveforms.shape[1]
        phases = _phases(_delays(self.slopes, self.curvatures, positions), period)
        spectra = np.fft.rfft(self.waveforms)[:, None] * phases
        return np.fft.irfft(spectra, period)[..., :length]


@dataclass(frozen=True)
class Scan:
    """The parabolas that are tried, in samples per trace and per trace squared."""

    max_slope: float
    max_curvature: float
    patch: tuple[int, ...]

    @property
    def period(self) -> int:
        """Long enough that no trace's delay wraps around onto another's."""
        reach = (self.patch[0] + 1) / 2
        moveout = 2 * reach * self.max_slope + reach**2 * self.max_curvature
        return 2 * int(scipy.fft.next_fast_len(math.ceil((self.patch[1] + moveout) / 2), True))

    def fit(self, patches: Floats, positions: Floats) -> Parabolas:
        """The atom of unit length along the strongest stack of each (patch, position, time)."""
        period, length = self.period, patches.shape[-1]
        spectra = np.fft.rfft(patches, period)
        spectra[..., -1] = 0  # The Nyquist frequency cannot be delayed by part of a sample.
        slopes, curvatures = self._best(spectra, positions)
        delays = _delays(slopes, curvatures, positions)
        stacks = np.fft.irfft((spectra * _phases(-delays, period)).sum(axis=1), period)
        fold = np.sum((np.arange(period) + delays[..., None] + 0.5) % period < length, axis=1)
        waveforms = stacks / np.maximum(fold, _LEAST_FOLD)
        atoms = Parabolas(waveforms, slopes, curvatures).at(positions, length)
        norms = np.linalg.norm(atoms, axis=(1, 2))[:, None]
        return Parabolas(waveforms / np.where(norms > 0, norms, 1), slopes, curvatures)

    def _best(self, spectra: np.ndarray, positions: Floats) -> tuple[Floats, Floats]:
        """A stack's energy varies as the sum of its pairs' correlations, each at its own lag."""
        slopes, curvatures = (
            grid.ravel()
            for grid in np.meshgrid(
                np.unique(np.linspace(-self.max_slope, self.max_slope, _SLOPES)),
                np.unique(np.linspace(-self.max_curvature, self.max_curvature, _CURVATURES)),
            )
        )
        delays, fine = _delays(slopes, curvatures, positions), _LAGS_PER_SAMPLE * self.period
        first, second = np.triu_indices(len(positions), 1)
        lags = np.rint(_LAGS_PER_SAMPLE * (delays[:, first] - delays[:, second])).astype(int) % fine
        peaks = np.abs(spectra).max(axis=(1, 2), keepdims=True)
        scaled, best = (spectra / np.where(peaks > 0, peaks, 1)).astype(np.complex64), []
        for start in range(0, len(spectra), _ATOMS_AT_ONCE):
            some = scaled[start : start + _ATOMS_AT_ONCE].T
            energy = np.zeros((len(slopes), some.shape[-1]), np.float32)
            for one, other, lag in zip(first, second, lags.T, strict=True):
                energy += scipy.fft.irfft(some[:, one] * some[:, other].conj(), fine, axis=0)[lag]
            best.append(energy.argmax(axis=0))
        chosen = np.concatenate(best)
        return slopes[chosen], curvatures[chosen]
