"""Moves short windows into SIMD lanes, one in each, and to and from their spectra.

Arrays are shaped (1, 1, 1, row, entry), as `lanes.load` reads them. Entries are moved WIDTH at a
time, so scratch memory needs room for that many more than it holds.
"""

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import real_inverse, real_transform
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    complex_of,
    imaginary_part,
    transpose,
)
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Numbers,
    conjugate,
    load,
    numbers,
    real_part,
    reals,
    skip,
    store,
    zero,
)


@subroutine
def samples_of(spectrum: Numbers, pairs: Numbers, spare: Numbers, roots: Samples) -> Numbers:
    """Return the window that has this spectrum, in one of the other two buffers."""
    half, found = len(roots) // 2, real_inverse(spectrum, pairs, spare, roots)
    for k in range(half):
        found[k] = conjugate(found[k]) * (1 / half)
    return reals(found)


@subroutine
def read_across(array: Samples, rows: Indices, first: int, count: int, out: Numbers) -> None:
    """Read `count` entries of WIDTH rows, each into its lane."""
    for start in range(0, count, WIDTH):
        square = skip(out, start)
        for lane in range(WIDTH):
            square[lane] = load(REAL, array, 0, 0, rows[lane], first + start)
        transpose(square, 1, square, 1)


@subroutine
def _write_across(values: Numbers, rows: Indices, array: Samples) -> None:
    for start in range(0, array.shape[4], WIDTH):
        square = skip(values, start)
        transpose(square, 1, square, 1)
        for lane in range(WIDTH):
            store(square[lane], array, 0, 0, rows[lane], start)


@subroutine
def _number_rows(first: int, total: int, each: int, rows: Indices) -> None:
    """Fill in the rows of some windows, and of their real and imaginary parts.

    Spare lanes repeat the last window. `each` is the number of windows in a component.
    """
    component, place = divmod(first, each)
    for lane in range(WIDTH):
        rows[0, lane] = component * each + place
        rows[1, lane] = 2 * component * each + place
        rows[2, lane] = rows[1, lane] + each
        if first + lane + 1 < total:
            component, place = (component, place + 1) if place + 1 < each else (component + 1, 0)


@kernel
def to_spectra(
    windows: Samples,
    spectra: Samples,
    components: int,
    lowest: int,
    roots: Samples,
    scratch: Samples,
) -> None:
    """The rows of `spectra` are (component, real or imaginary, window), from bin `lowest` on."""
    total, length, bins = windows.shape[3], windows.shape[4], spectra.shape[4]
    rows, values = np.empty((3, WIDTH), np.int64), numbers(COMPLEX, scratch)
    spare, spectrum = skip(values, length // 2 + WIDTH), skip(values, length + 2 * WIDTH)
    for first in range(0, total, WIDTH):
        _number_rows(first, total, total // components, rows)
        read_across(windows, rows[0], 0, length, reals(values))
        real_transform(values, spare, lowest + bins, spectrum, roots)
        band, x, y = skip(spectrum, lowest), reals(values), reals(spare)
        for k in range(bins):
            x[k], y[k] = real_part(band[k]), imaginary_part(band[k])
        _write_across(x, rows[1], spectra)
        _write_across(y, rows[2], spectra)


@kernel
def from_spectra(
    spectra: Samples,
    windows: Samples,
    components: int,
    lowest: int,
    roots: Samples,
    scratch: Samples,
) -> None:
    """Undo `to_spectra`, with zeros outside the band."""
    total, length, bins = windows.shape[3], windows.shape[4], spectra.shape[4]
    rows, values = np.empty((3, WIDTH), np.int64), numbers(COMPLEX, scratch)
    spare, spectrum = skip(values, length // 2 + WIDTH), skip(values, length + 2 * WIDTH)
    x, y = reals(values), reals(spare)
    for first in range(0, total, WIDTH):
        _number_rows(first, total, total // components, rows)
        read_across(spectra, rows[1], 0, bins, x)
        read_across(spectra, rows[2], 0, bins, y)
        for k in range(length // 2 + 1):
            is_inside = lowest <= k < lowest + bins
            spectrum[k] = complex_of(x[k - lowest], y[k - lowest]) if is_inside else zero(COMPLEX)
        _write_across(samples_of(spectrum, values, spare, roots), rows[0], windows)
