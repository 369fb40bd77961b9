"""Batch orthogonal matching pursuit, the K-SVD atom update, and the sum of coded patches."""

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Indices
from quatseis.numerics.kernels.compile import kernel

_EXHAUSTED = 1e-12
_SMALLEST_PIVOT = 1e-10


@kernel
def pursue(
    correlations: Floats,
    energies: Floats,
    gram: Floats,
    most: int,
    error_squared: float,
    coherence_squared: float,
    counts: Indices,
    chosen: Indices,
    values: Floats,
) -> int:
    """Code each patch from its correlations with the atoms, which are overwritten.

    The residual is never formed: its correlations and its energy follow from a growing Cholesky
    factor. Codes go one after another into `chosen` and `values`. Return their total length.
    """
    size = len(gram)
    projections, factor = np.empty((most, size)), np.empty((most, most))
    weights, end = np.empty(most), 0
    for patch in range(len(correlations)):
        left, energy, count = correlations[patch], energies[patch], 0
        floor = max(error_squared, _EXHAUSTED * energy)
        while count < most and energy > floor:
            best, peak = 0, 0.0
            for atom in range(size):
                if abs(left[atom]) > peak:
                    best, peak = atom, abs(left[atom])
            if peak * peak <= coherence_squared * energy:
                break
            pivot = gram[best, best]
            for earlier in range(count):
                factor[earlier, count] = projections[earlier, best]
                pivot -= projections[earlier, best] ** 2
            if pivot < _SMALLEST_PIVOT:
                break
            pivot = np.sqrt(pivot)
            factor[count, count], weight, inverse = pivot, left[best] / pivot, 1 / pivot
            row, overlaps = projections[count], gram[best]
            for atom in range(size):
                row[atom] = overlaps[atom] * inverse
            for earlier in range(count):
                share, other = factor[earlier, count] * inverse, projections[earlier]
                for atom in range(size):
                    row[atom] -= share * other[atom]
            for atom in range(size):
                left[atom] -= weight * row[atom]
            energy -= weight * weight
            weights[count], chosen[end + count] = weight, best
            count += 1
        for step in range(count - 1, -1, -1):
            value = weights[step]
            for later in range(step + 1, count):
                value -= factor[step, later] * values[end + later]
            values[end + step] = value / factor[step, step]
        counts[patch] = count
        end += count
    return end


@kernel
def update_atoms(
    residual: Floats, atoms: Floats, starts: Indices, users: Indices, values: Floats
) -> None:
    """One power step on each atom in turn. `residual` comes in as the patches.

    The patches that use atom j, and their coefficients, lie from starts[j] to starts[j + 1].
    """
    size = atoms.shape[1]
    for index in range(len(atoms)):
        for entry in range(starts[index], starts[index + 1]):
            row, atom, value = residual[users[entry]], atoms[index], values[entry]
            for n in range(size):
                row[n] -= value * atom[n]
    new = np.empty(size)
    for index in range(len(atoms)):
        atom = atoms[index]
        for n in range(size):
            new[n] = 0
        for entry in range(starts[index], starts[index + 1]):
            row, value = residual[users[entry]], values[entry]
            for n in range(size):
                row[n] += value * atom[n]
                new[n] += value * row[n]
        length = np.sqrt(np.dot(new, new))
        if length > 0:
            for n in range(size):
                atom[n] = new[n] / length
        for entry in range(starts[index], starts[index + 1]):
            row = residual[users[entry]]
            value = values[entry] = np.dot(row, atom)
            for n in range(size):
                row[n] -= value * atom[n]


@kernel
def add_patches(
    section: Floats,
    atoms: Floats,
    wanted: NDArray[np.bool_],
    corners: Indices,
    counts: Indices,
    chosen: Indices,
    values: Floats,
) -> None:
    """Add the wanted atoms (atom, component, trace, time) of each patch's code at its corner."""
    components, width, length = atoms.shape[1:]
    flat, end = atoms.reshape(len(atoms), -1), 0
    patch = np.empty(flat.shape[1])
    for index in range(len(counts)):
        is_empty = True
        for entry in range(end, end + counts[index]):
            if wanted[chosen[entry]]:
                atom, value = flat[chosen[entry]], values[entry]
                if is_empty:
                    for n in range(len(patch)):
                        patch[n] = 0
                    is_empty = False
                for n in range(len(patch)):
                    patch[n] += value * atom[n]
        end += counts[index]
        if is_empty:
            continue
        left, top = corners[index, 0], corners[index, 1]
        for component in range(components):
            for x in range(width):
                first = (component * width + x) * length
                for t in range(length):
                    section[component, left + x, top + t] += patch[first + t]
