"""The passes over local spectra that `shrinkage.py`, `gains.py` and `noise.py` make.

Spectra are shaped (patch, wavenumber, component, block, 2, WIDTH), and powers lack the 2.
"""

import math

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lane_functions import (
    COMPLEX,
    REAL,
    clipped,
    exponential,
    lane_sum,
    lanes_after,
    lanes_before,
    logarithm,
    transpose,
)
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    Numbers,
    add_a_conj_b,
    add_ab,
    if_greater,
    numbers,
    real,
    real_part,
    root,
    skip,
    squared,
    zero,
)

# Halving the range of single precision this often leaves a relative error of 1e-5.
_BISECTIONS = 23
# Jacobi's method converges quadratically; it leaves a correlation below the second.
_JACOBI_SWEEPS, _DIAGONAL = 8, 1e-7
# Tiny gains would make denormal products, which are slow.
_LEAST_ODDS = -20.0
_MOST_ODDS = 80.0


@kernel
def strong_covariances(spectra: Samples, least: float, scratch: Samples, out: Floats) -> None:
    """out[p, a, b] = Σ clip(mean |z|² - least, 0, 1) Re(zₐ z_b*) over a patch."""
    patches, wavenumbers, components, blocks = spectra.shape[:4]
    strong, depth = numbers(REAL, scratch), components * blocks
    for p in range(patches):
        z = skip(numbers(COMPLEX, spectra), p * wavenumbers * depth)
        for k in range(wavenumbers):
            for f in range(blocks):
                power = zero(REAL)
                for c in range(components):
                    power += squared(z[k * depth + c * blocks + f])
                strong[k * blocks + f] = clipped(power * (1 / components) - least, 0.0, 1.0)
        for a in range(components):
            for b in range(a + 1):
                total, first, second = zero(REAL), skip(z, a * blocks), skip(z, b * blocks)
                for f in range(blocks):
                    for k in range(wavenumbers):
                        i = k * depth + f
                        product = real_part(add_a_conj_b(zero(COMPLEX), first[i], second[i]))
                        total = add_ab(total, product, strong[k * blocks + f])
                out[p, a, b] = out[p, b, a] = lane_sum(total)


@kernel
def diagonalise(matrices: Floats, vectors: Floats) -> None:
    """Jacobi's rotations: M ← Jᵀ M J and V ← V J, each of which clears one M[a, b].

    Begin with identities in `vectors`. For matrices this small, LAPACK's overhead is all its time.
    """
    count = matrices.shape[1]
    for p in range(len(matrices)):
        for _ in range(_JACOBI_SWEEPS):
            for a in range(count):
                for b in range(a):
                    shared, gap = matrices[p, a, b], (matrices[p, b, b] - matrices[p, a, a]) / 2
                    if shared**2 <= _DIAGONAL**2 * abs(matrices[p, a, a] * matrices[p, b, b]):
                        continue
                    tangent = shared / (gap + math.copysign(math.sqrt(gap**2 + shared**2), gap))
                    cosine = 1 / math.sqrt(1 + tangent**2)
                    sine = tangent * cosine
                    for i in range(count):
                        x, y = matrices[p, i, a], matrices[p, i, b]
                        matrices[p, i, a], matrices[p, i, b] = (
                            cosine * x - sine * y,
                            sine * x + cosine * y,
                        )
                        x, y = vectors[p, i, a], vectors[p, i, b]
                        vectors[p, i, a], vectors[p, i, b] = (
                            cosine * x - sine * y,
                            sine * x + cosine * y,
                        )
                    for i in range(count):
                        x, y = matrices[p, a, i], matrices[p, b, i]
                        matrices[p, a, i], matrices[p, b, i] = (
                            cosine * x - sine * y,
                            sine * x + cosine * y,
                        )


