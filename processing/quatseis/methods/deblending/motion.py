"""The local particle motion of an estimate, as a prior for the rest of an inversion.

Overlapping shots that move the ground in different directions can be told apart by direction.
"""

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.framework.blending.system import mix
from quatseis.numerics.upsampling import block_centres, upsampled

_CELL_SHOTS = 2
_SMOOTHED_CELLS = 1.5
# The estimate's directions are uncertain, so a full whitening does worse than half of one.
_EXPONENT = 0.25
_UNPOLARIZED = 0.05


def motion_shaping(estimate: Samples, period: float) -> tuple[Samples, Samples]:
    """Return G, which stretches each sample along its motion, and G⁻¹ times the estimate."""
    sizes = [_CELL_SHOTS] * (estimate.ndim - 2) + [max(2, round(period / 2))]
    covariance = np.stack([_cell_sums(row * estimate, sizes) for row in estimate])
    covariance = scipy.ndimage.gaussian_filter(
        covariance, _SMOOTHED_CELLS, axes=range(2, covariance.ndim)
    )
    powers, axes = np.linalg.eigh(np.moveaxis(covariance, (0, 1), (-2, -1)))
    powers = np.maximum(powers, 0) + 1e-4 * powers.mean() + 1e-30
    stretch = (powers / powers.mean(axis=-1, keepdims=True) + _UNPOLARIZED) ** _EXPONENT

    def field(scales: Samples) -> Samples:
        cells = np.moveaxis((axes * scales[..., None, :]) @ axes.swapaxes(-1, -2), (-2, -1), (0, 1))
        for axis in range(-len(sizes), 0):
            centres = block_centres(cells.shape[axis], sizes[axis])
            cells = upsampled(cells, axis, centres, estimate.shape[axis], signed=True)
        return np.asarray(cells)

    unknowns = mix(field(1 / stretch), estimate)
    return field(stretch), unknowns


def _cell_sums(values: Samples, sizes: list[int]) -> Samples:
    for axis in range(-1, -len(sizes) - 1, -1):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], sizes[axis]), axis)
    return values
