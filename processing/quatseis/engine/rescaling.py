"""A flow's result with its gain steps taken out, so that it can be compared with its input."""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.engine.flow import FlowResult


def _gain_steps(result: FlowResult) -> list[int]:
    """Return the places of the gain steps.

    Those before a step that lays out new traces do not count: `result.before` has them too.
    """
    outcomes = result.outcomes
    first = max((i + 1 for i, outcome in enumerate(outcomes) if outcome.before), default=0)
    return [i for i in range(first, len(outcomes)) if outcomes[i].rescaled]


def last_gained(result: FlowResult) -> Gather | None:
    """Return the output of the step that set the result's scale, or None if that is the input's."""
    steps = _gain_steps(result)
    return result.outcomes[steps[-1]].gather if steps else None


def without_gain(result: FlowResult) -> Samples:
    """Return the result on the scale of `result.before`. The rest of the flow keeps its effect."""
    samples = result.gather.samples
    for index in reversed(_gain_steps(result)):
        given, gained = result.input_of(index).samples, result.outcomes[index].gather.samples
        known = (gained != 0) & np.isfinite(given)
        inverse = np.divide(given, gained, out=np.ones_like(given), where=known, dtype=np.float32)
        if known.any() and samples[~known].any():  # A later step has filled a gap.
            inverse[~known] = np.median(inverse[known])
        # Where nothing came after the gain, rounding must not pass for a difference.
        samples = np.where(known & (samples == gained), given, samples * inverse)
    return samples
