"""Keeps a filter from raising any band of frequencies above its input.

A filter that works in patches, or under a gain, changes with time, and so spreads a little of each
strong frequency over all the others. Where the recording is weak, as beyond its low-cut or
anti-alias filter, that is far more than was there.

With X and Y the spectra of input and output in half-overlapping windows, the output becomes

    X + min(1, c P_X / P_Y)² (Y - X),

so it goes back to the input where it is the louder. The powers P are summed over a few traces and
frequencies, so that chance seldom sets this off. Windows and groups of traces are anchored to the
gather, so a part of it gets the same samples as the whole.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from quatseis.context import Context
from quatseis.data.arrays import Indices, Mask, Samples
from quatseis.data.boxes import Box
from quatseis.numerics.band_transform import BandTransform, as_rows
from quatseis.numerics.levels import peak_amplitude, survey_traces

# Each is dominant periods, then the fewest samples. Short windows find what is spread in time or
# far in frequency, and long ones what lies just past the steep flank of a recording filter.
_SHORT_WINDOW, _LONG_WINDOW = (4, 48), (20, 432)
# A shorter record gets windows of half its length, which tell early from late, or at least this.
_LEAST_HALVED = 128
# A window blurs a strong band into the bins beside it, so an excess is widened by so many.
_WIDENING, _MORE_WIDENING = 1, 2
# A narrow cut rings through its whole window, and would be seen ahead of the first breaks. So long
# windows leave alone what has this share of the peak power, and fade out where the input is quiet,
# judged in so many blocks to a hop.
_STRONG = 0.02
_BLOCKS = 12
_GROUP_TRACES = 8
# What filters spread stays under an input whose strongest power is within this of its weakest.
_EVEN_SPECTRUM = 2000.0
_SURVEYED_TRACES = 16
_SHORTEST_TRACE = 16
# A trace steps into its mute if it ends on this share of the RMS amplitude beside it.
_STEP = 0.15
_FADED_PERIODS, _FEWEST_FADED = 2, 24


@dataclass(frozen=True, eq=False)
class Ceiling:
    """The limit that a filter's input, shaped (component, *space, time), sets on its output.

    `period` is the dominant one, in samples. The output stays zero on `mutes`.
    """

    samples: Samples
    mutes: Mask | None
    period: float

    def reach(self, box: Box) -> Box:
        """Return all the output that `hold` reads to limit this box."""
        for windows in reversed(self._passes):
            box = windows.reach(box)
        return box

    def hold(self, output: Samples, box: Box | None, context: Context) -> Samples:
        """Limit an output, in place if possible, within a box or everywhere.

        The output must be complete in the box's reach, and zero on the mutes.
        """
        if not context.has_ceiling or not self._passes:
            return output
        output = np.ascontiguousarray(output, np.float32)
        boxes = [box or tuple(slice(0, size) for size in output.shape[1:])]
        for windows in reversed(self._passes[1:]):
            boxes.insert(0, windows.reach(boxes[0]))
        for index, (windows, part) in enumerate(zip(self._passes, boxes, strict=True)):
            windows.hold(output, part, context.part(index / len(boxes), (index + 1) / len(boxes)))
        self._mute(output)
        return output

    @cached_property
    def _passes(self) -> list["_Windows"]:
        """There are none if no band is so weak that a filter could fill it."""
        length = self.samples.shape[-1]
        if length < _SHORTEST_TRACE:
            return []
        short, long = (max(fewest, n * self.period) for n, fewest in (_SHORT_WINDOW, _LONG_WINDOW))
        hop = min(_fast(short / 2), length // 2)
        if _contrast(self.samples, hop, self.mutes is not None) < _EVEN_SPECTRUM:
            return []
        long = long if long <= length else max(length / 2, _LEAST_HALVED)
        block = min(_fast(long / (2 * _BLOCKS)), length // (2 * _BLOCKS))
        samples, peak = np.ascontiguousarray(self.samples), peak_amplitude(self.samples)
        first = _Windows(samples, peak, hop, _WIDENING)
        if _BLOCKS * block > hop:
            return [first, _Windows(samples, peak, _BLOCKS * block, _MORE_WIDENING, is_long=True)]
        return [replace(first, widening=_MORE_WIDENING)] * 2  # Few bins leave more behind.

    def _mute(self, output: Samples) -> None:
        """Where the input fades into a mute, so must the filter's change, or it leaves a step."""
        if self.mutes is not None:
            places, shares = self._fades
            output.flat[places] -= shares * (output.flat[places] - self.samples.flat[places])
            np.copyto(output, 0, where=self.mutes)

    @cached_property
    def _fades(self) -> tuple[Indices, Samples]:
        """The flat places beside each mute, and the share of the change to take back there."""
        assert self.mutes is not None
        depth = max(_FEWEST_FADED, round(_FADED_PERIODS * self.period))
        places = beside_mutes(self.mutes, depth)
        power = np.square(self.samples.flat[places], dtype=np.float64)
        steps = power[:, :1] / (_STEP**2 * power.mean(axis=1, keepdims=True) + 1e-300)
        shares = np.maximum(1 - steps**2, 0) * _hann(depth)[depth:]
        return places[shares > 0], shares[shares > 0].astype(np.float32)


def beside_mutes(mutes: Mask, depth: int) -> Indices:
    """Return (edge, depth): the flat places that lead away from each edge of a mute."""
    length, depths = mutes.shape[-1], np.arange(depth)
    mutes = mutes.reshape(-1, length)
    rows, edges = np.nonzero(mutes[:, 1:] != mutes[:, :-1])
    times = edges[:, None] + np.where(mutes[rows, edges, None], 1 + depths, -depths)
    return np.asarray(length * rows[:, None] + np.clip(times, 0, length - 1))


