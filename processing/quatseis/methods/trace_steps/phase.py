"""Steps that change only the phase, and the envelope, which does not depend on it."""

from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.attribute import STRENGTH, Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wavelet_input import wavelet_parameter
from quatseis.methods.trace_steps.calculus import with_mutes_of
from quatseis.methods.trace_steps.spectra import (
    multiplied,
    padded_length,
    prewhitening_parameter,
    smoothed_power,
    smoothing_parameter,
)
from quatseis.numerics.levels import survey_traces
from quatseis.numerics.trace_blocks import filtered_by_blocks, unit_scale
from quatseis.numerics.wavelets import minimum_phase


class RotationParameters(Parameters):
    degrees: float = parameter(
        90.0,
        "The angle φ that turns cos(ωt) into cos(ωt + φ).",
        limits=(-360, 360),
        usual=(-180, 180),
    )


class ConversionParameters(Parameters):
    to: Literal["minimum", "zero"] = parameter(
        "minimum", "The phase that the wavelet is to have. With no wavelet, it has the other now."
    )
    wavelet: str | None = wavelet_parameter(
        None, "The wavelet in the data. With none, its spectrum is that of the gather."
    )
    smoothing: float = smoothing_parameter(5.0)
    prewhitening: float = prewhitening_parameter(0.01)


class EnvelopeParameters(Parameters):
    vector: bool = parameter(
        False, "Give every component the envelope of all together, which no rotation changes."
    )


def rotate_phase(inputs: Inputs, parameters: RotationParameters, context: Context) -> Result:
    turn = np.exp(1j * np.radians(parameters.degrees))
    return Result(filtered_by_blocks(inputs.gather, lambda x, _: multiplied(x, turn), context))


def convert_phase(inputs: Inputs, parameters: ConversionParameters, context: Context) -> Result:
    """Apply one all-pass filter to the whole gather."""
    gather, wavelet = inputs.gather, inputs.others.get("wavelet")
    padded = padded_length(len(gather.times))

    def power_of_gather() -> Floats:
        traces = survey_traces(gather.samples)
        spectra = scipy.fft.rfft(traces / unit_scale(traces, (0, 2)), padded)
        powers = np.square(np.abs(spectra)).sum(axis=0, dtype=np.float64)
        return np.asarray((powers / (powers.sum(axis=-1, keepdims=True) + 1e-300)).sum(axis=0))

    if wavelet:
        spectrum = wavelet.spectrum(padded)
        power, present = np.square(np.abs(spectrum)), np.angle(spectrum)
    else:
        power = context.statistic(gather, "power spectrum", power_of_gather)
        power = smoothed_power(power, parameters.smoothing * gather.dt)
    floor = max(parameters.prewhitening / 100 * power.max(), 1e-300)
    least = np.angle(minimum_phase(np.sqrt(power + floor)))
    if not wavelet:
        present = least if parameters.to == "zero" else 0
    turn = np.exp(1j * ((least if parameters.to == "minimum" else 0) - present))
    return Result(filtered_by_blocks(gather, lambda x, _: multiplied(x, turn), context))


def describe_envelope(parameters: EnvelopeParameters, gather: Gather) -> dict[str, Attribute]:
    meaning = "Modulus of the analytic trace" + (
        ", over all components." if parameters.vector else "."
    )
    envelope = Attribute("envelope", "Envelope", "amplitude", meaning, "magnitude", group=STRENGTH)
    return {"envelope": envelope}


def envelope(inputs: Inputs, parameters: EnvelopeParameters, context: Context) -> Result:
    def work(traces: Samples, _: Indices) -> Samples:
        moduli = np.hypot(traces, multiplied(traces, 1j))
        if parameters.vector:
            moduli[:] = np.linalg.norm(moduli, axis=0)
        return with_mutes_of(traces, moduli)

    out = filtered_by_blocks(inputs.gather, work, context)
    return Result(out, {"envelope": out})
