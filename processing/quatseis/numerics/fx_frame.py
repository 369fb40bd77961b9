"""The frame of every f-x filter: windows in time, frequency slices, and the way back.

Slices are float32 arrays shaped (group, channel, part, trace, problem). A *problem* is one
frequency of one time window; it is innermost so that kernels work on many at once. *Parts*
make up one real, complex or quaternion number. *Channels* are filtered together, *groups* apart.

The work is cut into tiles of whole patches that depend on the gather and the parameters alone,
and tiles are summed in order. So neither the focus nor the number of workers changes a sample.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, intersect
from quatseis.numerics.patches import AxisPatches, PatchSet, cover
from quatseis.numerics.quaternion import Side, spectrum_mix

Value = TypeVar("Value")
SliceFilter = Callable[[Samples, PatchSet, Context], Samples]

# Up to this window length a matrix product beats the FFT and needs no transposition.
_LONGEST_BY_MATRIX = 256
# A tile this size stays in the cache, and is a few milliseconds' work.
_TILE_PROBLEMS = 160
_TILE_TRACES = 128


@dataclass(frozen=True)
class Domain:
    """How the spectra of some components are arranged as slices.

    With a `qft` axis and side, the two groups are the positive and negative frequencies.
    """

    components: int
    groups: int
    channels: int
    parts: int
    qft: tuple[tuple[float, ...], Side] | None = None

    @cached_property
    def mix(self) -> Samples | None:
        return None if self.qft is None else spectrum_mix(self.components, *self.qft)

    def enter(self, spectra: Samples) -> Samples:
        flat = spectra.reshape(2 * len(spectra), -1)
        mixed = flat if self.mix is None else self.mix @ flat
        return mixed.reshape(self.groups, self.channels, self.parts, *spectra.shape[2:])

    def leave(self, slices: Samples) -> Samples:
        flat = slices.reshape(self.groups * self.channels * self.parts, -1)
        unmixed = flat if self.mix is None else (0.5 * self.mix.T) @ flat
        return unmixed.reshape(-1, 2, *slices.shape[3:])


@dataclass(frozen=True, eq=False)
class BandTransform:
    """The Fourier transform of short windows, kept to a band of bins."""

    length: int
    bins: range

    @cached_property
    def _analysis(self) -> Samples:
        phase = 2 * np.pi / self.length * (np.outer(range(self.length), self.bins) % self.length)
        # Rounding makes the sines at zero and Nyquist vanish, as the FFT's do.
        return np.stack([np.cos(phase), -np.sin(phase)]).round(12).astype(np.float32)

    @cached_property
    def _synthesis(self) -> Samples:
        twice = np.where(2 * np.array(self.bins) % self.length == 0, 1, 2) / self.length
        return np.ascontiguousarray((self._analysis * twice).transpose(0, 2, 1), np.float32)

    def forward(self, windows: Samples) -> Samples:
        """(component, trace, window, time) to (component, real or imaginary, trace, problem)."""
        components, traces = windows.shape[:2]
        rows = windows.reshape(components, 1, -1, self.length)
        if self.length <= _LONGEST_BY_MATRIX:
            spectra = rows @ self._analysis
        else:
            band = scipy.fft.rfft(rows)[..., self.bins.start : self.bins.stop]
            spectra = np.concatenate([band.real, band.imag], axis=1)
        return spectra.reshape(components, 2, traces, -1)

    def inverse(self, spectra: Samples) -> Samples:
        components, _, traces, _ = spectra.shape
        rows = spectra.reshape(components, 2, -1, len(self.bins))
        if self.length <= _LONGEST_BY_MATRIX:
            windows = rows[:, 0] @ self._synthesis[0]
            windows += rows[:, 1] @ self._synthesis[1]
        else:
            full = np.zeros((components, rows.shape[2], self.length // 2 + 1), np.complex64)
            band = full[..., self.bins.start : self.bins.stop]
            band.real, band.imag = rows[:, 0], rows[:, 1]
            windows = scipy.fft.irfft(full, self.length)
        return np.reshape(windows, (components, traces, -1, self.length))


def band_bins(length: int, dt: float, fmin: float, fmax: float | None) -> range:
    """The bins of a window with fmin ≤ f ≤ fmax; an edge that falls on a bin includes it."""
    top = length // 2 if fmax is None else min(length // 2, fmax * length * dt + 1e-6)
    return range(math.ceil(min(fmin * length * dt, length) - 1e-6), math.floor(top) + 1)


@dataclass(frozen=True, eq=False)
class Tile:
    space: PatchSet
    time: AxisPatches

    @property
    def box(self) -> Box:
        return (*(axis.extent for axis in self.space.axes), self.time.extent)


@dataclass(frozen=True, eq=False)
class FxPlan:
    """Patches, band and domain for one gather shape.

    Tapers apply on output only, unless `split_taper` puts their square root on both sides.
    The slice filter then does the same in space.
    """

    shape: tuple[int, ...]
    patch: tuple[int, ...]
    overlap: float
    transform: BandTransform
    domain: Domain
    keep_outside: bool = False
    split_taper: bool = False

    @cached_property
    def tiles(self) -> list[Tile]:
        *space, time = (
            cover(n, size, self.overlap) for n, size in zip(self.shape, self.patch, strict=True)
        )
        # The last axis takes its share of the tile's traces first: it is contiguous.
        runs: list[list[AxisPatches]] = []
        room = _TILE_TRACES * 4 ** (len(space) - 1) / math.prod(axis.size for axis in space)
        for index in reversed(range(len(space))):
            axis = space[index]
            hop = int(axis.starts[1]) if len(axis.starts) > 1 else axis.size
            longest = int((max(room, 1) ** (1 / (index + 1)) - 1) * axis.size / hop + 1.5)
            runs.insert(0, axis.runs(longest))
            room *= axis.size / (runs[0][0].extent.stop)
        windows = time.runs(_TILE_PROBLEMS // len(self.transform.bins))
        sets = [PatchSet(axes) for axes in itertools.product(*runs)]
        return [Tile(patches, run) for patches in sets for run in windows]

    def filter(self, samples: Samples, slice_filter: SliceFilter, context: Context) -> Samples:
        """Filter every slice of the tiles that touch the focus, and blend."""
        focus = context.focus
        tiles = [tile for tile in self.tiles if focus is None or intersect(tile.box, focus)]

        def filter_tile(tile: Tile) -> Samples:
            return self._filter_tile(samples, tile, slice_filter, context)

        if len(self.tiles) == 1:  # The slice filter can then spread its own work.
            return filter_tile(self.tiles[0])
        out = np.zeros(samples.shape, np.float32)
        for tile, block in zip(tiles, context.map(filter_tile, tiles), strict=True):
            out[:, *tile.box] += block
        return out

    def measure(
        self, samples: Samples, statistic: Callable[[Samples, PatchSet], Value], context: Context
    ) -> Iterator[Value]:
        """Yield a statistic of the slices of every tile."""

        def measure_tile(tile: Tile) -> Value:
            spectra = self.transform.forward(self._windows(samples, tile))
            return statistic(self.domain.enter(spectra), tile.space)

        return context.map(measure_tile, self.tiles)

    def _windows(self, samples: Samples, tile: Tile) -> Samples:
        block, time = samples[:, *tile.box[:-1]], tile.time
        windows = np.empty((*block.shape[:-1], len(time.starts), time.size), np.float32)
        for chosen, first, hop, count in time.even_runs:
            windows[..., chosen, :] = _evenly(block[..., first:], hop, count, time.size)
        if self.split_taper:
            windows *= np.sqrt(time.tapers)
        return windows.reshape(len(samples), -1, *time.tapers.shape)

    def _filter_tile(
        self, samples: Samples, tile: Tile, slice_filter: SliceFilter, context: Context
    ) -> Samples:
        spectra = self.transform.forward(self._windows(samples, tile))
        filtered = self.domain.leave(slice_filter(self.domain.enter(spectra), tile.space, context))
        if self.keep_outside:
            # Add the change within the band to this tile's share of the whole input.
            places = (tile.space.corners[:, None] + tile.space.members).ravel()
            share = np.bincount(places, tile.space.tapers.ravel()).astype(np.float32)[:, None]
            windows = self.transform.inverse(filtered - share * spectra)
            windows += share[..., None] * self._windows(samples, tile)
        else:
            del spectra
            windows = self.transform.inverse(filtered)
        return self._blend(windows, tile.time).reshape(len(samples), *tile.space.block_shape, -1)

    def _blend(self, windows: Samples, time: AxisPatches) -> Samples:
        windows *= np.sqrt(time.tapers) if self.split_taper else time.tapers
        if len(time.starts) == 1:
            return windows[:, :, 0]
        extent = time.extent
        block = np.zeros((*windows.shape[:2], extent.stop - extent.start), np.float32)
        for chosen, first, hop, count in time.disjoint_runs:
            places = _evenly(block[..., first - extent.start :], hop, count, time.size)
            places += windows[:, :, chosen]
        return block


def _evenly(traces: Samples, hop: int, count: int, size: int) -> Samples:
    """A view of evenly spaced windows. One call for all spares the workers a queue at the GIL."""
    *outer, step = traces.strides
    shape, strides = (*traces.shape[:-1], count, size), (*outer, hop * step, step)
    return np.lib.stride_tricks.as_strided(traces, shape, strides)
