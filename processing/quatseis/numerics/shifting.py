"""Moves traces in time by any fraction of a sample, and back without loss."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Indices, Samples
from quatseis.numerics.tapers import ramp

# Room at both ends of a trace for the tails of the interpolation.
_MARGIN = 8
_BLOCK_SAMPLES = 2**19


def phasors(radians: Samples) -> Complex:
    """Return exp(i radians) in single precision, several times as fast as the exponential."""
    return np.stack([np.cos(radians), np.sin(radians)], axis=-1).view(np.complex64)[..., 0]


@dataclass(frozen=True, eq=False)
class Shifter:
    """Takes `delays` (*space), in samples, off traces of `length` samples.

    The shifted traces are longer, so that nothing falls off or wraps round. The fraction is a
    phase shift within a padded trace of odd length, which has an exact inverse.

    Over the top `eased` share of the band the fraction fades out, and amplitudes are kept. Without
    that, a spike or a clipped peak rings at the Nyquist frequency through the whole trace.
    """

    delays: Floats
    length: int
    eased: float = 0.0

    @cached_property
    def _padded(self) -> int:
        size = self.length + 2 * _MARGIN
        while size % 2 == 0 or scipy.fft.next_fast_len(size) != size:
            size += 1
        return size

    @cached_property
    def _starts(self) -> Indices:
        whole = np.round(self.delays).astype(np.int64).ravel()
        return np.asarray(whole.max() - whole)

    @property
    def lead(self) -> int:
        """By how many samples the shifted traces start before the input."""
        return int(np.round(self.delays).max()) + _MARGIN

    @property
    def shifted_length(self) -> int:
        return int(self._starts.max()) + self._padded

    def forward(self, samples: Samples) -> Samples:
        traces = samples.reshape(len(samples), -1, self.length)
        out = np.zeros((*traces.shape[:2], self.shifted_length), np.float32)
        room = [(0, 0), (0, 0), (_MARGIN, self._padded - self.length - _MARGIN)]
        for block in self._blocks():
            self._windows(out)[:, block, self._starts[block]] = self._advanced(
                np.pad(traces[:, block], room), block, 1
            )
        return out.reshape(*samples.shape[:-1], -1)

    def back(self, shifted: Samples) -> Samples:
        traces = shifted.reshape(len(shifted), -1, self.shifted_length)
        out = np.empty((*traces.shape[:2], self.length), np.float32)
        for block in self._blocks():
            padded = self._windows(traces)[:, block, self._starts[block]]
            out[:, block] = self._advanced(padded, block, -1)[..., _MARGIN:][..., : self.length]
        return out.reshape(*shifted.shape[:-1], -1)

    def _blocks(self) -> list[Indices]:
        count, size = self.delays.size, max(1, _BLOCK_SAMPLES // self._padded)
        return [np.arange(first, min(first + size, count)) for first in range(0, count, size)]

    def _windows(self, traces: Samples) -> Samples:
        return np.lib.stride_tricks.sliding_window_view(
            traces, self._padded, axis=-1, writeable=traces.flags.writeable
        )

    def _advanced(self, padded: Samples, block: Indices, sign: int) -> Samples:
        delays = self.delays.ravel()[block]
        fractions = delays - np.round(delays)
        if np.abs(fractions).max() < 1e-6:
            return padded
        cycles = scipy.fft.rfftfreq(self._padded)
        if self.eased:
            cycles = cycles * ramp((1 - 2 * cycles) / self.eased)
        angles = np.outer(2 * np.pi * sign * fractions, cycles).astype(np.float32)
        # Each trace is scaled to 1, so that the sums cannot overflow.
        peaks = np.maximum(np.abs(padded).max(axis=-1, keepdims=True), np.float32(1e-30))
        spectra = scipy.fft.rfft(padded / peaks) * phasors(angles)
        return np.asarray(peaks * scipy.fft.irfft(spectra, self._padded), np.float32)
