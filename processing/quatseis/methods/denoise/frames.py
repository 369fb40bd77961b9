"""Local f-k spectra of half-overlapping patches, and the way back.

Spectra are shaped (row, column, window, wavenumber, component, block, 2, WIDTH). The first three
place a patch, and a gather has one row. Blocks of lanes hold the frequencies, with zeros after the
last. White noise of unit variance gives them unit power, also where a patch hangs over the edge.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.methods.denoise import frame_kernels as kernels
from quatseis.methods.denoise.slices import empty_slices, from_slices, to_slices
from quatseis.numerics.kernels.fourier import roots_of_unity
from quatseis.numerics.kernels.lane_functions import empty_lanes, in_lanes
from quatseis.numerics.kernels.lanes import WIDTH
from quatseis.numerics.upsampling import mixed

Patch = tuple[int, ...]

_TILE_COEFFICIENTS = 2**19
_MOST_WINDOWS = 256
_ONE_ROW = kernels.Axis(0, np.ones((1, 1), np.float32), roots_of_unity(1))


@dataclass(frozen=True, eq=False)
class Windows:
    """Tapers of one even size along one axis, each half a size on from the last."""

    first: int
    tapers: Samples
    length: int

    @classmethod
    @lru_cache(64)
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

    @cached_property
    def norms(self) -> Samples:
        return np.asarray(np.linalg.norm(self.tapers, axis=1, keepdims=True))

    def runs(self, longest: int) -> list["Windows"]:
        if self.count <= longest:
            return [self]
        step = math.ceil(self.count / math.ceil(self.count / longest))
        return [
            replace(self, first=self.first + i * self.hop, tapers=self.tapers[i : i + step])
            for i in range(0, self.count, step)
        ]

    @cached_property
    def analysing(self) -> kernels.Axis:
        """For the kernels, which count samples from the start of `extent`."""
        first = self.first - self.extent.start
        return kernels.Axis(first, self.tapers / self.norms, roots_of_unity(self.size))

    @cached_property
    def synthesising(self) -> kernels.Axis:
        return self.analysing._replace(tapers=self.tapers * self.norms / self.size)


def _sine(size: int) -> Samples:
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Frame:
    """Windows for each axis, time last, and the highest frequency kept, in cycles per sample."""

    axes: tuple[Windows, ...]
    highest: float = 0.5

    @property
    def box(self) -> Box:
        return tuple(axis.extent for axis in self.axes)

    @cached_property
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

    def analyse(self, samples: Samples, weights: Samples) -> Samples:
        """Transform the samples within `box`, and weigh each (component, frequency)."""
        return self._transform(samples, weights, parts=2)

    def power(self, component: Samples) -> Samples:
        """(*patch, wavenumber, block, lane): the power of one component within `box`."""
        power = self._transform(component[None], np.ones((1, len(self.frequencies)), np.float32), 1)
        return power.reshape(*self.counts, power.shape[3], -1, WIDTH)

    def _transform(self, samples: Samples, weights: Samples, parts: int) -> Samples:
        time, (rows, columns) = self.axes[-1], self._space(is_inverse=False)
        windows = time.analysing._replace(first=time.first)
        slices = to_slices(samples, self.box[:-1], windows, len(self.frequencies))
        patch = (len(rows.roots) * len(columns.roots), *slices.shape[3:-2])
        out = empty_lanes(len(rows.tapers), len(columns.tapers), time.count, *patch, parts)
        scratch = empty_lanes(2, *patch, 2)
        kernels.patch_spectra(slices, rows, columns, in_lanes(weights), scratch, out)
        return out

    def synthesise(self, spectra: Samples, weights: Samples) -> Samples:
        """Return these patches' share of the samples within `box`."""
        time, (rows, columns) = self.axes[-1], self._space(is_inverse=True)
        slices = empty_slices(time.count, self.box[:-1], *weights.shape)
        scratch = empty_lanes(2, *spectra.shape[3:-1])
        kernels.join_patches(spectra, rows, columns, in_lanes(2 * weights), scratch, slices)
        shape = (len(weights), *(extent.stop - extent.start for extent in self.box))
        return from_slices(slices, time.synthesising, shape)

    def _space(self, is_inverse: bool) -> list[kernels.Axis]:
        axes = [axis.synthesising if is_inverse else axis.analysing for axis in self.axes[:-1]]
        return [_ONE_ROW, *axes][-2:]

    def spread(self, values: Samples) -> Samples:
        """From a value for each overhanging patch to their tapered sum on each sample."""
        for index, axis in reversed(list(enumerate(self.axes))):
            later, place = np.divmod(np.arange(axis.length) - axis.first, axis.hop)
            shares = np.square(
                [axis.tapers[later - 1, place + axis.hop], axis.tapers[later, place]]
            )
            values = mixed(values, index, later - 1, shares)
        return values

    def means(self, values: Samples) -> Samples:
        """From a value for each sample to their mean under each inside patch's squared taper."""
        values = values[self.box]
        for axis in reversed(self.axes):
            shares = np.square(axis.tapers[0] / axis.norms[0]).reshape(2, axis.hop)
            halves = values.reshape(*values.shape[:-1], -1, axis.hop) @ shares.T
            values = np.moveaxis(halves[..., :-1, 0] + halves[..., 1:, 1], -1, 0)
        return values


def window_length(samples: float) -> int:
    """An even length near this one, whose FFT is fast."""
    return 2 * int(scipy.fft.next_fast_len(max(4, round(samples / 2)), real=True))
