"""The quaternion Fourier transform, as a fixed mix of the components' ordinary spectra.

In the basis (1, μ, ν, μν) a quaternion is s + pν with s and p complex in μ, and its transform
is two complex ones. That basis multiplies as (1, i, j, k) does, so no filter needs the original.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.errors import ParameterError

Side = Literal["left", "right"]

# Which of 1, i, j, k hold the components. A lone one is real, which makes the filters complex.
_PARTS = {1: [0], 2: [2, 3], 3: [1, 2, 3], 4: [0, 1, 2, 3]}


def embedding(components: int, axis: Sequence[float]) -> NDArray[np.float64]:
    """Return the (4, components) matrix from components to parts in the basis (1, μ, ν, μν)."""
    mu = np.array(axis, np.float64)
    if mu.shape != (3,) or not mu.any():
        raise ParameterError(
            f"qft_axis={tuple(axis)} is not a direction. Give three numbers, not all zero."
        )
    mu /= np.abs(mu).max()
    mu /= np.linalg.norm(mu)
    nu = np.eye(3)[np.argmin(np.abs(mu))]
    nu -= mu * (mu @ nu)
    nu /= np.linalg.norm(nu)
    basis = np.eye(4)
    basis[1:, 1:] = mu, nu, mu[[1, 2, 0]] * nu[[2, 0, 1]] - mu[[2, 0, 1]] * nu[[1, 2, 0]]
    return basis[:, _PARTS[components]]


def spectrum_mix(components: int, axis: Sequence[float], side: Side) -> NDArray[np.float32]:
    """Return the matrix from ordinary spectra at f to quaternion spectra at +f and −f.

    Its rows are (sign, part) and its columns (component, real or imaginary). Half its
    transpose undoes it, and drops the parts that held no component.
    """
    turn = 1.0 if side == "left" else -1.0
    times_mu = np.array([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -turn], [0, 0, turn, 0]])
    parts = embedding(components, axis)
    mix = np.empty((2, 4, components, 2), np.float32)
    mix[..., 0] = parts
    mix[0, ..., 1] = times_mu @ parts
    mix[1, ..., 1] = -times_mu @ parts
    return mix.reshape(8, 2 * components)
