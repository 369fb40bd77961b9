"""From a constant Vp/Vs through ever sharper envelopes to waveforms, so that no cycle is skipped.

Lengths are in dominant periods of PP. The envelopes' are 50, 24, 10 and 4 ms at 30 Hz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Real
from quatseis.methods.registration import features
from quatseis.methods.registration.fitting import Constraints, Problem, correlation
from quatseis.methods.registration.splines import WarpModel
from quatseis.methods.registration.traces import Traces
from quatseis.methods.registration.trend import trend

# The width of each stage's Gaussian, and how much stiffer than the last stage it holds Vp/Vs.
_ENVELOPES = ((1.5, 100.0), (0.72, 50.0), (0.3, 20.0), (0.12, 5.0))
_BALANCE, _TREND = 15.0, 12.0
_STIFFNESS = 6.0
_TIE_WEIGHT = 10.0
_STARTS = 3
_STEPS = 12
_SCANNED_TRACES, _SCAN_STEP = 64, 0.02
_LOCAL_REACH = 0.4
_FITTED_SAMPLES = 120_000

Tie = tuple[int, float, float]
"""A trace, and the PP and PS times of one reflector on it."""


class _Start(NamedTuple):
    """The unknowns, for all nodes or for each, and the first stage of envelopes that follows."""

    unknowns: Real
    first: int
    stiffer: float = 1.0
    meets_ties: bool = True


@dataclass(frozen=True)
class Settings:
    """`signs` are the polarities of PS to try on waveforms. With none, envelopes have to do.

    A warp that passes within `tie_tolerance` seconds of a tie has met it.
    """

    period: float
    knots: float
    spacings: tuple[int, ...]
    smoothing: float = 1.0
    signs: tuple[int, ...] = (1, -1)
    tie_tolerance: float = 0.0


@dataclass(frozen=True, eq=False)
class Fit:
    """`costs` has a row of stage and cost for each step, each stage relative to its first.

    `scores` are the correlations of waveforms by sign, or of envelopes under 0.
    """

    model: WarpModel
    unknowns: Real
    costs: Real
    scores: dict[int, float]

    @property
    def sign(self) -> int:
        return max(self.scores, key=self.scores.__getitem__)

    def added(self, times: Real) -> Real:
        """Return (trace, time): what the unknowns add to the base warp."""
        return self.model.added(self.unknowns, self.model.in_time(times))


def _thinned(model: WarpModel, length: int, settings: Settings) -> tuple[WarpModel, np.ndarray]:
    """A large volume is fitted on a grid of its traces, with three or more between nodes."""
    excess = math.prod(model.space) * length / _FITTED_SAMPLES
    step = math.ceil(excess ** (1 / len(model.space)))
    own = [size == nodes for size, nodes in zip(model.space, model.shape, strict=False)]
    return model.thinned(
        [1 if o else max(1, min(step, s // 3)) for o, s in zip(own, settings.spacings, strict=True)]
    )


def _balanced_pair(pp: Traces, ps: Traces, squeeze: float, period: float) -> tuple[Traces, Traces]:
    seconds = _BALANCE * period
    return features.balanced(pp, seconds), features.balanced(ps, seconds * squeeze)


def _envelope_pair(
    pp: Traces, ps: Traces, width: float, squeeze: float, period: float
) -> tuple[Traces, Traces]:
    return (
        features.smoothed(pp, width * period, _TREND * period),
        features.smoothed(ps, width * period * squeeze, _TREND * period * squeeze),
    )


def _scanned_ratios(bounds: Sequence[float]) -> Real:
    low, high = bounds
    return np.linspace(low, high, min(1000, math.ceil((high - low) / _SCAN_STEP)) + 1)


def _local_ratios(problem: Problem, bounds: Sequence[float], near: float) -> Real:
    """(*nodes): the best constant Vp/Vs about each node, among those close to the overall best."""
    pp, ps, model = problem.pp, problem.ps, problem.model
    ratios = _scanned_ratios(
        [max(bounds[0], near - _LOCAL_REACH), min(bounds[1], near + _LOCAL_REACH)]
    )
    warps = ((1 + ratio) / 2 * pp.times[None] for ratio in ratios)
    scores = [
        (ps.at(w)[0][0] * pp.samples[0] * (pp.live & ps.live_at(w))).sum(axis=1) for w in warps
    ]
    by_node = (model.to_nodes @ np.column_stack(scores)).reshape(*model.shape[:-1], -1)
    # A node with no live trace near it takes the overall value.
    best = np.where(by_node.any(axis=-1), ratios[by_node.argmax(axis=-1)], near)
    return np.asarray(scipy.ndimage.median_filter(best, 3, mode="nearest"))


def scan(pp: Traces, ps: Traces, bounds: Sequence[float], period: float) -> Real:
    """Rows of constant Vp/Vs and the correlation of envelopes that it gives."""
    live = np.flatnonzero(pp.live.any(axis=1) & ps.live.any(axis=1))
    rows = live[:: math.ceil(len(live) / _SCANNED_TRACES)]
    ratios = _scanned_ratios(bounds)
    squeeze = (1 + math.sqrt(math.prod(bounds))) / 2
    pair = _balanced_pair(pp.rows(rows), ps.rows(rows), squeeze, period)
    ours, theirs = map(features.envelopes, pair)
    ours, theirs = _envelope_pair(ours, theirs, _ENVELOPES[1][0], squeeze, period)
    scores = [correlation(ours, theirs, (1 + ratio) / 2 * ours.times[None]) for ratio in ratios]
    return np.column_stack([ratios, scores])


def best_ratios(scanned: Real) -> Real:
    """Return the highest peaks of a scan, best first."""
    padded = np.pad(scanned[:, 1], 1, constant_values=-np.inf)
    peaks = scanned[(padded[1:-1] >= padded[:-2]) & (padded[1:-1] > padded[2:])]
    return np.asarray(peaks[np.argsort(-peaks[:, 1], kind="stable")[:_STARTS], 0])


def _last_stage(
    problem: Problem,
    pair: tuple[Traces, Traces],
    start: Real,
    signs: Sequence[int],
    context: Context,
) -> tuple[Real, list[float], dict[int, float]]:
    """Fit waveforms at each polarity, and keep the better."""
    pp, ps = features.matched(*pair, problem.warp(start))
    problems = [replace(problem, pp=pp, ps=replace(ps, samples=s * ps.samples)) for s in signs]
    fits = list(context.map(lambda each: each.solve(start, 2 * _STEPS, context.check), problems))
    scores = [each.correlation(fit[0]) for each, fit in zip(problems, fits, strict=True)]
    return *fits[int(np.argmax(scores))], dict(zip(signs, scores, strict=True))


def _history(stages: Sequence[Sequence[float]]) -> Real:
    return np.array(
        [(index, cost / (costs[0] or 1)) for index, costs in enumerate(stages) for cost in costs]
    )


def tie_misses(ties: Sequence[Tie], warp: Real, times: Real) -> Real:
    """Return the seconds by which a warp (trace, time) misses each tie."""
    return np.abs([np.interp(early, times, warp[trace]) - late for trace, early, late in ties])


def _let_go(
    fit: Fit, problem: Problem, pair: tuple[Traces, Traces], slack: float, context: Context
) -> Fit:
    """Repeat the last stage at the fit's polarity, with this slack on the ties."""
    loose = replace(problem, constraints=replace(problem.constraints, tie_slack=slack))
    if fit.sign:
        return replace(fit, unknowns=_last_stage(loose, pair, fit.unknowns, [fit.sign], context)[0])
    return replace(fit, unknowns=loose.solve(fit.unknowns, _STEPS, context.check)[0])


