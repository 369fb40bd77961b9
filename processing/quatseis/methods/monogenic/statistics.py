"""What every tile must agree on, estimated from a sample whose size has a limit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, within
from quatseis.methods.monogenic.band import Band
from quatseis.methods.monogenic.filling import missing_samples
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.tiles import Tile
from quatseis.numerics.levels import peak_amplitude

_SURVEYED_SAMPLES, _LEAST_TRACES = 2**16, 16
_MOST_LEVELS_OF_A_DRAWING = 8
_GOLDEN = (math.sqrt(5) - 1) / 2
# By the number of axes: a block's side and duration for the spectrum, and its side for noise.
_BLOCKS = {1: (4096, 4096, 1024), 2: (96, 512, 40), 3: (24, 512, 20)}
_SPECTRUM_BLOCKS, _NOISE_BLOCKS = 3, 8
_BINS_PER_OCTAVE = 24
_WAVELENGTH_OF_NOISE = 8.0
# Most of a time slice's power is in broad swells. Channels and faults are in this shortest share.
_SHARE_IN_DETAIL = 0.1
_MEDIAN_OF_SQUARED_NORMAL = 0.455


class Sample:
    """Traces from all over a gather shaped (component, *space, time), and blocks around them."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        count = math.prod(samples.shape[1:-1])
        self._stride = math.ceil(samples.shape[-1] / _SURVEYED_SAMPLES)
        wanted = max(_LEAST_TRACES, _SURVEYED_SAMPLES // samples.shape[-1])
        self._pick(_scattered(count, wanted))
        if not self._values.any() and count > wanted:  # A sparse grid: look for its live traces.
            live = np.flatnonzero(samples.any(axis=(0, -1)))
            self._pick(live[_scattered(len(live), wanted)])

    def _pick(self, traces: NDArray[np.intp]) -> None:
        space = self._samples.shape[1:-1]
        self._traces = np.unravel_index(traces, space) if space else ()
        index: Any = (slice(None), *self._traces, slice(None, None, self._stride))
        picked = self._samples[index]
        self._values = picked if space else picked[:, None]

    @property
    def is_drawing(self) -> bool:
        """Whether it has only a few levels, as a mask or a test pattern does, and zero is one."""
        flat = self._values.ravel()
        return all(len(np.unique(part)) <= _MOST_LEVELS_OF_A_DRAWING for part in (flat[::61], flat))

    def levels(self, component: int, zeros_are_missing: bool) -> tuple[float, float]:
        """The mean, and the largest departure from it."""
        values = self._values[component]
        if zeros_are_missing:
            values = values[values != 0]
        if not values.size:
            return 0.0, 0.0
        mean = float(values.mean(dtype=np.float64))
        return mean, max(float(values.max()) - mean, mean - float(values.min()))

    def _blocks(self, sides: Sequence[int], count: int, live_only: bool) -> list[Box]:
        shape = self._samples.shape[1:]
        usable = self._values.any(axis=0) | (not live_only)
        places = np.flatnonzero(usable)
        boxes = []
        for place in places[_scattered(len(places), count)]:
            trace, time = divmod(int(place), usable.shape[-1])
            centre = [*(int(along[trace]) for along in self._traces), time * self._stride]
            box = []
            for middle, side, n in zip(centre, sides, shape, strict=True):
                start = max(0, min(middle - side // 2, n - side))
                box.append(slice(start, min(n, start + side)))
            if tuple(box) not in boxes:
                boxes.append(tuple(box))
        return boxes

    def dominant_wavelength(self, grid: Grid, components: Sequence[int]) -> float:
        """From a quantile of the power that stands above a white floor: steadier than its peak."""
        side, duration, _ = _BLOCKS[len(grid.axes)]
        sides = [side if axis in grid.axes else 4 for axis in range(len(grid.shape))]
        if grid.has_time:
            sides = [*(min(each, 32) for each in sides[:-1]), duration]
        boxes = self._blocks(sides, _SPECTRUM_BLOCKS, live_only=True)
        if not boxes:
            return _WAVELENGTH_OF_NOISE
        blocks = np.concatenate([self._samples[:, *box][list(components)] for box in boxes])
        blocks /= np.float32(peak_amplitude(blocks))
        # The cosine transform mirrors a block, so flat events leak nothing sideways.
        spectra = scipy.fft.dctn(blocks, axes=[1 + axis for axis in grid.axes], norm="ortho")
        power = np.square(spectra)
        squares = np.zeros(blocks.shape[1:], np.float32)
        for axis, step in zip(grid.axes, grid.steps, strict=True):
            n = blocks.shape[1 + axis]
            np.moveaxis(squares, axis, -1)[...] += (np.arange(n) / (2 * n * step)) ** 2
        # Summed over components first, so that turning the sensor changes nothing.
        power = power.sum(axis=0)[squares > 0]
        floor = np.median(power) / (1 - (1 - _MEDIAN_OF_SQUARED_NORMAL) / len(blocks))
        bins = np.rint(-0.5 * _BINS_PER_OCTAVE * np.log2(squares[squares > 0])).astype(np.intp)
        excess = np.maximum(np.bincount(bins - bins.min(), power - floor), 0).cumsum()
        if excess[-1] <= 0.1 * power.sum():
            return _WAVELENGTH_OF_NOISE
        shorter = 0.5 if grid.has_time else _SHARE_IN_DETAIL
        found = bins.min() + np.searchsorted(excess, shorter * excess[-1])
        return float(2 ** (found / _BINS_PER_OCTAVE))

    def median_amplitude(
        self, grid: Grid, component: int, radial: Filter, mean: float, zeros_are_missing: bool
    ) -> float:
        """Of one scale, over the live samples."""
        side, halo = _BLOCKS[len(grid.axes)][2], grid.reach(2 * radial.wavelength)
        sides = [side if axis in grid.axes else 2 for axis in range(len(grid.shape))]
        boxes = self._blocks(sides, _NOISE_BLOCKS, zeros_are_missing)
        if not boxes:
            return 0.0
        # The blocks are filtered in one stack. Each wraps round, which spoils only its halo.
        sizes = [min(n, s + 2 * h) for n, s, h in zip(grid.shape, sides, halo, strict=True)]
        blocks, inside = [], np.zeros((len(boxes), *sizes), bool)
        for index, box in enumerate(boxes):
            starts = [
                max(0, min(part.start - reach, n - size))
                for part, reach, n, size in zip(box, halo, grid.shape, sizes, strict=True)
            ]
            held = tuple(slice(s, s + size) for s, size in zip(starts, sizes, strict=True))
            blocks.append(self._samples[component][held])
            inside[index][within(box, held)] = True
        stack = np.stack(blocks)
        stacked = Grid(stack.shape, tuple(1 + axis for axis in grid.axes), grid.steps, "periodic")
        missing = missing_samples(stack, None) if zeros_are_missing else None
        whole = tuple(slice(0, n) for n in stack.shape)
        tile = Tile(stacked, stack, missing, whole, [0] * stack.ndim, mean)
        amplitudes = Band(tile, radial).amplitude[inside if missing is None else inside & ~missing]
        return float(np.median(amplitudes)) * tile.scale if amplitudes.size else 0.0


def _scattered(count: int, wanted: int) -> NDArray[np.intp]:
    """Indices spread evenly, yet in step with no grid."""
    if count <= wanted:
        return np.arange(count)
    ranks = np.arange(wanted)
    return np.asarray((ranks + (0.5 + ranks * _GOLDEN) % 1) * (count / wanted), np.intp)
