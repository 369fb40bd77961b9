"""The loop of an inversion: band by band, and within a band in rounds of a few iterations."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.methods.waves.inversion.calibration import calibrate, stated_signs
from quatseis.methods.waves.inversion.damping import Damping
from quatseis.methods.waves.inversion.edge_smoothing import sharpened
from quatseis.methods.waves.inversion.limits import preconditioner
from quatseis.methods.waves.inversion.misfit import Comparison, hessian_times, misfit_and_gradient
from quatseis.methods.waves.inversion.observed import Record, Shots
from quatseis.methods.waves.inversion.parameters import InversionParameters
from quatseis.methods.waves.inversion.plan import Plan
from quatseis.methods.waves.inversion.results import closing_remarks, lattice, result_of
from quatseis.methods.waves.inversion.state import State
from quatseis.numerics.descent import Descent, Point, Problem, Rule, line_search
from quatseis.numerics.solvers import conjugate_gradients

# A band's first trial changes no velocity by more than this share of the mean.
_FIRST_CHANGE = 0.03
_PUBLISH_SECONDS = 0.4


def invert(inputs: Inputs, settings: InversionParameters, context: Context) -> Result:
    return Inversion(Plan.of(inputs, settings, context.notify), context).run()


class Inversion:
    """Whatever it holds beside `state` follows from that, so a resumed run goes on alike."""

    def __init__(self, plan: Plan, context: Context) -> None:
        self._plan, self._settings, self._context = plan, plan.settings, context
        optimizer, start = plan.settings.optimizer, plan.made.limits.start
        self._rule: Rule = "steepest" if optimizer == "gauss-newton" else optimizer
        if saved := context.resumed():
            self.state = State.from_arrays(self._rule, saved)
        else:
            signs, strengths = stated_signs(plan), np.ones(len(plan.shots))
            self.state = State(
                start, start, plan.wavelet.samples, signs, strengths, Descent(self._rule)
            )
        self._records: Sequence[Record] = Shots(plan.observed, plan.shots)
        self._round: tuple[Comparison, Problem] | None = None
        self._told = 0

    def run(self) -> Result:
        plan, state, context, due = self._plan, self.state, self._context, 0.0
        while state.left or state.band + 1 < len(plan.bands):
            if len(state.history) == self._settings.stop_at:
                break
            if not state.left:
                self._begin_band()
                continue
            self._tell_findings()
            self._iterate()
            context.checkpoint(state.arrays(), self._progress)
            context.report(self._progress)
            if context.watched and time.monotonic() >= due:
                context.publish(result_of(plan, state, context))
                due = time.monotonic() + _PUBLISH_SECONDS
        self._round = None  # Its tapes make room for those of the probes.
        is_stopped = len(state.history) == self._settings.stop_at
        spread = self._point_spread() if self._settings.probes and not is_stopped else None
        self._tell_findings()
        for message in closing_remarks(plan, state):
            context.notify(message)
        return result_of(plan, state, context, spread)

    def _tell_findings(self) -> None:
        """They are told at once, since the run may be stopped and kept."""
        for message in self.state.findings[self._told :].tolist():
            self._context.notify(message)
        self._told = len(self.state.findings)

    @property
    def _progress(self) -> float:
        within = self.state.left / max(self._plan.iterations, 1)
        return (self.state.band + 1 - within) / len(self._plan.bands)

    @property
    def _quiet(self) -> Context:
        """For passes over the shots, of which an iteration takes an unknown number."""
        return self._context.part(self._progress, self._progress)

    def _begin_band(self) -> None:
        state, context = self.state, self._quiet
        state.band, state.done, state.left = state.band + 1, 0, self._plan.iterations
        state.anchor, state.value, state.descent = state.model, math.nan, Descent(self._rule)
        calibrate(self._plan, state, context)

    def _iterate(self) -> None:
        plan, state, length = self._plan, self.state, self._settings.round_length
        if state.done % length == 0:
            self._begin_round()
        if self._round is None:
            self._round = self._problem()
        comparison, problem = self._round
        point = Point(state.model, state.value, state.gradient)
        if math.isnan(point.value):
            point = problem.evaluate(state.model)
        damping = Damping.for_misfit(plan, comparison, point.value)
        damped = replace(problem, evaluate=lambda model: damping.added(problem.evaluate(model)))
        if self._settings.optimizer == "gauss-newton":
            lower = self._gauss_newton_step(comparison, damped, damping.added(point), damping)
        else:
            state.descent, lower = state.descent.step(damped, damping.added(point))
        point = damping.added(lower, -1) if lower else point
        state.model, state.value, state.gradient = point.model, point.value, point.gradient
        # With nowhere to go, only new signs or the next band can help.
        state.done, state.left = state.done + 1, state.left - 1 if lower or plan.supershots else 0
        misfit = math.sqrt(2 * point.value / comparison.sensors)
        state.history = np.vstack([state.history, (misfit, state.band, state.simulations)])
        if self._settings.smoothing and not (state.done % length and state.left):
            # Once a round, since the gradient has to be computed anew after it.
            share = 1 - (1 - self._settings.smoothing) ** (state.done % length or length)
            # A low band's edges are too blurred to be put in their places.
            share *= (plan.bands[state.band] / max(plan.bands)) ** 2
            state.model, state.value = problem.project(sharpened(state.model, share)), math.nan

    def _begin_round(self) -> None:
        plan, state, self._round = self._plan, self.state, None
        if plan.supershots:
            state.descent, state.value = state.descent.restarted(), math.nan
        ceiling = plan.fastest(state.anchor)
        if state.model[0].max() > 0.97 * ceiling and plan.fastest(state.model) > ceiling:
            state.anchor, state.value = state.model, math.nan

    def _draw(self, *number: int) -> None:
        if count := self._plan.supershots:
            seed, strengths = (self._settings.seed, *number), self.state.strengths
            self._records = ()  # The last ones make room first.
            self._records = self._plan.observed.encoded(
                self._plan.shots, count, strengths, seed, self._context
            )

    def _problem(self) -> tuple[Comparison, Problem]:
        plan, state, made = self._plan, self.state, self._plan.made
        self._draw(state.band, state.done // self._settings.round_length)
        comparison = plan.comparison(state.anchor, state.band, state.wavelet, state.signs)
        free, ends = made.limits.free, (made.sources[made.usable.any(axis=0)], made.stations)
        return comparison, Problem(
            partial(self._evaluate, comparison),
            preconditioner(state.anchor, free, made.grid.cell, ends, plan.bands[state.band])
            if self._settings.precondition
            else lambda gradient: gradient * free,
            partial(made.limits.project, fastest=plan.fastest(state.anchor)),
            _FIRST_CHANGE * float(state.anchor[free].mean()),
        )

    def _evaluate(self, comparison: Comparison, model: Floats) -> Point:
        value, gradient, count = 0.0, np.zeros(model.shape), len(self._records)
        work = partial(misfit_and_gradient, comparison.in_model(model))
        for misfit, slope in self._quiet.spread(work, self._records):
            value, gradient = value + misfit, gradient + slope
        self.state.simulations += 2 * count
        return Point(model, value / count, gradient / count)

    def _hessian_times(self, comparison: Comparison, changes: Floats) -> Floats:
        products = self._quiet.spread(partial(hessian_times, comparison, changes), self._records)
        self.state.simulations += (1 + 2 * len(changes)) * len(self._records)
        return np.asarray(sum(products) / len(self._records))

    def _gauss_newton_step(
        self, comparison: Comparison, problem: Problem, point: Point, damping: Damping
    ) -> Point | None:
        here, movable = comparison.in_model(point.model), problem.movable(point)
        curvature = damping.curvature(point.model)
        step = conjugate_gradients(
            lambda change: self._hessian_times(here, change[None])[0] + curvature * change,
            -point.gradient,
            self._settings.inner_iterations,
            precondition=lambda residual: movable * problem.precondition(residual * movable),
            tolerance=0.02,
        )
        found = line_search(problem, point, step)
        return found[0] if found else None

    def _point_spread(self) -> Floats:
        """Return the Hessian's response to points of each velocity, for relative changes."""
        plan, state = self._plan, self.state
        comparison = plan.comparison(state.model, state.band, state.wavelet, state.signs)
        changes, draws = lattice(plan, state.model), self._settings.probes if plan.supershots else 1
        total = np.zeros(changes.shape)
        for draw in range(draws):
            self._draw(len(plan.bands), draw)
            total += self._hessian_times(comparison, changes)
        return np.asarray(total * state.model * plan.made.limits.free / draws)
