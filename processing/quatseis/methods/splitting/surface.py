"""The energy that a trial fast azimuth and delay leave unexplained, and how noise moves it.

With the channels X of a trace, the corrected wave is K = (p + q exp(iωδ))·X, where p and q are a
recording's `sides`. The misfit is Σ|X|² - Σ|K|², which for one source is the transverse energy
after the correction (Silver and Chan, 1991). Azimuths are in radians, and delays in samples.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quatseis.data.arrays import Floats
from quatseis.methods.splitting.recordings import Recording
from quatseis.methods.splitting.windows import Spectra

_BLOCK_VALUES = 2**17
_STEP = 1e-3
# p and q are each a + b cos 2θ + c sin 2θ. These give a, b and c from their values at three θ.
_KNOWN_AT = np.radians([0, 45, 90])
_TERMS = np.array([[0.5, 0, 0.5], [0.5, 0, -0.5], [-0.5, 1, -0.5]])


class Scatter(NamedTuple):
    """What the leftover noise says at the best fit. Pairs are for the azimuth and the delay.

    `variance` is that of the misfit's gradient if the noise is unrelated to the wave, and
    `variance_by_trace` is taken from how the traces disagree. `prominence` is how many standard
    deviations the wave stands above the other channels.
    """

    variance: Floats
    variance_by_trace: Floats
    prominence: float


class Surface:
    """Sums over the traces once, after which any grid of trials is cheap."""

    def __init__(self, spectra: Spectra, recording: Recording) -> None:
        self.spectra, self.recording = spectra, recording
        channels, count, bins = spectra.values.shape
        size = max(1, _BLOCK_VALUES // bins)
        self._blocks = [slice(first, first + size) for first in range(0, count, size)]
        self.covariance = np.zeros((channels, channels))
        self._steady, self._moving = np.zeros((3, 3)), np.zeros((3, 3, bins), complex)
        for rows in self._blocks:
            values = spectra.values[:, rows].astype(complex)
            known = np.array([recording.sides(at - spectra.azimuths[rows]) for at in _KNOWN_AT])
            mixes = np.einsum("mk,ksxc->smxc", _TERMS, known)
            terms = np.einsum("smxc,cxf->smxf", mixes, values)
            self.covariance += np.einsum("cxf,dxf->cd", values.conj(), values).real
            self._steady += np.einsum("smxf,snxf->mn", terms.conj(), terms).real
            self._moving += np.einsum("mxf,nxf->mnf", terms[0].conj(), terms[1])
        self.total = float(np.trace(self.covariance))

    def misfit(self, azimuths: ArrayLike, delays: ArrayLike) -> Floats:
        """Return (azimuth, delay)."""
        twice = 2 * np.atleast_1d(azimuths)
        basis = np.array([np.ones_like(twice), np.cos(twice), np.sin(twice)])
        advance = self.spectra.advance(delays) / self.spectra.overlap(delays)
        kept = self._steady[..., None] + 2 * (self._moving @ advance).real
        return np.asarray(self.total - np.einsum("ma,na,mnd->ad", basis, basis, kept))

    def curvature(self, azimuth: float, delay: float) -> Floats:
        """Return the misfit's second derivatives, along the azimuth and along the delay."""
        steps = _STEP * np.array([-1, 0, 1])
        near = self.misfit(azimuth + steps, delay + steps)
        return np.asarray(np.diff([near[:, 1], near[1]], 2)[:, 0] / _STEP**2)

    def scatter(self, azimuth: float, delay: float) -> Scatter:
        variance, by_trace, excess, chance = np.zeros(2), np.zeros(2), 0.0, 1e-30
        for rows in self._blocks:
            values, redundancy = self.spectra.values[:, rows], self.spectra.redundancy[rows]
            mix = self._mix(rows, azimuth, delay)
            wave = (mix * values).sum(axis=0)
            left = values - mix.conj() * wave
            power, noise = np.abs(wave) ** 2, (np.abs(left) ** 2).sum(axis=0) / (len(values) - 1)
            excess += (power - noise).sum()
            chance += 2 * (redundancy * power * noise).sum()
            for axis, moved in enumerate([(azimuth + _STEP, delay), (azimuth, delay + _STEP)]):
                leak = (self._mix(rows, *moved) * left).sum(axis=0) / _STEP
                variance[axis] += 2 * (redundancy * power * np.abs(leak) ** 2).sum()
                by_trace[axis] += np.square(2 * (wave.conj() * leak).real.sum(axis=1)).sum()
        return Scatter(variance, by_trace, float(excess / np.sqrt(chance)))

    def _mix(self, rows: slice, azimuth: float, delay: float) -> NDArray[Any]:
        """Return (channel, trace, bin): the unit vector that gives the corrected wave."""
        fast, slow = self.recording.sides(azimuth - self.spectra.azimuths[rows])
        advance = self.spectra.advance(delay)[:, 0]
        return np.asarray(fast.T[..., None] + slow.T[..., None] * advance)
