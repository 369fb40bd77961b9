"""Rank reduction of many small Hankel matrices at once, by a few Lanczos steps.

The matrix is never formed: H[a, b] is data[rows[a] + columns[b]], which covers block Hankel
matrices on any number of axes, and channels stacked as rows. The steps build an orthonormal
basis V of the columns' space in which HᴴH is a real tridiagonal matrix, whatever the algebra.
Its eigenvectors y give right singular vectors Vy, and H ≈ Σ (HV y)(V y)ᴴ.
"""

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.methods.ssa.reflections import (
    diagonalize_tridiagonal,
    form_gram,
    reflect_back,
    remove_component,
    tridiagonalize,
)
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Algebra,
    Number,
    add_a_conj_b,
    add_ab,
    add_to,
    conjugate,
    if_greater,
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

# Problems are scaled to a peak of 1. A power below this is round-off, and near to denormal.
_NEGLIGIBLE = 1e-24


@subroutine
def _correlate(
    algebra: Algebra, data: Numbers, outer: Indices, inner: Indices, vector: Numbers, out: Numbers
) -> None:
    """out[a] = Σ data[outer[a] + inner[b]] vector[b], four rows at a time to fill the pipeline."""
    whole = len(outer) - len(outer) % 4
    for a in range(0, whole, 4):
        row0, row1 = skip(data, outer[a]), skip(data, outer[a + 1])
        row2, row3 = skip(data, outer[a + 2]), skip(data, outer[a + 3])
        sum0 = sum1 = sum2 = sum3 = zero(algebra)
        for b in range(len(inner)):
            offset, factor = inner[b], vector[b]
            sum0 = add_ab(sum0, row0[offset], factor)
            sum1 = add_ab(sum1, row1[offset], factor)
            sum2 = add_ab(sum2, row2[offset], factor)
            sum3 = add_ab(sum3, row3[offset], factor)
        out[a], out[a + 1], out[a + 2], out[a + 3] = sum0, sum1, sum2, sum3
    for a in range(whole, len(outer)):
        row0, sum0 = skip(data, outer[a]), zero(algebra)
        for b in range(len(inner)):
            sum0 = add_ab(sum0, row0[inner[b]], vector[b])
        out[a] = sum0


@subroutine
def _power(algebra: Algebra, vector: Numbers, length: int) -> Number:
    total = real(algebra, 0.0)
    for b in range(length):
        total = total + squared(vector[b])
    return total


@subroutine
def _lanczos(
    algebra: Algebra,
    data: Numbers,
    conjugated: Numbers,
    rows: Indices,
    columns: Indices,
    steps: int,
    basis: Numbers,
    images: Numbers,
    projected: Numbers,
) -> None:
    """Grow `basis` from its first vector; fill images = H basis and projected = imagesᴴ images."""
    height, width, nothing = len(rows), len(columns), real(algebra, 0.0)
    for i in range(steps * steps):
        projected[i] = nothing
    coupling = nothing
    for step in range(steps):
        current, image = skip(basis, step * width), skip(images, step * height)
        _correlate(algebra, data, rows, columns, current, image)
        diagonal = _power(algebra, image, height)
        projected[step * steps + step] = diagonal
        if step + 1 == steps:
            break
        following, previous = skip(current, width), skip(basis, max(step - 1, 0) * width)
        _correlate(algebra, conjugated, columns, rows, image, following)
        for b in range(width):
            following[b] = following[b] - current[b] * diagonal - previous[b] * coupling
        # In float32 the recurrence alone soon loses orthogonality.
        before = _power(algebra, following, width)
        for earlier in range(step + 1):
            remove_component(algebra, skip(basis, earlier * width), following, width)
        power = _power(algebra, following, width)
        # If next to nothing is left, the basis spans all there is, and the rest stays zero.
        floor = largest(before * 1e-4, real(algebra, _NEGLIGIBLE))
        coupling = if_greater(power, floor, root(power), nothing)
        scale = if_greater(power, floor, real(algebra, 1.0) / coupling, nothing)
        for b in range(width):
            following[b] = following[b] * scale
        projected[step * steps + step + 1] = projected[(step + 1) * steps + step] = coupling


