"""Finds the noise n whose removal from x leaves continuous layers.

It minimizes nᵀ C⁻¹ n + (x - n)ᵀ L (x - n), so (C⁻¹ + L) n = L x. C is the covariance of the noise,
and L = Σ Dᵀ W D weighs the differences along the dips. Conjugate gradients are preconditioned by C
and carry C⁻¹ n along, so that C is never inverted.
"""

from collections.abc import Callable

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.kernel import add_scaled, scale_and_add
from quatseis.methods.clean_stack.layers import Layers

Covariance = Callable[[Samples, Samples], None]
"""Writes C times its first argument to its second."""


class NoiseSolver:
    """Each call of `refine` goes on from the last `noise`. Without a covariance, C = I."""

    def __init__(self, layers: Layers, samples: Samples, covariance: Covariance | None) -> None:
        self._layers, self._samples, self._covariance = layers, samples, covariance
        self.noise, self._whitened = np.zeros_like(samples), np.zeros_like(samples)

    @property
    def signal(self) -> Samples:
        return self._samples - self.noise

    def refine(self, dips: Samples, weights: Samples, steps: int, tolerance: float = 0) -> None:
        """Take these steps, or stop when the error is within this share of the noise's variance."""
        layers, covariance, shape = self._layers, self._covariance, self._samples.shape
        residual, product, search, whitened = np.zeros((4, self._samples.size), np.float32)
        layers.roughness(self.signal, dips, weights, residual)
        residual -= self._whitened.ravel()
        enough, previous = tolerance * np.count_nonzero(layers.live), np.float32(np.inf)
        for _ in range(steps):
            layers.check()
            if covariance:
                covariance(residual.reshape(shape), product.reshape(shape))
            coloured = product if covariance else residual
            error = np.float32(residual @ coloured)
            if not error > max(enough, 1e-25):
                break
            scale_and_add(search, error / previous, coloured)
            scale_and_add(whitened, error / previous, residual)
            layers.roughness(search, dips, weights, product)
            product += whitened
            length, previous = error / np.float32(search @ product), error
            add_scaled(self.noise.ravel(), length, search)
            add_scaled(self._whitened.ravel(), length, whitened)
            add_scaled(residual, -length, product)


def rejected(layers: Layers, samples: Samples, dips: Samples, traces: float) -> Samples:
    """Return what smoothing along the dips, over about so many traces, takes away."""
    solver = NoiseSolver(layers, samples, None)
    solver.refine(dips, layers.links * np.float32(traces**2), round(1 + 3 * traces))
    return solver.noise
