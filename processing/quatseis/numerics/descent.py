"""Minimizes a smooth function within bounds, one step at a time (Nocedal and Wright 2006).

The caller owns the loop. So it may change the function between steps, and save or restore all that
the next step depends on as named arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from quatseis.data.arrays import Floats, Mask
from quatseis.data.result import Extras

Rule = Literal["lbfgs", "nlcg", "steepest"]
Map = Callable[[Floats], Floats]

MEMORY = 10
"""How many steps L-BFGS remembers."""
_TRIALS, _SUFFICIENT, _FURTHEST = 5, 1e-4, 5.0
# A line search ends once the slope has fallen to this share. Conjugacy needs a closer minimum.
_FLATNESS: dict[Rule, float] = {"lbfgs": 0.9, "nlcg": 0.5, "steepest": 0.9}


def _dot(first: Floats, second: Floats) -> float:
    # BLAS would sum in an order that depends on its threads.
    return float(np.sum(first * second))


@dataclass(frozen=True, eq=False)
class Point:
    """A model, with the function's value and gradient there."""

    model: Floats
    value: float
    gradient: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """`precondition` is like the inverse Hessian, and `project` gives the nearest allowed model.

    While nothing is known of the curvature, a trial changes no value by more than `first_change`.
    """

    evaluate: Callable[[Floats], Point]
    precondition: Map = np.asarray
    project: Map = np.asarray
    first_change: float = 1.0

    def movable(self, point: Point) -> Mask:
        """Return the values that no bound keeps from going downhill."""
        nudged = point.model - 1e-6 * self.first_change * np.sign(point.gradient)
        return np.asarray((self.project(nudged) != point.model) | (point.gradient == 0))


def line_search(
    problem: Problem, start: Point, direction: Floats, flatness: float = 0.9
) -> tuple[Point, float] | None:
    """Return a lower point at project(model + length · direction) and that length, or None.

    It tries the length 1 first, and ends at the strong Wolfe conditions or after a few trials.
    """
    best: tuple[Point, float] | None = None
    length, short, long = 1.0, 0.0, np.inf
    for _ in range(_TRIALS):
        model = problem.project(start.model + length * direction)
        step = model - start.model
        if not (first := _dot(start.gradient, step)) < 0:
            break
        trial = problem.evaluate(model)
        last, rise = _dot(trial.gradient, step), trial.value - start.value
        if rise <= _SUFFICIENT * first:
            if best and trial.value >= best[0].value:
                break
            is_refined, best = best is not None, (trial, length)
            if abs(last) <= -flatness * first or (is_refined and last > flatness * first):
                break
            share = first / (first - last) if last > first else _FURTHEST
            short, long = (length, long) if last < 0 else (short, length)
        else:
            share = 0.5 * first / (first - rise) if np.isfinite(rise) else 0
            long = length
        margin = 0.1 * (min(long, 2 * length) - short)
        length = float(np.clip(min(share, _FURTHEST) * length, short + margin, long - margin))
    return best


@dataclass(frozen=True, eq=False)
class Descent:
    """L-BFGS, nonlinear conjugate gradients (Hestenes and Stiefel) or steepest descent.

    It holds the last `steps`, and the `changes` of the gradient over them. `scale` turns a
    preconditioned gradient into a step, and is zero until that is known.
    """

    rule: Rule
    steps: tuple[Floats, ...] = ()
    changes: tuple[Floats, ...] = ()
    scale: float = 0.0

    def restarted(self) -> Self:
        """Forget the directions, but not the size of a step, for a function much like the last."""
        return replace(self, steps=(), changes=())

    def arrays(self) -> Extras:
        return {
            "descent_steps": np.array(self.steps),
            "descent_changes": np.array(self.changes),
            "descent_scale": np.array(self.scale),
        }

    @classmethod
    def from_arrays(cls, rule: Rule, arrays: Extras) -> Self:
        steps, changes = tuple(arrays["descent_steps"]), tuple(arrays["descent_changes"])
        return cls(rule, steps, changes, float(arrays["descent_scale"]))

    def step(self, problem: Problem, point: Point) -> tuple[Self, Point | None]:
        """Return what is known after one more step, and its point, or None if none is lower."""
        movable = problem.movable(point)
        gradient, scale = point.gradient * movable, self.scale
        if not scale:
            if not (peak := float(np.abs(problem.precondition(gradient)).max())):
                return self, None
            scale = problem.first_change / peak
        direction = movable * self._direction(gradient, problem.precondition, scale)
        found = line_search(problem, point, direction, _FLATNESS[self.rule])
        if found is None:
            fresh = type(self)(self.rule)
            return fresh.step(problem, point) if self.steps else (fresh, None)
        lower, length = found
        step, change = lower.model - point.model, lower.gradient - point.gradient
        if (curvature := _dot(step, change)) <= 0:
            return replace(self.restarted(), scale=scale * length), lower
        if self.rule == "lbfgs":
            scale = curvature / _dot(change, problem.precondition(change))
        else:
            scale *= length * min(-_dot(point.gradient, step) / curvature, _FURTHEST)
        first = len(self.steps) + 1 - {"lbfgs": MEMORY, "nlcg": 1, "steepest": 0}[self.rule]
        steps, changes = (*self.steps, step), (*self.changes, change)
        return type(self)(self.rule, steps[max(first, 0) :], changes[max(first, 0) :], scale), lower

    def _direction(self, gradient: Floats, precondition: Map, scale: float) -> Floats:
        pairs = [(s, y, _dot(s, y)) for s, y in zip(self.steps, self.changes, strict=True)]
        if self.rule != "lbfgs":
            downhill = -scale * precondition(gradient)
            for step, change, curvature in pairs:
                downhill = downhill + max(0, -_dot(downhill, change) / curvature) * step
            return downhill
        shares = []
        for step, change, curvature in reversed(pairs):
            shares.append(_dot(step, gradient) / curvature)
            gradient = gradient - shares[-1] * change
        uphill = scale * precondition(gradient)
        for step, change, curvature in pairs:
            uphill = uphill + (shares.pop() - _dot(change, uphill) / curvature) * step
        return -uphill