@kernel
def rotate(spectra: Samples, matrices: Samples, scratch: Samples) -> None:
    """zₐ ← Σ_b matrices[p, a, b] z_b in each patch p."""
    patches, wavenumbers, components, blocks = spectra.shape[:4]
    old, depth = numbers(COMPLEX, scratch), components * blocks
    for p in range(patches):
        for k in range(wavenumbers):
            z = skip(numbers(COMPLEX, spectra), (p * wavenumbers + k) * depth)
            for f in range(blocks):
                for b in range(components):
                    old[b] = z[b * blocks + f]
                for a in range(components):
                    total = zero(COMPLEX)
                    for b in range(components):
                        total = add_ab(total, old[b], real(REAL, matrices[p, a, b]))
                    z[a * blocks + f] = total


@kernel
def near_powers(spectra: Samples, shares: Samples, least: float, out: Samples) -> None:
    """out[f] = least + Σ shares[1 + d, f] |z[f + d]|², for d of -1, 0 and 1."""
    blocks, weights = shares.shape[1], numbers(REAL, shares)
    for row in range(0, out.size // WIDTH, blocks):
        z, found = skip(numbers(COMPLEX, spectra), row), skip(numbers(REAL, out), row)
        previous = own = squared(z[0])
        for f in range(blocks):
            following = squared(z[min(f + 1, blocks - 1)])
            total = add_ab(real(REAL, least), lanes_before(previous, own), weights[f])
            total = add_ab(total, own, weights[blocks + f])
            found[f] = add_ab(total, lanes_after(own, following), weights[2 * blocks + f])
            previous, own = own, following


@kernel
def running_means(values: Samples, repeats: int, scratch: Samples, out: Samples) -> None:
    """The mean of three along the middle of (before, count, after). The ends count twice."""
    count, after, previous = values.shape[1], values.shape[2] // WIDTH, numbers(REAL, scratch)
    for block in range(len(values)):
        given = skip(numbers(REAL, values), block * count * after)
        found = skip(numbers(REAL, out), block * count * after)
        for _ in range(repeats):
            for row in range(0, count * after, after):
                own, mean = skip(given, row), skip(found, row)
                before = previous if row else own
                following = skip(given, min(row + after, (count - 1) * after))
                for i in range(after):
                    mean[i], previous[i] = (before[i] + own[i] + following[i]) * (1 / 3), own[i]
            given = found


@kernel
def means(values: Samples, out: Samples) -> None:
    """The mean along the middle of (before, count, after)."""
    count, after = values.shape[1], values.shape[2] // WIDTH
    for row in range(len(values)):
        given = skip(numbers(REAL, values), row * count * after)
        found = skip(numbers(REAL, out), row * after)
        for i in range(after):
            found[i] = given[i] * (1 / count)
        for j in range(1, count):
            for i in range(after):
                found[i] = add_ab(found[i], given[j * after + i], real(REAL, 1 / count))


@subroutine
def _evidence(power: Number, clue: tuple[float, float]) -> Number:
    weight, knee = clue
    return logarithm(power * (1 + knee) / (power + knee)) * weight


@kernel
def to_evidence(power: Samples, clue: tuple[float, float]) -> None:
    """p ← weight log((1 + knee) p / (p + knee)), for a clue's weight and knee."""
    values = numbers(REAL, power)
    for i in range(power.size // WIDTH):
        values[i] = _evidence(values[i], clue)


@kernel
def apply_gains(
    spectra: Samples,
    near: Samples,
    neighbourhoods: tuple[Samples, Samples],
    clues: tuple[tuple[float, float], tuple[float, float]],
    evidence: tuple[Samples, Samples, Samples],
    constants: tuple[float, float, float],
    shares: Samples,
    passed: Samples,
) -> None:
    """z ← g z, where g = near / (near + noise) / (1 + exp(-odds)), and passed = Σ shares g.

    The odds are weight log(|z|² + offset), plus what the clues make of the neighbourhoods' power,
    plus the `evidence` that is shared by all components, all wavenumbers and all windows. The
    second neighbourhood also takes in the columns on either side.
    """
    _, wavenumbers, components, blocks = spectra.shape[:4]
    (_, columns, windows), (weight, offset, noise) = passed.shape, constants
    z, local, counted = numbers(COMPLEX, spectra), numbers(REAL, near), numbers(REAL, shares)
    first, second = numbers(REAL, neighbourhoods[0]), numbers(REAL, neighbourhoods[1])
    depth = components * blocks
    for p in range(passed.size):
        column, step = p // windows % columns, windows * wavenumbers * depth
        left, right = (
            skip(second, -step if column else 0),
            skip(second, step if column + 1 < columns else 0),
        )
        total, of_wavenumbers = zero(REAL), skip(numbers(REAL, evidence[1]), p * depth)
        for k in range(wavenumbers):
            row = p * wavenumbers + k
            of_components = skip(numbers(REAL, evidence[0]), row * blocks)
            of_windows = skip(numbers(REAL, evidence[2]), (p // windows * wavenumbers + k) * depth)
            for f in range(blocks):
                for c in range(components):
                    d = c * blocks + f
                    i = row * depth + d
                    odds = of_components[f] + of_wavenumbers[d] + of_windows[d]
                    around = (left[i] + second[i] + right[i]) * (1 / 3)
                    odds += _evidence(first[i], clues[0]) + _evidence(around, clues[1])
                    odds += logarithm(squared(z[i]) + offset) * weight
                    against = exponential(clipped(odds, _LEAST_ODDS, _MOST_ODDS) * -1)
                    gain = local[i] / ((local[i] + noise) * (against + 1))
                    z[i] *= gain
                    total = add_ab(total, gain, counted[f])
        passed[p // (windows * columns), column, p % windows] = lane_sum(total)


@subroutine
def _ranked(values: Numbers, count: int, rank: int) -> Number:
    """In each lane, the value that `rank` others lie below, by bisection of its logarithm."""
    low, high, one = real(REAL, 1e-30), real(REAL, 1e30), real(REAL, 1)
    for _ in range(_BISECTIONS):
        middle, below, more = root(low) * root(high), zero(REAL), zero(REAL)
        for i in range(0, count - 1, 2):
            below += if_greater(middle, values[i], one, zero(REAL))
            more += if_greater(middle, values[i + 1], one, zero(REAL))
        if count % 2:
            below += if_greater(middle, values[count - 1], one, zero(REAL))
        low = if_greater(below + more, real(REAL, rank), low, middle)
        high = if_greater(below + more, real(REAL, rank), middle, high)
    return root(low) * root(high)


@kernel
def ranked_powers(
    power: Samples,
    scales: Samples,
    starts: Indices,
    run: int,
    rank: int,
    scratch: Samples,
    out: Samples,
) -> None:
    """At each frequency, the one of this rank among the sums Σ scales[p] power[p, k].

    There is a sum for each wavenumber k and each run of patches p from one of the `starts`.
    """
    wavenumbers, blocks, sums = power.shape[1], power.shape[2], numbers(REAL, scratch)
    for f in range(len(out)):
        given = skip(numbers(REAL, power), f)
        for index in range(len(starts)):
            for k in range(wavenumbers):
                total = zero(REAL)
                for p in range(starts[index], starts[index] + run):
                    value = given[(p * wavenumbers + k) * blocks]
                    total = add_ab(total, value, real(REAL, scales[p]))
                sums[index * wavenumbers + k] = total
        numbers(REAL, out)[f] = _ranked(sums, len(starts) * wavenumbers, rank)


@kernel
def ranked_in_patches(
    power: Samples, weights: Samples, rank: int, scratch: Samples, out: Samples
) -> None:
    """In each patch p, the one of this rank among weights[f] power[p, k, f]."""
    (patches, wavenumbers, blocks), bins = power.shape[:3], len(weights)
    given, square = numbers(REAL, power), numbers(REAL, scratch)
    values = skip(square, WIDTH)
    for group in range(len(out)):
        for k in range(wavenumbers):
            for f in range(0, bins, WIDTH):
                for lane in range(WIDTH):
                    p = min(group * WIDTH + lane, patches - 1)
                    square[lane] = given[(p * wavenumbers + k) * blocks + f // WIDTH]
                transpose(square, 1, skip(values, k * bins + f), 1)
            for f in range(bins):
                values[k * bins + f] *= weights[f]
        numbers(REAL, out)[group] = _ranked(values, wavenumbers * bins, rank)
