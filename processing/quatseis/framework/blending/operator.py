"""B adds each shot into the record at its firing time. Its adjoint combs the record."""

from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Numbers

# Room on both sides of a trace for the tails of a shift by part of a sample.
_PAD = 16
# Below this, the fraction of a sample is the rounding of a table's decimals.
_ROUNDING = 1e-3


def record_length(starts: Numbers, length: int) -> int:
    """Samples up to the end of the last shot."""
    return int(np.ceil(np.nanmax(starts) - _ROUNDING)) + length


class Blender:
    """Shots are (component, *space, time) and the record is (component, time).

    `starts` (*space) are in samples, within the record, and NaN for shots that were not fired.
    `known` (component or 1, time) marks the samples that were recorded, if not all were.
    """

    def __init__(
        self, starts: Numbers, length: int, samples: int, known: Mask | None = None
    ) -> None:
        self.starts, self.length, self.samples, self.known = starts, length, samples, known
        self._fired = np.flatnonzero(np.isfinite(starts))
        fired = starts.ravel()[self._fired]
        self._firsts = np.round(fired).astype(np.int64)
        self._fractions = fired - self._firsts
        self.is_whole = bool(np.abs(self._fractions).max(initial=0) < _ROUNDING)
        self._pad = 0 if self.is_whole else _PAD
        self._span = length + 2 * self._pad
        self._phases: dict[Any, Numbers] = {}

    def blend(self, shots: Numbers) -> Numbers:
        traces = self._fired_traces(shots)
        if not self.is_whole:
            traces = self._shift(np.pad(traces, [(0, 0), (0, 0), (_PAD, _PAD)]), late=True)
        return self._masked(self._add(traces))

    def comb(self, record: Numbers) -> Numbers:
        padded = np.pad(self._masked(record), [(0, 0), (self._pad, self._span)])
        windows = np.lib.stride_tricks.sliding_window_view(padded, self._span, axis=-1)
        traces = windows[:, self._firsts]
        if not self.is_whole:
            traces = self._shift(traces, late=False)[..., _PAD:-_PAD]
        if len(self._fired) < self.starts.size:
            fired, traces = traces, np.zeros_like(traces, shape=self._flat_shape(len(record)))
            traces[:, self._fired] = fired
        return np.ascontiguousarray(traces).reshape(len(record), *self.starts.shape, -1)

    # The names by which the solvers know an operator.
    forward, adjoint = blend, comb

    def fold(self, weights: Numbers | None = None) -> Numbers:
        """Return the diagonal of B W Bᵀ; with times between samples, a bound on it."""
        if weights is None:
            traces = np.broadcast_to(np.float32(1), (1, len(self._fired), self._span))
        else:
            sides = [(0, 0), (0, 0), (self._pad, self._pad)]
            traces = np.pad(self._fired_traces(weights), sides, mode="edge")
        return self._add(traces)

    def _flat_shape(self, components: int) -> tuple[int, int, int]:
        return components, self.starts.size, self.length

    def _fired_traces(self, shots: Numbers) -> Numbers:
        traces = shots.reshape(self._flat_shape(len(shots)))
        return traces if len(self._fired) == self.starts.size else traces[:, self._fired]

    def _masked(self, record: Numbers) -> Numbers:
        return record if self.known is None else record * self.known

    def _add(self, traces: Numbers) -> Numbers:
        record = np.zeros((len(traces), self.samples + self._pad + self._span), traces.dtype)
        for shot, first in enumerate(self._firsts.tolist()):
            record[:, first : first + self._span] += traces[:, shot]
        return record[:, self._pad : self._pad + self.samples]

    def _shift(self, traces: Numbers, late: bool) -> Numbers:
        size = scipy.fft.next_fast_len(self._span, real=True)
        spectra = scipy.fft.rfft(traces, size)
        key = spectra.dtype, late
        if key not in self._phases:
            turns = np.outer(self._fractions, scipy.fft.rfftfreq(size)) * (-1 if late else 1)
            self._phases[key] = np.exp(2j * np.pi * turns).astype(spectra.dtype)
        spectra *= self._phases[key]
        return np.asarray(scipy.fft.irfft(spectra, size)[..., : self._span])