def register(
    pp: Traces,
    ps: Traces,
    space: Sequence[int],
    starts: Sequence[float],
    bounds: Sequence[float],
    static: float,
    ties: Sequence[Tie],
    settings: Settings,
    context: Context,
) -> Fit:
    """Fit a warp from PP time to PS time.

    The base warp is t/2. The envelopes are followed from `starts`, among others.

    Ties hold firmly until the cycle and the polarity are chosen, and then get their tolerance.
    """
    period, whole = (
        settings.period,
        WarpModel.over(pp.times, space, settings.knots, settings.spacings),
    )
    model, rows = _thinned(whole, len(pp.times), settings)
    knots, weight = model.shape[-1] - 1, _TIE_WEIGHT / period
    constraints = Constraints(
        model,
        period,
        np.append(np.full(knots, bounds[0]), -static),
        np.append(np.full(knots, bounds[1]), static),
        weight * whole.rows([tie[:2] for tie in ties]),
        weight * np.array([late - early / 2 for _, early, late in ties]),
    )
    squeeze, stiffness = (1 + float(starts[0])) / 2, _STIFFNESS * settings.smoothing
    pair = _balanced_pair(pp.rows(rows), ps.rows(rows), squeeze, period)
    outlines, problems = (features.envelopes(pair[0]), features.envelopes(pair[1])), []
    for width, stiffer in _ENVELOPES:
        ours, theirs = _envelope_pair(*outlines, width, squeeze, period)
        problems.append(Problem(ours, theirs, ours.times / 2, constraints, stiffer * stiffness))

    def follow(start: _Start) -> tuple[Real, list[list[float]]]:
        unknowns, first, stiffer, meets_ties = start
        unknowns, history = unknowns + np.zeros(model.shape), []
        if ties and meets_ties:
            unknowns = problems[0].solve(unknowns, _STEPS, context.check, blind=True)[0]
        for problem in problems[first:]:
            stiff = replace(problem, stiffness=stiffer * problem.stiffness)
            unknowns, costs = stiff.solve(unknowns, _STEPS, context.check)
            history.append(costs)
        return unknowns, history

    # The widest envelopes reach furthest, but where the reflectivities differ they can also lead
    # a good start astray. So a local scan's is also followed without them, and more stiffly.
    level = np.append(np.ones(knots), 0)
    local = _local_ratios(problems[1], bounds, starts[0])[..., None] * level
    falling = trend(problems[-1], bounds, static, context.part(0, 0.1))
    tried = [_Start(ratio * level, 0) for ratio in starts]
    tried += [_Start(local, 1), _Start(local, 2, 30.0), _Start(falling, 1), _Start(falling, 2)]
    # Meeting the ties first carries their trend along the whole line, a wrong one's too.
    tried += [_Start(local, 1, meets_ties=False)] * bool(ties)
    distinct: list[tuple[Real, list[list[float]]]] = []
    for unknowns, history in context.part(0.1, 0.4).map(follow, tried):
        warp = problems[0].warp(unknowns)
        if all(np.abs(warp - problems[0].warp(d[0])).max() > period / 8 for d in distinct):
            distinct.append((unknowns, history))

    last = Problem(*pair, pp.times / 2, constraints, stiffness) if settings.signs else problems[-1]

    def finish(followed: tuple[Real, list[list[float]]]) -> Fit:
        unknowns, history = followed
        if not settings.signs:
            return Fit(whole, unknowns, _history(history), {0: problems[-1].correlation(unknowns)})
        unknowns, costs, scores = _last_stage(last, pair, unknowns, settings.signs, context)
        return Fit(whole, unknowns, _history([*history, costs]), scores)

    def merit(fit: Fit) -> float:
        """A start that could not reach the ties must not win."""
        misses = constraints.misses(fit.unknowns)
        beyond = np.maximum(np.abs(misses) / _TIE_WEIGHT - 0.5, 0)
        return fit.scores[fit.sign] - float(beyond.sum())

    best = max(context.part(0.4, 1).map(finish, distinct), key=merit)
    if not (ties and settings.tie_tolerance):
        return best
    return _let_go(best, last, pair, weight * settings.tie_tolerance, context.part(1, 1))


