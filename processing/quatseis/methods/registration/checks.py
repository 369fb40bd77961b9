"""What registration refuses beforehand, and what it warns of afterwards."""

from collections.abc import Sequence

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask, Real
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError, TooFewTracesError
from quatseis.methods.registration.parameters import TIE, FitParameters, RegisterParameters
from quatseis.methods.registration.stages import Fit, Settings, Tie, tie_misses
from quatseis.methods.registration.traces import Traces

_FEWEST_SAMPLES, _FEWEST_SPANNED = 16, 4
_MOST_KNOTS = 200
_NEAR_BOUND, _STUCK_SHARE = 0.02, 0.02
_POOR_CORRELATION, _CLEAR_POLARITY = 0.4, 0.03
_POOR_TRACES, _POOR_SHARE = 3, 0.1
_PARTS = 4


def check_lengths(*gathers: Gather) -> None:
    for name, gather in zip(("PP", "PS"), gathers, strict=False):
        if len(gather.times) < _FEWEST_SAMPLES:
            raise DataError(
                f"The {name} traces have {len(gather.times)} samples. Give at least "
                f"{_FEWEST_SAMPLES}, shaped (component, *space, time)."
            )


def check_splines(gather: Gather, parameters: FitParameters) -> None:
    end, axes = gather.times[-1], max(1, len(gather.space))
    if end <= 0:
        raise DataError("The PP record ends before time zero. Set start_time when you open it.")
    if len(parameters.lateral) not in (1, axes):
        raise ParameterError(
            f"lateral has {len(parameters.lateral)} numbers, and the gather has {axes} spatial "
            "axes. Give one, or one for each."
        )
    least = max((end - min(0, gather.start_time)) / _MOST_KNOTS, 2 * gather.dt)
    if parameters.knots < least:
        raise ParameterError(
            f"knots={parameters.knots:g} s is too close for a record that ends at {end:g} s. Give "
            f"at least {1.01 * least:.3g} s, and check that dt is in seconds."
        )


def check_live(pp: Traces, ps: Traces) -> None:
    if not (pp.live.any(axis=1) & ps.live.any(axis=1)).any():
        raise TooFewTracesError(
            "No trace is live in both PP and PS, so there is nothing to match. Check both inputs."
        )


def check_span(pp: Traces, ps: Traces) -> None:
    if (span := len(ps.times) * ps.dt) < _FEWEST_SPANNED * pp.dt:
        raise DataError(
            f"The PS record lasts {span:.3g} s, which is too short to match with PP samples that "
            f"are {pp.dt:g} s apart. Check that ps_dt and dt are in seconds."
        )


def check_reach(pp: Traces, ps: Traces, bounds: tuple[float, ...]) -> None:
    earliest, latest = (1 + bounds[0]) / 2 * pp.times[0], (1 + bounds[1]) / 2 * pp.times[-1]
    if ps.times[-1] <= earliest or ps.times[0] >= latest:
        raise DataError(
            f"PS runs from {ps.times[0]:g} to {ps.times[-1]:g} s, and the reflectors of PP lie "
            f"between {earliest:.4g} and {latest:.4g} s of PS time. Check start times and ps_dt."
        )


def is_within_bounds(early: float, late: float, bounds: Sequence[float], static: float) -> bool:
    """Return whether a warp can take a PP time to a PS time."""
    slack = static + 1e-9
    return (1 + min(bounds)) / 2 * early - slack <= late <= (1 + max(bounds)) / 2 * early + slack


def _place(gather: Gather, trace: int) -> str:
    """Return a trace as its axes name it, such as "cdp 1040", or else by its number."""
    if not (gather.headers and gather.space):
        return f"trace {trace + 1}"
    at = zip(gather.axes, np.unravel_index(trace, gather.space), strict=True)
    return ", ".join(f"{axis.name} {axis.values[index]:.8g}" for axis, index in at)


def checked_ties(
    gather: Gather, ps: Gather, parameters: RegisterParameters, context: Context
) -> list[Tie]:
    ties = sorted(map(tuple, TIE.placed(gather, parameters.ties, context.notify)))
    low, high = parameters.bounds
    for trace, early, late in ties:
        name = (
            f"The tie of PP {1e3 * early:g} ms to PS {1e3 * late:g} ms on {_place(gather, trace)}"
        )
        if not (
            gather.times[0] <= early <= gather.times[-1] and ps.times[0] <= late <= ps.times[-1]
        ):
            raise ParameterError(f"{name} lies outside the data. Give seconds, or remove it.")
        if not is_within_bounds(early, late, parameters.bounds, parameters.static):
            raise ParameterError(
                f"{name} needs a Vp/Vs outside bounds={low:g},{high:g}. Remove it, or widen those."
            )
    return ties


