"""Hard thresholding of complex frequency slices in the wavenumber domain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Samples
from quatseis.methods.fk_threshold.along_axis import along
from quatseis.numerics.patches import PatchSet

_BATCH_ENTRIES = 2**17
# Up to this padded size a matrix product beats the FFT.
_LONGEST_BY_MATRIX = 64
# The margin on a bound that is itself rounded.
_ROUNDING = 1.001


@dataclass(frozen=True, eq=False)
class Thresholder:
    """A slice filter that keeps the coefficients whose power over all channels passes a level.

    Tapers are split between input and output. `scale` keeps squares within float32.
    """

    padding: int
    scale: float

    def _spectra(
        self, slices: Samples, patches: PatchSet, chosen: Iterable[int]
    ) -> Iterator[tuple[int, slice, Complex]]:
        """Yield (patch, problems, spectrum shaped (group, channel, *wavenumber, problem))."""
        values = np.empty(slices[:, :, 0].shape, np.complex64)
        values.real, values.imag = slices[:, :, 0], slices[:, :, 1]
        tapers = np.sqrt(patches.tapers) / np.float32(self.scale)
        entries = len(patches.members) * self.padding ** len(patches.shape)
        batch = max(1, _BATCH_ENTRIES // entries)
        for patch in chosen:
            for first in range(0, slices.shape[-1], batch):
                chunk = slice(first, first + batch)
                spectrum = values[..., chunk].take(patches.corners[patch] + patches.members, axis=2)
                spectrum *= tapers[patch, :, None]
                spectrum = spectrum.reshape(*spectrum.shape[:2], *patches.shape, -1)
                for axis, size in enumerate(patches.shape, start=2):
                    spectrum = _forward(spectrum, axis, size * self.padding if size > 1 else 1)
                yield patch, chunk, spectrum

    def peak_powers(self, slices: Samples, patches: PatchSet) -> Samples:
        """The largest power in each group."""
        peaks = [
            _power(spectrum).reshape(len(slices), -1).max(axis=1)
            for _, _, spectrum in self._spectra(slices, patches, range(len(patches.corners)))
        ]
        return np.asarray(np.max(peaks, axis=0))

    def _may_pass(self, levels: Samples, slices: Samples, patches: PatchSet) -> list[int]:
        """The patches worth transforming. No coefficient exceeds the sum of its patch's sizes.

        Leaving out single frequencies would change how the others round, and so a preview.
        """
        scaled = slices / np.float32(self.scale)
        sizes = np.sqrt(np.einsum("gcpxf,gcpxf->gxf", scaled, scaled))
        bounds = [
            (taper @ sizes.take(corner + patches.members, axis=1)).max(axis=-1)
            for corner, taper in zip(patches.corners, np.sqrt(patches.tapers), strict=True)
        ]
        passing = (np.square(bounds) * _ROUNDING > levels).any(axis=1)
        return list(np.flatnonzero(passing))

    def keep_above(
        self, levels: Samples, slices: Samples, patches: PatchSet, context: Context
    ) -> Samples:
        if not (hopeful := self._may_pass(levels, slices, patches)):
            return np.zeros_like(slices)
        out = np.zeros(slices[:, :, 0].shape, np.complex64)
        tapers = np.sqrt(patches.tapers) * np.float32(self.scale)
        for patch, chunk, spectrum in self._spectra(slices, patches, hopeful):
            context.check()
            spectrum *= _power(spectrum) > levels.reshape(-1, *[1] * (spectrum.ndim - 1))
            for axis, size in enumerate(patches.shape, start=2):
                spectrum = _inverse(spectrum, axis, size)
            kept = (
                spectrum.reshape(*out.shape[:2], len(patches.members), -1) * tapers[patch, :, None]
            )
            out[:, :, patches.corners[patch] + patches.members, chunk] += kept
        return np.stack([out.real, out.imag], axis=2)


def _power(spectrum: Complex) -> Samples:
    squares: Samples = np.square(np.abs(spectrum))
    return squares if squares.shape[1] == 1 else squares.sum(axis=1, keepdims=True)


@cache
def _fourier_matrices(size: int, padded: int) -> tuple[Complex, Complex]:
    forward = np.fft.fft(np.eye(size), padded, axis=0)
    return forward.astype(np.complex64), (forward.conj().T / padded).astype(np.complex64, "C")


def _forward(values: Complex, axis: int, padded: int) -> Complex:
    if padded > _LONGEST_BY_MATRIX:
        return np.asarray(scipy.fft.fft(values, padded, axis, overwrite_x=True))
    return along(axis, _fourier_matrices(values.shape[axis], padded)[0], values)


def _inverse(spectrum: Complex, axis: int, size: int) -> Complex:
    if spectrum.shape[axis] > _LONGEST_BY_MATRIX:
        values: Complex = scipy.fft.ifft(spectrum, axis=axis, overwrite_x=True)
        return values[(slice(None),) * axis + (slice(size),)]
    return along(axis, _fourier_matrices(size, spectrum.shape[axis])[1], spectrum)
