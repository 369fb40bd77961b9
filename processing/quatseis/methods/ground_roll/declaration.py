"""Declares `remove-ground-roll`, and chooses the settings that are left on "auto"."""

from typing import Any, Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.kinds import Filter
from quatseis.framework.marks import ConeTool
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import SubtractParameters
from quatseis.methods.ground_roll.detection import Roll, find_roll
from quatseis.methods.ground_roll.separation import Design, ground_roll_of
from quatseis.methods.ground_roll.spread import FEWEST_TRACES, Spread, spread_of
from quatseis.numerics.levels import band_periods, live_traces

CONE = ConeTool("cone", distances="distances", times="cone")
# In the roll's own phase velocity, frequency, period and wavelength.
_CONE_VELOCITY, _SIGNAL_VELOCITY, _FMAX, _WINDOW, _PATCH = 1.9, 2.5, 8.0, 2.2, 4.0
_USUAL_TRACES, _MOST_TRACES = 30, 64
_FEWEST_SAMPLES = 16

Auto = float | Literal["auto"]


def _velocity(help: str, **more: Any) -> Any:
    return parameter(
        "auto", help, unit="m/s", limits=(1, 1e6), usual=(100, 5000), logarithmic=True, **more
    )


class GroundRollParameters(SubtractParameters):
    velocity: Auto = _velocity(
        "The edge of the cone: the speed of the fastest ground roll. What arrives well ahead of it "
        "is left as it is.",
        tools=(CONE,),
    )
    fmin: float = parameter(
        0.0, "The bottom of the band.", unit="Hz", limits=(0, 1e6), usual=(0, 30)
    )
    fmax: Auto = parameter(
        "auto",
        "The top of the band. Err on the high side, since the band is not cut but separated.",
        unit="Hz",
        limits=(0.1, 1e6),
        usual=(5, 150),
    )
    signal_velocity: Auto = _velocity(
        "The least apparent velocity of what is kept within the cone. Lower it to keep steeper "
        "reflections, and raise it to remove more.",
    )
    spacing: Auto = parameter(
        "auto",
        "Distance between traces, in place of the offsets in the headers.",
        unit="m",
        limits=(1e-3, 1e5),
        usual=(1, 100),
    )
    source: Auto = parameter(
        "auto",
        "The trace at which the source stood, counted from 1, in place of the offsets in the "
        "headers. It may lie between traces or off the end.",
        limits=(-1e6, 1e6),
        usual=(-10, 300),
    )
    window: Auto = parameter(
        "auto",
        "Length of the time windows; auto is 2.2 periods of the ground roll.",
        unit="s",
        limits=(1e-4, 100),
        usual=(0.05, 1),
        advanced=True,
    )
    traces: int | Literal["auto"] = parameter(
        "auto",
        "Traces in a patch; auto is four wavelengths of the ground roll, and 30 to 64.",
        limits=(FEWEST_TRACES, 2 * _MOST_TRACES),
        usual=(16, _MOST_TRACES),
        advanced=True,
    )
    iterations: int = parameter(
        4, "Passes that learn the noise.", limits=(0, 30), usual=(1, 8), advanced=True
    )


def admit(gather: Gather) -> None:
    if gather.trace_count < FEWEST_TRACES:
        raise TooFewTracesError(
            f"remove-ground-roll needs at least {FEWEST_TRACES} traces of a shot, and this gather "
            f"has {gather.trace_count}. Sort the data into shot or receiver gathers, or use "
            f"bandpass for a low cut.{shape_hint(gather)}"
        )
    if len(gather.times) < _FEWEST_SAMPLES:
        raise ParameterError(
            f"remove-ground-roll needs at least {_FEWEST_SAMPLES} samples in a trace, and these "
            f"have {len(gather.times)}. Select a longer time range."
        )


def _given(value: Auto) -> float | None:
    return None if isinstance(value, str) else value


def _spread(gather: Gather, parameters: GroundRollParameters, context: Context) -> Spread:
    geometry = _given(parameters.spacing), _given(parameters.source)
    return context.prepared(
        (gather.token, "spread", geometry), lambda: spread_of(gather, *geometry)
    )


