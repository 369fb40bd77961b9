"""Passes over whole gathers, each of which would take NumPy several."""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel


@kernel
def block_powers(traces: Samples, block: int, out: Samples) -> None:
    """The mean square of each block of a trace. The last block takes the remainder too."""
    count = out.shape[1]
    for row in range(len(traces)):
        for index in range(count):
            stop = (index + 1) * block if index + 1 < count else traces.shape[1]
            total = np.float32(0)
            for t in range(np.uintp(index * block), np.uintp(stop)):
                total += traces[row, t] * traces[row, t]
            out[row, index] = total / np.float32(stop - index * block)


@kernel
def rank_neighbours(power: Samples, neighbours: Indices, ranked: Samples, out: Samples) -> None:
    """At each time, the median and the second largest of power[neighbours[trace]].

    They are sorted into `ranked` by insertion, for all times at once.
    """
    count, length = ranked.shape
    for trace in range(len(neighbours)):
        for new in range(count):
            for t in range(length):
                ranked[new, t] = power[neighbours[trace, new], t]
            for old in range(new):
                for t in range(length):
                    a, b = ranked[old, t], ranked[new, t]
                    ranked[old, t], ranked[new, t] = min(a, b), max(a, b)
        for t in range(length):
            out[0, trace, t], out[1, trace, t] = ranked[count // 2, t], ranked[count - 2, t]


@kernel
def limit_loudness(signal: Samples, given: Samples, size: int, most: float, sums: Samples) -> None:
    """signal ← signal √min(1, most G / S), with G and S the energies of the last `size` samples.

    `sums` has room for both along a trace.
    """
    length, tiny = signal.shape[1], np.float32(1e-30 * size)
    for row in range(len(signal)):
        allowed = found = 0.0
        for t in range(length):
            past, has_left = np.uintp(max(t - size, 0)), t >= size
            old_given = np.float64(given[row, past]) if has_left else 0.0
            old_found = np.float64(signal[row, past]) if has_left else 0.0
            allowed += np.float64(given[row, t]) ** 2 - old_given**2
            found += np.float64(signal[row, t]) ** 2 - old_found**2
            sums[0, t], sums[1, t] = most * allowed, found
        for t in range(length):
            top, own = abs(sums[0, t]) + tiny, abs(sums[1, t]) + tiny
            signal[row, t] *= np.sqrt(min(top, own) / own)


@kernel
def add_product(total: Samples, values: Samples, factors: Samples) -> None:
    """total[c] += factors values[c] for each component c."""
    for c in range(len(total)):
        for i in range(len(factors)):
            total[c, i] += factors[i] * values[c, i]
