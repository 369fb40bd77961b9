"""The zero-phase band-pass."""

import math
from typing import Any

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import (
    SubtractParameters,
)
from quatseis.numerics.tapers import pass_band

_BLOCK_SAMPLES = 2**19
# Over the ramp's width: beyond this, the response holds under a thousandth of its RMS.
_RINGING_CYCLES = 3


class BandPassParameters(SubtractParameters):
    fmin: float = parameter(5.0, "Lowest frequency passed in full.", unit="Hz", limits=(0, 1e12))
    fmax: float | None = parameter(
        None, "Highest frequency passed in full.", unit="Hz", limits=(0, 1e12), none_means="Nyquist"
    )
    taper: float = parameter(
        0.5,
        "Width of the ramp outside each edge.",
        unit="octaves",
        limits=(0.01, 4),
        usual=(0.1, 2),
    )


def ringing(gather: Gather, parameters: BandPassParameters) -> Halo:
    """Return how far the filter's response reaches, which its narrowest ramp decides."""
    edge = min(filter(None, [parameters.fmin, parameters.fmax]), default=math.inf)
    ramp_hz = edge * (1 - 2**-parameters.taper)
    samples = min(_RINGING_CYCLES / ramp_hz / gather.dt, len(gather.times))
    return *[0] * len(gather.space), math.ceil(samples)


def band_pass(inputs: Inputs, parameters: BandPassParameters, context: Context) -> Result:
    samples, nyquist = inputs.gather.samples, 0.5 / inputs.gather.dt
    fmin, fmax = parameters.fmin, nyquist if parameters.fmax is None else parameters.fmax
    if fmin >= min(fmax, nyquist):
        raise ParameterError(
            f"The band from fmin={fmin:g} to fmax={fmax:g} Hz is empty. Give fmin below fmax, "
            f"between 0 and the Nyquist frequency of {nyquist:g} Hz."
        )
    length = samples.shape[-1]
    padded = scipy.fft.next_fast_len(2 * length, real=True)
    response = pass_band(scipy.fft.rfftfreq(padded, inputs.gather.dt), fmin, fmax, parameters.taper)
    traces = slice(None), *(context.focus or inputs.gather.whole)[:-1]
    rows, batch = samples[traces].reshape(-1, length), max(1, _BLOCK_SAMPLES // length)

    def filter_rows(first: int) -> Any:
        part = rows[first : first + batch]
        peaks = np.maximum(np.abs(part).max(axis=1, keepdims=True), 1e-35)  # So no sum overflows.
        spectra = scipy.fft.rfft(part / peaks, padded) * response
        return scipy.fft.irfft(spectra, padded)[:, :length] * peaks

    out = np.zeros(samples.shape, np.float32)
    blocks = list(context.map(filter_rows, range(0, len(rows), batch)))
    out[traces] = np.concatenate(blocks).reshape(out[traces].shape)
    return Result(out)
