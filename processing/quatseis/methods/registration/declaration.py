"""PS to PP time: find the warp on stacks, refine it on gathers, and apply it to other volumes."""

from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Real, Samples
from quatseis.data.attribute import VP_VS, WARP
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs, copies
from quatseis.framework.kinds import Substitution
from quatseis.framework.scaling import period_of
from quatseis.methods.registration import checks, stages
from quatseis.methods.registration.loader import ConvertedWaves, SavedWarp
from quatseis.methods.registration.parameters import (
    TIE,
    ApplyParameters,
    FitParameters,
    RefineParameters,
    RegisterParameters,
)
from quatseis.methods.registration.traces import (
    Traces,
    average_ratio,
    interval_ratio,
    local_correlation,
    warp_traces,
)
from quatseis.numerics.levels import dominant_period

_FAMILY = "Registration"
_PS, _WARP = ConvertedWaves("ps"), SavedWarp("warp")
_PANELS = "PP", "Warped PS"
_CITATION = "Gao (2017), SAIG 18, chapter 2"
_SIGNS = {"auto": (1, -1), "same": (1,), "reversed": (-1,)}
_CORRELATED_PERIODS = 4
# Half a period off, the other polarity fits, and a tie must be able to choose between the two.
_TOLERATED_PERIODS = 0.45
_BLOCK_SAMPLES = 2**17
_LAYERS = {each.name: each for each in (WARP, VP_VS)}


def _pair(inputs: Inputs) -> tuple[Traces, Traces]:
    gathers = inputs.gather, inputs.others["ps"]
    checks.check_lengths(*gathers)
    pp, ps = (Traces.of(each.samples, each.dt, each.start_time) for each in gathers)
    return pp, ps


def _settings(gather: Gather, parameters: FitParameters, context: Context) -> stages.Settings:
    lateral = parameters.lateral
    return stages.Settings(
        gather.dt * period_of(gather, context),
        parameters.knots,
        lateral * max(1, len(gather.space)) if len(lateral) == 1 else lateral,
        parameters.smoothing,
        _SIGNS[parameters.polarity] if parameters.match == "waveform" else (),
    )


