"""The time derivative and integral, exact for the band that the samples hold."""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import MUTE_REACH, muted
from quatseis.numerics.trace_blocks import filtered_by_blocks

_REACH = 16


class DerivativeParameters(Parameters):
    order: int = parameter(
        1, "How many times to differentiate: once takes velocity to acceleration.", limits=(1, 2)
    )


class IntegralParameters(Parameters):
    fmin: float = parameter(
        0.0,
        "Below this the integral leaks away, so that it does not drift. 0 keeps all.",
        unit="Hz",
        limits=(0, 1e9),
        usual=(0, 10),
    )


def derivative_halo(gather: Gather, parameters: DerivativeParameters) -> Halo:
    return *[0] * len(gather.space), parameters.order * _REACH + MUTE_REACH


def differentiate(inputs: Inputs, parameters: DerivativeParameters, context: Context) -> Result:
    """Convolve with the tapered derivative of a sinc, which is (-1)ⁿ / n."""
    lags = np.arange(1, _REACH + 1)
    side = (-1.0) ** lags / lags * np.kaiser(2 * _REACH + 1, 9)[_REACH + 1 :]
    kernel = np.concatenate([-side[::-1], [0], side]) / inputs.gather.dt

    def work(traces: Samples, _: Indices) -> Samples:
        out = traces
        for _pass in range(parameters.order):
            # The slope goes on beyond the ends, where zeros would make a step.
            longer = np.pad(out, [(0, 0), (0, 0), (_REACH, _REACH)], "reflect", reflect_type="odd")
            out = scipy.ndimage.convolve1d(longer, kernel)[..., _REACH:-_REACH]
        return with_mutes_of(traces, out)

    return Result(filtered_by_blocks(inputs.gather, work, context))


def integrate(inputs: Inputs, parameters: IntegralParameters, context: Context) -> Result:
    """Convolve with the running integral of a sinc, which is 1/2 + Si(πn) / π."""
    dt, count = inputs.gather.dt, len(inputs.gather.times)
    lags = np.arange(1 - count, count)
    kernel = dt * (0.5 + scipy.special.sici(np.pi * lags)[0] / np.pi)
    kernel *= np.exp(-2 * np.pi * parameters.fmin * dt * np.maximum(lags, 0))

    def work(traces: Samples, _: Indices) -> Samples:
        out = scipy.signal.fftconvolve(traces, kernel.astype(np.float32)[None, None], "same", -1)
        return with_mutes_of(traces, out)

    return Result(filtered_by_blocks(inputs.gather, work, context))


def with_mutes_of(given: Samples, out: Samples) -> Samples:
    mutes = muted(given)
    return out if mutes is None else np.where(mutes, np.float32(0), out)
