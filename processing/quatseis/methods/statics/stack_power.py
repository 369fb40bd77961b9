"""Finds the delays of stations that give the strongest stack (Ronen and Claerbout, 1985).

A station's traces are taken out of their stacks, correlated with the stacks around them, and put
back at the best lag. Traces and stacks are spectra on disk, where a shift is a change of phase.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.data.grouping import members_of
from quatseis.methods.statics.midpoints import Bins
from quatseis.numerics.disk_array import DiskArray
from quatseis.numerics.estimates import peak_offset

Spectra = NDArray[np.complex64]

_LAGS_PER_CYCLE = 8
_TRACES_AT_ONCE = 512
# At the largest shift, a peak counts for this share of one at no shift.
_FAR_PEAK = 0.7


class StackPower:
    """The stacks of some traces under the present `delays` of their sources and receivers.

    Parameters
    ----------
    spectra : (trace, component, frequency)
        At multiples of `step_hz`, from zero.
    stacks : (bin + 1, component, frequency)
        Working space. The last row stays empty.
    indices
        The source of each trace, and its receiver.
    """

    def __init__(
        self,
        spectra: DiskArray,
        stacks: DiskArray,
        step_hz: float,
        indices: Sequence[Indices],
        bins: Bins,
    ) -> None:
        self._spectra, self._stacks, self._indices, self._bins = spectra, stacks, indices, bins
        self.hertz = step_hz * np.arange(spectra.shape[-1])
        self.delays: list[Floats] = [np.zeros(index.max() + 1) for index in indices]
        self._traces = [members_of(index) for index in indices]
        self._size = scipy.fft.next_fast_len(_LAGS_PER_CYCLE * len(self.hertz), True)
        self._lags = np.fft.fftfreq(self._size, step_hz)

    def restack(self, context: Context, delays: Sequence[Floats]) -> None:
        """Stack all the traces anew, under a copy of these delays."""
        self.delays = [each.copy() for each in delays]
        self._empty()
        order = np.argsort(self._bins.index, kind="stable")
        for first in range(0, len(order), _TRACES_AT_ONCE):
            context.check()
            bins, sums = self._summed(order[first : first + _TRACES_AT_ONCE])
            self._stacks[bins] += sums

    def power_spectrum(self) -> Floats:
        """Return the energy of all the stacks at each frequency."""
        blocks = (np.abs(self._stacks[block]) ** 2 for block in self._stacks.blocks())
        return np.asarray(sum(each.sum(axis=(0, 1), dtype=float) for each in blocks))

    def sweep(self, end: int, most: float, cut_hz: float, context: Context) -> float:
        """Move each station of one end to its best delay, and return the rms of the moves."""
        before = self.delays[end].copy()
        for station in range(len(before)):
            context.check()
            context.report(station / len(before))
            self._align(end, station, most, cut_hz, is_stacked=True)
        return float(np.sqrt(np.mean((self.delays[end] - before) ** 2)))

    def grow(self, end: int, order: Indices, most: float, cut_hz: float, context: Context) -> None:
        """Build the stacks from nothing, aligning each station with those that came before.

        Delays of several periods leave nothing in the full stacks to correlate with, whereas these
        stacks are sharp from the start.
        """
        self._empty()
        for count, station in enumerate(order):
            context.check()
            context.report(count / len(order))
            self._align(end, station, most, cut_hz, is_stacked=False)

    def _empty(self) -> None:
        for block in self._stacks.blocks():
            self._stacks[block] = 0

    def _advances(self, seconds: Any) -> Spectra:
        angles = np.multiply.outer(np.float32(seconds), np.float32(2 * np.pi * self.hertz))
        factors = np.empty(angles.shape, np.complex64)
        factors.real, factors.imag = np.cos(angles), np.sin(angles)
        return factors

    def _summed(self, traces: Indices) -> tuple[Indices, Spectra]:
        """Return the bins that these traces fall in, and their corrected sum in each."""
        traces = traces[np.argsort(self._bins.index[traces], kind="stable")]
        pairs = zip(self.delays, self._indices, strict=True)
        shifted = self._spectra[traces]
        shifted *= self._advances(sum(delays[index[traces]] for delays, index in pairs))[:, None]
        bins, starts = np.unique(self._bins.index[traces], return_index=True)
        if len(bins) == len(traces):
            return bins, shifted
        return bins, _sums(shifted, np.arange(len(traces)), np.append(starts, len(traces)))

    def _align(self, end: int, station: int, most: float, cut_hz: float, is_stacked: bool) -> None:
        bins, own = self._summed(self._traces[end][station])
        near = self._bins.neighbours[bins]
        needed, places = np.unique(np.append(bins, near), return_inverse=True)
        stacks, at = self._stacks[needed], places[: len(bins)]
        if is_stacked:
            stacks[at] -= own
        pilots = _sums(stacks, places[len(bins) :], np.arange(len(bins) + 1) * near.shape[1])
        cross = (own * pilots.conj()).sum(axis=(0, 1))
        # Where a station is alone in its bins, what is left of the stacks is rounding.
        is_alone = np.linalg.norm(pilots) < 1e-3 * np.linalg.norm(own)
        low_pass = np.exp(-((self.hertz / cut_hz) ** 2))
        move = 0.0 if is_alone else self._best(cross * low_pass, self.delays[end][station], most)
        self.delays[end][station] += move
        self._stacks[bins] = stacks[at] + own * self._advances(move)

    def _best(self, cross: NDArray[Any], delay: float, most: float) -> float:
        """Return the lag of the correlation's highest peak that keeps a delay within `most`."""
        values, totals = scipy.fft.irfft(cross, self._size), delay + self._lags
        allowed = np.flatnonzero(np.abs(totals) <= max(most, self._lags[1]))
        scores = values[allowed] * _FAR_PEAK ** ((totals[allowed] / most) ** 2)
        if not len(scores) or scores.max() <= 0:
            return 0.0
        peak = allowed[scores.argmax()]
        # The preference for small delays chooses the peak, and must not move its top.
        while (around := values.take([peak - 1, peak, peak + 1], mode="wrap")).max() > around[1]:
            peak = (peak + around.argmax() - 1) % self._size
        fraction = peak_offset(*around)
        return float(np.clip(totals[peak] + fraction * self._lags[1], -most, most) - delay)


def _sums(rows: Spectra, members: Indices, starts: Indices) -> Spectra:
    """Return the sum of each group of rows. Its members run from one start to the next."""
    groups = scipy.sparse.csr_array(
        (np.ones(len(members), np.float32), members, starts), (len(starts) - 1, len(rows))
    )
    sums = groups @ rows.reshape(len(rows), -1).view(np.float32)
    return np.asarray(sums.view(np.complex64).reshape(-1, *rows.shape[1:]))
