"""Splits a measurement on each trace into terms of its stations, whatever a few wild ones say."""

from typing import Any

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.numerics.estimates import robust_spread
from quatseis.numerics.solvers import conjugate_gradients

_ROUNDS_OF_L1, _ROUNDS_OF_BIWEIGHT = 12, 6
_BIWEIGHT_SPREADS = 4.685
_MOST_STEPS = 400


def indicator(index: Indices, count: int, weights: Floats | None = None) -> Any:
    """Return a sparse matrix of `count` columns, with one entry in each row at its index."""
    values = np.ones(len(index)) if weights is None else weights
    return scipy.sparse.csr_array((values, index, np.arange(len(index) + 1)), (len(index), count))


def robust_fit(
    design: Any, data: Floats, precision: float, context: Context, prior: Any = None
) -> tuple[Floats, Floats]:
    """Solve design @ terms = data, and return the terms with each row's weight from 0 to 1.

    It reweighs towards the least absolute misfit, and then with Tukey's biweight, which gives wild
    rows no say. No misfit under `precision` counts as wild. The rows of `prior` are further
    equations, prior @ terms = 0, that settle what the data leave open.
    """
    terms, weights = np.zeros(design.shape[1]), np.ones(len(data))
    rounds, residual = _ROUNDS_OF_L1 + _ROUNDS_OF_BIWEIGHT, data
    for done in range(rounds):
        context.check()
        context.report(done / rounds)
        weighted = design.T.multiply(weights).tocsr()
        normal, gradient = weighted @ design, weighted @ residual
        if prior is not None:
            normal, gradient = normal + prior.T @ prior, gradient - prior.T @ (prior @ terms)
        scales = 1 / np.maximum(normal.diagonal(), 1e-12)
        terms += conjugate_gradients(
            normal.dot, gradient, _MOST_STEPS, precondition=scales.__mul__, tolerance=1e-4
        )
        residual = data - design @ terms
        spread = max(robust_spread(residual), precision)
        if done < _ROUNDS_OF_L1:
            weights = 0.5 * spread / np.maximum(np.abs(residual), 0.5 * spread)
        else:
            weights = np.maximum(1 - (residual / (_BIWEIGHT_SPREADS * spread)) ** 2, 0) ** 2
    return terms, weights
