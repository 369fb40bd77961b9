"""Fits plane waves to the traces of one patch, learning how much power each slope has.

In each window and at each frequency, the traces y are A m + noise, where the amplitudes m have
powers P and the noise has power N. With C = A P Aᴴ + N and u = C⁻¹ y, the best m is P Aᴴ u. All
components share P and N, which are smoothed over neighbouring windows and frequencies. So low
frequencies tell high ones which of their aliases is true.

Spectra are (frequency, trace, component, window), and powers are (frequency, slope, window).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.methods.regularize.operators import PlaneWaves

# Of each round, the deviation in frequencies of the smoothing. Wide ones first rule out aliases.
_ROUNDS = (12.0, 6.0, 4.0, 4.0, 3.0, 3.0)
_FIRST_NOISE, _LEAST_NOISE = 0.1, 1e-3
_TINY = np.float32(1e-20)


def _power(values: Numbers) -> Samples:
    """Averaged over the components."""
    return np.asarray((np.square(values.real) + np.square(values.imag)).mean(axis=2))


def _gaussian(cells: Indices, deviation: float) -> Samples:
    """The matrix that smooths values on these cells of a lattice, which are (cell, axis)."""
    rows = np.exp(-0.5 * np.square((cells[:, None] - cells) / deviation).sum(axis=-1))
    rows[rows < 1e-4] = 0
    return np.asarray(rows / rows.sum(axis=1, keepdims=True), np.float32)


def _smoothed(powers: Samples, frequencies: float, windows: float) -> Samples:
    across = _gaussian(np.arange(len(powers))[:, None], frequencies) @ powers.reshape(
        len(powers), -1
    )
    return np.asarray(
        scipy.ndimage.gaussian_filter1d(across.reshape(powers.shape), windows, truncate=2.5)
    )


def _levels(spectra: Numbers) -> Samples:
    """(frequency, 1, 1, window): the RMS size, by which each problem is scaled to 1."""
    power = _power(spectra).mean(axis=1)
    return np.asarray(np.sqrt(power + 1e-12 * power.max() + _TINY))[:, None, None]


@dataclass(frozen=True, eq=False)
class _Covariance:
    """The matrix C of some traces, for the components in which just these are live."""

    waves: Numbers
    traces: Numbers
    components: Numbers

    @cached_property
    def _pairs(self) -> tuple[Samples, Numbers]:
        """(frequency, 2 × pair, slope): the parts of aᵢ āⱼ for i ≥ j; and where i = j."""
        rows, columns = np.tril_indices(len(self.traces))
        step = self.waves[1, self.traces[rows]] * self.waves[1, self.traces[columns]].conj()
        products, parts = (
            np.ones_like(step),
            np.empty((len(self.waves), 2, *step.shape), np.float32),
        )
        for real, imaginary in parts:
            real[:], imaginary[:] = products.real, products.imag
            products *= step
        return parts.reshape(len(parts), -1, step.shape[1]), np.flatnonzero(rows == columns)

    def solve(
        self, spectra: Numbers, powers: Samples, noise: Samples, out: Numbers
    ) -> tuple[Samples, Samples]:
        """Put C⁻¹ y in `out`. Return aᴴ C⁻¹ a for each slope, and the trace of C⁻¹."""
        from quatseis.methods.regularize.kernel import solve_and_invert
        from quatseis.numerics.kernels.lanes import WIDTH

        (pairs, diagonal), size = self._pairs, len(self.traces)
        own = np.s_[:, self.traces[:, None], self.components]
        matrices = pairs @ powers
        matrices[:, diagonal] += noise
        given = spectra[own].swapaxes(1, 2)
        sides = np.ascontiguousarray(np.stack([given.real, given.imag], axis=2))
        scratch = np.empty(
            2 * (size + 3) * size * WIDTH + 32, np.float32
        )  # 32 leave room to align.
        by_parts = matrices.reshape(len(pairs), 1, 2, -1, powers.shape[-1])
        solve_and_invert((np.float32(0),) * 2, by_parts, sides, _LEAST_NOISE / 2, scratch)
        out[own] = (sides[:, :, 0] + 1j * sides[:, :, 1]).swapaxes(1, 2)
        trace = matrices[:, diagonal].sum(axis=1, keepdims=True)
        return np.maximum(2 * (pairs.swapaxes(1, 2) @ matrices) - trace, _TINY), trace


def fit_amplitudes(
    planes: PlaneWaves, cells: Indices, spectra: Numbers, context: Context
) -> Numbers:
    """Return m, by sparse Bayesian learning. `cells` place the slopes on their lattice.

    Each round multiplies P by |aᴴu|² / aᴴC⁻¹a and N by ‖u‖² / trace C⁻¹ (after Tipping, 2001).
    """
    patterns, kinds = np.unique(planes.live.T, axis=0, return_inverse=True)
    groups = [
        _Covariance(planes.waves, np.flatnonzero(live), np.flatnonzero(kinds.ravel() == kind))
        for kind, live in enumerate(patterns)
        if live.any()
    ]
    levels, count = _levels(spectra), planes.waves.shape[-1]
    spectra, solved = spectra / levels, np.zeros_like(spectra)
    powers = np.full((len(spectra), count, spectra.shape[-1]), 1 / count, np.float32)
    noise = np.full_like(powers[:, :1], _FIRST_NOISE)
    across_slopes = _gaussian(cells, 0.5)
    for width in (*_ROUNDS, None):
        context.check()
        expected, trace = np.zeros_like(powers), np.zeros_like(noise)
        for group in groups:
            share = len(group.components) / spectra.shape[2]
            own = group.solve(spectra, powers, noise + _LEAST_NOISE, solved)
            expected += share * own[0]
            trace += share * own[1]
        beams = planes.adjoint(solved)
        if width:
            seen, due = (
                across_slopes @ _smoothed(powers * x, width, 0.5) for x in (_power(beams), expected)
            )
            powers = np.maximum(powers * seen / (due + _TINY), 1e-8)
            left = _power(solved).sum(axis=1, keepdims=True)
            seen, due = (_smoothed(noise * x, 1, 1) for x in (left, trace))
            noise = np.maximum(noise * seen / (due + _TINY), 1e-8)
    return np.asarray(beams * (powers[:, :, None] * levels))


def beam_powers(planes: PlaneWaves, spectra: Numbers) -> Samples:
    """Return the share of the traces' power that each slope would explain by itself."""
    return _power(planes.adjoint(spectra / (_levels(spectra) * np.float32(len(planes.live)))))
