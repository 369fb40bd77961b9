"""Makes a filter robust: bad traces and bursts are replaced by a prediction before it runs.

With d the samples, w their weights and m the prediction, the filter gets z = w d + (1 − w) m.
The prediction is vector SSA of z itself, so the two take turns. None of this depends on the
filter's own settings, and it is done once for a gather.
"""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import TooFewTracesError
from quatseis.framework.denoiser import Denoiser
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.erratic import REJECTED_BELOW, Screening
from quatseis.numerics.levels import dominant_period, muted, peak_amplitude

WEIGHTS = "sample_weights"
"""The name of the extra that holds the weights."""

# Fewer traces in a row cannot outvote a bad one.
_FEWEST_TRACES = 6
# Each round's step and damping. A filter gives a gap only part of what it lacks, so steps are over
# 1. Strong damping comes first, or what a gap at the edge is given by chance would stay there.
_ROUNDS = ((1.5, 1), (1.5, 1), (1.5, 1), (1.5, 2), (1.5, 2), (1.3, 3), (1.0, 3))
# For a gather in which little is rejected, the last decibel of its prediction does not matter.
_QUICK_ROUNDS = ((1.5, 1), (1.5, 2), (1.0, 3))
_MINOR_SHARE = 0.02
_REWEIGHING_ROUNDS = (1, 4)
_LARGEST = np.finfo(np.float32).max


class RobustParameters(Parameters):
    """Inherit these, and declare `mend=without_erratic_noise`."""

    robust: bool = parameter(
        False,
        "First replace bad traces, bursts and spikes by what their neighbours predict.",
    )


def rejection_note(weights: Samples) -> str:
    """Return a sentence on how much these weights reject."""
    rejected = weights < REJECTED_BELOW
    if not rejected.any():
        return "No erratic noise was found"
    shares = rejected.mean(axis=-1)
    bad, struck = np.count_nonzero(shares > 0.5), np.count_nonzero(shares)
    return (
        f"Erratic noise was replaced in {rejected.mean():.2%} of the samples (bad traces: "
        f"{bad:,} of {shares.size:,}; traces with bursts: {struck - bad:,})"
    )


def without_erratic_noise(
    gather: Gather, parameters: RobustParameters, context: Context
) -> Result | None:
    """Return the mended gather and the weight of each sample, if `robust` asks for them."""
    if not parameters.robust:
        return None
    if max(gather.space, default=1) < _FEWEST_TRACES:
        raise TooFewTracesError(
            f"robust compares at least {_FEWEST_TRACES} traces in a row, and the gather has "
            f"{max(gather.space, default=1)}. Use more traces, or set robust=false."
        )
    return context.prepared((gather.token, "robust"), lambda: _mended(gather, context))


def _mended(gather: Gather, context: Context) -> Result:
    shape, missing = gather.samples.shape, muted(gather.samples)
    peaks = np.array([peak_amplitude(component) for component in gather.samples], np.float32)
    peaks = peaks.reshape(-1, *[1] * (len(shape) - 1))
    samples = gather.samples / peaks
    screening = Screening.of(samples, missing, min(dominant_period(samples), shape[-1] / 4))
    if screening.suspect.max() < REJECTED_BELOW:
        return Result.of(gather, {WEIGHTS: np.broadcast_to(np.float32(1), shape)})
    predicted, weights = _predicted(gather, samples, screening, context)
    if missing is not None:
        weights[missing] = 1
    with np.errstate(over="ignore"):
        mended = np.clip((1 - weights) * predicted * peaks, -_LARGEST, _LARGEST)
    mended += weights * gather.samples
    return Result.of(gather.with_samples(mended), {WEIGHTS: weights})


def _predicted(
    gather: Gather, samples: Samples, screening: Screening, context: Context
) -> tuple[Samples, Samples]:
    """Return the prediction and the weights.

    Gaps are predicted too, or they would dim what is near.
    """
    levels, missing = screening.levels, screening.missing

    def on_samples(blocks: Samples) -> Samples:
        weights = screening.on_samples(blocks, samples.shape[-1])
        if missing is not None:
            weights[missing.all(axis=-1)] = 0
        return weights

    weights, balanced = on_samples(screening.first_weights), samples / levels
    first = gather.with_samples(weights * balanced)
    is_minor = not screening.prevalence and screening.suspect.mean() < _MINOR_SHARE
    rounds, predicted = _QUICK_ROUNDS if is_minor else _ROUNDS, np.zeros_like(samples)
    for index, (step, damping) in enumerate(rounds):
        stage = context.part(index / len(rounds), (index + 1) / len(rounds))
        predict = Denoiser.prepare("vssa", {"rank": "auto", "damping": damping}, first, stage)
        model = predict(predicted + weights * (balanced - predicted), 1, stage)
        if index in _REWEIGHING_ROUNDS:
            weights = on_samples(screening.weights(samples - levels * model))
        predicted += step * (model - predicted)
    return predicted * levels, weights
