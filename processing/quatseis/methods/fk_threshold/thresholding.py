"""Hard thresholding of complex frequency slices in the wavenumber domain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Samples
from quatseis.numerics.patches import PatchSet

_BATCH_ENTRIES = 2**17
# The kernel takes padded patches up to this side and size. Larger ones would leave the cache.
_LONGEST_IN_LANES, _LARGEST_IN_LANES = 256, 2**13


@dataclass(frozen=True, eq=False)
class Thresholder:
    """A slice filter that keeps the coefficients whose power over all channels passes a level.

    Tapers are split between input and output. `scale` keeps squares within float32.
    """

    padding: int
    scale: float

    def _sizes(self, patches: PatchSet) -> tuple[int, ...]:
        return tuple(size * self.padding if size > 1 else 1 for size in patches.shape)

    def _in_lanes(
        self, levels: Samples, slices: Samples, patches: PatchSet
    ) -> tuple[Samples, Samples] | None:
        """What the kernel returns, if the patches are small enough for it."""
        sizes = self._sizes(patches)
        if max(sizes) > _LONGEST_IN_LANES or math.prod(sizes) > _LARGEST_IN_LANES:
            return None
        from quatseis.methods.fk_threshold import kernel

        return kernel.run(slices, patches, sizes, self.scale, levels)

    def _spectra(self, slices: Samples, patches: PatchSet) -> Iterator[tuple[int, slice, Complex]]:
        """Yield (patch, problems, spectrum shaped (group, channel, *wavenumber, problem))."""
        values = np.empty(slices[:, :, 0].shape, np.complex64)
        values.real, values.imag = slices[:, :, 0], slices[:, :, 1]
        tapers = np.sqrt(patches.tapers) / np.float32(self.scale)
        entries = len(patches.members) * self.padding ** len(patches.shape)
        batch = max(1, _BATCH_ENTRIES // entries)
        for patch in range(len(patches.corners)):
            for first in range(0, slices.shape[-1], batch):
                chunk = slice(first, first + batch)
                spectrum = values[..., chunk].take(patches.corners[patch] + patches.members, axis=2)
                spectrum *= tapers[patch, :, None]
                spectrum = spectrum.reshape(*spectrum.shape[:2], *patches.shape, -1)
                for axis, size in enumerate(self._sizes(patches), start=2):
                    spectrum = scipy.fft.fft(spectrum, size, axis, overwrite_x=True)
                yield patch, chunk, spectrum

    def peak_powers(self, slices: Samples, patches: PatchSet) -> Samples:
        """The largest power in each group."""
        if found := self._in_lanes(np.array([-1], np.float32), slices, patches):
            return np.asarray(found[1].max(axis=1))
        peaks = [
            _power(spectrum).reshape(len(slices), -1).max(axis=1)
            for _, _, spectrum in self._spectra(slices, patches)
        ]
        return np.asarray(np.max(peaks, axis=0))

    def keep_above(
        self, levels: Samples, slices: Samples, patches: PatchSet, context: Context
    ) -> Samples:
        if found := self._in_lanes(levels, slices, patches):
            return found[0]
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
    squares: Samples = np.square(np.abs(spectrum))
    return squares if squares.shape[1] == 1 else squares.sum(axis=1, keepdims=True)
