"""The one pass of `numerics/upsampling.py`."""

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel


@kernel
def mix_neighbours(
    values: Samples, lower: Indices, upper: Indices, shares: Samples, out: Samples
) -> None:
    """out[:, j] = shares[0, j] values[:, lower[j]] + shares[1, j] values[:, upper[j]]."""
    for row in range(len(values)):
        if values.shape[2] == 1:
            for j in range(len(lower)):
                first, second = values[row, lower[j], 0], values[row, upper[j], 0]
                out[row, j, 0] = shares[0, j] * first + shares[1, j] * second
            continue
        for j in range(len(lower)):
            below, above, a, b = lower[j], upper[j], shares[0, j], shares[1, j]
            for i in range(values.shape[2]):
                out[row, j, i] = a * values[row, below, i] + b * values[row, above, i]
