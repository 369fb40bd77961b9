"""The filter's measures as pictures, each taken over a band of frequencies."""

from collections.abc import Callable

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.data.attribute import NO_ANGLE, VECTORS, Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.attribute_choice import AttributeChoice
from quatseis.framework.declaration import Halo, Inputs, copies
from quatseis.methods.polarization import motion
from quatseis.methods.polarization.motion import Motion, MotionParameters, has_vertical, moving_rows
from quatseis.numerics.levels import muted
from quatseis.numerics.polarization import angles_of
from quatseis.numerics.short_time import ShortTime
from quatseis.numerics.trace_blocks import by_blocks, unit_scale

_AMPLITUDE = "motion_amplitude"
# The positive frequencies of a Hann window of N samples hold this times N² times the mean square.
_HANN_POWER = 3 / 16


class MeasureParameters(MotionParameters, AttributeChoice):
    pass


_MEASURES = (
    Attribute(
        "rectilinearity",
        "Rectilinearity",
        "",
        "1 for motion along a line, and 0 for motion with no preferred direction.",
        "fraction",
        (0, 1),
        usual=(0.5, 1),
        group=VECTORS,
    ),
    Attribute(
        "ellipticity",
        "Ellipticity",
        "",
        "Minor over major axis: 0 for straight or random motion, and 1 for a circle.",
        "fraction",
        (0, 1),
        group=VECTORS,
    ),
    Attribute(
        "signed_ellipticity",
        "Signed ellipticity",
        "",
        "Ellipticity in the vertical plane of the line: retrograde positive, prograde negative.",
        "signed",
        (-1, 1),
        group=VECTORS,
    ),
    Attribute(
        "incidence",
        "Incidence of motion",
        "degrees",
        "Angle of the major axis from the vertical.",
        "magnitude",
        (0, 90),
        null=NO_ANGLE,
        group=VECTORS,
    ),
    Attribute(
        "motion_azimuth",
        "Azimuth of motion",
        "degrees",
        "Angle of the major axis from the first horizontal towards the second.",
        "cyclic",
        (0, 180),
        null=NO_ANGLE,
        group=VECTORS,
    ),
    Attribute(
        _AMPLITUDE,
        "Amplitude of motion",
        "amplitude",
        "Root mean square length of the vector of motion, within the band and the window.",
        "magnitude",
        group=VECTORS,
    ),
)


def describe(parameters: MeasureParameters, gather: Gather) -> dict[str, Attribute]:
    lacking = {"signed_ellipticity", "incidence"}
    if has_vertical(gather):
        lacking = {"motion_azimuth"} if len(moving_rows(gather)) == 2 else set()
    return parameters.among({each.name: each for each in _MEASURES if each.name not in lacking})


def halo(gather: Gather, parameters: MeasureParameters) -> Halo:
    return *[0] * len(gather.space), ShortTime.of(gather, float(parameters.window)).size


def working_bytes(gather: Gather, parameters: MeasureParameters) -> float:
    return copies(len(describe(parameters, gather)))(gather, parameters)


def run(inputs: Inputs, parameters: MeasureParameters, context: Context) -> Result:
    gather, wanted = inputs.gather, describe(parameters, inputs.gather)
    transform, moving = ShortTime.of(gather, float(parameters.window)), moving_rows(gather)
    weights = parameters.band(transform, gather.dt) / np.float32(_HANN_POWER * transform.size**2)
    weights[[0, -1]] /= 2
    before, onward = transform.places.astype(int), (transform.places % 1).astype(np.float32)
    signs, assumed = motion.retrograde_signs(gather, parameters)
    if assumed and "signed_ellipticity" in wanted:
        context.notify(assumed)
    extras = {name: np.zeros(gather.samples.shape, np.float32) for name in wanted}

    def over_band(cells: Numbers) -> Numbers:
        total = (cells * weights).sum(axis=-1)
        return np.asarray(total[:, before] * (1 - onward) + total[:, before + 1] * onward)

    def measure(traces: Samples, rows: Indices) -> None:
        scale = unit_scale(traces := traces[moving], (0, 2))
        found = Motion.of(transform.forward(traces / scale), over_band)
        measures: dict[str, Callable[[], Numbers]] = {
            "rectilinearity": lambda: found.axis.rectilinearity,
            "ellipticity": lambda: found.ellipticity,
            "signed_ellipticity": lambda: found.retrograde(signs[rows]),
            "incidence": lambda: angles_of(found.axis.direction)[1],
            "motion_azimuth": lambda: angles_of(found.axis.direction, has_vertical(gather))[0],
            _AMPLITUDE: lambda: np.sqrt(found.power) * scale[0],
        }
        still = found.power == 0
        if (mutes := muted(traces)) is not None:
            still |= mutes.all(axis=0)
        for name, attribute in wanted.items():
            flat = extras[name].reshape(len(gather.samples), gather.trace_count, -1)
            flat[:, rows] = np.where(still, attribute.null, measures[name]())

    by_blocks(gather, measure, context)
    return Result(next(iter(extras.values())), extras)
