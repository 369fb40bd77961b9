"""Short-time spectra of traces, in which an event is one plane wave over a few traces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Numbers, Samples
from quatseis.numerics.levels import survey_traces
from quatseis.numerics.short_time import overlap_added, windowed_spectra

_PERIODS, _MOST_FREQUENCIES = 6.4, 64
_FAINTEST_POWER, _OVER_FLOOR = 1e-5, 1.3


def highest_frequency(samples: Samples) -> float:
    """In cycles per sample: the last whose power is neither negligible nor that of white noise."""
    traces = survey_traces(samples)
    traces /= np.maximum(np.abs(traces).max(axis=(0, 2), keepdims=True), np.float32(1e-30))
    power = np.square(np.abs(scipy.fft.rfft(traces)), dtype=float).sum(axis=(0, 1))
    power = scipy.ndimage.uniform_filter1d(power, max(1, len(power) // 24))
    least = max(_FAINTEST_POWER * power.max(), _OVER_FLOOR * np.percentile(power, 10))
    above = np.flatnonzero(power > least)
    return min(0.5, 1.05 * (above[-1] + 1) / traces.shape[-1]) if len(above) else 0.5


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of `size` samples on traces of `length`, of which `fold` cover each sample.

    Frequencies above `highest` are left out, and those under `lowest` are zero. Both are in cycles
    per sample.
    """

    length: int
    size: int
    fold: int
    highest: float
    lowest: float = 0.0

    @classmethod
    def of(cls, length: int, period: float, highest: float, fold: int) -> "Windows":
        """Return windows of several dominant periods, which are given in samples."""
        size = min(_PERIODS * period, _MOST_FREQUENCIES / highest, 2 * length)
        return cls(length, 4 * scipy.fft.next_fast_len(max(4, round(size / 4))), fold, highest)

    @cached_property
    def frequencies(self) -> Floats:
        count = min(int(np.ceil(self.highest * self.size)), self.size // 2) + 1
        return np.arange(count) / self.size

    @cached_property
    def _taper(self) -> Samples:
        """The squares of those that overlap sum to one."""
        hop = self.size // self.fold
        taper = np.sin(np.pi * (np.arange(self.size) + 0.5) / self.size) ** (self.fold // 2)
        total = np.square(taper).reshape(self.fold, hop).sum(axis=0)
        return np.asarray(taper / np.sqrt(np.tile(total, self.fold)), np.float32)

    def spectra(self, samples: Samples) -> Numbers:
        """Return (frequency, trace, component, window) for (component, trace, time)."""
        hop = self.size // self.fold
        lead = self.size - hop
        padded = np.pad(samples, [(0, 0), (0, 0), (lead, lead + -self.length % hop)])
        spectra = windowed_spectra(padded, self._taper, hop)[..., : len(self.frequencies)]
        spectra[..., self.frequencies < self.lowest] = 0
        return np.ascontiguousarray(spectra.transpose(3, 1, 0, 2))

    def traces(self, spectra: Numbers) -> Samples:
        """Return the traces that have these `spectra`."""
        hop = self.size // self.fold
        total = overlap_added(spectra.transpose(2, 1, 3, 0), self._taper, hop)
        return total[..., self.size - hop :][..., : self.length]
