"""The air-wave mute: a corridor along a velocity, on every side of the source."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.coordinates import trace_values
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.marks import ConeTool
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.conditioning.band_pass import BandPassParameters, band_pass, ringing
from quatseis.numerics.tapers import ramp

_LINE = ConeTool("air-wave", distances="distances", times="arrivals")


class AirWaveParameters(Parameters):
    velocity: float = parameter(
        330.0,
        "The speed of the wave, along a line through the source. Sound travels at 331 m/s at 0 °C, "
        "and 349 at 30 °C.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(250, 450),
        tools=(_LINE,),
    )
    width: float = parameter(
        0.06,
        "Length of the corridor that is muted in full.",
        unit="s",
        limits=(0, 1e4),
        usual=(0, 0.4),
    )
    delay: float = parameter(
        0.0,
        "How far the corridor's middle lies below the line, for a wave that rings.",
        unit="s",
        limits=(-1e4, 1e4),
        usual=(-0.1, 0.2),
    )
    taper: float = parameter(
        0.02, "Length of the ramp on each side.", unit="s", limits=(0, 1e4), usual=(0, 0.1)
    )
    fmin: float = parameter(
        0.0,
        "Mute only from this frequency up, and keep the reflections below it.",
        unit="Hz",
        limits=(0, 1e12),
    )
    fmax: float | None = parameter(
        None, "Mute only up to this frequency.", unit="Hz", limits=(0, 1e12), none_means="Nyquist"
    )

    @property
    def band(self) -> BandPassParameters:
        return BandPassParameters(fmin=self.fmin, fmax=self.fmax)


def _distances(gather: Gather) -> Floats:
    if (offsets := trace_values(gather, "offset")) is None:
        raise ParameterError(
            "The air wave is found by offset, and the headers have none. Open the files with "
            "words=offset=BYTE if they lie elsewhere, or draw a region and mute all of it."
        )
    return np.abs(np.broadcast_to(offsets, gather.space))


def admit_offsets(gather: Gather) -> None:
    _distances(gather)


def air_wave_reach(gather: Gather, parameters: AirWaveParameters) -> Halo:
    return ringing(gather, parameters.band)


def mute_air_wave(inputs: Inputs, parameters: AirWaveParameters, context: Context) -> Result:
    gather, distances = inputs.gather, _distances(inputs.gather)
    arrivals = distances / parameters.velocity
    middles, half = arrivals + parameters.delay, parameters.width / 2
    first, last = gather.times[[0, -1]]
    beyond = np.maximum(first - middles, middles - last)
    if beyond.min() >= half + parameters.taper:
        context.notify(
            f"At {parameters.velocity:g} m/s the corridor misses the record, which ends at "
            f"{last:g} s, so nothing was muted. Check the velocity and the offsets."
        )
    elif half > (last - first) / 2:
        context.notify(
            f"width={parameters.width:g} s is longer than the record. Give it in seconds."
        )
    exposed = gather.samples
    if parameters.fmin or parameters.fmax is not None:
        exposed = band_pass(inputs, parameters.band, context).data
    box, out = context.focus or gather.whole, np.zeros(gather.samples.shape, np.float32)
    outside = np.abs(gather.times[box[-1]] - middles[box[:-1]][..., None]) - half
    muted = (1 - ramp(outside / max(parameters.taper, 1e-9))).astype(np.float32)
    out[:, *box] = gather.samples[:, *box] - muted * exposed[:, *box]
    return Result(out, {_LINE.distances: distances, _LINE.times: arrivals})
