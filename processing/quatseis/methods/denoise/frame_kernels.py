"""The transforms of `slices.py`, with a trace in each lane, and those of `frames.py` in space.

Traces come shaped (1, 1, 1, trace, time), as `load` reads them.
"""

from typing import NamedTuple

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import ONE, real_inverse, real_transform, transform
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    imaginary_part,
    transpose,
)
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Numbers,
    conjugate,
    numbers,
    real_part,
    reals,
    skip,
    squared,
    store,
    zero,
)
from quatseis.numerics.kernels.windows import read_across


class Axis(NamedTuple):
    """Half-overlapping tapers (window, size) from sample `first` on, and that size's roots."""

    first: int
    tapers: Samples
    roots: Samples


@subroutine
def _clear(values: Numbers, count: int) -> None:
    for i in range(count):
        values[i] = zero(REAL)


@kernel
def time_spectra(
    traces: Samples, chosen: Indices, time: Axis, bins: int, scratch: Samples, slices: Samples
) -> None:
    """slices[w, i, f] = Σₜ tapers[w, t] traces[chosen[i], first + w hop + t] exp(-2πi f t / size).

    `chosen` runs on to fill the last lanes.
    `scratch` has three rows, with room for a trace in the first and a window in the others.
    """
    (count, size), blocks = time.tapers.shape, slices.shape[4]
    hop, out, pairs = size // 2, numbers(REAL, slices), numbers(COMPLEX, scratch[1])
    line, spare = numbers(REAL, scratch[0]), numbers(COMPLEX, scratch[2])
    spectrum, square = skip(pairs, hop), reals(skip(spare, hop))
    _clear(line, (count + 1) * hop)
    _clear(reals(spectrum), 2 * blocks * WIDTH)
    total, start = slices.size // (2 * WIDTH * count * blocks), max(time.first, 0)
    for group in range(0, total, WIDTH):
        used, length = min(WIDTH, total - group), time.first + (count + 1) * hop - start
        read_across(traces, chosen[group:], start, length, skip(line, start - time.first))
        for window in range(count):
            for t in range(size):
                reals(pairs)[t] = line[window * hop + t] * time.tapers[window, t]
            real_transform(pairs, spare, bins, spectrum, time.roots)
            place = skip(out, (window * total + group) * 2 * blocks)
            for part in range(2 * blocks):
                transpose(skip(reals(spectrum), part // 2 * 2 * WIDTH + part % 2), 2, square, 1)
                for lane in range(used):
                    place[2 * blocks * lane + part] = square[lane]


@kernel
def join_windows(
    slices: Samples, chosen: Indices, time: Axis, scratch: Samples, traces: Samples
) -> None:
    """traces = Σ the inverse transform of each window, times its taper and half its size."""
    (count, size), blocks = time.tapers.shape, slices.shape[4]
    hop, given, pairs = size // 2, numbers(REAL, slices), numbers(COMPLEX, scratch[1])
    line, spare = numbers(REAL, scratch[0]), numbers(COMPLEX, scratch[2])
    spectrum, square = skip(pairs, hop), reals(skip(spare, hop))
    _clear(reals(spectrum), size + 2)
    for group in range(0, len(chosen), WIDTH):
        used = min(WIDTH, len(chosen) - group)
        _clear(line, (count + 1) * hop + WIDTH)
        for window in range(count):
            place = skip(given, (window * len(chosen) + group) * 2 * blocks)
            for part in range(2 * blocks):
                for lane in range(WIDTH):
                    square[lane] = place[2 * blocks * min(lane, used - 1) + part]
                transpose(square, 1, skip(reals(spectrum), part // 2 * 2 * WIDTH + part % 2), 2)
            found, piece = (
                real_inverse(spectrum, pairs, spare, time.roots),
                skip(line, window * hop),
            )
            for t in range(hop):
                piece[2 * t] += real_part(found[t]) * time.tapers[window, 2 * t]
                piece[2 * t + 1] -= imaginary_part(found[t]) * time.tapers[window, 2 * t + 1]
        for start in range(max(time.first, 0), time.first + (count + 1) * hop, WIDTH):
            transpose(skip(line, start - time.first), 1, square, 1)
            for lane in range(used):
                store(square[lane], traces, 0, 0, chosen[group + lane], start)


@subroutine
def _across(patch: Numbers, spare: Numbers, rows: Axis, columns: Axis, depth: int) -> Numbers:
    height, width = len(rows.roots), len(columns.roots)
    patch, spare = transform(patch, spare, ONE, height, width * depth, rows.roots)
    return transform(patch, spare, height, width, depth, columns.roots)[0]


@kernel
def patch_spectra(
    slices: Samples, rows: Axis, columns: Axis, weights: Samples, scratch: Samples, out: Samples
) -> None:
    """Taper each patch, weigh each (component, frequency), and transform along rows and columns.

    If `out` has room for one part of each coefficient, it gets their power.
    """
    (down, height), (along, width) = rows.tapers.shape, columns.tapers.shape
    depth, factors = weights.size // WIDTH, numbers(REAL, weights)
    size, patch = height * width * depth, numbers(COMPLEX, scratch)
    for window in range(len(slices)):
        for p in range(down * along):
            i, j = p // along, p % along
            for k in range(height * width):
                x, y = k // width, k % width
                taper, place = rows.tapers[i, x] * columns.tapers[j, y], skip(patch, k * depth)
                if taper == 0:  # Beyond the data.
                    _clear(reals(place), 2 * depth)
                    continue
                x, y = x + rows.first + i * (height // 2), y + columns.first + j * (width // 2)
                trace = (window * slices.shape[1] + x) * slices.shape[2] + y
                given = skip(numbers(COMPLEX, slices), trace * depth)
                for d in range(depth):
                    place[d] = given[d] * (factors[d] * taper)
            found = _across(patch, skip(patch, size), rows, columns, depth)
            first = (p * len(slices) + window) * size
            if out.shape[-2] == 1:
                for d in range(size):
                    numbers(REAL, out)[first + d] = squared(found[d])
            else:
                for d in range(size):
                    numbers(COMPLEX, out)[first + d] = found[d]


@kernel
def join_patches(
    spectra: Samples, rows: Axis, columns: Axis, weights: Samples, scratch: Samples, slices: Samples
) -> None:
    """The adjoint of `patch_spectra`."""
    (down, height), (along, width) = rows.tapers.shape, columns.tapers.shape
    depth, factors = weights.size // WIDTH, numbers(REAL, weights)
    size, patch = height * width * depth, numbers(COMPLEX, scratch)
    room = slices.size // (len(slices) * WIDTH)
    for window in range(len(slices)):
        _clear(skip(numbers(REAL, slices), window * room), room)
        for p in range(down * along):
            i, j = p // along, p % along
            for d in range(size):
                patch[d] = conjugate(
                    numbers(COMPLEX, spectra)[(p * len(slices) + window) * size + d]
                )
            found = _across(patch, skip(patch, size), rows, columns, depth)
            for k in range(height * width):
                x, y = k // width, k % width
                taper, given = rows.tapers[i, x] * columns.tapers[j, y], skip(found, k * depth)
                if taper == 0:
                    continue
                x, y = x + rows.first + i * (height // 2), y + columns.first + j * (width // 2)
                trace = (window * slices.shape[1] + x) * slices.shape[2] + y
                place = skip(numbers(COMPLEX, slices), trace * depth)
                for d in range(depth):
                    place[d] += conjugate(given[d]) * (factors[d] * taper)
