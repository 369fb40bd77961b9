"""K-SVD, with one power step in place of each atom's SVD (Rubinstein et al. 2008)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.methods.dictionaries.coding import BLOCK, Coder, Codes, Rule
from quatseis.methods.dictionaries.lattice import Lattice

Watcher = Callable[[Floats, Indices], None]
"""Sees the atoms after an iteration, and how many patches use each."""


def draw_patches(
    sections: Sequence[NDArray[Any]],
    lattice: Lattice,
    count: int,
    random: np.random.Generator,
    among: Indices | None = None,
) -> Floats:
    """Up to `count` live patches, shared evenly between the sections that have any."""
    lives = [lattice.live(section) for section in sections]
    lives = lives if among is None else [np.intersect1d(live, among) for live in lives]
    share = -(-count // max(1, sum(bool(len(live)) for live in lives)))
    return np.concatenate(
        [
            lattice.cut(section, np.sort(random.permutation(live)[:share]))
            for section, live in zip(sections, lives, strict=True)
        ]
    )


def unit_rows(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1))


def first_atoms(patches: Floats, count: int, random: np.random.Generator) -> Floats:
    """Live patches at random. If there are too few, the remaining atoms are zero."""
    drawn = random.permutation(np.flatnonzero(patches.any(axis=1)))[:count]
    return np.pad(unit_rows(patches[drawn]), ((0, count - len(drawn)), (0, 0)))


def improve_atoms(patches: Floats, atoms: Floats, codes: Codes) -> Floats:
    """Update the atoms in place, and return the residual, which is no larger than it was."""
    from quatseis.methods.dictionaries.kernel import update_atoms

    order, residual = np.argsort(codes.chosen.astype(np.int16), kind="stable"), patches.copy()
    starts = np.concatenate([[0], np.cumsum(codes.use(len(atoms)))])
    update_atoms(residual, atoms, starts, codes.patches[order], codes.values[order])
    return residual


def learn(
    patches: Floats,
    atoms: Floats,
    rule: Rule,
    iterations: int,
    context: Context,
    watch: Watcher | None = None,
    constrain: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Improve on `atoms`. `constrain` puts them back on a model after each iteration."""
    atoms = atoms.copy()
    blocks = [patches[first : first + BLOCK] for first in range(0, len(patches), BLOCK)]
    for index in range(iterations if blocks else 0):
        part = context.part(index / iterations, (index + 1) / iterations)
        codes = Codes.joined(list(part.map(Coder(atoms, rule), blocks)))
        improve_atoms(patches, atoms, codes)
        if constrain:
            atoms = constrain(atoms)
        if watch:
            watch(atoms, codes.use(len(atoms)))
    return atoms