@subroutine
def _diagonalize(algebra: Algebra, matrix: Numbers, vectors: Numbers, size: int) -> None:
    """Jacobi rotations: eigenvalues on the diagonal, eigenvectors as rows."""
    nothing, one = real(algebra, 0.0), real(algebra, 1.0)
    for i in range(size * size):
        vectors[i] = one if i % (size + 1) == 0 else nothing
    # Each round turns neighbours and swaps them, so every pair meets once in `size` rounds and
    # the turns of a round are independent. Lanes cannot branch, so the count is fixed.
    for turn in range(size * (3 if size < 7 else 4 if size < 14 else 5)):
        for p in range(turn % 2, size - 1, 2):
            upper, lower = skip(matrix, p * size), skip(matrix, (p + 1) * size)
            first, second, off = upper[p], lower[p + 1], upper[p + 1]
            gap = (second - first) * 0.5
            radius = root(gap * gap + off * off)
            tangent = off / if_greater(gap, nothing, gap + radius, gap - radius)
            tangent = if_greater(off * off, (first * second) * 1e-16 + 1e-30, tangent, nothing)
            cosine = one / root(tangent * tangent + 1.0)
            sine = tangent * cosine
            for i in range(size):
                x, y = upper[i], lower[i]
                upper[i] = matrix[i * size + p] = x * sine + y * cosine
                lower[i] = matrix[i * size + p + 1] = x * cosine - y * sine
                x, y = vectors[p * size + i], vectors[(p + 1) * size + i]
                vectors[p * size + i] = x * sine + y * cosine
                vectors[(p + 1) * size + i] = x * cosine - y * sine
            upper[p], lower[p + 1] = second + tangent * off, first - tangent * off
            upper[p + 1] = lower[p] = nothing


@subroutine
def _sort(matrix: Numbers, vectors: Numbers, size: int, count: int) -> None:
    """Put the largest `count` eigenvalues first, in order."""
    for p in range(min(count, size - 1)):
        for q in range(p + 1, size):
            first, second = matrix[p * size + p], matrix[q * size + q]
            matrix[p * size + p] = if_greater(second, first, second, first)
            matrix[q * size + q] = if_greater(second, first, first, second)
            for i in range(size):
                x, y = vectors[p * size + i], vectors[q * size + i]
                vectors[p * size + i] = if_greater(second, first, y, x)
                vectors[q * size + i] = if_greater(second, first, x, y)


@subroutine
def _weigh(
    algebra: Algebra,
    matrix: Numbers,
    size: int,
    energy: Number,
    rank: int,
    noise_ratios: NDArray[np.float64],
    damping: int,
    weights: Numbers,
) -> None:
    """The lane form of `quatseis.algebra.rank.singular_weights`."""
    nothing, one = real(algebra, 0.0), real(algebra, 1.0)
    kept, dropped = nothing, matrix[0]
    for k in range(rank):
        power = matrix[k * (size + 1)]
        energy = energy - power
        limit = largest(nothing, energy) * noise_ratios[k]
        following = largest(nothing, matrix[(k + 1) * (size + 1)]) if k + 1 < size else nothing
        kept = if_greater(power, limit, real(algebra, k + 1), kept)
        dropped = if_greater(power, limit, following, dropped)
    for k in range(rank):
        ratio = root(dropped / largest(real(algebra, _NEGLIGIBLE), matrix[k * (size + 1)]))
        lost = one if damping else nothing
        for _ in range(damping):
            lost = if_greater(lost, 1e-10, lost * ratio, nothing)
        weights[k] = if_greater(kept, k, if_greater(one, lost, one - lost, nothing), nothing)


@subroutine
def _combine(
    algebra: Algebra, vectors: Numbers, length: int, factors: Numbers, count: int, out: Numbers
) -> None:
    for a in range(length):
        total = zero(algebra)
        for j in range(count):
            total = add_ab(total, vectors[j * length + a], factors[j])
        out[a] = total


