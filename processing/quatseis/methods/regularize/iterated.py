"""Regularizes with any denoiser, which works on the grid and meets the traces by interpolation."""

import math

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.framework.denoiser import Denoiser
from quatseis.methods.regularize.operators import Interpolation
from quatseis.methods.regularize.scattered import Scattered
from quatseis.numerics.scores import energy
from quatseis.numerics.solvers import cgls

_PROJECTION_STEPS, _PROJECTION_DAMPING, _LONGEST_STEP = 3, 0.1, 8.0


def by_denoiser(data: Scattered, denoiser: Denoiser, iterations: int, context: Context) -> Samples:
    """Repeat x ← D(x + s S⁺(y − S x)), where S interpolates the grid x to the traces y.

    D is the denoiser, and S⁺ a damped least-squares inverse. With traces on the nodes, this is
    what `reconstruct` does, whose step s also makes up for the nodes that have no trace.
    """
    operator = Interpolation(data.places, data.shape, data.live)
    step = min(math.prod(data.shape) / len(np.unique(data.nearest_nodes)), _LONGEST_STEP)
    estimate = np.zeros((len(data.samples), *data.shape, data.samples.shape[-1]), np.float32)
    residual, misfit = data.samples, energy(data.samples)
    for index in range(iterations):
        trial = cgls(operator, residual, _PROJECTION_STEPS, damping=_PROJECTION_DAMPING)
        trial *= np.float32(step)
        trial += estimate
        part = context.part(index / iterations, (index + 1) / iterations)
        filtered = denoiser(trial, index / (iterations - 1) if iterations > 1 else 1.0, part)
        left = data.samples - operator.forward(filtered)
        if step > 1 and energy(left) > 1.02 * misfit:  # It overshot where traces are crowded.
            step = max(1.0, step / 2)
        else:
            estimate, residual, misfit = filtered, left, energy(left)
    return estimate
