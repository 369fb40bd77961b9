"""Linear operators, which is all that the solvers know of an inverse problem.

tests/contracts/test_adjoints.py checks every class in the project that has both of the methods.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quatseis.data.arrays import Numbers, Real


class Operator(Protocol):
    """A linear map L between arrays that keep their shapes, real or complex.

    Re⟨L m, d⟩ = Re⟨m, Lᴴ d⟩ for every model m and data d. Neither method changes its argument.
    """

    def forward(self, model: Numbers, /) -> Numbers:
        """Return L m, the data that a model predicts."""

    def adjoint(self, data: Numbers, /) -> Numbers:
        """Return Lᴴ d, which is shaped like a model."""


@dataclass(frozen=True, eq=False)
class Weighted:
    """L W, where the real `weights` W multiply the model and broadcast to its shape."""

    operator: Operator
    weights: Real

    def forward(self, model: Numbers) -> Numbers:
        return self.operator.forward(self.weights * model)

    def adjoint(self, data: Numbers) -> Numbers:
        return np.asarray(self.weights * self.operator.adjoint(data))
