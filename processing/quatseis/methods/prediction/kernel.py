"""Forward and backward prediction filters for many short slices at once.

Normal equations square the condition number, so the lanes are float64. Coefficients multiply
on the right. With several channels, each is predicted from the past of all of them.
"""

from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Algebra,
    add_a_conj_b,
    add_ab,
    add_conj_a_b,
    add_to,
    conjugate,
    if_greater,
    load,
    numbers,
    real,
    real_part,
    reals,
    root,
    skip,
    zero,
)

PROJECTION, CONVOLUTION = 1, 2


@subroutine
def _correlations(
    algebra: Algebra, data: Numbers, channels: int, equations: int, size: int, gram: Numbers
) -> None:
    """Inner products of the data's shifts. Forward and backward equations are both blocks of it."""
    for i in range(size):
        for j in range(i + 1):
            total = zero(algebra)
            for n in range(0, equations * channels, channels):
                total = add_conj_a_b(total, data[n + i], data[n + j])
            gram[j * size + i] = conjugate(total)
            gram[i * size + j] = total


@subroutine
def _cholesky(
    algebra: Algebra,
    gram: Numbers,
    stride: int,
    size: int,
    ridge: Numbers,
    prewhitening: float,
    lower: Numbers,
    inverse_diagonal: Numbers,
) -> None:
    """Factor gram + ridge. A regressor that adds nothing new gets a zero coefficient."""
    nothing = mean = real(algebra, 0.0)
    for i in range(size):
        mean = mean + real_part(gram[i * stride + i]) / size
    ridge[0] = mean * prewhitening
    for i in range(size):
        for j in range(i + 1):
            known = zero(algebra)
            for k in range(j):
                known = add_a_conj_b(known, lower[i * size + k], lower[j * size + k])
            rest = gram[i * stride + j] - known
            if j < i:
                lower[i * size + j] = rest * inverse_diagonal[j]
            else:
                pivot = real_part(rest) + ridge[0]
                inverse = real(algebra, 1.0) / root(pivot)
                inverse_diagonal[i] = if_greater(pivot, mean * 1e-13, inverse, nothing)


@subroutine
def _solve(
    algebra: Algebra, lower: Numbers, inverse_diagonal: Numbers, size: int, x: Numbers
) -> None:
    for i in range(size):
        known = zero(algebra)
        for k in range(i):
            known = add_ab(known, lower[i * size + k], x[k])
        x[i] = (x[i] - known) * inverse_diagonal[i]
    for i in range(size - 1, -1, -1):
        known = zero(algebra)
        for k in range(i + 1, size):
            known = add_conj_a_b(known, lower[k * size + i], x[k])
        x[i] = (x[i] - known) * inverse_diagonal[i]


@subroutine
def _add_filtered(
    source: Numbers, filters: Numbers, channels: int, equations: int, size: int, out: Numbers
) -> None:
    for n in range(0, equations * channels, channels):
        for channel in range(channels):
            total = out[n + channel]
            for k in range(size):
                total = add_ab(total, source[n + k], filters[channel * size + k])
            out[n + channel] = total


@kernel
def predict(
    algebra: Algebra,
    slices: Samples,
    out: Samples,
    first_problem: int,
    last_problem: int,
    corners: Indices,
    members: Indices,
    tapers: Samples,
    order: int,
    prewhitening: float,
    second_pass: int,
    scratch: Samples,
) -> None:
    """Add to `out` the tapered predictions of each patch, for a range of problems."""
    channels, traces = slices.shape[1], len(members)
    length, equations = channels * traces, traces - order
    size, stride = channels * order, channels * (order + 1)
    data = numbers(algebra, scratch)
    predicted, errors = skip(data, length), skip(data, 2 * length)
    gram = skip(errors, length)
    lower = skip(gram, stride * stride)
    filters = skip(lower, size * size)
    extra = skip(filters, channels * size)
    ridge = reals(skip(extra, size))
    inverse_diagonal = skip(ridge, 1)

    for group in range(slices.shape[0]):
        for first in range(first_problem, last_problem, WIDTH):
            for patch in range(len(corners)):
                for n in range(traces):
                    for channel in range(channels):
                        trace = corners[patch] + members[n]
                        data[n * channels + channel] = load(
                            algebra, slices, group, channel, trace, first
                        )
                _correlations(algebra, data, channels, equations, stride, gram)

                for backward in range(2):
                    # Where the regressors and the predicted trace lie in a run of order + 1.
                    known, target = (channels, 0) if backward else (0, size)
                    block = skip(gram, known * stride + known)
                    _cholesky(
                        algebra, block, stride, size, ridge, prewhitening, lower, inverse_diagonal
                    )
                    for channel in range(channels):
                        taps = skip(filters, channel * size)
                        for k in range(size):
                            taps[k] = extra[k] = gram[(known + k) * stride + target + channel]
                        _solve(algebra, lower, inverse_diagonal, size, taps)
                        if second_pass == PROJECTION:
                            # Fitting the error again adds ridge B⁻¹a to the filter a.
                            for k in range(size):
                                extra[k] = taps[k] * ridge[0]
                            _solve(algebra, lower, inverse_diagonal, size, extra)
                            for k in range(size):
                                taps[k] = taps[k] + extra[k]

                    for n in range(length):
                        predicted[n] = errors[n] = zero(algebra)
                    wanted = skip(predicted, target)
                    _add_filtered(skip(data, known), filters, channels, equations, size, wanted)
                    if second_pass == CONVOLUTION:
                        for n in range(target, target + equations * channels):
                            errors[n] = data[n] - predicted[n]
                        _add_filtered(
                            skip(errors, known), filters, channels, equations, size, wanted
                        )

                    for n in range(target // channels, target // channels + equations):
                        share = tapers[patch, n] * (0.5 if order <= n < equations else 1.0)
                        for channel in range(channels):
                            value = predicted[n * channels + channel] * share
                            add_to(value, out, group, channel, corners[patch] + members[n], first)
