"""The short-time Fourier transform, for filters that weigh each time and frequency."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Indices, Numbers, Samples
from quatseis.data.gather import Gather

_OVERLAP = 4
# The squares of Hann windows a quarter apart sum to this.
_WINDOW_POWER = 1.5


@dataclass(frozen=True)
class ShortTime:
    """Hann windows, four hops long, over traces of `length` samples.

    The first window starts `lead` samples ahead of the traces.
    """

    hop: int
    length: int
    lead: int

    @classmethod
    def of(cls, gather: Gather, window: float) -> Self:
        """Windows are laid from time zero, so a cut of the gather has the same ones."""
        hop = max(1, round(window / gather.dt / _OVERLAP))
        lead = (_OVERLAP - 1) * hop + round(gather.start_time / gather.dt) % hop
        return cls(hop, len(gather.times), lead)

    @property
    def size(self) -> int:
        return _OVERLAP * self.hop

    @property
    def cycles(self) -> Floats:
        """The frequency of each bin, in cycles per sample."""
        return np.asarray(np.fft.rfftfreq(self.size), np.float64)

    @property
    def places(self) -> Floats:
        """Where each sample lies among the windows' centres, counted in windows."""
        return (np.arange(float(self.length)) + self.lead - self.size / 2) / self.hop

    @property
    def nearest_inside(self) -> Indices:
        """For each window, the nearest that lies wholly on the traces. One at least must."""
        windows = np.arange((self.lead + self.length - 1) // self.hop + 1)
        first, last = -(-self.lead // self.hop), (self.lead + self.length - self.size) // self.hop
        return windows.clip(first, last)

    @property
    def _window(self) -> Samples:
        return np.hanning(self.size + 1)[:-1].astype(np.float32)

    def forward(self, traces: Samples) -> Complex:
        """Return (..., window, frequency) for (..., time)."""
        hops = (self.lead + self.length - 1) // self.hop + _OVERLAP
        padded = np.zeros((*traces.shape[:-1], hops * self.hop), np.float32)
        padded[..., self.lead : self.lead + self.length] = traces
        return windowed_spectra(padded, self._window, self.hop)

    def inverse(self, spectra: Complex) -> Samples:
        """Return the traces whose transform is nearest to these spectra."""
        total = overlap_added(spectra, self._window / np.float32(_WINDOW_POWER), self.hop)
        return total[..., self.lead : self.lead + self.length]


def windowed_spectra(padded: Samples, window: Samples, hop: int) -> Complex:
    """Return (..., window, frequency) for (..., time), with a window at every `hop` that fits."""
    cut = np.lib.stride_tricks.sliding_window_view(padded, len(window), -1)[..., ::hop, :]
    return np.asarray(scipy.fft.rfft(cut * window, overwrite_x=True))


def overlap_added(spectra: Complex, window: Samples, hop: int) -> Samples:
    """Return (..., time) for (..., window, frequency). The window is a whole number of hops long.

    This undoes `windowed_spectra` wherever the products of the two windows sum to one.
    """
    (*shape, count, _), fold = spectra.shape, len(window) // hop
    pieces = (scipy.fft.irfft(spectra, len(window)) * window).reshape(*shape, count, fold, hop)
    total = np.zeros((*shape, count + fold - 1, hop), np.float32)
    for shift in range(fold):
        total[..., shift : shift + count, :] += pieces[..., shift, :]
    return total.reshape(*shape, -1)


def with_adjacent(cells: Numbers, axis: int, combine: np.ufunc = np.add) -> Numbers:
    """Return each cell combined with the two beside it along an axis."""
    combined = cells.copy()
    given, out = np.moveaxis(cells, axis, 0), np.moveaxis(combined, axis, 0)
    combine(out[1:], given[:-1], out=out[1:])
    combine(out[:-1], given[1:], out=out[:-1])
    return combined
