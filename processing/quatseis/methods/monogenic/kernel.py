"""The sums over scales that phase congruency needs, for images, in one pass over each spectrum.

Rows are transformed with a column in each lane, and columns with a row's wavenumber in each.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.methods.monogenic.filters import (
    LEAST_EXPONENT,
    ROLL_OFF_ORDER,
    ROLL_OFF_RADIUS,
    Filter,
)
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import (
    ONE,
    real_inverse,
    real_transform,
    roots_of_unity,
    transform,
)
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    clipped,
    empty_lanes,
    exponential,
    in_lanes,
    logarithm,
    times_minus_i,
    transpose,
)
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    conjugate,
    largest,
    load,
    numbers,
    real,
    reals,
    root,
    skip,
    squared,
    zero,
)


class _Axis(NamedTuple):
    """`waves` has the wavenumbers per unit, the same without Nyquist's, and those per sample.

    `kept` samples from `first` on are kept.
    """

    roots: Samples
    waves: Samples
    first: int
    kept: int


def _axis(length: int, step: float, kept: slice, is_in_lanes: bool) -> _Axis:
    size = 2 * scipy.fft.next_fast_len(math.ceil(length / 2), real=True)
    cycles = np.fft.rfftfreq(size) if is_in_lanes else np.fft.fftfreq(size)
    waves = (2 * np.pi * np.outer([1 / step, 1 / step, 1], cycles)).astype(np.float32)
    waves[1, size // 2] = 0
    waves = in_lanes(waves).reshape(3, -1) if is_in_lanes else waves
    return _Axis(roots_of_unity(size), waves, kept.start, kept.stop - kept.start)


def sums_over_scales(
    images: Samples, kept: Sequence[slice], steps: Sequence[float], scales: Sequence[Filter]
) -> Samples:
    """Over log-Gabor scales: the summed even and Riesz parts, and summed and largest amplitude.

    Images are shaped (image, row, column), and each sum (image, block of columns, row, lane).
    """
    rows = _axis(images.shape[1], steps[0], kept[0], is_in_lanes=True)
    columns = _axis(images.shape[2], steps[1], kept[1], is_in_lanes=False)
    bins, blocks = rows.waves.shape[1], math.ceil(columns.kept / WIDTH)
    spectrum = empty_lanes(bins // WIDTH, len(columns.roots) + WIDTH, 2)
    halfway = empty_lanes(blocks, 3, bins, 2)
    scratch = empty_lanes(6, max(bins, len(columns.roots)) + WIDTH, 2)
    sums = empty_lanes(5, len(images), blocks, rows.kept)
    for index, image in enumerate(images):
        _spectrum(image[None, None, None], rows, columns, scratch, spectrum)
        for number, scale in enumerate(scales):
            _filter(spectrum, rows, columns, scale.wavelength, scale.sigma, scratch, halfway)
            _add_scale(halfway, rows, index, number == 0, scratch, sums)
    return sums


@kernel
def _spectrum(image: Samples, rows: _Axis, columns: _Axis, scratch: Samples, out: Samples) -> None:
    height, width, stride = len(rows.roots), len(columns.roots), out.shape[1]
    pairs, spare = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    half = numbers(COMPLEX, scratch[2])
    for k in range(len(out) * WIDTH):
        half[k] = zero(COMPLEX)
    for first in range(0, width, WIDTH):
        for row in range(height):
            is_inside = row < image.shape[3]
            reals(pairs)[row] = load(REAL, image, 0, 0, row, first) if is_inside else zero(REAL)
        real_transform(pairs, spare, height // 2 + 1, half, rows.roots)
        for block in range(len(out)):
            for part in range(2):
                place = skip(numbers(REAL, out), 2 * (block * stride + first) + part)
                transpose(skip(reals(half), 2 * block * WIDTH + part), 2, place, 2)
    for block in range(len(out)):
        line = skip(numbers(COMPLEX, out), block * stride)
        found = transform(line, spare, ONE, width, ONE, columns.roots)[0]
        for k in range(width):
            line[k] = conjugate(found[k]) * (2 / (height * width))  # Ready for the inverse.


@subroutine
def _decay(exponent: Number) -> Number:
    return exponential(clipped(exponent, float(LEAST_EXPONENT), 80.0))


@kernel
def _filter(
    spectrum: Samples,
    rows: _Axis,
    columns: _Axis,
    wavelength: float,
    sigma: float,
    scratch: Samples,
    out: Samples,
) -> None:
    """Multiply by `Filter.gain` G, and by -i G k / |k| along each axis, and invert the columns."""
    width, blocks = len(columns.roots), len(spectrum)
    even, down = numbers(COMPLEX, scratch[0]), numbers(COMPLEX, scratch[1])
    along, waves = numbers(COMPLEX, scratch[2]), numbers(REAL, rows.waves)
    centre, spread = 2 * math.log(2 * math.pi / wavelength), -0.125 / math.log(sigma) ** 2
    for block in range(blocks):
        line = skip(numbers(COMPLEX, spectrum), block * spectrum.shape[1])
        for k in range(width // 2 + 1):
            square = squared(waves[block]) + (columns.waves[0, k] ** 2 + 1e-30)
            per_sample = squared(waves[2 * blocks + block]) + (columns.waves[2, k] ** 2 + 1e-30)
            excess = logarithm(per_sample * ROLL_OFF_RADIUS**-2) * (ROLL_OFF_ORDER / 2)
            gain = _decay(squared(logarithm(square) - centre) * spread) / (_decay(excess) + 1)
            odd = gain / root(square)
            for j in (k, width - k if k else 0):
                turned = times_minus_i(line[j]) * odd
                even[j], down[j] = line[j] * gain, turned * waves[blocks + block]
                along[j] = turned * columns.waves[1, j]
        for field in range(3):
            given, spare = numbers(COMPLEX, scratch[field]), numbers(COMPLEX, scratch[3])
            found = transform(given, spare, ONE, width, ONE, columns.roots)[0]
            kept = skip(found, columns.first)
            for j in range(len(out) * WIDTH):
                kept[j] = conjugate(kept[j]) if j < columns.kept else zero(COMPLEX)
            for group in range(len(out)):
                first = ((3 * group + field) * blocks + block) * WIDTH
                for part in range(2):
                    place = skip(numbers(REAL, out), 2 * first + part)
                    transpose(skip(reals(kept), 2 * group * WIDTH + part), 2, place, 2)


@kernel
def _add_scale(
    halfway: Samples, rows: _Axis, image: int, is_first: bool, scratch: Samples, sums: Samples
) -> None:
    """Invert the rows, and add to the sums. The Riesz parts' signs do not matter to any of them."""
    size, bins, room = sums[0].size // WIDTH, halfway.shape[2], scratch.shape[1]
    work, nothing = numbers(COMPLEX, scratch), zero(REAL)
    for group in range(len(halfway)):
        given = skip(numbers(COMPLEX, halfway), 3 * group * bins)
        even = real_inverse(given, work, skip(work, room), rows.roots)
        down = real_inverse(
            skip(given, bins), skip(work, 2 * room), skip(work, 3 * room), rows.roots
        )
        along = real_inverse(
            skip(given, 2 * bins), skip(work, 4 * room), skip(work, 5 * room), rows.roots
        )
        total = skip(numbers(REAL, sums), (image * len(halfway) + group) * rows.kept)
        for i in range(rows.kept):
            row = rows.first + i
            sign = real(REAL, 1 - 2 * (row % 2))
            a, b, c = reals(even)[row] * sign, reals(down)[row] * sign, reals(along)[row] * sign
            amplitude = root(squared(a) + squared(b) + squared(c))
            for j, term in enumerate((a, b, c, amplitude)):
                total[j * size + i] = term if is_first else total[j * size + i] + term
            total[4 * size + i] = largest(nothing if is_first else total[4 * size + i], amplitude)
