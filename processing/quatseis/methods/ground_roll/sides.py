"""The traces on each side of the source, in which ground roll is sought, and when they start."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.gather import Gather
from quatseis.methods.ground_roll.spread import FEWEST_TRACES, Spread
from quatseis.numerics.levels import live_traces, peak_amplitude

_MOST_SIDES, _MOST_TRACES = 6, 128
# An arrival's least power over the noise before it, and over the trace's peak.
_ONSET_RATIO, _FAINTEST_ARRIVAL = 10.0, 1e-4


@dataclass(frozen=True, eq=False)
class Side:
    """The live traces of a line on one side of the source, nearest first.

    Each was divided by its value in `peaks`, and so has a peak of 1.
    """

    samples: Samples
    peaks: Samples
    distances_m: Floats


def sides_of(gather: Gather, spread: Spread) -> list[Side]:
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    live = live_traces(traces).sum(axis=0) > 0
    found = [
        (line.traces[kept], line.distances_m[kept])
        for line in spread.lines
        for side in line.sides
        if len(kept := side[live[line.traces[side]]][:_MOST_TRACES]) >= FEWEST_TRACES // 2
    ]
    sides = []
    for rows, distances in sorted(found, key=lambda side: side[1][0])[:_MOST_SIDES]:
        samples = traces[:, rows]
        # Each component has a say, whatever its unit.
        samples /= np.array([peak_amplitude(each) for each in samples], np.float32)[:, None, None]
        peaks = np.maximum(np.abs(samples).max(axis=(0, 2)), 1e-30)
        sides.append(Side(samples / peaks[:, None], peaks, distances))
    return sides


def onsets_of(samples: Samples, span: float) -> Indices:
    """Return the sample at which each trace first rises far above all before, or else 0."""
    size = max(3, round(span))
    energy = np.square(samples, dtype=np.float64).sum(axis=0)
    levels = scipy.ndimage.uniform_filter1d(energy, size)
    earlier = energy.cumsum(axis=-1) / np.arange(1, energy.shape[-1] + 1)
    least = np.maximum(_ONSET_RATIO * earlier, _FAINTEST_ARRIVAL * levels.max(-1, keepdims=True))
    is_risen = np.zeros(energy.shape, bool)
    is_risen[:, size + size // 4 :] = levels[:, size + size // 4 :] > least[:, size // 4 : -size]
    return np.asarray(is_risen.argmax(axis=-1))
