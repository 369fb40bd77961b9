"""Bounded Gauss-Newton for one pair of features.

The normal matrix is a banded block for each trace between the lateral splines. It is never
assembled: conjugate gradients apply it, so that the cost is in proportion to the samples.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Real
from quatseis.methods.registration import bands
from quatseis.methods.registration.splines import Sparse, WarpModel, compact, differences
from quatseis.methods.registration.traces import Traces
from quatseis.numerics.solvers import conjugate_gradients

# A little cost on slopes holds Vp/Vs level where there is no data. Bends alone would let it run.
_SLOPE_COST = 0.03
_GRADIENT_STEPS = 40
_HALVINGS = 6
# The preconditioner holds an unknown at its bound by a cost this many times any other.
_HELD = 1e5
# It ties a node that has no neighbours this loosely, so that it has a solution without data.
_ALONE = 1e-4


def _roughness(count: int) -> Sparse:
    slopes, bends = (differences(count, min(order, count)) for order in (1, 2))
    return bends.T @ bends + _SLOPE_COST * slopes.T @ slopes


@dataclass(frozen=True, eq=False)
class Constraints:
    """What holds whichever features are compared, and so is set up once for all stages.

    `low` and `high` bound the unknowns of a node. Ties ask that `tie_rows` times the flat
    coefficients give `tie_values`, to within `tie_slack`; all three are weighted. `anchor` is the
    cost of leaving the base warp. A shift of a `period` counts as a change of 1 in Vp/Vs.
    """

    model: WarpModel
    period: float
    low: Real
    high: Real
    tie_rows: Sparse
    tie_values: Real
    anchor: float = 0.0
    tie_slack: float = 0.0

    def misses(self, unknowns: Real) -> Real:
        """Return each tie's weighted miss, as far as it passes the slack."""
        misses = self.tie_rows @ self.model.coefficients(unknowns).ravel() - self.tie_values
        return np.asarray(misses - np.clip(misses, -self.tie_slack, self.tie_slack))

    def tie_gram(self, unknowns: Real) -> Sparse:
        """Return the normal matrix of the ties that pull on this warp."""
        rows = self.tie_rows
        if self.tie_slack:
            rows = scipy.sparse.csr_array(rows)[np.flatnonzero(self.misses(unknowns))]
        return compact(rows.T @ rows)

    @cached_property
    def _in_time(self) -> Sparse:
        count = self.model.shape[-1] - 1
        return compact(scipy.sparse.block_diag([_roughness(count), np.zeros((1, 1))]))

    @cached_property
    def _across(self) -> Sparse:
        by_axis = map(_roughness, self.model.shape[-2::-1])
        return compact(reduce(scipy.sparse.kronsum, by_axis))

    @cached_property
    def _scales(self) -> Real:
        return np.append(np.ones(self.model.shape[-1] - 1), self.period**-2)

    def roughness(self, unknowns: Real) -> Real:
        """Apply the matrix of the cost of roughness in time and space."""
        flat = unknowns.reshape(-1, unknowns.shape[-1])
        applied = (self._in_time @ flat.T).T + self._scales * (self._across @ flat)
        return np.asarray(applied.reshape(unknowns.shape))

    @cached_property
    def roughness_bands(self) -> Real:
        """About what `roughness` comes to at one node, by its coefficients."""
        neighbours = 2 * sum(count > 1 for count in self.model.shape[:-1]) or _ALONE
        own = scipy.sparse.diags_array(neighbours * self._scales) + self._in_time
        change = self.model.to_unknowns
        return bands.bands_of(change.T @ own @ change, len(self._scales))

    @cached_property
    def holding_bands(self) -> Callable[[Real], Real]:
        """From weights (node, unknown), the bands of a cost on moving those unknowns."""
        change = self.model.to_unknowns
        norms = scipy.sparse.linalg.norm(change, axis=1)
        return bands.weighted_grams(scipy.sparse.diags_array(1 / norms) @ change)


