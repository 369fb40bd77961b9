"""A medium as the kernel's coefficients, and how a change of its velocities scatters waves.

With the 2D bulk modulus K = λ + μ, the strain energy is s₁²/K + s₂²/μ + σxz²/μ', where
s₁ and s₂ are half the sum and half the difference of σxx and σzz. Between four nodes, 1/μ' is the
mean of their 1/μ. So scattering is linear in the compliances 1/K and 1/μ.
"""

import numpy as np
from scipy import ndimage

from quatseis.data.arrays import Floats, Indices, Real, Samples
from quatseis.methods.waves.propagation.grid import Grid, aligned_zeros
from quatseis.methods.waves.propagation.schemes import ELASTIC, SCALAR, Scheme, elastic_quadrature


def modes_of(scheme: Scheme) -> Indices:
    """Return the stresses that scatter apart from each other, as two fields and a sign.

    In a solid they are σxx + σzz, σxx − σzz and σxz.
    """
    return np.array([[0, 1, 1], [0, 1, -1], [2, 2, 0]] if scheme is ELASTIC else [[0, 0, 0]])


def _midway(values: Floats, axis: int, towards: int = 1) -> Floats:
    """Return the mean of each value and its neighbour. What wraps around lands in the halo."""
    return np.asarray(0.5 * (values + np.roll(values, -towards, axis)))


def _reciprocal(values: Floats) -> Floats:
    return np.asarray(np.divide(1, values, out=np.zeros(values.shape), where=values > 0))


def stable_step(grid: Grid, vp: Floats, density: Floats) -> float:
    """Return the longest step that is stable for these padded values.

    Gershgorin's theorem bounds the highest frequency of the grid. For one velocity and density the
    bound is exact, and it also covers contrasts of density, which raise that frequency.
    """
    taps = np.abs(np.r_[grid.scheme.weights[::-1], grid.scheme.weights])
    if np.ptp(density) == 0:
        return float(grid.cell * 2**0.5 / (taps.sum() * vp.max()))
    root, squares = vp * np.sqrt(density), np.zeros(vp.shape)
    for axis in (0, 1):
        between = ndimage.correlate1d(density, [0.5, 0.5], axis, mode="nearest", origin=-1)
        moved = ndimage.correlate1d(root, taps, axis, mode="nearest", origin=-1) / between
        squares += root * ndimage.correlate1d(moved, taps, axis, mode="nearest")
    return float(2 * grid.cell / np.sqrt(squares.max()))


class Material:
    """`velocities`, shaped (1 or 2, x, z), and `density` cover the padded grid."""

    def __init__(self, grid: Grid, velocities: Floats, density: Floats, step: float) -> None:
        self.grid, self.velocities, self.density = grid, velocities, density
        self._elastic = grid.scheme is ELASTIC
        self._shear = density * velocities[1] ** 2 if self._elastic else np.zeros(grid.shape)
        self._bulk = density * velocities[0] ** 2 - self._shear
        self._shares = np.ones((2, grid.shape[1]))  # Of a cell, for each node and half node.
        bulk, shear = self._bulk.copy(), self._shear.copy()
        if grid.free_surface:
            # With σzz = 0, σxx grows by 4Kμ / (K + μ) times its strain.
            bulk[:, 0] = shear[:, 0] = 2 * bulk[:, 0] * shear[:, 0] / (bulk[:, 0] + shear[:, 0])
            if self._elastic:
                self._shares[:, :4] = np.array(elastic_quadrature())[:, :4]
        self._stiffness = [bulk]
        if self._elastic:
            solid = _midway(_midway((self._shear > 0).astype(float), 0), 1) == 1
            compliance = _midway(_midway(_reciprocal(self._shear), 0), 1)
            self._stiffness += [shear, _reciprocal(compliance * solid)]
        ratio = step / grid.cell
        if grid.scheme is SCALAR:
            self.coefficients = self._flat([bulk / density * ratio**2])
            self.responses = self._flat([-bulk * ratio]).ravel()
            return
        light = [ratio / _midway(density, axis) for axis in (0, 1)]
        moduli = [each * ratio for each in self._stiffness]
        weight = grid.scheme.weights[0]  # The kernel's derivatives lack it.
        self.coefficients = self._flat([weight * each for each in (moduli[0], *light, *moduli[1:])])
        nodes, halves = self._shares
        stresses = [-moduli[0]]
        if self._elastic:
            stresses = [*(-2 * moduli[0] / nodes for _ in "xz"), np.zeros(grid.shape)]
            if grid.free_surface:
                stresses[1][:, 0] = 0
        # A source is a receiver's weights times these, which makes the two reciprocal.
        self.responses = self._flat([*stresses, light[0] / nodes, light[1] / halves]).ravel()

    def _flat(self, fields: list[Floats]) -> Samples:
        flat = aligned_zeros(len(fields), self.grid.cells)
        for row, values in zip(flat, fields, strict=True):
            row.reshape(self.grid.shape)[self.grid.live] = values[self.grid.live]
        return flat

    def _compliance_slopes(self) -> tuple[Floats, Floats]:
        """Return the derivatives of 1/K by each velocity, and of 1/μ by the last."""
        moduli = 2 * self.density * self.velocities
        signs = np.array([-1, 1])[: len(moduli), None, None]
        return signs * moduli / self._bulk**2, -moduli[-1] * _reciprocal(self._shear) ** 2

    def scatterers(self, change: Real) -> Floats:
        """Return (mode, x, z) on the tape's window: the stress that each taped stress adds."""
        padded = np.zeros(self.velocities.shape)
        padded[:, *self.grid.model] = change
        by_bulk, by_shear = self._compliance_slopes()
        of_bulk = (by_bulk * padded).sum(axis=0)
        if not self._elastic:
            return np.asarray((-self._stiffness[0] * of_bulk)[None, *self.grid.taped])
        bulk, shear, between = self._stiffness
        of_shear = by_shear * padded[1]
        mean, deviation = -0.5 * bulk * of_bulk, -0.5 * shear * of_shear
        if self.grid.free_surface:  # There σzz stays zero.
            mean[:, 0] = deviation[:, 0] = (mean[:, 0] + deviation[:, 0]) / 2
        images = np.array([mean, deviation, -between * _midway(_midway(of_shear, 0), 1)])
        return images[:, *self.grid.taped]

    def gradient(self, images: Real) -> Floats:
        """Return (1 or 2, x, z) from each mode's correlation of reciprocal and taped stress."""
        padded = np.zeros((len(images), *self.grid.shape))
        padded[:, *self.grid.taped] = images
        by_bulk, by_shear = self._compliance_slopes()
        if not self._elastic:
            return np.asarray((by_bulk * padded)[:, *self.grid.model])
        nodes, halves = self._shares
        mean, deviation = padded[:2] * nodes / 4
        between = padded[2] * halves * (self._stiffness[2] > 0)
        gradient = by_bulk * mean
        gradient[1] += by_shear * (deviation + _midway(_midway(between, 0, -1), 1, -1))
        return np.asarray(gradient[:, *self.grid.model])
