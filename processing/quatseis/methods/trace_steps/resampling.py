"""Another sample interval, with the frequencies that it cannot hold taken out first."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.auxiliary import AuxiliaryTraces
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import muted
from quatseis.numerics.trace_blocks import unit_scale

_STOP_DB = 80
_LARGEST_RATIO = 256
_BLOCK_SAMPLES = 2**17


class ResamplingParameters(Parameters):
    interval: float = parameter(
        0.004,
        "The new sample interval.",
        unit="s",
        limits=(1e-6, 10),
        usual=(0.00025, 0.016),
        logarithmic=True,
    )
    passband: float = parameter(
        0.8,
        "The share of the lower Nyquist frequency that is passed in full. Nothing is left above "
        "that frequency.",
        limits=(0.3, 0.95),
    )


def _count(gather: Gather, interval: float) -> int:
    return math.floor((len(gather.times) - 1) * gather.dt / interval + 1e-6) + 1


def check_interval(
    gather: Gather, parameters: ResamplingParameters, _: Context
) -> ResamplingParameters:
    if not 1 / _LARGEST_RATIO <= parameters.interval / gather.dt <= _LARGEST_RATIO:
        raise ParameterError(
            f"interval={parameters.interval:g} s is over {_LARGEST_RATIO} times from the data's "
            f"{gather.dt:g} s. Check its unit."
        )
    return parameters


def resampling_bytes(gather: Gather, parameters: ResamplingParameters) -> float:
    return gather.nbytes * min(gather.dt / parameters.interval, _LARGEST_RATIO)


def resample(inputs: Inputs, parameters: ResamplingParameters, context: Context) -> Regridded:
    gather, interval = inputs.gather, parameters.interval
    if math.isclose(interval, gather.dt):
        return Regridded(gather.samples.copy(), before=gather)
    if gather.attached(AuxiliaryTraces):
        context.notify("Auxiliary traces are not resampled, and an export will leave them out.")
    length, count = len(gather.times), _count(gather, interval)
    places = np.arange(count) * interval / gather.dt
    matrix = _sinc_matrix(places, length, max(1, interval / gather.dt), parameters.passband)
    nearest = np.minimum(np.round(places).astype(np.int64), length - 1)
    traces = gather.samples.reshape(-1, length)
    out, size = np.empty((len(traces), count), np.float32), 1 + _BLOCK_SAMPLES // max(length, count)

    def fill(first: int) -> None:
        block: Samples = traces[first : first + size]
        scale, own = unit_scale(block, -1), out[first : first + size]
        own[:] = (matrix @ (block / scale).T).T * scale
        if (mutes := muted(block)) is not None:
            own[mutes[:, nearest]] = 0

    list(context.map(fill, range(0, len(traces), size)))
    return on_new_times(gather, out.reshape(*gather.samples.shape[:-1], count), interval)


def on_new_times(gather: Gather, samples: Samples, dt: float) -> Regridded:
    """Return the same traces with other samples, and with headers that say so."""
    words = {"ns": samples.shape[-1], "dt": round(1e6 * dt)}
    headers = tuple(table.with_words(words) for table in gather.headers)
    before = replace(gather.with_samples(samples), dt=dt, headers=headers)
    return Regridded(samples, before=before, changes={"picks": gather.picks})


def _sinc_matrix(places: Floats, length: int, stretch: float, passband: float) -> Any:
    """Return (place, sample): Kaiser-tapered sincs, for a Nyquist frequency `stretch` times lower.

    The trace is mirrored at its ends, so that they do not droop.
    """
    taps, beta = scipy.signal.kaiserord(_STOP_DB, (1 - passband) / stretch)
    reach = taps // 2 + 1
    near = np.floor(places).astype(np.int64)[:, None] + np.arange(1 - reach, reach + 1)
    apart = near - places[:, None]
    weights = np.sinc(apart * (1 + passband) / 2 / stretch)
    weights *= scipy.special.i0(beta * np.sqrt(np.maximum(1 - np.square(apart / reach), 0)))
    weights /= weights.sum(axis=1, keepdims=True)
    columns = np.pad(np.arange(length), reach + 1, "reflect")[near + reach + 1]
    starts = np.arange(0, near.size + 1, near.shape[1])
    values = weights.astype(np.float32).ravel()
    return scipy.sparse.csr_array((values, columns.ravel(), starts), (len(places), length))