def _fast(length: float) -> int:
    return int(scipy.fft.next_fast_len(round(length), real=True))


def _hann(hop: int) -> Samples:
    return np.square(np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)), dtype=np.float32)


def _contrast(samples: Samples, hop: int, is_muted: bool) -> float:
    """Return the strongest mean power over the weakest, of any component, time and frequency.

    A window that reaches into a mute is weak only because of that, and is left out.
    """
    windows = sliding_window_view(survey_traces(samples, _SURVEYED_TRACES), 2 * hop, axis=-1)
    if not windows.size:  # Every trace is dead.
        return 1.0
    windows = windows[..., ::hop, :]
    tapered = windows * _hann(hop)
    if is_muted and (is_live := windows[..., [0, -1]].all(axis=-1, keepdims=True)).any():
        count = np.maximum(is_live.sum(axis=1, keepdims=True), 1)
        tapered *= is_live / np.sqrt(count, dtype=np.float32)
    spectra = BandTransform(2 * hop, range(hop + 1)).forward(tapered)
    power = (
        np.einsum("cptk,cptk->ck", spectra, spectra)
        .reshape(len(spectra), -1, hop + 1)
        .astype(np.float64)
    )
    power = scipy.ndimage.uniform_filter1d(power, 3, mode="mirror")[power > 0]
    return float(power.max() / max(power.min(), 1e-30 * power.max())) if power.size else 1.0


@dataclass(frozen=True, eq=False)
class _Windows:
    """One pass of the ceiling, in Hann windows two hops long."""

    samples: Samples
    peak: float
    hop: int
    widening: int
    is_long: bool = False

    def reach(self, box: Box) -> Box:
        edges, grown = self._group_edges(box), list(box)
        first, last = self._inside(self._starts(box[-1])[[0, -1]]).tolist()
        grown[self._axis] = slice(int(edges[0]), int(edges[-1]))
        return (*grown[:-1], slice(first, last + 2 * self.hop))

    def hold(self, output: Samples, box: Box, context: Context) -> None:
        from quatseis.numerics.kernels.ceiling import excess_windows, scratch_reals, subtract_rows
        from quatseis.numerics.kernels.fourier import roots_of_unity
        from quatseis.numerics.kernels.lane_functions import empty_lanes
        from quatseis.numerics.kernels.lanes import WIDTH

        times, taper, length = box[-1], _hann(self.hop), output.shape[-1]
        starts, block = self._starts(times), self.hop // _BLOCKS if self.is_long else 0
        settings = (
            np.stack([taper, taper / (taper**2 + (1 - taper) ** 2)]),
            self.widening,
            _STRONG if self.is_long else 1.0,
            _hann(block)[:block],
            roots_of_unity(len(taper)),
        )
        # With neither writeable, one compiled form serves any input.
        given, found = (each.reshape(1, 1, 1, -1, length) for each in (self.samples, output))
        given.flags.writeable = found.flags.writeable = False
        all_rows, edges = self._groups(box)
        sizes = np.diff(edges)

        def limit(groups: Indices) -> None:
            members = np.arange(sizes[groups].max())[:, None]
            rows = np.full((len(members), WIDTH), -1)
            own = all_rows.take(edges[groups] + members, mode="clip")
            rows[:, : len(groups)] = np.where(members < sizes[groups], own, -1)
            scales = as_rows(np.where(rows < 0, 0, 1 / self.peak).astype(np.float32))
            excess = np.zeros((rows.size, (len(starts) + 1) * self.hop), np.float32)
            read = np.where(rows < 0, rows[0, 0], rows)
            scratch = empty_lanes(scratch_reals(len(rows), len(taper), 2 * _BLOCKS))
            excess_windows(given, found, read, scales, starts, *settings, as_rows(excess), scratch)
            span = times.start - int(starts[0]), times.start, times.stop
            subtract_rows(excess, rows.ravel(), self.peak, *span, output.reshape(-1, length))

        order = np.argsort(sizes, kind="stable")
        list(context.map(limit, [order[i : i + WIDTH] for i in range(0, len(order), WIDTH)]))

    @property
    def _axis(self) -> int:
        """Traces are grouped along the last spatial axis that holds a group, or the longest."""
        sizes = np.minimum(self.samples.shape[1:-1], _GROUP_TRACES)
        return int(np.flatnonzero(sizes == sizes.max())[-1])

    def _group_edges(self, box: Box) -> Indices:
        """Return where the groups that the box touches begin and end along their axis."""
        count, traces = self.samples.shape[1 + self._axis], box[self._axis]
        edges = np.append(np.arange(max(1, count // _GROUP_TRACES)) * _GROUP_TRACES, count)
        first = np.searchsorted(edges, traces.start, "right") - 1
        return edges[first : np.searchsorted(edges, traces.stop) + 1]

    def _groups(self, box: Box) -> tuple[Indices, Indices]:
        """Return the flat numbers of those groups' traces, and the groups' edges among them."""
        shape, edges = self.samples.shape[:-1], self._group_edges(box)
        numbers = np.arange(math.prod(shape)).reshape(shape)[:, *self.reach(box)[:-1]]
        lines = np.moveaxis(numbers, 1 + self._axis, -1).reshape(-1, edges[-1] - edges[0])
        return lines.ravel(), np.append(0, np.cumsum(np.tile(np.diff(edges), len(lines))))

    def _starts(self, times: slice) -> Indices:
        """Return the first samples of the windows that cover these times twice."""
        return self.hop * np.arange(times.start // self.hop - 1, (times.stop - 1) // self.hop + 1)

    def _inside(self, starts: Indices) -> Indices:
        return np.clip(starts, 0, self.samples.shape[-1] - 2 * self.hop)
