"""Vp/Vs as cubic B-splines in time and space, which makes the warp linear in the unknowns.

A change in Vp/Vs moves the warp at all later times, so matrices in these unknowns are full. The
warp itself is a quartic spline in time, and matrices in its *coefficients* are banded. Running
sums lead from unknowns to coefficients, and differences lead back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Real

Sparse = Any
"""A SciPy sparse array, or a small one that `compact` has made full."""

WARP_DEGREE = 4
_MOST_FULL_ENTRIES = 2**14


def compact(matrix: Sparse) -> Sparse:
    """Return a matrix in the form that multiplies fastest.

    With a small one, SciPy's overhead is most of the time.
    """
    return matrix.toarray() if math.prod(matrix.shape) <= _MOST_FULL_ENTRIES else matrix.tocsr()


def _knots(first: float, last: float, spacing: float, degree: int) -> Real:
    spans = max(1, round((last - first) / spacing))
    return first + (last - first) / spans * np.arange(-degree, spans + degree + 1)


def _basis(places: Real, knots: Real, degree: int) -> Sparse:
    return scipy.interpolate.BSpline.design_matrix(places, knots, degree, extrapolate=True)


def differences(count: int, order: int) -> Sparse:
    """Return the (count - order, count) matrix that takes differences of this order."""
    matrix = scipy.sparse.eye_array(count, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix


def lateral_basis(traces: int, spacing: int) -> Sparse:
    """Return (trace, node). Where nodes would outnumber the traces, each trace is its own."""
    if math.ceil((traces - 1) / spacing) + 3 >= traces:
        return scipy.sparse.eye_array(traces, format="csr")
    return _basis(np.arange(float(traces)), _knots(0, traces - 1, spacing, 3), 3)


@dataclass(frozen=True, eq=False)
class WarpModel:
    """Unknowns are shaped (*nodes, size): the weights of the cubic splines, then a static shift.

    They add ½∫γ and the shift to a base warp, which is t/2 if they are to be Vp/Vs itself.
    The splines start at time zero, so a record that starts later has unknowns above it.
    """

    knots: Real
    lateral: tuple[Sparse, ...]

    @classmethod
    def over(
        cls, times: Real, space: Sequence[int], knots: float, spacings: Sequence[int]
    ) -> "WarpModel":
        in_time = _knots(min(0.0, times[0]), times[-1], knots, WARP_DEGREE)
        return cls(in_time, tuple(map(lateral_basis, space, spacings)))

    @cached_property
    def space(self) -> tuple[int, ...]:
        return tuple(basis.shape[0] for basis in self.lateral)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return *(basis.shape[1] for basis in self.lateral), len(self.knots) - WARP_DEGREE - 1

    def in_time(self, times: Real) -> Sparse:
        """Return (time, size): the warp's derivative by each coefficient of a trace."""
        return _basis(times, self.knots, WARP_DEGREE)

    @cached_property
    def _at_zero(self) -> Real:
        return np.asarray(self.in_time(np.zeros(1)).toarray()[0])

    @cached_property
    def _rise(self) -> float:
        """From one coefficient to the next, where Vp/Vs is 1."""
        return float(self.knots[1] - self.knots[0]) / 2

    def coefficients(self, unknowns: Real) -> Real:
        """Return the spline's coefficients, as (node, size)."""
        flat = unknowns.reshape(-1, self.shape[-1])
        sums = np.zeros(flat.shape)
        (self._rise * flat[:, :-1]).cumsum(axis=1, out=sums[:, 1:])
        return np.asarray(sums + (flat[:, -1] - sums @ self._at_zero)[:, None])

    def by_unknowns(self, values: Real) -> Real:
        """Apply the adjoint of `coefficients`: a gradient by those becomes one by the unknowns."""
        flat = values.reshape(-1, self.shape[-1])
        out = np.empty(flat.shape)
        out[:, -1] = flat.sum(axis=1)
        later = (flat - out[:, -1:] * self._at_zero)[:, :0:-1].cumsum(axis=1)
        out[:, :-1] = self._rise * later[:, ::-1]
        return out.reshape(self.shape)

    @cached_property
    def to_unknowns(self) -> Sparse:
        """(size, size): the inverse of `coefficients`, for one node."""
        ratios = differences(self.shape[-1], 1) / self._rise
        return scipy.sparse.vstack([ratios, self.in_time(np.zeros(1))], format="csr")

    @cached_property
    def _across(self) -> Sparse:
        return reduce(lambda a, b: scipy.sparse.kron(a, b, format="csr"), self.lateral)

    @cached_property
    def to_traces(self) -> Sparse:
        """(trace, node)"""
        return compact(self._across)

    @cached_property
    def to_nodes(self) -> Sparse:
        """The adjoint of `to_traces`."""
        return compact(self._across.T)

    def added(self, unknowns: Real, in_time: Sparse) -> Real:
        """(trace, time): what the unknowns add to the base warp, at the times of this basis."""
        return np.asarray(self.to_traces @ (in_time @ self.coefficients(unknowns).T).T)

    def rows(self, places: Sequence[tuple[int, float]]) -> Sparse:
        """Return the derivative of the warp at each trace and time by every coefficient, flat."""
        if not places:
            return scipy.sparse.csr_array((0, math.prod(self.shape)))
        traces, times = map(np.array, zip(*places, strict=True))
        across, down = self._across[traces].tocoo(), self.in_time(times)
        pairs = down[across.row].tocoo()
        columns = across.col[pairs.row].astype(np.int64) * self.shape[-1] + pairs.col
        return scipy.sparse.csr_array(
            (across.data[pairs.row] * pairs.data, (across.row[pairs.row], columns)),
            (len(places), math.prod(self.shape)),
        )

    def thinned(self, steps: Sequence[int]) -> tuple["WarpModel", np.ndarray]:
        """Return the same unknowns seen from every so many traces, and the numbers of those."""
        kept = [
            np.unique(np.linspace(0, size - 1, math.ceil(size / step)).round().astype(int))
            for size, step in zip(self.space, steps, strict=True)
        ]
        numbers = np.arange(math.prod(self.space)).reshape(self.space)[np.ix_(*kept)].ravel()
        bases = tuple(basis[rows] for basis, rows in zip(self.lateral, kept, strict=True))
        return replace(self, lateral=bases), numbers
