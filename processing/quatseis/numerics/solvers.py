"""Iterative solvers for inverse problems, on shaped arrays and in the precision of their data.

Each reports its progress to a `context`, if it is given one, and stops there when cancelled.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Numbers, Real
from quatseis.numerics.operators import Operator, Weighted

Map = Callable[[Numbers], Numbers]


def _dot(first: Numbers, second: Numbers) -> float:
    return float(np.vdot(first, second).real)


def _counted(steps: int, context: Context | None) -> Iterator[int]:
    for step in range(steps):
        if context:
            context.check()
            context.report(step / steps)
        yield step


@dataclass(eq=False)
class Conjugates:
    """Conjugate gradients between two steps, for a caller that saves and restores them.

    `size` is the residual's square under the preconditioner.
    """

    solution: Numbers
    residual: Numbers
    direction: Numbers
    size: float

    @classmethod
    def start(cls, right_side: Numbers, precondition: Map) -> "Conjugates":
        direction = precondition(right_side)
        return cls(np.zeros_like(right_side), right_side, direction, _dot(right_side, direction))

    def step(self, apply: Map, precondition: Map) -> float:
        """Return by how much it lowered xᴴ A x - 2 xᴴ b, which is 0 if it could not."""
        applied, previous = apply(self.direction), self.size
        if (curvature := _dot(self.direction, applied)) <= 0 or previous <= 0:
            return 0.0
        self.solution += previous / curvature * self.direction
        self.residual = self.residual - previous / curvature * applied
        conditioned = precondition(self.residual)
        self.size = _dot(self.residual, conditioned)
        self.direction = conditioned + self.size / previous * self.direction
        return previous / curvature * previous


def conjugate_gradients(
    apply: Map,
    right_side: Numbers,
    steps: int,
    context: Context | None = None,
    *,
    precondition: Map = np.asarray,
    tolerance: float = 1e-6,
) -> Numbers:
    """Solve A x = b from x = 0, for a Hermitian A with no negative eigenvalue.

    `apply` multiplies by A, and `precondition` by something like its inverse. It stops early when
    the preconditioned residual has fallen to `tolerance` times its first size.
    """
    solver = Conjugates.start(right_side, precondition)
    least = tolerance**2 * solver.size
    for _ in _counted(steps, context):
        if solver.size <= least or not solver.step(apply, precondition):
            break
    return solver.solution


def cgls(
    operator: Operator,
    data: Numbers,
    steps: int,
    context: Context | None = None,
    *,
    damping: float = 0.0,
    tolerance: float = 1e-6,
) -> Numbers:
    """Minimize ‖L m − d‖² + damping ‖m‖² from m = 0 (Hestenes and Stiefel, 1952).

    A step costs one forward and one adjoint. It stops early when the gradient has fallen to
    `tolerance` times its first size. To start from m₀, solve for d − L m₀ and add m₀.
    Single-precision data should be near 1 in size, since their squares are summed.
    """
    residual = data
    direction = operator.adjoint(residual)
    model = np.zeros_like(direction)
    first = size = _dot(direction, direction)
    for step in _counted(steps, context):
        if size <= tolerance**2 * first:
            break
        predicted = operator.forward(direction)
        curvature = _dot(predicted, predicted)
        if damping:
            curvature += damping * _dot(direction, direction)
        if curvature <= 0:
            break
        model += size / curvature * direction
        if step == steps - 1:
            break
        residual = residual - size / curvature * predicted
        gradient = operator.adjoint(residual)
        if damping:
            gradient = gradient - damping * model
        size, previous = _dot(gradient, gradient), size
        direction = gradient + size / previous * direction
    return model


def irls(
    operator: Operator,
    data: Numbers,
    weigh: Callable[[Numbers], Real],
    rounds: int,
    steps: int,
    context: Context | None = None,
    *,
    damping: float = 0.0,
) -> Numbers:
    """Find a sparse model by iteratively reweighted least squares (Trad et al., 2003).

    Each round takes W = weigh(m), runs `steps` of CGLS on ‖L W z − d‖² + damping ‖z‖², and sets
    m = W z. So the weights are large where the model may be. The first m is Lᴴ d.
    """
    model = operator.adjoint(data)
    for done in range(rounds):
        part = context and context.part(done / rounds, (done + 1) / rounds)
        weights = weigh(model)
        model = weights * cgls(Weighted(operator, weights), data, steps, part, damping=damping)
    return model
