"""Semblance with automatic picks, and normal moveout for PP and converted waves."""

from dataclasses import replace

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Result
from quatseis.data.velocities import VP_VS_LIMITS, Velocities
from quatseis.data.velocity_picks import Pick
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import Moveout, Transform
from quatseis.framework.velocity_input import VelocityInput, places_of, typed_number
from quatseis.framework.vp_vs_input import VpVsInput, rock_ratios
from quatseis.methods.velocity.moveout import admit_offsets, correct
from quatseis.methods.velocity.parameters import MoveoutParameters, ScanParameters
from quatseis.methods.velocity.picking import automatic_picks
from quatseis.methods.velocity.semblance import Scan, trial_speeds, velocity_panel
from quatseis.methods.velocity.spread import Spread
from quatseis.numerics.converted_rays import ConvertedRays, ps_velocities

_SEMBLANCE = Attribute(
    "semblance",
    "Semblance",
    "",
    "Samples are 1 where all traces agree along the moveout of that velocity, and 0 for none.",
    "fraction",
    span=(0, 1),
    fills_span=False,
)


def _spread_of(gather: Gather, settings: ScanParameters, context: Context) -> Spread:
    spread = Spread.of(gather, settings)
    if settings.side != "both" and gather.samples.any() and not len(spread.offsets):
        raise DataError(f"No live trace has a {settings.side} offset. Set side=both.")
    if opposed := spread.opposed(settings):
        context.notify(
            f"The polarity of {', '.join(gather.components[row] for row in opposed)} changes "
            "across the source, which the analysis allowed for. A stack would cancel: rotate to "
            "radial first."
        )
    read = gather.positions.read
    source = np.array([read(word) for word in ("fldr", "sx", "sy")])
    if np.ptp(read("cdp")) and source.any() and not np.ptp(source, axis=1).any():
        context.notify(
            "These traces have several midpoints, so dip will bias their velocities. Set "
            "gather_key=midpoint."
        )
    return spread.reversed_behind(opposed)


def _resolve_scan(gather: Gather, settings: ScanParameters, context: Context) -> ScanParameters:
    return settings.model_copy(update=dict(zip(("vmin", "vmax"), settings.span, strict=True)))


def _semblance(inputs: Inputs, settings: ScanParameters, context: Context) -> Result:
    gather = inputs.gather
    spread = _spread_of(gather, settings, context)
    picks = automatic_picks(spread, settings, context)
    extras = {"picks": np.reshape([pick[:2] for pick in picks], (-1, 2))}
    ratios = None if settings.vp_vs is None else np.array(settings.usual_vp_vs)
    if ratios is not None:
        extras["vp_vs"] = np.array([pick.vp_vs for pick in picks], float)
        ratios = (
            np.interp(gather.times, extras["picks"][:, 0], extras["vp_vs"]) if picks else ratios
        )
    panel = velocity_panel(spread, settings, ratios, context)
    axis = Axis("velocity", trial_speeds(settings), unit="m/s")
    own = Gather(panel, gather.dt, gather.start_time, gather.components, (axis,))
    return Result.of(replace(own, quantity=_SEMBLANCE), extras)


def _resolve_moveout(
    gather: Gather, parameters: MoveoutParameters, context: Context
) -> MoveoutParameters:
    """Put this gather's own picks, as typed pairs, in place of "auto"."""
    if parameters.velocity != "auto":
        return parameters
    if parameters.from_pp:
        raise ParameterError("from_pp needs PP velocities. Give them, or set from_pp=false.")
    if parameters.inverse:
        raise ParameterError(
            "Velocities cannot be picked on traces that are flat already. Give the velocity that "
            "corrected them."
        )
    vp_vs = parameters.vp_vs and (typed_number(parameters.vp_vs) or "auto")
    settings = ScanParameters.checked({"stretch": parameters.stretch, "vp_vs": vp_vs}, "nmo")
    spread = _spread_of(gather, settings, context)
    picks = automatic_picks(spread, settings, context)
    if not picks:
        speeds, ratio = trial_speeds(settings), settings.usual_vp_vs
        ratios = None if ratio is None else np.array(ratio)
        power = Scan.of(spread, spread.times, speeds[:, None], ratios, settings).power()
        picks = [Pick(0.0, round(speeds[power.sum(axis=1).argmax()]), ratio)]
        context.notify(
            "No reflection stands out in some gathers, which got the one velocity that stacks "
            "them best. Picks on supergathers would serve better."
        )
    typed = ",".join(
        ":".join(f"{value:.10g}" for value in pick if value is not None) for pick in picks
    )
    return parameters.model_copy(update={"velocity": typed, "time_unit": "s"})


