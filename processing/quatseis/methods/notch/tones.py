"""Which frequencies to remove: the tones that a gather holds, or those given, and multiples.

Frequencies are in cycles per sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.notch.removal import polished
from quatseis.numerics.levels import live_traces, survey_traces
from quatseis.numerics.spectral_lines import (
    SHORTEST_SEARCHED,
    LineSearch,
    refined_frequency,
    sinusoids,
    steady_fit,
)

_SEARCHED_TRACES, _CLEAREST_TRACES = 1000, 12
_MOST_PEAKS = 24
# A tone that is expected, as a harmonic is, need not stand out as far.
_EXPECTED_SCORE = 0.4
# With fewer cycles in a record, a tone cannot be told from a bias or a drift.
_FEWEST_CYCLES = 4
# Mains stray by less than this share of their frequency.
_STRAY = 0.01


class Tone(NamedTuple):
    """One that `is_certain` is removed without having been asked for. Such ones sort highest."""

    is_certain: bool
    score: float
    frequency: float


def _tones_on(traces: Samples) -> list[Tone]:
    length, search = traces.shape[-1], LineSearch.of(traces)
    peaks, tones, clearest = search.peaks(_EXPECTED_SCORE), [], set[int]()
    for peak in peaks[(peaks >= _FEWEST_CYCLES) & (peaks < length // 2)][:_MOST_PEAKS].tolist():
        rows = np.argsort(-search.own[:, peak])[:_CLEAREST_TRACES]
        rows = rows[search.own[rows, peak] >= search.own[rows[0], peak] / 10]
        frequency, score = refined_frequency(search.tapered[rows], peak), float(search.score[peak])
        # Ringing makes a line too, but it dies away.
        weights, waves = np.square(search.gain[rows]), sinusoids(frequency, length)
        is_steady = live_traces(steady_fit(traces[rows], weights, waves)).mean() >= 0.5
        tones.append(Tone(bool(is_steady and score > 1), score, frequency))
        clearest.update(rows.tolist())
    exact = polished(traces[sorted(clearest)], [tone.frequency for tone in tones]) if tones else []
    return [tone._replace(frequency=each) for tone, each in zip(tones, exact, strict=True)]


def find_tones(samples: Samples) -> list[Tone]:
    """Return the lines in the spectra of any component, the clearest first."""
    length, found, distinct = samples.shape[-1], list[Tone](), list[Tone]()
    for component in samples if length >= SHORTEST_SEARCHED else ():
        traces = survey_traces(component[None], _SEARCHED_TRACES)[0]
        found += _tones_on(traces[live_traces(traces)]) if traces.any() else []
    for tone in sorted(found, reverse=True):
        if all(abs(tone.frequency - other.frequency) * length > 1 for other in distinct):
            distinct.append(tone)
    return distinct


def _tone_near(frequency: float, tones: Sequence[Tone], reach: float) -> float | None:
    """Return the clearest tone within this reach."""
    return next((t.frequency for t in tones if abs(t.frequency - frequency) <= reach), None)


def refined(frequency: float, tones: Sequence[Tone], length: int) -> float:
    """Return the true frequency of the tone that a nominal one stands for, if it shows."""
    return _tone_near(frequency, tones, max(_STRAY * frequency, 0.5 / length)) or frequency


def with_harmonics(
    fundamentals: Sequence[float], count: int | None, tones: Sequence[Tone], length: int
) -> list[float]:
    """Return the first `count` multiples below Nyquist, or with None those among the `tones`."""
    chosen: list[float] = []
    for first in sorted(fundamentals):
        for multiple in range(1, min(count or length, int(0.5 / first)) + 1):
            frequency = multiple * first
            if count is None and multiple > 1:
                frequency = _tone_near(frequency, tones, 0.5 / length) or 0
            if 0 < frequency < 0.5 and all(abs(frequency - f) * length > 0.25 for f in chosen):
                chosen.append(frequency)
    return sorted(chosen)
