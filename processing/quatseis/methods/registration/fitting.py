"""Bounded Gauss-Newton for one pair of features.

The normal matrix is a small block for each trace between the lateral splines. It is never
assembled: conjugate gradients apply it, so that a cube costs in proportion to its traces.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Mask, Real
from quatseis.methods.registration.splines import WarpModel
from quatseis.methods.registration.traces import Traces
from quatseis.numerics.along_axis import along

# A little cost on slopes holds Vp/Vs level where there is no data. Bends alone would let it run.
_SLOPE_COST = 0.03
_GRADIENT_STEPS = 40
_HALVINGS = 6


def _roughness(count: int) -> Real:
    slopes, bends = (np.diff(np.eye(count), order, axis=0) for order in (1, 2))
    return np.asarray(bends.T @ bends + _SLOPE_COST * slopes.T @ slopes)


@dataclass(frozen=True, eq=False)
class Constraints:
    """What holds whichever features are compared.

    `low` and `high` bound the unknowns of a node. Ties ask that `tie_rows` times the flat
    unknowns give `tie_values`; both are weighted. `anchor` is the cost of leaving the base warp.
    """

    low: Real
    high: Real
    tie_rows: Real
    tie_values: Real
    anchor: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """The cost is a mean over traces and an integral over time, counted in `period`s.

    `base` is the warp when the unknowns are zero, on the times of `pp`.
    """

    model: WarpModel
    pp: Traces
    ps: Traces
    base: Real
    constraints: Constraints
    stiffness: float
    period: float

    @cached_property
    def _in_time(self) -> Real:
        return self.model.in_time(self.pp.times)

    @cached_property
    def _products(self) -> Real:
        """(time, each pair of unknowns)"""
        rows = self._in_time
        return (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)

    @cached_property
    def _sample_weight(self) -> float:
        """Makes the cost that of one trace for each node, however many there are."""
        nodes = math.prod(self.model.shape[:-1])
        return self.pp.dt / self.period * nodes / math.prod(self.model.space)

    @cached_property
    def _own_block(self) -> Real:
        """The cost of roughness in time, at each node."""
        return np.pad(self.stiffness * _roughness(self.model.shape[-1] - 1), (0, 1))

    @cached_property
    def _anchor_block(self) -> Real:
        """The cost of leaving the base warp, on each trace."""
        weight = self.constraints.anchor * self._sample_weight / self.period**2
        return np.asarray(weight * self._in_time.T @ self._in_time)

    @cached_property
    def _lateral_costs(self) -> tuple[list[Real], Real]:
        """Along each axis, and by unknown. A shift of a period counts as a change of 1 in Vp/Vs."""
        scales = np.append(np.ones(self.model.shape[-1] - 1), self.period**-2)
        return [_roughness(count) for count in self.model.shape[:-1]], self.stiffness * scales

    def warp(self, unknowns: Real) -> Real:
        return np.asarray(self.base + self.model.of_traces(unknowns) @ self._in_time.T)

    def overlap(self, unknowns: Real) -> Mask:
        return self.pp.live & self.ps.live_at(self.warp(unknowns))

    def correlation(self, unknowns: Real) -> float:
        return correlation(self.pp, self.ps, self.warp(unknowns))

    def _penalize(self, unknowns: Real) -> Real:
        """The matrix of all the quadratic terms, applied."""
        matrices, scales = self._lateral_costs
        rows = self.constraints.tie_rows
        out = unknowns @ self._own_block + (rows @ unknowns.ravel() @ rows).reshape(unknowns.shape)
        if self.constraints.anchor:
            out += self.model.to_nodes(self.model.of_traces(unknowns) @ self._anchor_block)
        for axis, matrix in enumerate(matrices):
            out += scales * along(axis, matrix, unknowns)
        return np.asarray(out)

    @cached_property
    def _pull(self) -> Real:
        return (self.constraints.tie_values @ self.constraints.tie_rows).reshape(self.model.shape)

    def evaluate(self, unknowns: Real, counted: Mask) -> tuple[float, Real, Real]:
        """The cost over these samples, with the residuals and their slopes in PS time."""
        values, slopes = self.ps.at(self.warp(unknowns))
        residuals = (values - self.pp.samples) * counted
        penalties = np.vdot(unknowns, self._penalize(unknowns) - 2 * self._pull)
        penalties += np.sum(self.constraints.tie_values**2)
        misfit = self._sample_weight * np.square(residuals).sum(dtype=np.float64)
        return float(misfit + penalties), residuals, slopes * counted

    def gradient(self, unknowns: Real, residuals: Real, slopes: Real) -> Real:
        """Of half the cost."""
        by_trace = self._sample_weight * (residuals * slopes).sum(axis=0) @ self._in_time
        return self.model.to_nodes(by_trace) + self._penalize(unknowns) - self._pull

    def _newton_step(self, unknowns: Real, gradient: Real, slopes: Real) -> Real:
        model, size = self.model, self.model.shape[-1]
        squares = self._sample_weight * np.square(slopes, dtype=np.float64).sum(axis=0)
        blocks = (squares @ self._products).reshape(-1, size, size)
        low, high = self.constraints.low, self.constraints.high
        free = ~((unknowns <= low) & (gradient >= 0) | (unknowns >= high) & (gradient <= 0))
        near = model.to_nodes(blocks + self._anchor_block).reshape(*model.shape, size)
        near += self._own_block + np.diag(2 * len(model.space) * self._lateral_costs[1])
        ties = self.constraints.tie_rows.reshape(-1, *model.shape)
        near += np.einsum("t...i,t...j->...ij", ties, ties)
        inverse = np.linalg.inv(np.where(free[..., None] & free[..., None, :], near, np.eye(size)))

        def normal(step: Real) -> Real:
            data = model.to_nodes(blocks @ model.of_traces(step)[..., None])
            return np.asarray(free * (data + self._penalize(step)))

        return _conjugate_gradients(
            normal, lambda r: (inverse @ r[..., None])[..., 0], -gradient * free
        )

    def solve(
        self, unknowns: Real, steps: int, check: Callable[[], None], blind: bool = False
    ) -> tuple[Real, list[float]]:
        """The unknowns, and the costs on the way. A `blind` fit heeds the ties alone."""
        costs: list[float] = []
        for _ in range(steps):
            check()
            # Held through a step, or pushing samples off the record would pass for progress.
            counted = self.overlap(unknowns) & (not blind)
            cost, residuals, slopes = self.evaluate(unknowns, counted)
            costs = costs or [cost]
            step = self._newton_step(unknowns, self.gradient(unknowns, residuals, slopes), slopes)
            for _ in range(_HALVINGS):
                trial = np.clip(unknowns + step, self.constraints.low, self.constraints.high)
                if (lower := self.evaluate(trial, counted)[0]) < cost:
                    break
                step /= 2
            else:
                break
            unknowns = trial
            costs.append(lower)
            if cost - lower < 2e-4 * cost:
                break
        return unknowns, costs


def correlation(pp: Traces, ps: Traces, warp: Real) -> float:
    """PP that the PS record does not reach counts against it, so that a sliver cannot win."""
    warped = ps.at(warp)[0] * (pp.live & ps.live_at(warp))
    powers = [np.square(each).sum(dtype=np.float64) for each in (warped, pp.samples)]
    return float((warped * pp.samples).sum(dtype=np.float64) / (math.sqrt(math.prod(powers)) or 1))


def _conjugate_gradients(
    apply: Callable[[Real], Real], precondition: Callable[[Real], Real], residual: Real
) -> Real:
    solution, direction = np.zeros_like(residual), precondition(residual)
    first = size = np.vdot(residual, direction)
    for _ in range(_GRADIENT_STEPS):
        applied = apply(direction)
        if size <= 1e-6 * first or (curvature := np.vdot(direction, applied)) <= 0:
            break
        solution += size / curvature * direction
        residual = residual - size / curvature * applied
        conditioned = precondition(residual)
        size, previous = np.vdot(residual, conditioned), size
        direction = conditioned + size / previous * direction
    return solution
