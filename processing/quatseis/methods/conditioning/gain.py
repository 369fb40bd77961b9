"""The gain that stays in the output."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import gain_field, peak_amplitude


class GainParameters(Parameters):
    kind: Literal["agc", "t-power", "balance", "constant"] = parameter(
        "agc", "The gain, shared by the components. Unlike a filter's own, it stays in the output."
    )
    length: float = parameter(
        0.5, "Length of the AGC.", unit="s", limits=(1e-6, 1e5), usual=(0.02, 2)
    )
    power: float = parameter(2.0, "Exponent of time, for t-power.", limits=(-6, 6), usual=(0, 4))
    decibels: float = parameter(
        0.0, "A further constant gain.", unit="dB", limits=(-400, 400), usual=(-40, 40)
    )


def gain_reach(gather: Gather, parameters: GainParameters) -> Halo:
    window = {"agc": max(3, parameters.length / gather.dt), "balance": len(gather.times)}
    return *[0] * len(gather.space), round(window.get(parameters.kind, 0))


def gain(inputs: Inputs, parameters: GainParameters, context: Context) -> Result:
    gather = inputs.gather
    field = gain_field(gather, parameters.kind, parameters.length, parameters.power)
    out = gather.samples * field * np.float32(10 ** (parameters.decibels / 20))
    if not np.isfinite(peak_amplitude(out)):
        raise ParameterError(
            "This gain takes samples past the range of 32-bit floats. Lower decibels or power."
        )
    return Result(out)
