"""Smooths a model in slowness, which keeps its vertical travel times."""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.velocity_model import DENSITY
from quatseis.errors import DataError
from quatseis.formats.models.gathers import filled_points
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter


class SmoothParameters(Parameters):
    length: float = parameter(
        100.0,
        "The standard deviation of the Gaussian, sideways.",
        unit="m",
        limits=(0, 1e6),
        usual=(0, 1000),
    )
    height: float | None = parameter(
        None,
        "The same downwards. In time, the model's mean velocity turns it into seconds.",
        unit="m",
        limits=(0, 1e6),
        usual=(0, 1000),
        none_means="as the length",
    )
    keep_water: bool = parameter(
        True, "Leave water at the top as it is, and keep it out of the rock below."
    )


_WATER_SPEEDS = 1420, 1560


def smooth_model(inputs: Inputs, parameters: SmoothParameters, context: Context) -> Result:
    gather = inputs.gather
    values = gather.samples.reshape(len(gather.samples), *gather.long_axes, -1)
    down = parameters.length if parameters.height is None else parameters.height
    metres = gather.dt * (1 if gather.domain == "depth" else float(values[0].mean()) / 2)
    sigmas = [parameters.length / each for each in _spacings(gather, parameters.length)]
    sigmas.append(down / metres if metres > 0 else 0)
    # Wider than this, a Gaussian gives the mean and only takes longer.
    sigmas = [min(sigma, 2 * size) for sigma, size in zip(sigmas, values.shape[1:], strict=True)]
    is_water = _water(values[0]) if parameters.keep_water else np.zeros(values.shape[1:], bool)
    out = values.copy()
    for name, own in zip(gather.components, out, strict=True):
        context.check()
        is_density = name.upper() == "RHO" or gather.quantity == DENSITY
        power, used = 1 if is_density else -1, (own > 0) & ~is_water
        terms = np.power(own, power, where=used, out=np.zeros(own.shape), dtype=float)
        sums, weights = (
            scipy.ndimage.gaussian_filter(each, sigmas, mode="nearest")
            for each in (terms, used.astype(float))
        )
        own[used] = (sums[used] / weights[used]) ** power
    return Result(out.reshape(gather.samples.shape))


def _water(vp: Samples) -> np.ndarray:
    """Return the samples from the top down that all have one velocity, which is that of water."""
    top = vp[..., :1]
    is_like = (np.abs(vp - top) <= 1e-3 * top) & (top == top.clip(*_WATER_SPEEDS))
    found = np.logical_and.accumulate(is_like, axis=-1)
    return np.asarray(found & found[..., 1:2].any(axis=-1, keepdims=True))


def _spacings(gather: Gather, length: float) -> list[float]:
    points, units = filled_points(gather).reshape(gather.long_axes), gather.positions.units
    axes, found = [axis for axis in gather.axes if len(axis.values) > 1], []
    for index, axis in enumerate(axes):
        lines = np.moveaxis(points, index, 0)
        measured = float(np.abs(units.between(lines[0], lines[-1])).mean()) / (len(lines) - 1)
        found.append(axis.spacing_m or measured or (0 if length else 1))
    if not all(found):
        raise DataError(
            "The model's traces have no coordinates, so it cannot be smoothed sideways in metres. "
            "Make it on a stack that has them with make-model, or set length=0 and a height."
        )
    return found
