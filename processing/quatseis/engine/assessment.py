"""Scores of a flow's result: with a reference where there is one, and estimated where not."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor
from quatseis.data.transects import CutOut
from quatseis.engine.flow import FlowResult, automatic_values, preview_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.rescaling import without_gain
from quatseis.engine.steps.gaps import gaps_of
from quatseis.errors import DataError, ParameterError
from quatseis.framework.kinds import Filter, Rescaling, is_compared
from quatseis.framework.scaling import period_of
from quatseis.numerics.scores import energy, measuring_gain, percent, quality_db, share_removed
from quatseis.project.recipe import Recipe, Step
from quatseis.qc.fidelity import motion_change
from quatseis.qc.leakage import leakage_of
from quatseis.qc.risk import NoiseModel, Power, ratio_db

_MOST_SECTIONS = 6
# Faint enough to hold nothing of its own, but not dead, which would be put back as zeros.
_FADED = 1e-5
NO_CROSSTALK_DB = -80.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """Of the signal, of the input's noise and of the output's error."""

    signal: Power
    noise: Power
    error: Power

    @property
    def before_db(self) -> float:
        return ratio_db(self.signal.sum(), self.noise.sum())

    @property
    def after_db(self) -> float:
        return ratio_db(self.signal.sum(), self.error.sum())


@dataclass(frozen=True, eq=False)
class Filtering:
    """The steps at the end of a flow that only filter, with "auto" held, and their input."""

    gather: Gather
    recipe: Recipe
    output: Samples

    @classmethod
    def of(cls, result: FlowResult, recipe: Recipe, context: RunContext) -> "Filtering":
        steps = recipe.active
        first = max((i + 1 for i, step in enumerate(steps) if not _only_filters(step)), default=0)
        if first == len(steps):
            raise ParameterError("This measure needs a flow that ends in a filter.")
        if result.source.attached(CutOut):
            raise ParameterError("One section cannot be filtered again in 3D. Try a sweep.")
        held = tuple(
            step.set(automatic_values(step, outcome))
            for step, outcome in zip(steps[first:], result.outcomes[first:], strict=True)
        )
        gather = result.input_of(first)
        return cls(
            gaps_of(gather, context).cleaned or gather,
            recipe.but(steps=held),
            result.gather.samples,
        )

    def run_on(self, gather: Gather, box: Box, context: RunContext) -> Samples:
        return preview_flow(gather, self.recipe, replace(context, focus=None), box).gather.samples

    def estimate(self, box: Box, context: RunContext) -> Estimate:
        model = NoiseModel.of(self.gather, context.part(0, 0.6))
        nudged, noise = self.run_on(model.nudged, box, context.part(0.6, 1)), model.noise(box)
        return Estimate(model.signal(box), noise, model.error(self.output, nudged, noise, box))

    def crosstalk_db(self, box: Box, context: RunContext) -> dict[str, float]:
        """Return what comes into each component when it is silent, against what it held."""
        found, names = {}, self.gather.components
        for index, name in enumerate(names if len(names) > 1 else ()):
            faded = self.gather.samples.copy()
            faded[index] *= np.float32(_FADED)
            part = context.part(index / len(names), (index + 1) / len(names))
            # The ceiling would empty a silent component, and hide what leaks into a live one.
            part = replace(part, has_ceiling=False)
            leaked = self.run_on(self.gather.with_samples(faded), box, part)[index][box]
            share = energy(leaked) / max(energy(self.gather.samples[index][box]), 1e-300)
            found[name] = max(10 * math.log10(share + 1e-300), NO_CROSSTALK_DB)
        return found


def _only_filters(step: Step) -> bool:
    return isinstance(step.declaration, Filter) and not isinstance(step.declaration, Rescaling)


def sections_of(samples: Samples) -> Samples:
    """Return (component, section, trace, time): the gather itself, or some lines of a cube."""
    lines = samples.reshape(
        len(samples), -1, *samples.shape[-2:] if samples.ndim > 2 else (1, samples.shape[-1])
    )
    return lines[
        :, np.unique(np.linspace(0, lines.shape[1] - 1, _MOST_SECTIONS).round().astype(int))
    ]


def motion_rows(gather: Gather) -> list[int]:
    """Return the components that have a direction, with the vertical last; empty if under two."""
    sensor = Sensor.of(gather.components)
    rows = [*sensor.horizontals, *([] if sensor.vertical is None else [sensor.vertical])]
    return rows if len(rows) > 1 else []


def true_snr(reference: Gather, samples: Samples, box: Box) -> float:
    if reference.samples.shape != samples.shape:
        raise DataError(
            f"The reference is shaped {reference.samples.shape} and the result {samples.shape}. "
            "Give the same traces, free of noise."
        )
    return quality_db(reference.samples[:, *box], samples[:, *box])


@dataclass(frozen=True)
class Scores:
    """Ratios are (before, after) in dB, and None where they cannot be had.

    Attributes
    ----------
    removed
        The share of each component's energy.
    leakage
        From 0 to 1. Under about 0.4 is what noise alone gives.
    motion
        The median change in azimuth, incidence (degrees) and rectilinearity of strong events.
    crosstalk_db
        What comes into each component when it is silent.
    """

    removed: dict[str, float]
    leakage: float
    motion: dict[str, float]
    crosstalk_db: dict[str, float]
    estimated_snr_db: tuple[float, float] | None
    true_snr_db: tuple[float, float] | None


def assess(
    result: FlowResult,
    recipe: Recipe,
    box: Box,
    context: RunContext,
    reference: Gather | None = None,
) -> Scores:
    gather = gaps_of(result.before, context).cleaned or result.before
    output = without_gain(result)
    before, after = gather.samples[:, *box], output[:, *box]
    period, rows, motion = period_of(gather, context), motion_rows(gather), {}
    if rows:
        old, new = (
            sections_of(x)[rows].reshape(len(rows), -1, x.shape[-1]) for x in (before, after)
        )
        motion = motion_change(old, new, period).typical
    try:
        filtering = Filtering.of(result, recipe, context)
        crosstalk = filtering.crosstalk_db(box, context.part(0, 0.5))
    except ParameterError:
        crosstalk = {}
    true = None
    if reference is not None:
        true = (
            true_snr(reference, gather.samples, box),
            true_snr(reference, output, box),
        )
    return Scores(
        dict(zip(gather.components, map(share_removed, before, after), strict=True)),
        leakage_of(before, after, period),
        motion,
        crosstalk,
        estimated_snr(result, recipe, box, context.part(0.5, 1)),
        true,
    )


def estimated_snr(
    result: FlowResult, recipe: Recipe, box: Box, context: RunContext
) -> tuple[float, float] | None:
    """Return the estimated signal to noise of a flow's input and output.

    It is None if the flow ends in no filter, or the noise of such a gather cannot be measured.
    """
    try:
        estimate = Filtering.of(result, recipe, context).estimate(box, context)
    except ParameterError:
        return None
    return estimate.before_db, estimate.after_db


def brief_scores(
    result: FlowResult,
    recipe: Recipe,
    box: Box,
    context: RunContext,
    reference: Gather | None,
    display_gain: Samples | None = None,
) -> dict[str, str]:
    """Return the cells of one row in a table of trials, by heading, the most telling first."""
    last, scores = recipe.active[-1].declaration, dict[str, str]()
    if not is_compared(last) or len(box) != len(result.gather.whole):
        return scores
    output = without_gain(result)
    before, after = result.before.samples[:, *box], output[:, *box]
    if not before.size:
        return scores
    if (quality := result.extra("quality")) is not None:
        scores["True dB"] = f"{quality[-1]:z.1f}"
    if reference and reference.samples.shape == result.gather.samples.shape:
        scores["True dB"] = f"{true_snr(reference, output, box):z.1f}"
    if estimate := estimated_snr(result, recipe, box, context):
        scores["Est. dB"] = f"{estimate[1]:z.1f}"
    leakage = leakage_of(before, after, period_of(result.before, context))
    scores |= {"Leakage": f"{leakage:.2f}", "Removed": percent(share_removed(before, after))}
    if display_gain is not None and display_gain.shape == output.shape[1:]:
        gain = measuring_gain(display_gain[box], before, after)
        scores["With gain"] = percent(share_removed(before * gain, after * gain))
    return scores
