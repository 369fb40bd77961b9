"""Overlapping patches of a section (component, trace, time): cut out, coded and put back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.methods.dictionaries.coding import BLOCK, Coder, Codes, Rule
from quatseis.numerics.tapers import edge_taper, summing_to_one

_NEGLIGIBLE = 1e-10


def starts_along(length: int, size: int, stride: int) -> Indices:
    """With a last one flush with the edge."""
    return np.union1d(np.arange(0, length - size + 1, min(stride, size)), [length - size])


@dataclass(frozen=True)
class Lattice:
    """Each size is in traces, then samples. Patches are numbered with time running fastest."""

    shape: tuple[int, ...]
    patch: tuple[int, ...]
    stride: tuple[int, ...] = (1, 1)

    @cached_property
    def starts(self) -> list[Indices]:
        return list(map(starts_along, self.shape, self.patch, self.stride))

    @cached_property
    def corners(self) -> Indices:
        return np.stack(np.meshgrid(*self.starts, indexing="ij"), axis=-1).reshape(-1, 2)

    @cached_property
    def hits(self) -> Floats:
        """How many patches cover each sample."""
        across, down = (
            np.bincount(np.add.outer(starts, np.arange(size)).ravel()).astype(float)
            for starts, size in zip(self.starts, self.patch, strict=True)
        )
        return np.outer(across, down)

    def cut(self, section: NDArray[Any], which: Indices | slice = slice(None)) -> Floats:
        """A row for each of these patches."""
        left, top = self.corners[which].T
        windows = sliding_window_view(section, (len(section), *self.patch))[0]
        picked = np.ascontiguousarray(windows[left, top], np.float64)
        return picked.reshape(len(left), len(section) * self.patch[0] * self.patch[1])

    def covered(self, mask: Mask) -> Indices:
        """How many marked samples each patch holds."""
        table = np.pad(mask.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        (left, top), (right, bottom) = self.corners.T, (self.corners + self.patch).T
        inside = table[right, bottom] - table[left, bottom] - table[right, top] + table[left, top]
        return np.asarray(inside)

    def live(self, section: NDArray[Any]) -> Indices:
        """The patches that are not all zero, or so nearly that it depends on the unit."""
        sizes = np.abs(section).max(axis=0)
        return np.flatnonzero(self.covered(sizes > _NEGLIGIBLE * float(sizes.max())))

    def code(
        self, section: NDArray[Any], atoms: NDArray[Any], rule: Rule, context: Context
    ) -> Codes:
        coder = Coder(atoms, rule)
        blocks = [slice(first, first + BLOCK) for first in range(0, len(self.corners), BLOCK)]
        return Codes.joined(list(context.map(lambda at: coder(self.cut(section, at)), blocks)))

    def rebuild(self, codes: Codes, atoms: NDArray[Any], wanted: Mask | None = None) -> Floats:
        """The mean of the patches at each sample, from the wanted atoms or from all."""
        total = np.zeros((atoms.shape[1], *self.shape))
        add_coded(total, codes, atoms, self.corners, wanted)
        return total / self.hits

    def spread(self, values: NDArray[Any]) -> Floats:
        """A value of each patch, as its mean over the patches that cover each sample."""
        ones = np.ones(len(values), np.int64)
        codes = Codes(ones, 0 * ones, values.astype(np.float64))
        return np.asarray(self.rebuild(codes, np.ones((1, 1, *self.patch)))[0])


def add_coded(
    total: Floats, codes: Codes, atoms: NDArray[Any], corners: Indices, wanted: Mask | None = None
) -> None:
    from quatseis.methods.dictionaries.kernel import add_patches

    wanted = np.ones(len(atoms), bool) if wanted is None else np.array(wanted)
    atoms = np.array(atoms, np.float64, order="C")
    add_patches(total, atoms, wanted, corners, codes.counts, codes.chosen, codes.values)


def tapered_windows(length: int, size: int, overlap: int) -> list[tuple[slice, Floats]]:
    """Windows spread evenly along an axis, with tapers that sum to one."""
    size = min(size, length)
    overlap = min(overlap, size // 2)
    count = -(-(length - size) // (size - overlap)) + 1
    firsts = np.linspace(0, length - size, count).round().astype(int)
    tapers = summing_to_one(edge_taper(size, overlap + 1, inset=1), firsts)
    return [
        (slice(at, at + size), taper) for at, taper in zip(firsts.tolist(), tapers, strict=True)
    ]
