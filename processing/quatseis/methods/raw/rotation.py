"""The step that turns each sensor to radial, transverse and vertical."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Revised
from quatseis.data.sensor import PRESSURE_CODE, ROTATED_CODES, Sensor, SensorAngles, directions_of
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.header_words import as_number, split_word
from quatseis.framework.parameters import parameter
from quatseis.framework.scaling import period_of
from quatseis.framework.trace_lists import TraceNotice, list_traces
from quatseis.framework.wrappers import PickParameters, picks_of
from quatseis.methods.raw.bearings import degrees_of, radial_azimuths, turning_sense
from quatseis.methods.raw.orientation import (
    arrival_azimuths,
    arrival_tilts,
    continuity,
    linearity,
    turn,
)
from quatseis.numerics.first_breaks import arrival_period, windows_at
from quatseis.numerics.levels import live_traces

_GIVEN = "given"
_ANGLE_WORDS = ("first-arrival", "coordinates", "earlier")
_WINDOW_PERIODS = 1.5
_CODA_WINDOWS = 10
_LEAST_CONTINUITY = 0.8
_CLEAR_LINEARITY = 0.7
_LEAST_HORIZONTAL_ENERGY = 0.01


class RotateParameters(PickParameters):
    angle: Literal["first-arrival", "coordinates", "earlier"] | str = parameter(
        "first-arrival",
        "Where the radial direction lies, from the first horizontal towards the second. earlier "
        "takes the angles that a step read from a table. In Python also an array of degrees.",
        kind="text",
        expects="degrees, a header word (233:i2, or 233:i2/10 for tenths)",
    )
    tilt: bool = parameter(
        False, "Also tilt Z onto the first arrival's motion, which leaves R across the ray."
    )
    window: float | Literal["auto"] = parameter(
        "auto",
        "Length of the first arrival, from its pick.",
        unit="s",
        limits=(1e-6, 1e4),
        usual=(0.01, 0.3),
    )
    arrives: Literal["downwards", "upwards"] = parameter(
        "downwards",
        "How the first arrival travels, if Z is positive down. It settles which way R points.",
        advanced=True,
    )
    heading: Literal["auto"] | str = parameter(
        "auto",
        "For coordinates: where the first horizontal points, clockwise from north. auto goes by "
        "the names E and N, or else along the receiver line.",
        kind="text",
        expects="degrees, a header word",
        advanced=True,
    )

    @field_validator("angle", "heading")
    @classmethod
    def _check_angle(cls, value: str, info: ValidationInfo) -> str:
        words = ("auto",) if info.field_name == "heading" else _ANGLE_WORDS
        if value not in words and as_number(value) is None:
            split_word(value)
        return value

    def with_array_inputs(self, arrays: Mapping[str, Any]) -> Self:
        return self.model_copy(update={"angle": _GIVEN}) if "angle" in arrays else self

    @property
    def needs_picks(self) -> bool:
        return self.angle == "first-arrival" or self.tilt


def admit(gather: Gather) -> None:
    sensor = Sensor.of(gather.components)
    count, has_vertical = len(sensor.horizontals), sensor.vertical is not None
    if count != 2 and not (count == 1 and has_vertical):
        raise ParameterError(
            "rotate takes two horizontals, or one and a vertical, and the components are "
            f"{', '.join(gather.components)}. Open the others too, or set component_names."
        )


def resolve(gather: Gather, parameters: RotateParameters, context: Context) -> RotateParameters:
    if parameters.tilt and Sensor.of(gather.components).vertical is None:
        raise ParameterError(
            f"tilt needs a vertical, and {' and '.join(gather.components)} count as horizontals. "
            "Open it too, or set component_names, as in X,Z."
        )
    window = parameters.window
    if window == "auto" and parameters.needs_picks:
        traces = gather.samples.reshape(len(gather.samples), -1, len(gather.times))
        onsets = (picks_of(gather).ravel() - gather.start_time) / gather.dt
        period = arrival_period(traces, onsets, max(4.0, period_of(gather, context)))
        window = round(round(_WINDOW_PERIODS * period) * gather.dt, 9)
    elif window != "auto" and window < 3 * gather.dt:
        raise ParameterError(
            f"window={window:g} s is under 3 samples. Use at least {3 * gather.dt:g} s."
        )
    return parameters.model_copy(update={"window": window})


def run(inputs: Inputs, parameters: RotateParameters, context: Context) -> Revised:
    gather, sensor = inputs.gather, Sensor.of(inputs.gather.components)
    if sensor.vertical is not None and directions_of(gather.components)[sensor.vertical] != "Z":
        context.notify(
            f"No component is named as the vertical, so {gather.components[sensor.vertical]} was "
            "taken for it. If it is not, set component_names, as in Z,1,2."
        )
    azimuths, tilts, tilted = _angles(inputs, sensor, parameters, context)
    samples, (radial, *transverse) = gather.samples.copy(), sensor.horizontals
    mixed = [radial, *transverse] if transverse else []
    if transverse:
        samples[mixed] = turn(samples[radial], samples[transverse[0]], np.radians(azimuths))
        if parameters.angle in ("first-arrival", "coordinates"):
            # T then lies clockwise of R, in whichever order east and north were opened.
            samples[transverse[0]] *= turning_sense(gather)
    else:
        samples[radial] *= np.where(np.cos(np.radians(azimuths)) < 0, -1, 1)[..., None]
    if tilted and sensor.vertical is not None:
        pair = [sensor.vertical, radial]
        samples[pair] = turn(samples[sensor.vertical], samples[radial], np.radians(tilts))
        mixed = sorted({*mixed, *pair})
    dead = _kill_incomplete(gather, samples, mixed, context)
    if parameters.angle == "first-arrival":
        rows = list(sensor.horizontals)
        _tell_if_scrambled(gather.samples[rows], samples[rows], context)
    names: dict[int | None, str] = {sensor.vertical: "Z"}
    names.update(zip(sensor.horizontals, "RT", strict=False))
    codes = [ROTATED_CODES[names[i]] if i in names else PRESSURE_CODE for i in range(len(samples))]
    components = tuple(names.get(i, name) for i, name in enumerate(gather.components))
    left = gather.with_attached(SensorAngles(azimuths % 360)).attachments
    return Revised(
        samples,
        {"azimuth": azimuths % 360, "tilt": tilts, "trid": np.array(codes)},
        changes={"components": components, "dead": dead, "attachments": left},
    )


def _given_degrees(gather: Gather, given: Any) -> Floats:
    with suppress(TypeError, ValueError):
        degrees = np.array(given, np.float64)
        if np.isfinite(degrees).all():
            return degrees.reshape(gather.space) if degrees.ndim else np.full(gather.space, degrees)
    raise ParameterError(
        f"angle must be finite degrees: one number, or one for each trace, shaped {gather.space}."
    )


def _earlier_degrees(gather: Gather) -> Floats:
    angles = gather.attached(SensorAngles)
    if angles is None or angles.degrees.shape != gather.space:
        raise ParameterError("No earlier step gave angles. Put a read-table step before this one.")
    lacking = np.isnan(angles.degrees) & live_traces(gather.samples).any(axis=0)
    if lacking.any():
        raise ParameterError(
            f"The table has no angle for traces {list_traces(gather, lacking[None])}. Add their "
            "rows, or kill them."
        )
    return np.nan_to_num(angles.degrees)


def _angles(
    inputs: Inputs, sensor: Sensor, parameters: RotateParameters, context: Context
) -> tuple[Floats, Floats, bool]:
    """Azimuths, the angles from Z towards R, and whether to turn by those too."""
    gather = inputs.gather
    zeros, in_plane = np.zeros(gather.space), len(sensor.horizontals) == 1
    if parameters.angle == "coordinates":
        azimuths = radial_azimuths(gather, parameters.heading, context)
        if in_plane:
            azimuths = np.where(np.cos(np.radians(azimuths)) < 0, 180.0, 0.0)
    elif parameters.angle != "first-arrival":
        if parameters.angle == _GIVEN:
            azimuths = _given_degrees(gather, inputs.others["angle"])
        elif parameters.angle == "earlier":
            azimuths = _earlier_degrees(gather)
        else:
            azimuths = degrees_of(gather, parameters.angle)
        if in_plane and not parameters.tilt:  # The one plane in which these two can turn.
            return zeros, -azimuths, True
        azimuths = zeros if in_plane else azimuths
    if not parameters.needs_picks:
        return azimuths, zeros, False
    windows = _first_arrivals(gather, sensor, float(parameters.window))
    if parameters.angle == "first-arrival":
        against_z = parameters.arrives == "upwards" and sensor.vertical is not None
        codas = _first_arrivals(gather, sensor, _CODA_WINDOWS * float(parameters.window))
        azimuths = (
            np.degrees(arrival_azimuths(windows, codas)).reshape(gather.space) + 180 * against_z
        )
    tilts = zeros
    if sensor.vertical is not None:
        tilts = np.degrees(arrival_tilts(windows, np.radians(azimuths).ravel())).reshape(
            zeros.shape
        )
    _tell_doubts(gather, windows, parameters, context)
    return azimuths, tilts, parameters.tilt


def _first_arrivals(gather: Gather, sensor: Sensor, window: float) -> Floats:
    """(x, y or z; trace, time), with zeros for a component that the sensor lacks."""
    traces = gather.samples.reshape(len(gather.samples), -1, len(gather.times))
    starts = np.round((picks_of(gather).ravel() - gather.start_time) / gather.dt)
    length = min(round(window / gather.dt), len(gather.times))
    windows = windows_at(traces, starts.astype(np.int64), length)
    first, *second = sensor.horizontals
    rows = first, second[0] if second else None, sensor.vertical
    return np.stack([0 * windows[0] if row is None else windows[row] for row in rows])


def _tell_doubts(
    gather: Gather, windows: Floats, parameters: RotateParameters, context: Context
) -> None:
    x, y, z = windows.var(axis=-1)
    straight = linearity(windows)
    steep = (
        (x + y < _LEAST_HORIZONTAL_ENERGY * z)
        & (parameters.angle == "first-arrival")
        & (x > 0)
        & (y > 0)
    )
    for doubtful, why in (
        (straight < _CLEAR_LINEARITY, "does not move along a line. Check its pick and window"),
        (steep, "is nearly vertical, and shows no azimuth. Use a source that lies further out"),
    ):
        if (listed := doubtful & (straight > 0)).any():
            traces = list_traces(gather, listed[None])
            message = f"The angles of traces {traces} are uncertain: the first arrival {why}."
            context.notify(TraceNotice.of(message, gather, traces))


def _tell_if_scrambled(before: Samples, after: Samples, context: Context) -> None:
    if continuity(after) < _LEAST_CONTINUITY * continuity(before):
        context.notify(
            "The horizontals ran on better from trace to trace before they were turned, so the "
            "first arrival is a poor guide here. Set angle=coordinates, or use reverse by side."
        )


def _kill_incomplete(
    gather: Gather, samples: Samples, mixed: list[int], context: Context
) -> Mask | None:
    """Where one of the components that were mixed is dead, what came out of them is wrong."""
    live = live_traces(gather.samples)
    dead = np.zeros(live.shape, bool) if gather.dead is None else gather.dead.copy()
    names, partly_live = ", ".join(gather.components[row] for row in mixed), live[mixed].any(axis=0)
    lost = np.asarray(dead[mixed].any(axis=0) & partly_live)
    # Zeros that nothing marks as dead may be true: in a synthetic, no wave need move that way.
    in_use = [row for row in mixed if live[row].any()]
    if (doubtful := np.asarray(~live[in_use].all(axis=0) & partly_live & ~lost)).any():
        traces = list_traces(gather, doubtful[None])
        message = (
            f"Traces {traces} are all zero on one of {names}. If it is dead they were turned "
            "wrongly: put edit-traces kill=dead before this step."
        )
        context.notify(TraceNotice.of(message, gather, traces))
    if not lost.any():
        return gather.dead
    dead[mixed] |= lost
    samples[dead] = 0
    traces = list_traces(gather, lost[None])
    message = (
        f"Where one of {names} is dead, the rest cannot be turned and were killed too: "
        f"{traces}. Add a reconstruct step to fill them."
    )
    context.notify(TraceNotice.of(message, gather, traces))
    return dead
