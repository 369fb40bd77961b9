"""Inverts many small covariance matrices at once, one in each SIMD lane."""

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import kernel
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Algebra,
    add_a_conj_b,
    add_ab,
    add_conj_a_b,
    if_greater,
    load,
    numbers,
    real,
    real_part,
    reals,
    root,
    skip,
    store,
    zero,
)


@kernel
def solve_and_invert(
    algebra: Algebra, matrices: Samples, sides: Samples, least_pivot: float, scratch: Samples
) -> None:
    """Replace each Hermitian C in `matrices` by C⁻¹, and each y in `sides` by C⁻¹ y.

    Both are shaped (group, channel, real and imaginary, entry, problem). The matrices have one
    channel, whose entries are the lower triangle by rows. `scratch` holds (size + 3) size complex
    numbers for each lane.
    """
    size = sides.shape[3]
    lower = numbers(algebra, scratch)
    vector = skip(lower, size * size)
    scales = reals(skip(vector, 2 * size))
    one, least = real(algebra, 1.0), real(algebra, least_pivot)
    for group in range(matrices.shape[0]):
        for first in range(0, matrices.shape[4], WIDTH):
            for i in range(size):  # C = L Lᴴ
                for j in range(i + 1):
                    known = zero(algebra)
                    for k in range(j):
                        known = add_a_conj_b(known, lower[i * size + k], lower[j * size + k])
                    rest = load(algebra, matrices, group, 0, i * (i + 1) // 2 + j, first) - known
                    if j < i:
                        lower[i * size + j] = rest * scales[j]
                    else:
                        pivot = real_part(rest)
                        scales[i] = one / root(if_greater(pivot, least, pivot, least))

            for i in range(size):  # M = L⁻¹, in the place of L
                for j in range(i):
                    known = zero(algebra)
                    for k in range(j, i):
                        known = add_ab(known, lower[i * size + k], lower[k * size + j])
                    lower[i * size + j] = (zero(algebra) - known) * scales[i]
                lower[i * size + i] = add_ab(zero(algebra), scales[i], one)

            for channel in range(sides.shape[1]):  # Mᴴ M y
                for i in range(size):
                    vector[size + i] = load(algebra, sides, group, channel, i, first)
                    total = zero(algebra)
                    for k in range(i + 1):
                        total = add_ab(total, lower[i * size + k], vector[size + k])
                    vector[i] = total
                for i in range(size):
                    total = zero(algebra)
                    for k in range(i, size):
                        total = add_conj_a_b(total, lower[k * size + i], vector[k])
                    store(total, sides, group, channel, i, first)

            for i in range(size):  # Mᴴ M
                for j in range(i + 1):
                    total = zero(algebra)
                    for k in range(i, size):
                        total = add_conj_a_b(total, lower[k * size + i], lower[k * size + j])
                    store(total, matrices, group, 0, i * (i + 1) // 2 + j, first)
