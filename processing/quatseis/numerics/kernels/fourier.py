"""Fourier transforms of WIDTH sequences at once, for kernels that work on the spectra in place.

Short transforms in a library spend most of their time on moving samples in and out.
"""

import math
from functools import lru_cache
from typing import cast

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import subroutine
from quatseis.numerics.kernels.lane_functions import REAL, complex_of, times, times_minus_i
from quatseis.numerics.kernels.lanes import (
    Number,
    Numbers,
    add_ab,
    conjugate,
    real,
    real_part,
    skip,
    zero,
)

ONE = cast(int, np.intp(1))
"""For the sizes of `transform`. A literal 1 would have numba compile it again."""

_LONGEST_PLAIN_SUM = 200
_SINE_THIRD = np.sin(2 * np.pi / 3)
_COSINE_FIFTH, _COSINE_TWO_FIFTHS = np.cos(2 * np.pi / 5), np.cos(4 * np.pi / 5)
_SINE_FIFTH, _SINE_TWO_FIFTHS = np.sin(2 * np.pi / 5), np.sin(4 * np.pi / 5)


@lru_cache(64)
def roots_of_unity(size: int) -> Samples:
    """(size, 2): the parts of exp(-2πi k / size). Their number gives a transform its length."""
    return np.exp(-2j * np.pi * np.arange(size) / size).astype(np.complex64)[:, None].view("f4")


def is_quick(size: int) -> bool:
    """Whether the size's prime factors above 5 are small enough for `transform`'s plain sum."""
    return size // math.gcd(size, 30 ** size.bit_length()) <= _LONGEST_PLAIN_SUM


@subroutine
def _root(roots: Samples, index: int) -> Number:
    place = np.uintp(index)  # numba would test a signed index for counting from the end.
    return complex_of(real(REAL, roots[place, 0]), real(REAL, roots[place, 1]))


@subroutine
def _pass(
    x: Numbers, y: Numbers, radix: int, size: int, run: int, turn: int, roots: Samples
) -> None:
    """y[p, k, q] = roots[k p turn] Σⱼ x[j, p, q] exp(-2πi j k / radix), for p < size, q < run."""
    gap = size * run
    if radix == 2:
        for p in range(size):
            w1, out = _root(roots, p * turn), skip(y, p * run)
            for q in range(p * run, (p + 1) * run):
                a, b = x[q], x[q + gap]
                out[q], out[q + run] = a + b, times(a - b, w1)
    elif radix == 3:
        for p in range(size):
            w1, w2, out = _root(roots, p * turn), _root(roots, 2 * p * turn), skip(y, 2 * p * run)
            for q in range(p * run, (p + 1) * run):
                a, b, c = x[q], x[q + gap], x[q + 2 * gap]
                even, odd = a - (b + c) * 0.5, times_minus_i(b - c) * _SINE_THIRD
                out[q], out[q + run] = a + (b + c), times(even + odd, w1)
                out[q + 2 * run] = times(even - odd, w2)
    elif radix == 4:
        for p in range(size):
            w1, w2, out = _root(roots, p * turn), _root(roots, 2 * p * turn), skip(y, 3 * p * run)
            w3 = _root(roots, 3 * p * turn)
            for q in range(p * run, (p + 1) * run):
                a, b, c, d = x[q], x[q + gap], x[q + 2 * gap], x[q + 3 * gap]
                even, odd = a - c, times_minus_i(b - d)
                out[q], out[q + run] = (a + c) + (b + d), times(even + odd, w1)
                out[q + 2 * run] = times((a + c) - (b + d), w2)
                out[q + 3 * run] = times(even - odd, w3)
    else:
        for p in range(size):
            w1, w2, out = _root(roots, p * turn), _root(roots, 2 * p * turn), skip(y, 4 * p * run)
            w3, w4 = _root(roots, 3 * p * turn), _root(roots, 4 * p * turn)
            for q in range(p * run, (p + 1) * run):
                a, b, c, d, e = x[q], x[q + gap], x[q + 2 * gap], x[q + 3 * gap], x[q + 4 * gap]
                out[q] = a + (b + e) + (c + d)
                even = a + (b + e) * _COSINE_FIFTH + (c + d) * _COSINE_TWO_FIFTHS
                odd = times_minus_i((b - e) * _SINE_FIFTH + (c - d) * _SINE_TWO_FIFTHS)
                out[q + run], out[q + 4 * run] = times(even + odd, w1), times(even - odd, w4)
                even = a + (b + e) * _COSINE_TWO_FIFTHS + (c + d) * _COSINE_FIFTH
                odd = times_minus_i((b - e) * _SINE_TWO_FIFTHS - (c - d) * _SINE_FIFTH)
                out[q + 2 * run], out[q + 3 * run] = times(even + odd, w2), times(even - odd, w3)


