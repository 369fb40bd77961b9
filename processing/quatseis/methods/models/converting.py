"""Makes a model on a stack's traces, and takes models and images between time and depth."""

from dataclasses import replace
from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Domain, Gather
from quatseis.data.result import Result
from quatseis.data.units import Units
from quatseis.data.velocity_model import ON_TRACES, QUANTITIES, VelocityModel
from quatseis.errors import DataError, ParameterError
from quatseis.formats.models.gathers import stated_kind, trace_places
from quatseis.formats.models.plausible import in_si_units
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.medium import (
    Medium,
    axis_to,
    converted_rows,
    for_converted_waves,
    medium_under,
    on_axis,
    round_step,
    stretched,
)
from quatseis.framework.models.model_input import held_model
from quatseis.framework.models.parameters import (
    HeldModelParameters,
    ModelParameters,
    converted_parameter,
    model_parameter,
    velocity_time_parameter,
)
from quatseis.framework.models.sampling import as_interval, sites_of, velocities_at
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.velocity_input import VpVs

Form = Literal["interval-depth", "interval-time", "rms-time"]
# Picks have no detail that more samples would keep, and modelling takes a model's own cell.
_DEPTHS_OF_PICKS = 250


class StepParameters(Parameters):
    step: float | None = parameter(
        None,
        "The output's sample interval: metres in depth, or seconds in time.",
        limits=(1e-6, 1e3),
        usual=(1, 25),
        none_means="to suit the input",
    )


class FormParameters(StepParameters):
    to: Form = parameter("interval-depth", "The kind of velocity to give, and its vertical axis.")
    smoothing: float = parameter(
        0.0,
        "The least smoothing of Dix's interval velocities. More is taken if they would be "
        "impossible.",
        unit="s",
        limits=(0, 2),
        usual=(0, 0.3),
    )


class ConvertParameters(FormParameters, HeldModelParameters):
    pass


class MakeParameters(FormParameters, ModelParameters):
    velocity: str | None = model_parameter("The velocities.")


class TimeDepthParameters(StepParameters, ModelParameters):
    velocity: str | None = model_parameter("The velocity of P waves, or PS picks.")
    vp_vs: VpVs = converted_parameter()
    velocity_time: Literal["auto", "pp", "ps"] = velocity_time_parameter()


def admit_model(gather: Gather) -> None:
    if not gather.quantity and gather.samples.min() < 0:
        raise DataError(
            "This step takes a velocity model, and these are seismic traces. View a model first, "
            "or make one on these traces with make-model."
        )


def make_model(inputs: Inputs, parameters: MakeParameters, context: Context) -> Result:
    return _in_form(inputs.others["velocity"], inputs.gather, parameters, context)


def convert_velocity(inputs: Inputs, parameters: ConvertParameters, context: Context) -> Result:
    gather = inputs.gather
    model, unit = held_model(gather, parameters, context.notify), parameters.velocity_unit
    model = in_si_units(
        model, "m/s" if unit == "auto" and stated_kind(gather) else unit, context.notify
    )
    if space := gather.long_axes:
        places = trace_places(space).reshape(space)
        model = replace(model, places=places, placed_by=ON_TRACES[: len(space)], units=Units())
    return _in_form(model, gather, parameters, context)


def _in_form(
    model: VelocityModel, gather: Gather, parameters: FormParameters, context: Context
) -> Result:
    is_rms, sites, notify = parameters.to == "rms-time", sites_of(gather), context.notify
    domain: Domain = "depth" if parameters.to == "interval-depth" else "time"
    if not is_rms or gather.domain == "depth":
        model = as_interval(model, notify, parameters.smoothing)
    if domain != gather.domain:
        medium = medium_under(model, sites, gather, parameters.step, notify)
        step = parameters.step
        if not step and model.is_picked:
            step = round_step(float(medium.depths.max()) / _DEPTHS_OF_PICKS)
        vertical = _other_axis(gather, [medium], step)
    elif parameters.step:
        vertical = axis_to(gather.vertical[-1], parameters.step, gather)
    else:
        vertical = gather.vertical
    values = velocities_at(model, sites, vertical, "rms" if is_rms else "interval", domain, notify)
    own = replace(
        on_axis(gather, values, vertical, domain),
        components=model.properties[: len(values)],
        headers=gather.headers[:1] * len(values),
        quantity=QUANTITIES["rms" if is_rms else "interval"],
        dead=None,
    )
    return Result.of(own)


def convert_domain(inputs: Inputs, parameters: TimeDepthParameters, context: Context) -> Result:
    gather, notify, sites = inputs.gather, context.notify, sites_of(inputs.gather)
    if stated_kind(gather):
        raise ParameterError("These are velocities. Convert them with convert-velocity.")
    model = as_interval(inputs.others["velocity"], notify)
    media = {False: medium_under(model, sites, gather, parameters.step, notify)}
    if any(rows := converted_rows(gather, parameters.vp_vs, notify)):
        converted = for_converted_waves(model, parameters.vp_vs, notify)
        media[True] = medium_under(converted, sites, gather, media[False].times[1], notify)
    own = [media[row] for row in rows]
    vertical = _other_axis(gather, own, parameters.step)
    domain: Domain = "depth" if gather.domain == "time" else "time"
    output = stretched(gather, own, vertical, domain)
    speeds = media[False].speeds_under(own[0], vertical, domain)
    under = np.broadcast_to(speeds, (gather.trace_count, len(vertical)))
    return Result.of(output, {"velocity": under.reshape(1, *output.samples.shape[1:])})


def _other_axis(gather: Gather, media: list[Medium], step: float | None) -> Floats:
    """Return the axis in the other domain. Unless a `step` is given, it loses no detail."""
    if gather.domain == "depth":
        return max((medium.times for medium in media), key=len)
    step = step or round_step(min(float(m.speeds.min()) for m in media) * gather.dt / 2)
    return axis_to(max(float(m.depths.max()) for m in media), step, gather)
