"""Local f-k spectra of half-overlapping patches, and the way back.

Spectra are shaped (*patch, component, *wavenumber, frequency). White noise of unit variance gives
them unit power, also where a patch hangs over the edge of the data.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box

Spectra = NDArray[np.complex64]
Patch = tuple[int, ...]

_TILE_COEFFICIENTS = 2**19
_MOST_WINDOWS = 256


@dataclass(frozen=True, eq=False)
class Windows:
    """Tapers of one even size along one axis, each half a size on from the last."""

    first: int
    tapers: Samples
    length: int

    @classmethod
    def overhanging(cls, length: int, size: int) -> "Windows":
        """Sine tapers whose squares sum to one on every sample. Beyond the edges they are zero.

        Mirroring instead would make the noise of an edge trace look coherent.
        """
        hop = max(1, min(size // 2, length))
        count = math.ceil(length / hop) + 1
        first = -hop - ((count - 1) * hop - length) // 2
        places = first + hop * np.arange(count)[:, None] + np.arange(2 * hop)
        tapers = _sine(2 * hop) * ((places >= 0) & (places < length))
        return cls(first, tapers, length)

    @classmethod
    def inside(cls, length: int, size: int) -> "Windows":
        """Hann tapers that stay within the data. They leak little, and serve only to measure."""
        hop = max(1, min(size, length) // 2)
        count = length // hop - 1
        return cls(length % hop // 2, np.tile(_sine(2 * hop) ** 2, (count, 1)), length)

    @property
    def size(self) -> int:
        return int(self.tapers.shape[1])

    @property
    def hop(self) -> int:
        return self.size // 2

    @property
    def count(self) -> int:
        return len(self.tapers)

    @property
    def stop(self) -> int:
        return self.first + (self.count + 1) * self.hop

    @property
    def extent(self) -> slice:
        return slice(max(self.first, 0), min(self.stop, self.length))

    @property
    def centres(self) -> NDArray[np.float64]:
        return self.first - 0.5 + self.hop * np.arange(1.0, self.count + 1)

    @property
    def norms(self) -> Samples:
        return np.asarray(np.linalg.norm(self.tapers, axis=1, keepdims=True))

    def runs(self, longest: int) -> list["Windows"]:
        step = math.ceil(self.count / math.ceil(self.count / longest))
        return [
            replace(self, first=self.first + i * self.hop, tapers=self.tapers[i : i + step])
            for i in range(0, self.count, step)
        ]

    def cut(self, values: NDArray[Any]) -> NDArray[Any]:
        """(before, extent, after) to (before, window, size, after)."""
        padded = np.zeros((len(values), self.stop - self.first, values.shape[2]), values.dtype)
        padded[:, self._within] = values
        return sliding_window_view(padded, self.size, axis=1)[:, :: self.hop].swapaxes(2, 3)

    def join(self, pieces: NDArray[Any]) -> NDArray[Any]:
        """The adjoint of `cut`: overlap and add."""
        before, after, hop = len(pieces), pieces.shape[3], self.hop
        total = np.empty((before, self.count + 1, hop, after), pieces.dtype)
        total[:, 0], total[:, -1] = pieces[:, 0, :hop], pieces[:, -1, hop:]
        np.add(pieces[:, 1:, :hop], pieces[:, :-1, hop:], out=total[:, 1:-1])
        return total.reshape(before, -1, after)[:, self._within]

    @property
    def _within(self) -> slice:
        return slice(self.extent.start - self.first, self.extent.stop - self.first)


def _sine(size: int) -> Samples:
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def _fourier_matrix(size: int) -> Spectra:
    return np.asarray(np.fft.fft(np.eye(size)), np.complex64)


def _around(values: NDArray[Any], axis: int) -> NDArray[Any]:
    return values.reshape(math.prod(values.shape[:axis]), values.shape[axis], -1)


def power_of(spectra: Spectra) -> Samples:
    power: Samples = np.abs(spectra)
    return np.square(power, out=power)


@dataclass(frozen=True, eq=False)
class Frame:
    """Windows for each axis, time last, and the highest frequency kept, in cycles per sample."""

    axes: tuple[Windows, ...]
    highest: float = 0.5

    @property
    def box(self) -> Box:
        return tuple(axis.extent for axis in self.axes)

    @property
    def frequencies(self) -> NDArray[np.float64]:
        size = self.axes[-1].size
        return np.arange(min(size // 2, math.ceil(self.highest * size)) + 1) / size

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.axes)

    def place_of(self, tile: "Frame") -> Box:
        """Where a tile's patches lie among this frame's."""
        starts = ((t.first - a.first) // a.hop for t, a in zip(tile.axes, self.axes, strict=True))
        return tuple(slice(start, start + n) for start, n in zip(starts, tile.counts, strict=True))

    def tiles(self, components: int) -> list["Frame"]:
        """Split into blocks of patches that bound the memory. They depend on the sizes alone."""
        *space, time = self.axes
        column = components * min(time.count, _MOST_WINDOWS) * len(self.frequencies)
        columns = _TILE_COEFFICIENTS / (column * math.prod(axis.size for axis in space))
        side = max(3, round(columns ** (1 / len(space))))
        runs = [*(axis.runs(side) for axis in space), time.runs(_MOST_WINDOWS)]
        return [replace(self, axes=axes) for axes in itertools.product(*runs)]

    def analyse(self, samples: Samples, weights: Samples | float = 1.0) -> Spectra:
        """Transform the samples within `box`, and multiply each frequency by its weight."""
        *space, time = self.axes
        block = samples[:, *self.box]
        pieces = time.cut(block.reshape(-1, block.shape[-1], 1))[..., 0]
        spectra = scipy.fft.rfft(pieces * (time.tapers / time.norms))
        spectra = spectra.reshape(*block.shape[:-1], time.count, -1)
        spectra = spectra[..., : len(self.frequencies)] * weights
        for index, axis in reversed(list(enumerate(space, start=1))):
            matrices = _fourier_matrix(axis.size) * (axis.tapers / axis.norms)[:, None]
            shape = (*spectra.shape[:index], axis.count, axis.size, *spectra.shape[index + 1 :])
            spectra = (matrices @ axis.cut(_around(spectra, index))).reshape(shape)
        return np.ascontiguousarray(spectra.transpose(self._patches_first))

    def synthesise(self, spectra: Spectra, weights: Samples | float = 1.0) -> Samples:
        """Return these patches' share of the samples within `box`."""
        *space, time = self.axes
        values = np.ascontiguousarray(spectra.transpose(np.argsort(self._patches_first)))
        for index, axis in enumerate(space, start=1):
            inverse = _fourier_matrix(axis.size).conj() / axis.size
            matrices = inverse * (axis.tapers * axis.norms)[:, :, None]
            before, after = values.shape[:index], values.shape[index + 2 :]
            pieces = matrices @ values.reshape(math.prod(before), axis.count, axis.size, -1)
            values = axis.join(pieces).reshape(*before, -1, *after)
        pieces = scipy.fft.irfft(values * weights, time.size)
        pieces *= time.tapers * time.norms
        joined = time.join(pieces.reshape(-1, time.count, time.size, 1))
        return joined.reshape(*values.shape[:-2], -1)

    def spread(self, values: Samples) -> Samples:
        """From a value for each patch to their tapered sum on each sample within `box`."""
        for index, axis in enumerate(self.axes):
            pieces = _around(values, index)[:, :, None] * np.square(axis.tapers)[:, :, None]
            values = axis.join(pieces).reshape(
                *values.shape[:index], -1, *values.shape[index + 1 :]
            )
        return values

    def means(self, values: Samples) -> Samples:
        """From a value for each sample to their mean under each patch's squared taper."""
        values = values[self.box]
        for index, axis in enumerate(self.axes):
            shares = np.square(axis.tapers / axis.norms)
            means = np.einsum("bwsa,ws->bwa", axis.cut(_around(values, index)), shares)
            values = means.reshape(*values.shape[:index], -1, *values.shape[index + 1 :])
        return values

    @property
    def _patches_first(self) -> Sequence[int]:
        """The order that takes (component, patch, wavenumber, ..., patch, frequency) to ours."""
        end = 2 * len(self.axes) + 1
        return [*range(1, end, 2), 0, *range(2, end, 2)]


def window_length(samples: float) -> int:
    """An even length near this one, whose FFT is fast."""
    return 2 * int(scipy.fft.next_fast_len(max(4, round(samples / 2)), real=True))