@dataclass(frozen=True, eq=False)
class Problem:
    """The cost is a mean over traces and an integral over time, counted in periods.

    `base` is the warp when the unknowns are zero, on the times of `pp`.
    """

    pp: Traces
    ps: Traces
    base: Real
    constraints: Constraints
    stiffness: float

    @property
    def model(self) -> WarpModel:
        return self.constraints.model

    @cached_property
    def _in_time(self) -> Sparse:
        return compact(self.model.in_time(self.pp.times))

    @cached_property
    def _grams(self) -> Callable[[Real], Real]:
        return bands.weighted_grams(self.model.in_time(self.pp.times))

    @cached_property
    def _sample_weight(self) -> float:
        """Makes the cost that of one trace for each node, however many there are."""
        nodes = math.prod(self.model.shape[:-1])
        return self.pp.dt / self.constraints.period * nodes / math.prod(self.model.space)

    @property
    def _anchor(self) -> float:
        """The cost of leaving the base warp by a second, against that of a residual of 1."""
        return self.constraints.anchor / self.constraints.period**2

    def warp(self, unknowns: Real) -> Real:
        return np.asarray(self.base + self.model.added(unknowns, self._in_time))

    def overlap(self, unknowns: Real) -> Mask:
        return self.pp.live & self.ps.live_at(self.warp(unknowns))

    def correlation(self, unknowns: Real) -> float:
        return correlation(self.pp, self.ps, self.warp(unknowns))

    def evaluate(self, unknowns: Real, counted: Mask) -> tuple[float, Real, Real]:
        """Return the cost over these samples, with the residuals and their slopes in PS time."""
        added = self.model.added(unknowns, self._in_time)
        values, slopes = self.ps.at(self.base + added)
        residuals = (values - self.pp.samples) * counted
        misfit = np.square(residuals).sum(dtype=np.float64) + self._anchor * np.vdot(added, added)
        roughness = self.stiffness * np.vdot(unknowns, self.constraints.roughness(unknowns))
        ties = np.square(self.constraints.misses(unknowns)).sum()
        return float(self._sample_weight * misfit + roughness + ties), residuals, slopes * counted

    def gradient(self, unknowns: Real, residuals: Real, slopes: Real) -> Real:
        """Return the gradient of half the cost."""
        model, constraints = self.model, self.constraints
        by_sample = (residuals * slopes).sum(axis=0)
        if self._anchor:
            by_sample = by_sample + self._anchor * model.added(unknowns, self._in_time)
        pull = self._sample_weight * (model.to_nodes @ by_sample @ self._in_time).ravel()
        pull += constraints.misses(unknowns) @ constraints.tie_rows
        return model.by_unknowns(pull) + self.stiffness * constraints.roughness(unknowns)

    def _preconditioner(
        self, by_trace: Real, ties: Sparse | None, free: Mask
    ) -> Callable[[Real], Real]:
        """Solves for each node by itself, with the traces about it lumped together."""
        model, constraints, size = self.model, self.constraints, self.model.shape[-1]
        near = (model.to_nodes @ by_trace.reshape(len(by_trace), -1)).reshape(
            -1, *by_trace.shape[1:]
        )
        tie_bands = 0 if ties is None else bands.bands_of(ties, size)
        near += self.stiffness * constraints.roughness_bands + tie_bands
        holding = _HELD * near[:, 0].max(axis=1, keepdims=True) * ~free.reshape(-1, size)
        solve = bands.solver(near + constraints.holding_bands(holding))
        change, adjoint = compact(model.to_unknowns), compact(model.to_unknowns.T)

        def precondition(residual: Real) -> Real:
            coefficients = solve((adjoint @ residual.reshape(-1, size).T).T)
            return np.asarray(free * (change @ coefficients.T).T.reshape(model.shape))

        return precondition

    def _newton_step(self, unknowns: Real, gradient: Real, slopes: Real) -> Real:
        model, constraints = self.model, self.constraints
        squares = np.square(slopes, dtype=np.float64).sum(axis=0) + self._anchor
        by_trace = self._sample_weight * self._grams(squares)
        low, high, multiply = constraints.low, constraints.high, bands.multiplier(by_trace)
        free = ~((unknowns <= low) & (gradient >= 0) | (unknowns >= high) & (gradient <= 0))
        ties = constraints.tie_gram(unknowns) if len(constraints.tie_values) else None

        def normal(step: Real) -> Real:
            coefficients = model.coefficients(step)
            data = (model.to_nodes @ multiply(model.to_traces @ coefficients)).ravel()
            if ties is not None:
                data += ties @ coefficients.ravel()
            applied = model.by_unknowns(data) + self.stiffness * constraints.roughness(step)
            return np.asarray(free * applied)

        precondition = self._preconditioner(by_trace, ties, free)
        return conjugate_gradients(
            normal, -gradient * free, _GRADIENT_STEPS, precondition=precondition, tolerance=1e-3
        )

    def solve(
        self, unknowns: Real, steps: int, check: Callable[[], None], blind: bool = False
    ) -> tuple[Real, list[float]]:
        """Return the unknowns, and the costs on the way. A `blind` fit heeds the ties alone."""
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
