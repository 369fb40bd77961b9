"""The root mean square of the live samples in a window."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.data.attribute import STRENGTH, Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.rounding import significant
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.scaling import period_of
from quatseis.methods.windowed.sliding import check_window, halo_for, slide, sliding_sums

_NAME = "rms"
_AUTOMATIC_PERIODS = 1.5


class RmsParameters(Parameters):
    window: float | Literal["auto"] = parameter(
        "auto",
        "Length of the window, which is centred on each sample; auto is 1.5 dominant periods.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.008, 0.4),
        logarithmic=True,
    )


def _radius(gather: Gather, parameters: RmsParameters) -> int:
    """The window holds the samples that lie within half its length."""
    return int(float(parameters.window) / gather.dt / 2 + 1e-4)


def resolve(gather: Gather, parameters: RmsParameters, context: Context) -> RmsParameters:
    if parameters.window != "auto":
        check_window(gather, parameters.window, f"window={parameters.window:g}")
        return parameters
    samples = min(_AUTOMATIC_PERIODS * period_of(gather, context), len(gather.times))
    window = significant(2 * max(2, round(samples / 2)) * gather.dt, 6)
    return parameters.model_copy(update={"window": window})


def describe(parameters: RmsParameters, gather: Gather) -> dict[str, Attribute]:
    length = float(parameters.window)
    size = f"{1000 * length:g} ms" if gather.domain == "time" else f"{length:g} m"
    convention = f"Root mean square of the live samples in a centred window of {size}."
    rms = Attribute(_NAME, "RMS amplitude", "amplitude", convention, "magnitude", group=STRENGTH)
    return {_NAME: rms}


def halo(gather: Gather, parameters: RmsParameters) -> Halo:
    return halo_for(gather, _radius(gather, parameters))


def run(inputs: Inputs, parameters: RmsParameters, context: Context) -> Result:
    radius = _radius(inputs.gather, parameters)
    window = np.ones((1, 2 * radius + 1))

    def measure(traces: Samples, holes: Mask | None, wanted: slice) -> NDArray[Any]:
        live = np.ones_like(traces[:1]) if holes is None else (~holes).astype(np.float32)
        power = sliding_sums(np.square(traces, dtype=np.float64), window, wanted)
        power /= np.maximum(sliding_sums(live, window, wanted), 1)
        return np.asarray(np.sqrt(power[..., 0]))

    return slide(inputs, {_NAME: measure}, radius, context)