@subroutine
def _odd_transform(x: Numbers, y: Numbers, size: int, run: int, turn: int, roots: Samples) -> None:
    """The plain sum for an odd size, along (size, run), with k and -k taken together."""
    for k in range(size // 2 + 1):
        for q in range(run):
            even, odd, index = x[q], x[q] * 0, 0
            for j in range(1, size // 2 + 1):
                index += k if index + k < size else k - size
                a, b = x[q + j * run], x[q + (size - j) * run]
                even = add_ab(even, a + b, real(REAL, roots[index * turn, 0]))
                odd = add_ab(odd, a - b, real(REAL, roots[index * turn, 1]))
            y[q + k * run] = even - times_minus_i(odd)
            y[q + (size - k if k else 0) * run] = even + times_minus_i(odd)


@subroutine
def transform(
    x: Numbers, spare: Numbers, before: int, size: int, after: int, roots: Samples
) -> tuple[Numbers, Numbers]:
    """X[k] = Σⱼ x[j] exp(-2πi j k / size), along the middle of (before, size, after).

    Stockham's passes go to and fro between the two buffers, so this returns the one with the result
    and then the other. `roots` are those of any multiple of the size. Prime factors above 5 take
    time in proportion to their product. The inverse is the conjugate of the conjugate's transform.
    """
    whole, turn, run = size * after, len(roots) // size, after
    while size > 1:
        radix = 4 if size % 4 == 0 else 2 if size % 2 == 0 else 3 if size % 3 == 0 else 5
        radix = radix if size % radix == 0 else size
        size //= radix
        for row in range(before):
            source, target = skip(x, row * whole), skip(spare, row * whole)
            if radix > 5:
                _odd_transform(source, target, radix, run, turn, roots)
            else:
                _pass(source, target, radix, size, run, turn, roots)
        x, spare, turn, run = spare, x, turn * radix, run * radix
    return x, spare


@subroutine
def _untangled(own: Number, mirrored: Number, root: Number) -> Number:
    return (own + conjugate(mirrored) + times(times_minus_i(own - conjugate(mirrored)), root)) * 0.5


@subroutine
def real_transform(pairs: Numbers, spare: Numbers, bins: int, out: Numbers, roots: Samples) -> None:
    """The first bins of the spectrum of an even number of reals, which `pairs` views as complex.

    With Z their transform at half the size h, 2 X[k] = Z[k] + Z*[h-k] - i wᵏ (Z[k] - Z*[h-k]).
    """
    half = len(roots) // 2
    z = transform(pairs, spare, ONE, half, ONE, roots)[0]
    for k in range(bins):
        out[k] = _untangled(z[k if k < half else 0], z[half - k if k else 0], _root(roots, k))


@subroutine
def real_inverse(spectrum: Numbers, pairs: Numbers, spare: Numbers, roots: Samples) -> Numbers:
    """Undo `real_transform` from all h + 1 bins. The pairs come back conjugate, and times h."""
    half = len(roots) // 2
    spectrum[0] = complex_of(real_part(spectrum[0]), zero(REAL))
    spectrum[half] = complex_of(real_part(spectrum[half]), zero(REAL))
    for k in range(half):
        pairs[k] = _untangled(
            conjugate(spectrum[k]), conjugate(spectrum[half - k]), _root(roots, k)
        )
    return transform(pairs, spare, ONE, half, ONE, roots)[0]