def _result(
    inputs: Inputs,
    pair: tuple[Traces, Traces],
    warp: Real,
    earlier: Real | None,
    sign: int,
    context: Context,
) -> Result:
    """Warp PS, and measure it against PP, as also under an `earlier` warp."""
    gather, (pp, ps) = inputs.gather, pair
    window = max(3, round(_CORRELATED_PERIODS * period_of(gather, context)))
    size = max(1, _BLOCK_SAMPLES // len(ps.times))

    def block(first: int) -> tuple[Samples, dict[str, Real]]:
        rows = slice(first, first + size)
        ours, theirs, own = pp.samples[:, rows], ps.rows(rows), warp[rows]
        warped, ratio = warp_traces(theirs, own), interval_ratio(own, pp.dt)
        maps = {
            "warp": own,
            "vp_vs": ratio,
            "average_vp_vs": average_ratio(own, pp.times, ratio),
            "correlation": sign * local_correlation(ours, warped, window),
        }
        if earlier is not None:
            before = warp_traces(theirs, earlier[rows])
            maps["correlation_before"] = sign * local_correlation(ours, before, window)
        return warped, {name: values.astype(np.float32) for name, values in maps.items()}

    blocks, shape = list(context.map(block, range(0, len(warp), size))), gather.samples.shape
    extras: dict[str, Any] = {
        name: np.concatenate([maps[name] for _, maps in blocks]).reshape(1, *shape[1:])
        for name in blocks[0][1]
    }
    extras |= {"ps": inputs.others["ps"].samples, "ps_times": ps.times, "polarity": np.array(sign)}
    return Result(np.concatenate([warped for warped, _ in blocks], axis=1).reshape(shape), extras)


def _admit_stacks(gather: Gather) -> None:
    if len(gather.long_axes) > 2:
        raise ParameterError(
            f"register takes a stacked line or cube, and the gather has {len(gather.space)} "
            "spatial axes. Register the stacks, then give their warp to refine-warp."
        )


def _resolve_stacks(
    gather: Gather, parameters: RegisterParameters, context: Context
) -> RegisterParameters:
    if len(parameters.bounds) != 2 or parameters.bounds[0] >= parameters.bounds[1]:
        raise ParameterError("Give bounds as the lowest and the highest Vp/Vs, such as 1.3,4.")
    others = [label for label in parameters.ties if label]
    if others and not gather.label and not TIE.placed(gather, parameters.ties):
        context.notify(
            f'The ties under "{others[0]}" were not used: this gather has no label. Put them '
            'under "".'
        )
    return parameters


def _tie_tolerance(ps: Gather, parameters: RegisterParameters) -> float:
    given = parameters.tie_tolerance
    return _TOLERATED_PERIODS * ps.dt * dominant_period(ps.samples) if given == "auto" else given


def _register(inputs: Inputs, parameters: RegisterParameters, context: Context) -> Result:
    gather, bounds, (pp, ps) = inputs.gather, parameters.bounds, _pair(inputs)
    checks.check_splines(gather, parameters)
    checks.check_live(pp, ps)
    checks.check_span(pp, ps)
    checks.check_reach(pp, ps, bounds)
    ties = checks.checked_ties(gather, inputs.others["ps"], parameters, context)
    tolerance = _tie_tolerance(inputs.others["ps"], parameters) if ties else 0.0
    settings = replace(_settings(gather, parameters, context), tie_tolerance=tolerance)
    scanned = stages.scan(pp, ps, bounds, settings.period)
    starts, space = stages.best_ratios(scanned).tolist(), gather.space or (1,)

    def fitted(tied: list[stages.Tie], part: Context) -> tuple[stages.Fit, Real]:
        fit = stages.register(
            pp, ps, space, starts, bounds, parameters.static, tied, settings, part
        )
        return fit, pp.times / 2 + fit.added(pp.times)

    if tolerance:  # A warp that meets its ties unaided is left exactly as it is.
        fit, warp = fitted([], context.part(0, 0.4))
        if stages.tie_misses(ties, warp, pp.times).max() > tolerance:
            fit, warp = fitted(ties, context.part(0.4, 0.8))
    else:
        fit, warp = fitted(ties, context.part(0, 0.8))
    constant = np.broadcast_to((1 + starts[0]) / 2 * pp.times, warp.shape)
    result = _result(inputs, (pp, ps), warp, constant, fit.sign or 1, context.part(0.8, 1))
    counted = pp.live & ps.live_at(warp)
    checks.report_match(fit, counted, pp, context)
    checks.report_bounds(result.extras["vp_vs"].reshape(warp.shape), counted, bounds, context)
    correlation = result.extras["correlation"].reshape(warp.shape)
    checks.report_poor_traces(gather, correlation, counted, context)
    checks.report_poor_times(correlation, counted, pp.times, context)
    checks.report_ties(gather, ties, warp, pp, settings, context)
    return replace(result, extras={**result.extras, "scan": scanned, "cost": fit.costs})


def _refine(inputs: Inputs, parameters: RefineParameters, context: Context) -> Result:
    gather, base, (pp, ps) = inputs.gather, inputs.others["warp"], _pair(inputs)
    checks.check_splines(gather, parameters)
    checks.check_live(pp, ps)
    checks.check_span(pp, ps)
    settings, space = _settings(gather, parameters, context), gather.space or (1,)
    fit = stages.refine(pp, ps, space, base, parameters.mu, settings, context.part(0, 0.8))
    warp = base + fit.added(pp.times)
    result = _result(inputs, (pp, ps), warp, base, fit.sign or 1, context.part(0.8, 1))
    checks.report_match(fit, pp.live & ps.live_at(warp), pp, context)
    return replace(result, extras={**result.extras, "cost": fit.costs})


def _apply(inputs: Inputs, parameters: ApplyParameters, context: Context) -> Result:
    return _result(inputs, _pair(inputs), inputs.others["warp"], None, 1, context)


MENU_POSITION = 110
METHODS = (
    Substitution(
        "register",
        "Register PS to PP",
        _FAMILY,
        "Finds Vp/Vs from the open PP stack and a PS stack, and gives PS in PP time.",
        _CITATION,
        RegisterParameters,
        _register,
        _resolve_stacks,
        admit=_admit_stacks,
        takes_stacks=True,
        task="register",
        needs_time=True,
        page="registration",
        suits=("stack", "cube"),
        panels=_PANELS,
        inputs=(_PS,),
        working_bytes=copies(3.5, of_component=10),
        layers=_LAYERS,
        starting={"tie_tolerance": "auto"},
        keywords="converted waves, PS, Vp/Vs, gamma, warp, event matching",
        helps_with={
            "velocity, velocity ratio": "Finds the ratio Vp/Vs from two stacks, and no stacking "
            "velocity."
        },
    ),
    Substitution(
        "refine-warp",
        "Refine a warp on gathers",
        _FAMILY,
        "Adjusts the stacks' warp to moveout-corrected gathers. It matches equal offsets, which "
        "only approximate equal angles.",
        _CITATION,
        RefineParameters,
        _refine,
        task="register",
        needs_time=True,
        page="registration",
        panels=_PANELS,
        inputs=(_PS, _WARP),
        working_bytes=copies(3.5, of_component=10),
        layers=_LAYERS,
        keywords="converted waves, Vp/Vs, registration",
    ),
    Substitution(
        "apply-warp",
        "Apply a saved warp",
        _FAMILY,
        "Takes a PS volume to the times of the open PP data, with a warp that was found before.",
        _CITATION,
        ApplyParameters,
        _apply,
        task="register",
        needs_time=True,
        page="registration",
        panels=_PANELS,
        inputs=(_PS, _WARP),
        working_bytes=copies(3.5, of_component=10),
        keywords="converted waves, squeeze, registration",
    ),
)