def _check_lines(gather: Gather, spread: Spread, context: Context) -> None:
    live = live_traces(gather.samples).reshape(len(gather.samples), -1)
    counts = np.array([live[:, line.traces].sum(axis=1) for line in spread.lines])
    if 0 < counts.max() < FEWEST_TRACES:
        raise TooFewTracesError(
            f"remove-ground-roll needs at least {FEWEST_TRACES} live traces on a receiver line, "
            f"and the longest here has {counts.max()}. Sort the data into shot or receiver "
            "gathers, or use bandpass for a low cut."
        )
    if skipped := counts[counts < FEWEST_TRACES].sum():
        context.notify(
            f"{skipped} traces were left as they are, since they lie on lines with under "
            f"{FEWEST_TRACES} live ones."
        )


def resolve(
    gather: Gather, parameters: GroundRollParameters, context: Context
) -> GroundRollParameters:
    """The velocity stays "auto" where there is no ground roll, and nothing is then removed."""
    spread = _spread(gather, parameters, context)
    _check_lines(gather, spread, context)
    key = gather.token, "ground roll", parameters.spacing, parameters.source
    roll, velocity = context.prepared(key, lambda: find_roll(gather, spread)), parameters.velocity
    if isinstance(velocity, str):
        if roll is None:
            context.notify(
                "No ground roll was found, so the data are unchanged. If there is some, it is weak "
                "or aliased: set velocity=1000, and adjust that to the edge of its cone."
            )
            return parameters
        velocity = significant(_CONE_VELOCITY * roll.velocity, 3)
    if spread.notice:
        context.notify(spread.notice)
    roll = roll or _assumed_roll(gather, spread, velocity)
    chosen = {
        "velocity": velocity,
        "signal_velocity": max(velocity, significant(_SIGNAL_VELOCITY * roll.velocity, 3)),
        "fmax": min(significant(roll.fmax or _FMAX * roll.frequency, 3), 0.5 / gather.dt),
        "window": significant(_WINDOW / roll.frequency, 3),
        "traces": int(np.clip(_PATCH * roll.wavelength, _USUAL_TRACES, _MOST_TRACES)),
    }
    resolved = parameters.model_copy(
        update={
            name: value for name, value in chosen.items() if getattr(parameters, name) == "auto"
        }
    )
    if resolved.fmin >= min(float(resolved.fmax), 0.5 / gather.dt):
        raise ParameterError(
            f"fmin={resolved.fmin:g} leaves no band: fmax is {resolved.fmax:g} Hz, and the data "
            f"end at {0.5 / gather.dt:g} Hz. Lower fmin."
        )
    nearest = np.nanmin(spread.distances_m(gather.space))
    if nearest / velocity > gather.times[-1]:
        context.notify(
            f"At {velocity:g} m/s the cone reaches no trace before the record ends, at "
            f"{gather.times[-1]:g} s. Give the velocity in m/s, and check the offsets."
        )
    return resolved


def _assumed_roll(gather: Gather, spread: Spread, cone_velocity: float) -> Roll:
    """Return a roll that suits a cone given by hand, at the low end of the record's band."""
    frequency = 1 / (band_periods(gather.samples, [0.1])[0] * gather.dt)
    velocity = cone_velocity / _SIGNAL_VELOCITY
    return Roll(frequency, velocity, velocity / (frequency * spread.lines[0].spacing_m))


def run(inputs: Inputs, parameters: GroundRollParameters, context: Context) -> Result:
    gather = inputs.gather
    spread, out = _spread(gather, parameters, context), gather.samples.copy()
    if parameters.velocity != "auto":
        design = Design(**parameters.model_dump(exclude={"spacing", "source", "subtract"}))
        traces, count = out.reshape(len(out), gather.trace_count, -1), len(spread.lines)
        for index, line in enumerate(spread.lines):
            part = context.part(index / count, (index + 1) / count)
            traces[:, line.traces] -= ground_roll_of(
                traces[:, line.traces], line, gather.dt, gather.start_time, design, part
            )
    distances = spread.distances_m(gather.space)
    edge = distances / (_given(parameters.velocity) or np.nan)
    return Result(out, {CONE.distances: distances, CONE.times: edge})


MENU_POSITION = 57
METHODS = (
    Filter(
        "remove-ground-roll",
        "Remove ground roll",
        "Coherent noise",
        "Parts ground roll from the reflections and converted waves in its cone and band. It "
        "needs no settings.",
        "Ours, built on sparse Bayesian learning (Tipping 2001)",
        GroundRollParameters,
        run,
        resolve,
        admit=admit,
        needs_time=True,
        page="ground-roll",
        suits=("shots",),
        keywords="ground roll, surface waves, Rayleigh waves, Love waves, Scholte waves, mud roll, "
        "noise cone, source-generated noise, back-scatter, coherent noise, land",
    ),
)
