"""Builds and inverts the covariance of a patch's traces, with a time and frequency in each lane.

The arrays of `solve` are shaped (1, 1, part, row, cell). The parts are real and imaginary, and a
cell is one time and frequency.
"""

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lane_functions import COMPLEX, REAL, complex_of
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    Numbers,
    add_a_conj_b,
    add_ab,
    add_conj_a_b,
    if_greater,
    load,
    numbers,
    real,
    real_part,
    root,
    skip,
    store,
    zero,
)

_LEAST_PIVOT = 1e-6


def scratch_size(traces: int, lags: int) -> int:
    """Return the floats that `solve` needs, for the lags of signal and roll together."""
    return WIDTH * 2 * (traces * (traces + 1) + 3 * traces + lags) + 32


@subroutine
def _row(matrix: Numbers, index: int) -> Numbers:
    """Return a row of a lower triangle, whose rows follow each other with no gap."""
    return skip(matrix, index * (index + 1) // 2)


@subroutine
def _dot(first: Numbers, second: Numbers, length: int) -> Number:
    """Return Σ first × conj(second). Two sums side by side keep the multipliers busy."""
    even, odd = zero(COMPLEX), zero(COMPLEX)
    for k in range(0, length - 1, 2):
        even = add_a_conj_b(even, first[k], second[k])
        odd = add_a_conj_b(odd, first[k + 1], second[k + 1])
    if length % 2:
        even = add_a_conj_b(even, first[length - 1], second[length - 1])
    return even + odd


@subroutine
def _factorize(matrix: Numbers, size: int) -> None:
    """Overwrite C by its Cholesky factor L, with the reciprocals of L's diagonal."""
    one = real(REAL, 1)
    for i in range(size):
        own = _row(matrix, i)
        for j in range(i):
            other = _row(matrix, j)
            own[j] = (own[j] - _dot(own, other, j)) * real_part(other[j])
        pivot, least = real_part(own[i] - _dot(own, own, i)), real_part(own[i]) * _LEAST_PIVOT
        own[i] = complex_of(one / root(if_greater(pivot, least, pivot, least)), zero(REAL))


@subroutine
def _inverse_row(whitener: Numbers, size: int, index: int) -> Numbers:
    """Return a row of an upper triangle, such that its entries keep their column's number."""
    return skip(whitener, index * (2 * size - index - 1) // 2)


@subroutine
def _invert(factor: Numbers, size: int, whitener: Numbers) -> None:
    """Fill the upper triangle U = L⁻ᴴ, so that C⁻¹ = U Uᴴ."""
    for i in range(size):
        own = _row(factor, i)
        _inverse_row(whitener, size, i)[i], scale = own[i], real_part(own[i]) * -1
        for j in range(i):
            other = _inverse_row(whitener, size, j)
            other[i] = _dot(skip(other, j), skip(own, j), i - j) * scale


@kernel
def solve(
    data: Samples,
    envelopes: Samples,
    variances: Samples,
    signal_lags: Samples,
    signal_pairs: Indices,
    roll_lags: Samples,
    roll_pairs: Indices,
    loading: float,
    scratch: Samples,
) -> None:
    """Solve C u = y, where Cᵢⱼ = signal[lag] + dᵢ roll[lag] conj(dⱼ), plus vᵢ on the diagonal.

    The pairs give the lag of each (i, j), and `loading` raises the diagonal by that share. The
    results replace the inputs: u replaces the data y, and the diagonal of C⁻¹ the variances v. The
    lags get the sums of C⁻¹ and of conj(d) C⁻¹ d over their pairs with j ≤ i, the diagonal halved.
    """
    size, signal_count, roll_count = data.shape[3], signal_lags.shape[3], roll_lags.shape[3]
    matrix = numbers(COMPLEX, scratch)
    whitener = _row(matrix, size)
    y = _row(whitener, size)
    u, d, signal = skip(y, size), skip(y, 2 * size), skip(y, 3 * size)
    roll = skip(signal, signal_count)
    for first in range(0, data.shape[4], WIDTH):
        for lag in range(signal_count):
            signal[lag] = load(COMPLEX, signal_lags, 0, 0, lag, first)
        for lag in range(roll_count):
            roll[lag] = load(COMPLEX, roll_lags, 0, 0, lag, first)
        for i in range(size):
            y[i], u[i] = load(COMPLEX, data, 0, 0, i, first), zero(COMPLEX)
            d[i], own = load(COMPLEX, envelopes, 0, 0, i, first), _row(matrix, i)
            for j in range(i + 1):
                both = add_a_conj_b(zero(COMPLEX), d[i], d[j])
                own[j] = add_ab(signal[signal_pairs[i, j]], roll[roll_pairs[i, j]], both)
            variance = load(REAL, variances, 0, 0, i, first)
            own[i] = own[i] * (1 + loading) + complex_of(variance, zero(REAL))
        _factorize(matrix, size)
        _invert(matrix, size, whitener)
        for lag in range(signal_count + roll_count):
            signal[lag] = zero(COMPLEX)
        for i in range(size):
            own = skip(_inverse_row(whitener, size, i), i)
            for j in range(i + 1):
                entry = _dot(own, skip(_inverse_row(whitener, size, j), i), size - i)
                u[i] = add_ab(u[i], entry, y[j])
                if j < i:
                    u[j] = add_conj_a_b(u[j], entry, y[i])
                else:
                    store(real_part(entry), variances, 0, 0, i, first)
                    entry *= 0.5
                signal[signal_pairs[i, j]] += entry
                both, lag = add_conj_a_b(zero(COMPLEX), d[i], d[j]), roll_pairs[i, j]
                roll[lag] = add_ab(roll[lag], entry, both)
        for i in range(size):
            store(u[i], data, 0, 0, i, first)
        for lag in range(signal_count):
            store(signal[lag], signal_lags, 0, 0, lag, first)
        for lag in range(roll_count):
            store(roll[lag], roll_lags, 0, 0, lag, first)


@kernel
def convolve(values: Samples, weights: Samples, step: int, out: Samples) -> None:
    """Sum along each row the neighbours that lie multiples of `step` away, with even weights."""
    length = values.shape[1]
    for row in range(len(values)):
        given, total = values[row], out[row]
        for at in range(length):
            total[at] = weights[0] * given[at]
        for lag in range(1, len(weights)):
            weight, ahead, later = weights[lag], given[lag * step :], total[lag * step :]
            for at in range(len(ahead)):
                total[at] += weight * ahead[at]
            for at in range(len(later)):
                later[at] += weight * given[at]
