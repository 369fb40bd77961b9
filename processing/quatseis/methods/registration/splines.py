"""Vp/Vs as cubic B-splines in time and space, which makes the warp linear in the unknowns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy

from quatseis.data.arrays import Real
from quatseis.numerics.along_axis import along


def _splines(first: float, last: float, spacing: float) -> "scipy.interpolate.BSpline":
    spans = max(1, round((last - first) / spacing))
    knots = first + (last - first) / spans * np.arange(-3, spans + 4)
    return scipy.interpolate.BSpline(knots, np.eye(spans + 3), 3)


def lateral_basis(traces: int, spacing: int) -> Real:
    """(trace, node). Where nodes would outnumber the traces, each trace is its own."""
    if math.ceil((traces - 1) / spacing) + 3 >= traces:
        return np.eye(traces)
    return np.asarray(_splines(0, traces - 1, spacing)(np.arange(traces)))


def spread(bases: Sequence[Real], values: Real) -> Real:
    """Apply a matrix along each leading axis."""
    for axis, basis in enumerate(bases):
        values = along(axis, basis, values)
    return values


@dataclass(frozen=True, eq=False)
class WarpModel:
    """Unknowns are shaped (*nodes, knots + 1): the splines' coefficients, then a static shift.

    They add ½∫γ and the shift to a base warp, which is t/2 if they are to be Vp/Vs itself.
    The splines start at time zero, so a record that starts later has unknowns above it.
    """

    integral: "scipy.interpolate.BSpline"
    lateral: tuple[Real, ...]

    @classmethod
    def over(
        cls, times: Real, space: Sequence[int], knots: float, spacings: Sequence[int]
    ) -> "WarpModel":
        integral = _splines(min(0.0, times[0]), times[-1], knots).antiderivative()
        return cls(integral, tuple(map(lateral_basis, space, spacings)))

    @property
    def space(self) -> tuple[int, ...]:
        return tuple(len(basis) for basis in self.lateral)

    @property
    def shape(self) -> tuple[int, ...]:
        return *(basis.shape[1] for basis in self.lateral), self.integral.c.shape[1] + 1

    def in_time(self, times: Real) -> Real:
        """(time, knots + 1): the warp's derivative by each unknown of a trace."""
        halves = (self.integral(times) - self.integral(0.0)) / 2
        return np.column_stack([halves, np.ones(len(times))])

    def of_traces(self, unknowns: Real) -> Real:
        """(trace, knots + 1)"""
        return spread(self.lateral, unknowns).reshape(-1, unknowns.shape[-1])

    def to_nodes(self, values: Real) -> Real:
        """The adjoint of `of_traces`."""
        return spread([basis.T for basis in self.lateral], values.reshape(*self.space, -1))

    def row(self, trace: int, time: float) -> Real:
        """The derivative of one sample of the warp by every unknown, flat."""
        place = np.unravel_index(trace, self.space)
        parts = [basis[at] for basis, at in zip(self.lateral, place, strict=True)]
        return np.asarray(reduce(np.kron, [*parts, self.in_time(np.array([time]))[0]]))

    def thinned(self, steps: Sequence[int]) -> tuple["WarpModel", np.ndarray]:
        """The same unknowns seen from every so many traces, and the numbers of those."""
        kept = [
            np.unique(np.linspace(0, size - 1, math.ceil(size / step)).round().astype(int))
            for size, step in zip(self.space, steps, strict=True)
        ]
        numbers = np.arange(math.prod(self.space)).reshape(self.space)[np.ix_(*kept)].ravel()
        bases = tuple(basis[rows] for basis, rows in zip(self.lateral, kept, strict=True))
        return WarpModel(self.integral, bases), numbers
