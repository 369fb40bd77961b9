"""Tells atoms of noise from atoms of signal by their texture (Turquais 2018, Article II)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Mask

LEVELS = 16
_RIDGE = 1e-3
_CLUSTERING_PASSES = 100


def grey_levels(atoms: NDArray[Any]) -> Floats:
    """Over plus and minus each atom's peak, so that its arbitrary sign does not matter."""
    peaks = np.abs(atoms).max(axis=tuple(range(1, atoms.ndim)), keepdims=True)
    shares = atoms / np.where(peaks > 0, peaks, 1).astype(np.float64)
    return np.asarray(np.clip(np.floor((shares + 1) * LEVELS / 2), 0, LEVELS - 1))


def inertia(atoms: NDArray[Any], offsets: Sequence[tuple[int, int]]) -> Floats:
    """(atom, offset): the inertia of the co-occurrence matrix, at offsets in traces and samples.

    That is the mean squared difference of the pairs, so the matrix is not needed.
    """
    levels, columns = grey_levels(atoms), []
    width, length = atoms.shape[-2:]
    for across, down in offsets:
        first, second = (
            levels[..., max(0, x) : width + min(0, x), max(0, t) : length + min(0, t)]
            for x, t in ((across, down), (-across, -down))
        )
        columns.append(np.square(first - second).reshape(len(atoms), -1).mean(axis=1))
    return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class Cloud:
    """A normal law of attributes."""

    mean: Floats
    covariance: Floats

    @classmethod
    def of(cls, attributes: Floats) -> "Cloud":
        covariance = np.atleast_2d(np.cov(attributes.T, bias=True))
        ridge = _RIDGE * (np.diag(covariance) + _RIDGE)
        return cls(attributes.mean(axis=0), covariance + np.diag(ridge))

    def distance_squared(self, attributes: Floats) -> Floats:
        away = attributes - self.mean
        return np.asarray(np.sum(away * np.linalg.solve(self.covariance, away.T).T, axis=1))

    def cost(self, attributes: Floats) -> Floats:
        """Twice the negative log-likelihood, but for a constant."""
        return self.distance_squared(attributes) + float(np.linalg.slogdet(self.covariance)[1])


@dataclass(frozen=True, eq=False)
class Classifier:
    """Picks the likelier cloud. With no `signal`, noise is what lies within `cutoff` of its own."""

    noise: Cloud
    signal: Cloud | None = None
    cutoff: float = 3.0

    def is_noise(self, attributes: Floats) -> Mask:
        if self.signal is None:
            return self.noise.distance_squared(attributes) < self.cutoff**2
        return self.noise.cost(attributes) < self.signal.cost(attributes)


def two_clusters(attributes: Floats, roughness: Floats) -> tuple[Cloud, Cloud] | None:
    """k-means on standardized attributes: the smoother cluster, then the rougher.

    It starts from the halves of `roughness`, so it needs no seed. None if the atoms are all alike.
    """
    rough = roughness > np.median(roughness)
    spread = np.diag(attributes.var(axis=0) + _RIDGE)
    for _ in range(_CLUSTERING_PASSES):
        if rough.all() or not rough.any():
            return None
        first, second = (Cloud(attributes[side].mean(axis=0), spread) for side in (~rough, rough))
        before, rough = rough, Classifier(second, first).is_noise(attributes)
        if np.array_equal(before, rough):
            break
    in_order = roughness[before].mean() >= roughness[~before].mean()
    return (first, second) if in_order else (second, first)
