"""Searches a filter's parameters for the least estimated error."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.engine.cache import Cache
from quatseis.engine.flow import automatic_values, run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.gaps import gaps_of
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import format_value
from quatseis.project.recipe import Recipe, Step
from quatseis.qc.risk import NoiseModel, ratio_db

_LADDERS: dict[str, tuple[Any, ...]] = {
    "rank": (1, 2, 3, 4, 6, 8, 12, 16),
    "order": (1, 2, 3, 4, 6, 8, 12),
    "damping": (1, 2, 3, 5, 0),
    "prewhitening": (1e-4, 1e-2, 0.1, 0.5),
    "width": (8, 12, 16, 24, 32, 48, 64, 96),
    "length": (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 2048),
}
_MOST_ROUNDS = 4
_EXPECTED_TRIALS = 36
# A change must gain this share of the error, so that chance does not steer the search.
_WORTHWHILE = 0.01
_LEAST_GAIN_DB = 1.0
_WORTH_A_LOW_CUT = 0.25


def can_suggest(method: Method[Any]) -> bool:
    names = method.parameter_infos
    return (
        isinstance(method, Filter)
        and {"patch", "fmax"} <= set(names)
        and bool({"order", "rank"} & set(names))
        and "penalty" not in names
    )


class Suggestion(NamedTuple):
    """With the estimated signal to noise of the input, of the step as it was, and of `values`."""

    values: dict[str, Any]
    input_db: float
    before_db: float
    after_db: float

    def describe(self) -> str:
        settings = " ".join(f"{name}={format_value(value)}" for name, value in self.values.items())
        futile = " This filter finds little random noise to remove here; consider leaving it out."
        return (
            f"Suggested {settings}: an estimated signal-to-noise ratio of {self.after_db:.1f} dB, "
            f"against {self.before_db:.1f} as it was set and {self.input_db:.1f} unfiltered."
        ) + futile * (self.after_db < self.input_db + _LEAST_GAIN_DB)


class _Search:
    def __init__(self, gather: Gather, step: Step, box: Box, context: RunContext) -> None:
        self._gather, self._box, self._context, self._step = gather, box, context, step
        self._model = NoiseModel.of(gather, context.part(0, 0.2))
        self._noise, self._signal = self._model.noise(box), self._model.signal(box)
        self._errors: dict[str, np.ndarray | None] = {}

    def errors(self, values: Mapping[str, Any]) -> np.ndarray | None:
        """Return the error at each frequency, or None if the filter refuses these values."""
        key = str(sorted(values.items()))
        if key not in self._errors:
            done = 0.2 + 0.8 * min(len(self._errors) / _EXPECTED_TRIALS, 0.99)
            context = replace(self._context.part(done, done, self._box), cache=Cache())
            try:
                recipe = Recipe(steps=(self._step.set(values),))
                outputs = [
                    run_flow(g, recipe, context).gather.samples
                    for g in (self._gather, self._model.nudged)
                ]
                error = self._model.error(outputs[0], outputs[1], self._noise, self._box)
                self._errors[key] = error.sum(axis=0)
            except ParameterError:
                self._errors[key] = None
        return self._errors[key]

    def best_band(self, values: Mapping[str, Any], cuts: bool) -> tuple[float, int]:
        """Return the least error, and the bin to cut at. Above a cut, the error is the signal."""
        errors = self.errors(values)
        if errors is None:
            return np.inf, 0
        beyond = np.cumsum(self._signal.sum(axis=0)[::-1])[::-1]
        totals = np.cumsum(errors) + np.r_[beyond[1:], 0]
        cut = int(totals.argmin()) if cuts else len(totals) - 1
        return float(totals[cut]), cut

    def low_cuts(self) -> tuple[float, ...]:
        """Values of fmin to try, if much of the noise lies below the signal, as swell does."""
        saved = np.cumsum((self._noise - self._signal).sum(axis=0))
        if saved.max() < _WORTH_A_LOW_CUT * self._noise.sum() or saved.argmax() > len(saved) / 4:
            return ()
        # The saving levels off where the hump ends.
        end = 1 + int(np.argmax(saved > 0.98 * saved.max()))
        hertz = end / (self._box[-1].stop - self._box[-1].start) / self._gather.dt
        return tuple(significant(hertz * share, 2) for share in (0.5, 0.7, 1, 1.4, 2, 3, 5))

    def snr_db(self, error: float) -> float:
        return ratio_db(self._signal.sum(), error)

    @property
    def input_db(self) -> float:
        return self.snr_db(self._noise.sum())


def _neighbours(
    values: Mapping[str, Any], name: str, ladder: tuple[Any, ...], by: int, shape: tuple[int, ...]
) -> Iterator[dict[str, Any]]:
    """Yield the values with one of them moved ever further along its ladder."""
    *widths, length = values["patch"]
    now = {"width": max(widths), "length": length}.get(name) or values[name]
    if name == "damping":
        ladder = ladder[ladder.index(now if now in ladder else 3) :: by][1:]
    else:
        ladder = tuple(value for value in ladder[::by] if (value - now) * by > 0)
    for value in ladder:
        if name in ("width", "length"):
            patch = [*[value] * len(widths), length] if name == "width" else [*widths, value]
            yield {**values, "patch": list(map(min, patch, shape))}
        else:
            yield {**values, name: value}


def suggest(
    gather: Gather, step: Step, box: Box, context: RunContext, fixed: frozenset[str] = frozenset()
) -> Suggestion:
    """Search for the best parameters.

    Each parameter not in `fixed` moves in turn, for as long as that lowers the error.
    """
    if not can_suggest(step.declaration) or step.parameters.get("subtract"):
        raise ParameterError(
            f"Parameters are suggested for the SSA and f-x filters, as they remove random noise; "
            f"not for {step.describe()}. Sweep it instead, or use denoise."
        )
    fixed |= {"fmin", "fmax"} if gather.domain == "depth" else set()
    gather, shape = gaps_of(gather, context).cleaned or gather, gather.samples.shape[1:]
    first = run_flow(gather, Recipe(steps=(step.but(region=None),)), context.part(0, 0, box))
    step = step.set(automatic_values(step, first.outcomes[0])).but(region=None)
    search, zeroes = _Search(gather, step, box, context), step.parameters["outside"] == "zero"
    cuts, low_cuts = (
        zeroes and "fmax" not in fixed,
        search.low_cuts() if zeroes and "fmin" not in fixed else (),
    )
    ladders = _LADDERS | ({"fmin": low_cuts} if low_cuts else {})
    start = search.best_band({}, cuts=False)[0]
    names = [
        n
        for n in ladders
        if (n if n in step.parameters else "patch") not in fixed
        and (n in step.parameters or n in ("width", "length"))
    ]
    values = {name: step.parameters[name] for name in names if name in step.parameters}
    values |= {"patch": step.parameters["patch"] or list(shape)} | ({"fmax": None} if cuts else {})
    if values.get("rank") == "auto":
        values["rank"] = 3
    if "fmin" in names:
        values["fmin"] = low_cuts[2]
    error, cut = search.best_band(values, cuts)
    for _ in range(_MOST_ROUNDS):
        last = values
        for name, by in ((name, by) for name in names for by in (1, -1)):
            for trial in _neighbours(values, name, ladders[name], by, shape):
                found = search.best_band(trial, cuts)
                if not found[0] < error - _WORTHWHILE * abs(error):
                    break
                values, (error, cut) = trial, found
        if values is last:
            break
    if cuts:
        # A patch's frequencies are coarse, so the cut leaves one of them to spare.
        hertz = (cut / (box[-1].stop - box[-1].start) + 1 / values["patch"][-1]) / gather.dt
        values = {**values, "fmax": significant(hertz, 2) if hertz < 0.45 / gather.dt else None}
    final = search.best_band(values, cuts=False)[0]
    if final < start:
        values = {name: value for name, value in values.items() if name not in fixed}
    else:
        values, final = {name: step.parameters[name] for name in values}, start
    return Suggestion(values, search.input_db, search.snr_db(start), search.snr_db(final))


def suggest_for_flow(
    gather: Gather, recipe: Recipe, index: int, context: RunContext, box: Box
) -> tuple[Step, str]:
    """Suggest parameters for one of a recipe's steps, on what the steps before it give."""
    source = run_flow(gather, recipe.but(steps=recipe.steps[:index]), context.part(0, 0)).gather
    inside = all(
        part.stop <= size for part, size in zip(box, source.samples.shape[1:], strict=False)
    )
    box = box if inside and len(box) == len(source.whole) else source.whole
    found = suggest(source, recipe.steps[index], box, context)
    return recipe.steps[index].set(found.values), found.describe()
