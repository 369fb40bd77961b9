"""Sparse codes of patches: orthogonal matching pursuit under three stop rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError

# The correlations of this many patches stay in the processor's cache.
BLOCK = 1024


@dataclass(frozen=True)
class Rule:
    """A pursuit stops at `sparsity` atoms, at a residual of length `error`, or when no atom has a
    cosine above `coherence` with the residual: whichever comes first."""

    sparsity: int | None = None
    error: float = 0.0
    coherence: float = 0.0

    def most(self, atoms: int, size: int) -> int:
        """Beyond half a patch's samples a code is no longer sparse."""
        return max(1, min(self.sparsity or size, size // 2, atoms))


@dataclass(frozen=True, eq=False)
class Codes:
    """Each patch has `counts` entries of `chosen` atoms and their `values`, in the order picked."""

    counts: Indices
    chosen: Indices
    values: Floats

    @classmethod
    def joined(cls, parts: Sequence["Codes"]) -> "Codes":
        return cls(
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.chosen for part in parts]),
            np.concatenate([part.values for part in parts]),
        )

    @property
    def patches(self) -> Indices:
        """The patch of each entry."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def use(self, atoms: int) -> Indices:
        """How many patches use each atom."""
        return np.bincount(self.chosen, minlength=atoms)


def noise_coherence(atoms: int, size: int) -> float:
    """How well white noise, of any level, can correlate with the best of so many atoms."""
    return math.sqrt(2 * math.log(max(atoms, 2)) / size)


def as_rows(atoms: NDArray[Any]) -> Floats:
    return np.ascontiguousarray(atoms.reshape(len(atoms), -1), np.float64)


class Coder:
    """Codes patches, each a row, with atoms of unit length. An atom of zeros is never picked."""

    def __init__(self, atoms: NDArray[Any], rule: Rule) -> None:
        self._atoms, self._rule = as_rows(atoms), rule
        self._gram = self._atoms @ self._atoms.T

    def __call__(self, patches: Floats) -> Codes:
        firsts = range(0, max(len(patches), 1), BLOCK)
        return Codes.joined([self._block(patches[first : first + BLOCK]) for first in firsts])

    def _block(self, patches: Floats) -> Codes:
        from quatseis.methods.dictionaries.kernel import pursue

        energies = np.einsum("ij,ij->i", patches, patches)
        if not np.isfinite(energies).all():
            raise DataError("Patches with NaN or infinite samples have no code. Zero them first.")
        rule, counts = self._rule, np.empty(len(patches), np.int64)
        most = rule.most(*self._atoms.shape)
        chosen, values = np.empty(most * len(patches), np.int64), np.empty(most * len(patches))
        limits = most, float(rule.error) ** 2, float(rule.coherence) ** 2
        end = pursue(patches @ self._atoms.T, energies, self._gram, *limits, counts, chosen, values)
        return Codes(counts, chosen[:end].copy(), values[:end].copy())


def coherence_path(patch: Floats, atoms: NDArray[Any], steps: int) -> Floats:
    """The residual's greatest cosine with any atom, after 0, 1, ... steps of a pursuit."""
    rows, path = as_rows(atoms), []
    order = Coder(rows, Rule(steps))(patch[None]).chosen
    for count in range(len(order) + 1):
        basis = np.linalg.qr(rows[order[:count]].T)[0]
        residual = patch - basis @ (basis.T @ patch)
        length = np.linalg.norm(residual)
        is_left = length > 1e-6 * np.linalg.norm(patch)
        path.append(np.abs(rows @ residual).max() / length if is_left else 0.0)
    return np.array(path)
