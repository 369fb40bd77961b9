"""Lanczos' tridiagonal matrix for a line of traces, by Householder reflections of HᴴH.

The first reflection takes the start vector to the first axis, so the result is that of Lanczos
steps from it, with no basis to keep orthogonal. On narrow patches that takes half the time. HᴴH
is formed in float32, so an event 60 dB under the strongest of its slice is lost in the rounding.

The lower triangle of HᴴH is stored row after row. Its diagonal, being real, is kept apart.
"""

from quatseis.numerics.kernels.compile import subroutine
from quatseis.numerics.kernels.lanes import (
    Algebra,
    Number,
    Numbers,
    add_a_conj_b,
    add_ab,
    add_conj_a_b,
    if_greater,
    largest,
    real,
    real_part,
    root,
    skip,
    squared,
    zero,
)

# Problems are scaled to a peak of 1. Squares below this are round-off, and near to denormal.
_NEGLIGIBLE = 1e-24


@subroutine
def _row(lower: Numbers, a: int) -> Numbers:
    return skip(lower, a * (a - 1) // 2)


@subroutine
def remove_component(algebra: Algebra, unit: Numbers, vector: Numbers, length: int) -> None:
    """Take u uᴴ v from v: its part along a unit vector u, or twice that if uᴴu = 2."""
    even = odd = zero(algebra)
    for b in range(0, length - 1, 2):
        even = add_conj_a_b(even, unit[b], vector[b])
        odd = add_conj_a_b(odd, unit[b + 1], vector[b + 1])
    if length % 2:
        even = add_conj_a_b(even, unit[length - 1], vector[length - 1])
    minus = (even + odd) * -1.0
    for b in range(length):
        vector[b] = add_ab(vector[b], unit[b], minus)


@subroutine
def form_gram(
    algebra: Algebra, data: Numbers, channels: int, traces: int, lower: Numbers, diagonal: Numbers
) -> None:
    """Each entry of HᴴH is the one above and to its left, less one product and plus another."""
    height, width = traces // 2 + 1, traces - traces // 2
    for lag in range(width):
        even = odd = zero(algebra)
        for channel in range(channels):
            line = skip(data, channel * traces)
            for n in range(height):
                even, odd = odd, add_conj_a_b(even, line[n + lag], line[n])
        total = even + odd
        for b in range(width - lag):
            if b:
                gained = lost = zero(algebra)
                for channel in range(channels):
                    line = skip(data, channel * traces + b - 1)
                    gained = add_conj_a_b(gained, line[height + lag], line[height])
                    lost = add_conj_a_b(lost, line[lag], line[0])
                total = total + (gained - lost)
            if lag:
                _row(lower, b + lag)[b] = total
            else:
                diagonal[b] = real_part(total)


@subroutine
def _make_mirror(algebra: Algebra, u: Numbers, first: int, width: int) -> tuple[Number, Number]:
    """Turn x into the u for which (I − u uᴴ) x = phase × length, on the first axis.

    It returns those two. A vector of next to nothing gives no reflection.
    """
    nothing, one, power = real(algebra, 0.0), real(algebra, 1.0), real(algebra, 0.0)
    for a in range(first, width):
        power = power + squared(u[a])
    length, lead = root(power), root(squared(u[first]))
    unit = add_ab(zero(algebra), one, one)
    phase = if_greater(lead, 1e-17, u[first] * (one / lead), unit)
    scale = if_greater(power, _NEGLIGIBLE, one / root(power + length * lead), nothing)
    u[first] = u[first] + phase * length
    for a in range(first, width):
        u[a] = u[a] * scale
    return phase * -1.0, if_greater(power, _NEGLIGIBLE, length, nothing)


@subroutine
def tridiagonalize(
    algebra: Algebra,
    lower: Numbers,
    diagonal: Numbers,
    start: Numbers,
    width: int,
    steps: int,
    mirrors: Numbers,
    phases: Numbers,
    image: Numbers,
    projected: Numbers,
) -> None:
    """Fill the diagonal of `projected` and the places right of it. `phases` make them real."""
    for step in range(steps):
        u = skip(mirrors, step * width)
        for a in range(step, width):
            u[a] = _row(lower, a)[step - 1] if step else start[a]
        phase, coupling = _make_mirror(algebra, u, step, width)
        phases[step] = add_ab(zero(algebra), phase, phases[step - 1]) if step else phase
        if step:
            projected[(step - 1) * (steps + 1) + 1] = coupling
        for a in range(step, width):
            row, own = _row(lower, a), u[a]
            total = own * diagonal[a]
            for b in range(step, a):
                entry = row[b]
                total = add_ab(total, entry, u[b])
                image[b] = add_conj_a_b(image[b], entry, own)
            image[a] = total
        along = zero(algebra)
        for a in range(step, width):
            along = add_conj_a_b(along, u[a], image[a])
        for a in range(step, width if step + 1 < steps else step + 1):
            row, own = _row(lower, a), u[a] * -1.0
            image[a] = image[a] + own * (real_part(along) * 0.5)
            other = image[a] * -1.0
            for b in range(step, a):
                row[b] = add_a_conj_b(add_a_conj_b(row[b], own, image[b]), other, u[b])
            diagonal[a] = diagonal[a] + real_part(add_a_conj_b(zero(algebra), other, u[a])) * 2.0
        projected[step * (steps + 1)] = diagonal[step]


@subroutine
def diagonalize_tridiagonal(algebra: Algebra, matrix: Numbers, vectors: Numbers, size: int) -> None:
    """QL sweeps with Wilkinson's shift: eigenvalues on the diagonal, eigenvectors as rows.

    Lanes cannot branch, so the count is fixed. The sweeps converge cubically.
    """
    nothing, one, next_ = real(algebra, 0.0), real(algebra, 1.0), size + 1
    for i in range(size * size):
        vectors[i] = nothing
    for i in range(size):
        vectors[i * next_] = one
    for top in range(size - 1):
        corner = skip(matrix, top * next_)
        for _ in range(1 if top == size - 2 else 3):
            off, gap = corner[1], (corner[next_] - corner[0]) * 0.5
            radius = root(gap * gap + off * off + _NEGLIGIBLE)
            shift = corner[0] - off * off / if_greater(gap, nothing, gap + radius, gap - radius)
            pivot, cosine, sine = matrix[(size - 1) * next_] - shift, one, nothing
            for i in range(size - 2, top - 1, -1):
                entries = skip(matrix, i * next_)
                own, off = entries[0] - shift, entries[1]
                turned, held, power = cosine * off, cosine * pivot, pivot * pivot + off * off
                radius = root(power)
                if i < size - 2:
                    entries[next_ + 1] = sine * radius
                cosine = if_greater(power, _NEGLIGIBLE, pivot / radius, one)
                sine = if_greater(power, _NEGLIGIBLE, off / radius, nothing)
                pivot = cosine * own - sine * turned
                entries[next_] = held + sine * (cosine * turned + sine * own) + shift
                upper, lower = skip(vectors, i * size), skip(vectors, (i + 1) * size)
                for j in range(size):
                    x, y = upper[j], lower[j]
                    upper[j], lower[j] = x * cosine - y * sine, x * sine + y * cosine
            off = sine * pivot
            corner[0] = cosine * pivot + shift
            corner[1] = if_greater(largest(nothing, off), 1e-12, off, nothing)


@subroutine
def reflect_back(
    algebra: Algebra,
    factors: Numbers,
    mirrors: Numbers,
    phases: Numbers,
    width: int,
    steps: int,
    out: Numbers,
) -> None:
    """Turn an eigenvector of the tridiagonal matrix into one of HᴴH."""
    for a in range(width):
        out[a] = phases[a] * factors[a] if a < steps else zero(algebra)
    for step in range(steps - 1, -1, -1):
        remove_component(algebra, skip(mirrors, step * width + step), skip(out, step), width - step)