def _in_layers(
    gather: Gather, speeds: Floats, rock: Velocities, from_pp: bool, context: Context
) -> Velocities:
    """Return a function for each trace, with the Vp/Vs that gives the moveout of its layers."""
    times, ratios = gather.times, rock_ratios(gather, rock, None, context.notify)
    speeds = ps_velocities(times, speeds, ratios) if from_pp else speeds
    ratios = ConvertedRays.through(times, speeds, ratios).moveout_vp_vs.clip(*VP_VS_LIMITS)
    places = np.arange(float(len(speeds)))[:, None]
    return Velocities([(times, own) for own in speeds], ("tracl",), places, list(ratios))


def _moveout(inputs: Inputs, parameters: MoveoutParameters, context: Context) -> Result:
    gather, velocities = inputs.gather, inputs.others["velocity"].scaled(parameters.percent / 100)
    offsets, places = gather.positions.offsets_m(), places_of(gather, velocities, context.notify)
    rock = inputs.others.get("vp_vs")
    if parameters.from_pp and rock is None:
        raise ParameterError(
            "from_pp needs the rock's Vp/Vs. Give vp_vs a number or a result of register, or set "
            "from_pp=false."
        )
    # One number with PS velocities is the ratio of the moveout itself.
    if rock is not None and (parameters.from_pp or typed_number(str(parameters.vp_vs)) is None):
        speeds = velocities.at(places, gather.times)
        velocities = _in_layers(gather, speeds, rock, parameters.from_pp, context)
        places = np.arange(float(len(offsets)))[:, None]
    traces = gather.samples.reshape(len(gather.samples), len(offsets), -1)
    out = correct(
        traces,
        gather.times,
        offsets,
        places,
        velocities,
        parameters.stretch,
        context,
        parameters.inverse,
    )
    if traces[:, ~out.any(axis=(0, 2))].any():
        context.notify("The stretch mute leaves nothing of some traces. Check the velocities.")
    return Result(out.reshape(gather.samples.shape))


MENU_POSITION = 141
METHODS = (
    Transform(
        "semblance",
        "Semblance velocity analysis",
        "Prestack",
        "Scans a midpoint gather's semblance over velocity, and picks its primaries.",
        "Taner and Koehler (1969); Thomsen (1999)",
        ScanParameters,
        _semblance,
        _resolve_scan,
        admit=admit_offsets,
        needs_time=True,
        task="stack",
        page="velocities",
        suits=("midpoints",),
        working_bytes=lambda gather, settings: (
            gather.nbytes * (13 + 2 * settings.count / gather.trace_count)
        ),
        keywords="velocity analysis, velocity picking, pick velocities, velocity spectrum, velan, "
        "constant-velocity stacks, CVS, interval velocity, Dix",
    ),
    Moveout(
        "nmo",
        "Normal moveout",
        "Prestack",
        "Flattens reflections or converted waves with their velocities, or undoes that.",
        "Common practice; Thomsen (1999)",
        MoveoutParameters,
        _moveout,
        _resolve_moveout,
        admit=admit_offsets,
        needs_time=True,
        task="stack",
        page="prestack",
        suits=("midpoints",),
        inputs=(VelocityInput("velocity", flattens=True), VpVsInput("vp_vs")),
        keywords="moveout, flatten, stretch mute, PS moveout",
    ),
)