def refine(
    pp: Traces,
    ps: Traces,
    space: Sequence[int],
    base: Real,
    anchor: float,
    settings: Settings,
    context: Context,
) -> Fit:
    """Correct the warp `base` (trace, time) by splines that are bounded to keep it rising."""
    period, whole = (
        settings.period,
        WarpModel.over(pp.times, space, settings.knots, settings.spacings),
    )
    model, rows = _thinned(whole, len(pp.times), settings)
    slopes = np.diff(base) / pp.dt
    reach = np.append(np.full(model.shape[-1] - 1, slopes.min()), period)
    constraints = Constraints(model, period, -reach, reach, model.rows([]), np.zeros(0), anchor)
    squeeze, stiffness = float(slopes.mean()), _STIFFNESS * settings.smoothing
    pair = _balanced_pair(pp.rows(rows), ps.rows(rows), squeeze, period)
    outlines = features.envelopes(pair[0]), features.envelopes(pair[1])
    ours, theirs = _envelope_pair(*outlines, _ENVELOPES[-1][0], squeeze, period)
    thinner = base[rows, :: round(ours.dt / pp.dt)]
    first = Problem(ours, theirs, thinner, constraints, stiffness)
    unknowns, costs = first.solve(np.zeros(model.shape), _STEPS, context.check)
    history, scores = [costs], {0: first.correlation(unknowns)}
    if settings.signs:
        last = Problem(*pair, base[rows], constraints, stiffness)
        part = context.part(0.4, 1)
        unknowns, costs, scores = _last_stage(last, pair, unknowns, settings.signs, part)
        history.append(costs)
    return Fit(whole, unknowns, _history(history), scores)
