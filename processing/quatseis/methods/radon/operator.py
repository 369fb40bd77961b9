"""The Radon transform between a panel and traces at any offsets (Hampson, 1986)."""

import math

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Mask, Samples

# Samples beyond the longest shift, for the tails of wavelets.
_SPARE = 16


def _in_parts(spectra: Complex) -> Samples:
    """Return (component, row, frequency) spectra as the kernels take them."""
    parts = np.empty((1, len(spectra), 2, *spectra.shape[1:]), np.float32)
    parts[0, :, 0], parts[0, :, 1] = spectra.real, spectra.imag
    return parts


class Radon:
    """d(x, t) = Σ_q m(q, t − q shares(x)) under a filter, and 0 where d is not `live`.

    Panels m are (component, moveout, time) and traces d are (component, trace, time), each with
    `length` samples. The `moveouts` q are evenly spaced and in samples, and `shares` are the part
    of a moveout that each trace has. `gains` are the filter's, at even frequencies from 0 to
    Nyquist. Those after its last gain above zero cost nothing.
    """

    def __init__(
        self,
        shares: Floats,
        moveouts: Floats,
        length: int,
        gains: Floats,
        live: Mask | None = None,
    ) -> None:
        self._length, self._moveouts, self._live = length, len(moveouts), live
        longest_shift = math.ceil(np.abs(moveouts).max() * np.abs(shares).max())
        self._size = scipy.fft.next_fast_len(length + longest_shift + _SPARE, real=True)
        cycles = scipy.fft.rfftfreq(self._size)
        gains = np.trim_zeros(np.interp(cycles, np.linspace(0, 0.5, len(gains)), gains), "b")
        phases = -2j * np.pi * np.outer(shares, cycles[: len(gains)])
        self._turns = _in_parts(np.exp(phases * (moveouts[1] - moveouts[0]))[None])
        self._first = (np.exp(phases * moveouts[0]) * gains).astype(np.complex64)

    def forward(self, panel: Samples) -> Samples:
        from quatseis.methods.radon.kernel import scratch_for, spread

        summed = np.empty((1, len(panel), *self._turns.shape[2:]), np.float32)
        spread(_in_parts(self._spectra(panel)), self._turns, summed, scratch_for(self._moveouts))
        return self._masked(self._samples(summed, self._first))

    def adjoint(self, traces: Samples) -> Samples:
        from quatseis.methods.radon.kernel import collect, scratch_for

        shifted = _in_parts(self._spectra(self._masked(traces)) * self._first.conj())
        summed = np.empty((*shifted.shape[:3], self._moveouts, shifted.shape[-1]), np.float32)
        collect(shifted, self._turns, summed, scratch_for(self._moveouts))
        return self._samples(summed)

    def _masked(self, traces: Samples) -> Samples:
        return traces if self._live is None else traces * self._live

    def _spectra(self, samples: Samples) -> Complex:
        return np.asarray(scipy.fft.rfft(samples, self._size)[..., : self._first.shape[1]])

    def _samples(self, parts: Samples, factors: Complex | None = None) -> Samples:
        _, components, _, rows, frequencies = parts.shape
        spectra = np.zeros((components, rows, self._size // 2 + 1), np.complex64)
        band = spectra[..., :frequencies]
        band.real, band.imag = parts[0, :, 0], parts[0, :, 1]
        if factors is not None:
            band *= factors
        return np.ascontiguousarray(scipy.fft.irfft(spectra, self._size)[..., : self._length])
