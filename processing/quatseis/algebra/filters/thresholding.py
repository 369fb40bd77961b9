"""Hard thresholding of complex frequency slices in the wavenumber domain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.algebra.patches import PatchSet
from quatseis.context import Context
from quatseis.data.arrays import Complex, Samples

_BATCH_ENTRIES = 2**17


@dataclass(frozen=True, eq=False)
class Thresholder:
    """A slice filter that keeps the coefficients whose power over all channels passes a level.

    Tapers are split between input and output. `scale` keeps squares within float32.
    """

    padding: int
    scale: float

    def _spectra(self, slices: Samples, patches: PatchSet) -> Iterator[tuple[int, slice, Complex]]:
        """Yield (patch, problems, spectrum shaped (group, channel, *wavenumber, problem))."""
        values = np.empty(slices[:, :, 0].shape, np.complex64)
        values.real, values.imag = slices[:, :, 0], slices[:, :, 1]
        tapers = np.sqrt(patches.tapers) / np.float32(self.scale)
        entries = len(patches.members) * self.padding ** len(patches.shape)
        batch = max(1, _BATCH_ENTRIES // entries)
        for patch, corner in enumerate(patches.corners):
            for first in range(0, slices.shape[-1], batch):
                chunk = slice(first, first + batch)
                spectrum = values[..., chunk].take(corner + patches.members, axis=2)
                spectrum *= tapers[patch, :, None]
                spectrum = spectrum.reshape(*spectrum.shape[:2], *patches.shape, -1)
                for axis, size in enumerate(patches.shape, start=2):
                    padded = size * self.padding if size > 1 else 1
                    spectrum = scipy.fft.fft(spectrum, padded, axis, overwrite_x=True)
                yield patch, chunk, spectrum

    def peak_powers(self, slices: Samples, patches: PatchSet) -> Samples:
        """The largest power in each group."""
        peaks = [
            _power(spectrum).reshape(len(slices), -1).max(axis=1)
            for _, _, spectrum in self._spectra(slices, patches)
        ]
        return np.asarray(np.max(peaks, axis=0))

    def keep_above(
        self, levels: Samples, slices: Samples, patches: PatchSet, context: Context
    ) -> Samples:
        out = np.zeros(slices[:, :, 0].shape, np.complex64)
        tapers = np.sqrt(patches.tapers) * np.float32(self.scale)
        for patch, chunk, spectrum in self._spectra(slices, patches):
            context.check()
            spectrum *= _power(spectrum) > levels.reshape(-1, *[1] * (spectrum.ndim - 1))
            for axis, size in enumerate(patches.shape, start=2):
                spectrum = scipy.fft.ifft(spectrum, axis=axis, overwrite_x=True)
                spectrum = spectrum[(slice(None),) * axis + (slice(size),)]
            kept = (
                spectrum.reshape(*out.shape[:2], len(patches.members), -1) * tapers[patch, :, None]
            )
            out[:, :, patches.corners[patch] + patches.members, chunk] += kept
        return np.stack([out.real, out.imag], axis=2)


def _power(spectrum: Complex) -> Samples:
    squares = np.square(spectrum.view(np.float32)).sum(axis=1, keepdims=True)
    return np.asarray(squares[..., 0::2] + squares[..., 1::2])
