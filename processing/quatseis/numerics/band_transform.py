"""The Fourier transform of short windows, kept to a band of bins."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Samples

# Beyond these, windows side by side leave the processor's cache, or a pass takes too long.
_LONGEST_IN_LANES, _LARGEST_RADIX = 4096, 80


def as_rows(values: Samples) -> Samples:
    """Return a contiguous array, shaped as lane kernels read rows."""
    rows = np.ascontiguousarray(values, np.float32).reshape(1, 1, 1, -1, values.shape[-1])
    return rows if rows.flags.writeable else rows.copy()


@dataclass(frozen=True, eq=False)
class BandTransform:
    """A window's rounding does not depend on which others are transformed with it."""

    length: int
    bins: range

    def forward(self, windows: Samples) -> Samples:
        """(component, trace, window, time) to (component, real or imaginary, trace, problem)."""
        from quatseis.numerics.kernels.windows import to_spectra

        components, traces, count = windows.shape[:3]
        if self._is_in_lanes:
            spectra = np.empty((components, 2, traces * count, len(self.bins)), np.float32)
            to_spectra(as_rows(windows), as_rows(spectra), components, *self._arguments())
        else:
            band = scipy.fft.rfft(windows[:, None])[..., self.bins.start : self.bins.stop]
            spectra = np.concatenate([band.real, band.imag], axis=1)
        return spectra.reshape(components, 2, traces, -1)

    def inverse(self, spectra: Samples) -> Samples:
        from quatseis.numerics.kernels.windows import from_spectra

        components, _, traces, problems = spectra.shape
        shape = components, traces, problems // len(self.bins)
        rows = spectra.reshape(components, 2, *shape[1:], -1)
        if self._is_in_lanes:
            windows = np.empty((*shape, self.length), np.float32)
            from_spectra(as_rows(rows), as_rows(windows), components, *self._arguments())
            return windows
        full = np.zeros((*shape, self.length // 2 + 1), np.complex64)
        band = full[..., self.bins.start : self.bins.stop]
        band.real, band.imag = rows[:, 0], rows[:, 1]
        return np.asarray(scipy.fft.irfft(full, self.length))

    @cached_property
    def _is_in_lanes(self) -> bool:
        half = self.length // 2
        rough = half // math.gcd(half, 30**12)
        return self.length % 2 == 0 and self.length <= _LONGEST_IN_LANES and rough <= _LARGEST_RADIX

    def _arguments(self) -> tuple[int, Samples, Samples]:
        from quatseis.numerics.kernels.fourier import roots_of_unity
        from quatseis.numerics.kernels.lane_functions import empty_lanes
        from quatseis.numerics.kernels.lanes import WIDTH

        scratch = empty_lanes(3 * (self.length + 2 * WIDTH))
        return self.bins.start, roots_of_unity(self.length), scratch
