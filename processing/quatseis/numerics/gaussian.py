"""Gaussian smoothing whose cost does not grow with its width."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import NDArray

Mode = Literal["constant", "reflect", "wrap"]

# Past this radius in samples, a Fourier transform is quicker than a sum.
_LONGEST_SUM = 64
# In lengths of the axis. A wider Gaussian is as flat along it.
_WIDEST = 16


def gaussian_smoothed(
    values: NDArray[Any],
    deviations: Sequence[float],
    mode: Mode,
    truncate: float = 4.0,
    slope_along: int | None = None,
) -> NDArray[Any]:
    """Smooth as `scipy.ndimage.gaussian_filter` does, with a deviation in samples for each axis.

    The result is differentiated along the axis `slope_along`.
    """
    smooth = values
    for axis, deviation in enumerate(deviations):
        order = int(axis == slope_along)
        if truncate * deviation > _LONGEST_SUM:
            smooth = _by_transform(smooth, axis, deviation, mode, truncate, order)
        elif deviation > 1e-15:
            out = None if smooth is values else smooth
            smooth = scipy.ndimage.gaussian_filter1d(
                smooth, deviation, axis, order, out, mode, truncate=truncate
            )
    return values.copy() if smooth is values else smooth


def _by_transform(
    values: NDArray[Any], axis: int, deviation: float, mode: Mode, truncate: float, order: int
) -> NDArray[Any]:
    length = values.shape[axis]
    deviation = min(deviation, _WIDEST * length)
    radius = int(truncate * deviation + 0.5)
    lags = np.arange(-radius, radius + 1)
    weights = np.exp(-0.5 * np.square(lags / deviation))
    weights *= (-lags / deviation**2) ** order / weights.sum()
    period = 2 * length if mode == "reflect" else length
    if mode == "constant":
        weights *= np.abs(lags) < length
        period = scipy.fft.next_fast_len(length + min(radius, length), real=True)
    gains = scipy.fft.rfft(np.bincount(lags % period, weights, period))
    smooth = np.empty_like(values)
    lines, outputs = (np.atleast_2d(np.moveaxis(each, axis, -1)) for each in (values, smooth))
    for place in np.ndindex(lines.shape[:-2]):
        # In single precision, the rounding of loud events would drown quiet ones.
        sheet = lines[place].astype(np.float64)
        sheet = np.hstack([sheet, sheet[:, ::-1]]) if mode == "reflect" else sheet
        outputs[place] = scipy.fft.irfft(scipy.fft.rfft(sheet, period) * gains, period)[:, :length]
    return smooth
