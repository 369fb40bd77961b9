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
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, intersect
from quatseis.numerics.band_transform import BandTransform, as_rows
from quatseis.numerics.patches import AxisPatches, PatchSet, cover
from quatseis.numerics.quaternion import Side, spectrum_mix

Value = TypeVar("Value")
SliceFilter = Callable[[Samples, PatchSet, Context], Samples]

# A tile this size stays in the cache, and is a few milliseconds' work. One of few traces takes
# more problems, up to so many values in all.
_TILE_PROBLEMS = 160
_TILE_VALUES = 40_000
_TILE_TRACES = 128
# A taper that is under this, an eighth of the way in, hides the ends of its window.
_LOW_TAPER = 0.3
# Bins at the top of the band hold nothing if, together, they have under this share of the power.
_NOTHING = 1e-5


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
        mixed = flat if self.mix is None else _mixed(self.mix, flat)
        return mixed.reshape(self.groups, self.channels, self.parts, *spectra.shape[2:])

    def leave(self, slices: Samples) -> Samples:
        flat = slices.reshape(self.groups * self.channels * self.parts, -1)
        unmixed = flat if self.mix is None else _mixed(0.5 * self.mix.T, flat)
        return unmixed.reshape(-1, 2, *slices.shape[3:])


def _mixed(matrix: Samples, rows: Samples) -> Samples:
    from quatseis.numerics.kernels.fx_frame import mix_rows
    from quatseis.numerics.kernels.lane_functions import empty_lanes

    out = np.empty((len(matrix), rows.shape[1]), np.float32)
    mix_rows(np.ascontiguousarray(matrix), as_rows(rows), as_rows(out), empty_lanes(len(rows)))
    return out


def band_bins(length: int, dt: float, fmin: float, fmax: float | None) -> range:
    """Return the bins of a window with fmin ≤ f ≤ fmax; an edge that falls on a bin includes it."""
    top = length // 2 if fmax is None else min(length // 2, fmax * length * dt + 1e-6)
    return range(math.ceil(min(fmin * length * dt, length) - 1e-6), math.floor(top) + 1)


@dataclass(frozen=True, eq=False)
class Tile:
    space: PatchSet
    time: AxisPatches

    @property
    def box(self) -> Box:
        return (*(axis.extent for axis in self.space.axes), self.time.extent)

    def touching(self, box: Box) -> "Tile":
        """Return the tile without the spatial patches that miss a box, which some must touch."""
        axes = []
        for axis, span in zip(self.space.axes, box, strict=False):
            kept = (axis.starts < span.stop) & (axis.starts + axis.size > span.start)
            axes.append(AxisPatches(axis.size, axis.starts[kept], axis.tapers[kept]))
        return Tile(PatchSet(tuple(axes)), self.time)


@dataclass(frozen=True, eq=False)
class FxPlan:
    """Patches, band and domain for one gather shape.

    Tapers apply on output only, unless `split_taper` puts their square root on both sides.
    The slice filter then does the same in space. With `passes_empty`, the slice filter is spared
    the top of the band wherever that holds nothing on any trace of a patch.
    """

    shape: tuple[int, ...]
    patch: tuple[int, ...]
    overlap: float
    transform: BandTransform
    domain: Domain
    keep_outside: bool = False
    split_taper: bool = False
    passes_empty: bool = False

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
        sets = [PatchSet(axes) for axes in itertools.product(*runs)]
        problems = max(_TILE_PROBLEMS, _TILE_VALUES // math.prod(sets[0].block_shape))
        windows = time.runs(problems // len(self.transform.bins))
        return [Tile(patches, run) for patches in sets for run in windows]

    def filter(self, samples: Samples, slice_filter: SliceFilter, context: Context) -> Samples:
        """Filter every slice of the patches that touch the focus, and blend."""
        tiles = self.tiles
        if focus := context.focus:
            tiles = [tile.touching(focus) for tile in tiles if intersect(tile.box, focus)]

        def filter_tile(tile: Tile) -> Samples:
            return self._filter_tile(samples, tile, slice_filter, context)

        if len(self.tiles) == 1 and not focus:  # The slice filter can then spread its own work.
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

        def filter_spectra(given: Samples, patches: PatchSet) -> Samples:
            return self.domain.leave(slice_filter(self.domain.enter(given), patches, context))

        if self.passes_empty:
            filtered = _filter_occupied(spectra, tile, filter_spectra)
        else:
            filtered = filter_spectra(spectra, tile.space)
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
        from quatseis.numerics.kernels.fx_frame import blend

        tapers, extent = np.sqrt(time.tapers) if self.split_taper else time.tapers, time.extent
        if len(time.starts) == 1:
            return np.asarray(np.multiply(windows, tapers, out=windows)[:, :, 0])
        rows = windows.reshape(-1, *tapers.shape)
        block = np.zeros((len(rows), extent.stop - extent.start), np.float32)
        blend(rows, time.starts - extent.start, tapers, block)
        return block


def _filter_occupied(
    spectra: Samples, tile: Tile, filter_spectra: Callable[[Samples, PatchSet], Samples]
) -> Samples:
    """The slices that hold something, of all patches, are filtered as the problems of one."""
    from quatseis.numerics.kernels import fx_frame as kernels
    from quatseis.numerics.kernels.lane_functions import empty_lanes
    from quatseis.numerics.kernels.lanes import WIDTH

    space, tapers = tile.space, tile.time.tapers
    by_window = spectra.reshape(*spectra.shape[:3], len(tapers), -1)
    eighth = tile.time.size // 8
    is_tapered = tapers[:, [eighth, -1 - eighth]].max(axis=1) < _LOW_TAPER
    flags, scratch = is_tapered.astype(np.float32), empty_lanes(3 * (by_window.shape[-1] + WIDTH))
    counts = kernels.count_occupied(as_rows(by_window), len(spectra), flags, _NOTHING, scratch)
    counts = counts.reshape(by_window.shape[2:4])
    traces = space.corners[:, None] + space.members
    counts = counts[traces].max(axis=1)
    packed = np.empty((len(spectra), 2, len(space.members), counts.sum()), np.float32)
    kernels.pack(by_window, traces, counts, packed)
    packed = np.ascontiguousarray(filter_spectra(packed, _lone_patch(space.shape)), np.float32)
    out = np.zeros_like(by_window)
    kernels.unpack(packed, by_window, traces, counts, space.tapers, out)
    return out.reshape(spectra.shape)


@lru_cache(maxsize=16)
def _lone_patch(shape: tuple[int, ...]) -> PatchSet:
    return PatchSet(tuple(cover(size, size, 0) for size in shape))


def _evenly(traces: Samples, hop: int, count: int, size: int) -> Samples:
    """A view of evenly spaced windows. One call for all spares the workers a queue at the GIL."""
    *outer, step = traces.strides
    shape, strides = (*traces.shape[:-1], count, size), (*outer, hop * step, step)
    return np.lib.stride_tricks.as_strided(traces, shape, strides)