def report_ties(
    gather: Gather, ties: list[Tie], warp: Real, pp: Traces, settings: Settings, context: Context
) -> None:
    misses = tie_misses(ties, warp, pp.times)
    if ties and max(misses) > max(settings.period / 2, settings.tie_tolerance):
        trace, early, _ = ties[int(np.argmax(misses))]
        context.notify(
            f"The warp misses the tie at PP {1e3 * early:g} ms on {_place(gather, trace)} by "
            f"{1e3 * max(misses):.0f} ms. Check it, or pick that horizon on more traces."
        )


def report_poor_traces(gather: Gather, correlation: Real, counted: Mask, context: Context) -> None:
    """A wrong tie or a skipped cycle spoils a stretch, which the overall figure hides."""
    live = np.flatnonzero(counted.any(axis=1))
    means = (correlation * counted).sum(axis=1)[live] / counted.sum(axis=1)[live]
    good = float(np.percentile(means, 90)) if len(live) else 0.0
    poor = live[means < good / 2]
    if good > _POOR_CORRELATION and len(poor) >= max(_POOR_TRACES, _POOR_SHARE * len(live)):
        context.notify(
            f"On {len(poor)} traces between {_place(gather, poor[0])} and "
            f"{_place(gather, poor[-1])}, PP and the warped PS match half as well as "
            "elsewhere, or less. Check the ties there, or add some."
        )


def report_poor_times(correlation: Real, counted: Mask, times: Real, context: Context) -> None:
    """A warp that loses its way at some depth correlates no better than chance from there on."""
    seen = np.flatnonzero(counted.any(axis=0))
    means = (correlation * counted).sum(axis=0)[seen] / counted.sum(axis=0)[seen]
    if len(seen) < _FEWEST_SAMPLES:
        return
    parts = np.array([part.mean() for part in np.array_split(means, _PARTS)])
    if parts.max() > _POOR_CORRELATION and parts.min() < parts.max() / 2:
        first, last = times[np.array_split(seen, _PARTS)[parts.argmin()][[0, -1]]]
        context.notify(
            f"From {1e3 * first:.0f} to {1e3 * last:.0f} ms, PP and the warped PS have a "
            f"correlation of {parts.min():.2f}, against {parts.max():.2f} elsewhere. Check the "
            "warp there, or add a tie."
        )


def report_bounds(ratio: Real, counted: Mask, bounds: tuple[float, ...], context: Context) -> None:
    seen, near = ratio[counted], min(_NEAR_BOUND, (bounds[1] - bounds[0]) / 20)
    for side, bound in zip(("lower", "upper"), bounds, strict=True):
        share = np.count_nonzero(np.abs(seen - bound) < near) / max(seen.size, 1)
        if share > _STUCK_SHARE:
            context.notify(
                f"Vp/Vs is stuck on its {side} bound of {bound:g} in {share:.0%} of the samples. "
                "Widen bounds if the rocks allow it. Otherwise the match is wrong there: add ties."
            )


def report_match(fit: Fit, counted: Mask, pp: Traces, context: Context) -> None:
    best, share = fit.scores[fit.sign], np.count_nonzero(counted) / np.count_nonzero(pp.live)
    if best < _POOR_CORRELATION:
        context.notify(
            f"PP and the warped PS have a correlation of only {best:.2f}, so the warp may be "
            "wrong. Add ties, try match=envelope, or denoise both first."
        )
    elif len(fit.scores) > 1 and best - fit.scores[-fit.sign] < _CLEAR_POLARITY:
        context.notify(
            f"Both polarities of PS fit about as well ({fit.scores[1]:.2f} as it is, "
            f"{fit.scores[-1]:.2f} reversed), half a cycle apart. Set polarity if you know it."
        )
    elif len(fit.scores) > 1 and fit.sign < 0:
        context.notify(
            f"PS fits PP with its polarity reversed ({best:.2f} against {fit.scores[1]:.2f}), and "
            "was matched so. The output keeps the polarity of PS."
        )
    if share < 0.8:
        context.notify(
            f"PS is dead, muted or over for {1 - share:.0%} of the PP samples. The warp is only "
            "carried on there, and the output is zero."
        )
