"""The equations B G u = b, and the least change to u that satisfies them."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.framework.blending.operator import Blender


def mix(matrices: Numbers, vectors: Numbers) -> Numbers:
    """Multiply (component, ...) vectors by (component, component, ...) matrices."""
    return np.asarray(np.einsum("ij...,j...->i...", matrices, vectors))


class System:
    """`shaping` is G: a symmetric matrix at each sample, or None for the identity."""

    def __init__(self, blender: Blender, record: Numbers, shaping: Numbers | None = None) -> None:
        self.blender, self.record, self._shaping = blender, record, shaping
        self._inverses: dict[float, Numbers] = {}
        self._last: tuple[Any, Any] = None, None
        if shaping is None:
            self.fold = blender.fold()
        else:
            self.fold = np.stack([blender.fold(mix(shaping, column)) for column in shaping])
            if blender.known is not None:
                self.fold *= blender.known[:, None] & blender.known

    def shots(self, unknowns: Numbers) -> Numbers:
        return unknowns if self._shaping is None else mix(self._shaping, unknowns)

    def adjoint(self, record: Numbers) -> Numbers:
        return self.shots(self.blender.comb(record))

    def residual(self, unknowns: Numbers) -> Numbers:
        """Return the misfit to the record.

        The last one is kept: the misfit curve and the next step both want it.
        """
        if self._last[0] is not unknowns:
            self._last = unknowns, self.record - self.blender.blend(self.shots(unknowns))
        return np.asarray(self._last[1])

    def correction(self, unknowns: Numbers, damping: float = 0, steps: int = 1) -> Numbers:
        """Return the d that minimises ‖BG(u + d) − b‖² + damping ‖d‖².

        BG(BG)ᵀ is diagonal for times on whole samples, so one step is exact. Otherwise each
        further step refines it.
        """
        residual = self.residual(unknowns)
        dual = self._divide(residual, damping)
        for _ in range(0 if self.blender.is_whole else steps - 1):
            explained = self.blender.blend(self.shots(self.adjoint(dual))) + damping * dual
            dual = dual + self._divide(residual - explained, damping)
        return self.adjoint(dual)

    def solve(self, unknowns: Numbers, damping: float = 0, steps: int = 1) -> Numbers:
        return np.asarray(unknowns + self.correction(unknowns, damping, steps))

    def _divide(self, record: Numbers, damping: float) -> Numbers:
        if damping not in self._inverses:
            self._inverses[damping] = self._invert(damping)
        inverse = self._inverses[damping]
        return np.asarray(record * inverse) if self._shaping is None else mix(inverse, record)

    def _invert(self, damping: float) -> Numbers:
        fold = self.fold.astype(self.record.dtype)
        if self._shaping is None:
            return np.asarray(1 / (np.maximum(fold, 1) + damping))
        matrices, diagonal = fold.transpose(2, 0, 1), np.arange(len(fold))
        matrices[:, diagonal, diagonal] += damping + (matrices[:, diagonal, diagonal] == 0)
        return np.ascontiguousarray(np.linalg.inv(matrices).transpose(1, 2, 0))
