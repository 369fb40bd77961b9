"""The loops of the f-x frame.

Spectra are shaped (component, real or imaginary, trace, window, bin). A `count` is how many of
the lowest bins hold something.
"""

import numpy as np

from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lane_functions import REAL, complex_of
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    add_ab,
    if_greater,
    largest,
    load,
    numbers,
    real,
    skip,
    squared,
    store,
)
from quatseis.numerics.kernels.windows import read_across


@kernel
def mix_rows(matrix: Samples, rows: Samples, out: Samples, scratch: Samples) -> None:
    """out = matrix @ rows, rounded alike however many columns there are."""
    column = numbers(REAL, scratch)
    for first in range(0, rows.shape[4], WIDTH):
        for j in range(matrix.shape[1]):
            column[j] = load(REAL, rows, 0, 0, j, first)
        for i in range(matrix.shape[0]):
            total = real(REAL, 0.0)
            for j in range(matrix.shape[1]):
                total = add_ab(total, column[j], real(REAL, matrix[i, j]))
            store(total, out, 0, 0, i, first)


@subroutine
def _count(power: Numbers, bins: int, share: float, least: Number) -> Number:
    """The first two bins are left out of the sum: a bias would hide the signal there."""
    room, count = real(REAL, 0.0), least
    for k in range(2, bins):
        room = room + power[k]
    room = room * share
    for k in range(bins - 1, 1, -1):
        room = room - power[k]
        count = if_greater(real(REAL, 0.0), room, largest(count, real(REAL, k + 1)), count)
    return count


@kernel
def count_occupied(
    spectra: Samples,
    components: int,
    is_tapered: Samples,
    nothing: float,
    scratch: Samples,
) -> Indices:
    """Return the largest count of any component, for each trace and window. Spectra come as rows.

    A window's cut ends leak into every bin. Where the output's taper will hide them, the power is
    that under a Hann taper, which is a second difference of the spectrum. Scratch memory holds
    3 (bins + WIDTH) reals.
    """
    each, bins = spectra.shape[3] // (2 * components), spectra.shape[4]
    x = numbers(REAL, scratch)
    y, power = skip(x, bins + WIDTH), skip(x, 2 * (bins + WIDTH))
    rows, flags = np.empty(WIDTH, np.int64), np.empty((1, 1, 1, 1, WIDTH), np.float32)
    counts = np.empty((1, 1, 1, 1, each), np.float32)
    for first in range(0, each, WIDTH):
        for lane in range(WIDTH):
            flags[0, 0, 0, 0, lane] = is_tapered[(first + lane) % len(is_tapered)]
        tapered, count = load(REAL, flags, 0, 0, 0, 0), real(REAL, min(2, bins))
        for component in range(components):
            for part in range(2):
                for lane in range(WIDTH):
                    rows[lane] = (2 * component + part) * each + min(first + lane, each - 1)
                read_across(spectra, rows, 0, bins, y if part else x)
            peak = real(REAL, 1e-35)
            for k in range(bins):
                peak = largest(peak, largest(largest(real(REAL, 0.0), x[k]), y[k]))
            scale = real(REAL, 1.0) / peak  # Squares of the samples themselves could overflow.
            for k in range(2, bins):
                j = min(k, bins - 2)
                curve = complex_of(
                    x[j] * 2.0 - x[j - 1] - x[j + 1], y[j] * 2.0 - y[j - 1] - y[j + 1]
                )
                power[k] = squared(if_greater(tapered, 0.5, curve, complex_of(x[k], y[k])) * scale)
            count = _count(power, bins, nothing, count)
        store(count, counts, 0, 0, 0, first)
    whole = np.empty(each, np.int64)
    for index in range(each):
        whole[index] = int(counts[0, 0, 0, 0, index])
    return whole


@kernel
def pack(spectra: Samples, traces: Indices, counts: Indices, packed: Samples) -> None:
    """Copy the occupied bins of every patch and window to (component, part, member, problem).

    `traces` is shaped (patch, member), and `counts` (patch, window).
    """
    for row in range(2 * len(spectra)):
        for member in range(traces.shape[1]):
            line, place = packed[row // 2, row % 2, member], np.uint64(0)
            for patch in range(len(traces)):
                given = spectra[row // 2, row % 2, traces[patch, member]]
                for window in range(counts.shape[1]):
                    count = np.uint64(counts[patch, window])
                    for k in range(count):
                        line[place + k] = given[window, k]
                    place += count


@kernel
def unpack(
    packed: Samples,
    spectra: Samples,
    traces: Indices,
    counts: Indices,
    tapers: Samples,
    out: Samples,
) -> None:
    """Add the tapered patches to `out`: their occupied bins from `packed`, the rest unchanged."""
    bins = np.uint64(spectra.shape[4])
    for row in range(2 * len(spectra)):
        first = np.uint64(0)
        for patch in range(len(traces)):
            place = first
            for member in range(traces.shape[1]):
                trace, taper, place = traces[patch, member], tapers[patch, member], first
                line = packed[row // 2, row % 2, member]
                given, total = spectra[row // 2, row % 2, trace], out[row // 2, row % 2, trace]
                for window in range(counts.shape[1]):
                    count = np.uint64(counts[patch, window])
                    for k in range(count):
                        total[window, k] += taper * line[place + k]
                    for k in range(count, bins):
                        total[window, k] += taper * given[window, k]
                    place += count
            first = place


@kernel
def blend(windows: Samples, starts: Indices, tapers: Samples, traces: Samples) -> None:
    """Add tapered windows, shaped (trace, window, sample), to their traces."""
    for trace in range(len(traces)):
        for window in range(len(starts)):
            part = traces[trace, starts[window] :]
            for k in range(tapers.shape[1]):
                part[k] += windows[trace, window, k] * tapers[window, k]
