"""Spectral whitening, and what it shares with the other steps that work on spectra."""

from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Indices, Real, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.tapers import edge_taper, pass_band
from quatseis.numerics.trace_blocks import filtered_by_blocks

_RAMP_OCTAVES = 0.5
_TAPER_SAMPLES = 8


def smoothing_parameter(default: float) -> Any:
    return parameter(
        default,
        "The width over which the spectrum is smoothed, to tell the wavelet from the reflections.",
        unit="Hz",
        limits=(1e-3, 1e7),
        usual=(1, 40),
        logarithmic=True,
    )


def prewhitening_parameter(default: float) -> Any:
    return parameter(
        default,
        "A floor under the power spectrum, as a share of its peak.",
        unit="%",
        limits=(1e-6, 100),
        usual=(1e-3, 10),
        logarithmic=True,
    )


class WhiteningParameters(Parameters):
    fmin: float = parameter(8.0, "Lowest frequency made flat.", unit="Hz", limits=(0, 1e12))
    fmax: float | Literal["auto"] = parameter(
        "auto",
        "Highest frequency made flat; auto is half the Nyquist frequency.",
        unit="Hz",
        limits=(0, 1e12),
    )
    smoothing: float = smoothing_parameter(10.0)
    prewhitening: float = prewhitening_parameter(0.01)


def padded_length(count: int) -> int:
    return int(2 * scipy.fft.next_fast_len(count, real=True))


def multiplied(traces: Samples, response: Any) -> Samples:
    """Return traces whose spectra, over their `padded_length`, are multiplied by a response."""
    count = traces.shape[-1]
    spectra = scipy.fft.rfft(traces, padded_length(count))
    spectra *= np.asarray(response, np.complex64)
    return np.asarray(scipy.fft.irfft(spectra, overwrite_x=True)[..., :count])


def smoothed_power(power: Real, width: float) -> Real:
    """Smooth along the last axis by a Gaussian, `width` cycles per sample wide at half height."""
    correlations = scipy.fft.irfft(power)
    lags = np.fft.fftfreq(correlations.shape[-1], 1 / correlations.shape[-1])
    correlations *= np.exp(-np.minimum(np.square(np.pi * width * lags) / np.log(16), 40))
    return np.asarray(np.maximum(scipy.fft.rfft(correlations).real, 0))


def resolve_band(
    gather: Gather, parameters: WhiteningParameters, _: Context
) -> WhiteningParameters:
    nyquist = 0.5 / gather.dt
    fmax = nyquist / 2 if parameters.fmax == "auto" else parameters.fmax
    if parameters.fmin >= min(fmax, nyquist):
        raise ParameterError(
            f"The band from fmin={parameters.fmin:g} to fmax={fmax:g} Hz is empty. Give fmin "
            f"below fmax, between 0 and the Nyquist frequency of {nyquist:g} Hz."
        )
    return parameters.model_copy(update={"fmax": fmax})


def whiten(inputs: Inputs, parameters: WhiteningParameters, context: Context) -> Result:
    """Divide each station by the smooth amplitude spectrum of its components together."""
    gather, count = inputs.gather, len(inputs.gather.times)
    padded = padded_length(count)
    hertz = scipy.fft.rfftfreq(padded, gather.dt)
    band = pass_band(hertz, parameters.fmin, float(parameters.fmax), _RAMP_OCTAVES)
    taper = edge_taper(count, _TAPER_SAMPLES).astype(np.float32)

    def work(traces: Samples, _: Indices) -> Samples:
        power = np.square(np.abs(scipy.fft.rfft(traces * taper, padded))).sum(axis=0, dtype=float)
        smooth = smoothed_power(power, parameters.smoothing * gather.dt)
        smooth += parameters.prewhitening / 100 * smooth.max(axis=-1, keepdims=True) + 1e-60
        squares = np.square(band) / smooth
        given, left = (each.sum(axis=-1, keepdims=True) for each in (power, power * squares))
        return multiplied(traces, np.sqrt(squares * given / np.maximum(left, 1e-60)))

    return Result(filtered_by_blocks(gather, work, context))