@subroutine
def _sum_antidiagonals(
    left: Numbers, right: Numbers, rows: Indices, columns: Indices, rank: int, out: Numbers
) -> None:
    height, width = len(rows), len(columns)
    for k in range(rank):
        for b in range(width):
            column, factor = skip(out, columns[b]), right[k * width + b]
            for a in range(height):
                row = rows[a]
                column[row] = add_a_conj_b(column[row], left[k * height + a], factor)


@kernel
def reduce_rank(
    algebra: Algebra,
    slices: Samples,
    out: Samples,
    first_problem: int,
    last_problem: int,
    corners: Indices,
    members: Indices,
    tapers: Samples,
    rows: Indices,
    columns: Indices,
    counts: Samples,
    start: Samples,
    reflects: bool,
    steps: int,
    rank: int,
    noise_ratios: NDArray[np.float64],
    damping: int,
    scratch: Samples,
) -> None:
    """Add to `out` the tapered, rank-reduced patches of `slices`, for a range of problems.

    With `reflects`, the patches are lines of traces, and are solved as `reflections` says.
    """
    channels, traces = slices.shape[1], len(members)
    size, height, width = channels * traces, len(rows), len(columns)
    data = numbers(algebra, scratch)
    conjugated = skip(data, size)
    basis = skip(conjugated, size)
    images = skip(basis, steps * width)
    left = skip(images, steps * height)
    right = skip(left, rank * height)
    lower = skip(right, rank * width)
    phases = skip(lower, width * width // 2 if reflects else 0)
    projected = reals(skip(phases, steps))
    eigenvectors = skip(projected, steps * steps)
    weights = skip(eigenvectors, steps * steps)
    diagonal = skip(weights, rank)
    nothing = real(algebra, 0.0)
    for b in range(width):
        basis[b] = load(algebra, start, 0, 0, b, 0)

    for group in range(slices.shape[0]):
        for first in range(first_problem, last_problem, WIDTH):
            for patch in range(len(corners)):
                peak = real(algebra, 1e-35)
                for channel in range(channels):
                    for n in range(traces):
                        value = load(
                            algebra, slices, group, channel, corners[patch] + members[n], first
                        )
                        data[channel * traces + n] = value
                        peak = largest(peak, value)
                scale, energy = real(algebra, 1.0) / peak, nothing
                for n in range(size):
                    value = data[n] * scale
                    data[n], conjugated[n] = value, conjugate(value)
                    energy = energy + squared(value) * counts[n]

                if reflects:
                    form_gram(algebra, data, channels, traces, lower, diagonal)
                    tridiagonalize(
                        algebra,
                        lower,
                        diagonal,
                        basis,
                        width,
                        steps,
                        images,
                        phases,
                        right,
                        projected,
                    )
                    diagonalize_tridiagonal(algebra, projected, eigenvectors, steps)
                else:
                    _lanczos(
                        algebra, data, conjugated, rows, columns, steps, basis, images, projected
                    )
                    _diagonalize(algebra, projected, eigenvectors, steps)
                _sort(projected, eigenvectors, steps, rank + 1)
                _weigh(algebra, projected, steps, energy, rank, noise_ratios, damping, weights)
                for k in range(rank):
                    factors = skip(eigenvectors, k * steps)
                    image, vector = skip(left, k * height), skip(right, k * width)
                    if reflects:
                        reflect_back(algebra, factors, images, phases, width, steps, vector)
                        _correlate(algebra, data, rows, columns, vector, image)
                    else:
                        _combine(algebra, images, height, factors, steps, image)
                        _combine(algebra, basis, width, factors, steps, vector)
                    for b in range(width):
                        vector[b] = vector[b] * weights[k]
                for n in range(size):
                    data[n] = zero(algebra)
                _sum_antidiagonals(left, right, rows, columns, rank, data)

                for channel in range(channels):
                    for n in range(traces):
                        value = data[channel * traces + n] * (peak * (tapers[patch, n] / counts[n]))
                        add_to(value, out, group, channel, corners[patch] + members[n], first)
