"""The observed shots as they are fitted: thinned in time, weighted, and alone or in supershots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from quatseis.context import Context, Notify
from quatseis.data.arrays import Floats, Indices, Mask, Real
from quatseis.data.gathers import dead_rows
from quatseis.errors import DataError, ParameterError
from quatseis.methods.waves.inversion.set_up import SetUp
from quatseis.numerics.tapers import ramp

HELD_BYTES = 256 * 2**20
"""Shots stay in memory up to this. Others are read again whenever they are needed."""

_SAMPLES_PER_PERIOD = 4
_LEAST_SHARED, _MOSTLY_SHARED = 1 / 3, 0.9


@dataclass(frozen=True, eq=False)
class Record:
    """What the `receivers` recorded of `sources` that fired together with these `amplitudes`.

    Places are rows of x and z. `traces` and their `weights` are (component, receiver, time).
    """

    sources: Floats
    amplitudes: Floats
    receivers: Floats
    traces: Floats
    weights: Real


def thinning(dt: float, highest: float) -> int:
    """Return how many samples apart the data may be taken."""
    return max(1, int(1 / (_SAMPLES_PER_PERIOD * highest * dt)))


def thinned(values: Floats, factor: int) -> Floats:
    """Return every so-manyth sample along the last axis, free of aliases."""
    return np.asarray(signal.resample_poly(values, 1, factor, -1, ("kaiser", 8.0)))


def samples_of(made: SetUp, shot: int) -> Floats:
    """Return (component, trace, time) as the propagator records them, zero where not usable."""
    gather, layout = made.shots[shot], made.shots.layout
    if not np.array_equal(gather.times, layout.times):
        raise DataError(
            f"The samples of {gather.label} lie at other times than the first shot's. Bring all "
            "shots to the same times first."
        )
    is_dead = dead_rows(gather) | ~gather.samples.any(axis=-1)
    usable = made.usable[:, made.rows(shot)] & ((made.mix != 0) @ is_dead == 0)
    return np.asarray(np.einsum("cd,drt->crt", made.mix, gather.samples) * usable[..., None])


class Observed:
    """Gives the shots for an inversion up to `highest` Hz, at the interval `dt`."""

    def __init__(self, made: SetUp, highest: float) -> None:
        layout = made.shots.layout
        self._made, self.factor = made, thinning(layout.dt, highest)
        self.dt, self.times = layout.dt * self.factor, layout.times[:: self.factor]
        self._ramp = 1 / (highest * self.dt)
        self.taper = self._window(np.array(0), np.array(len(layout.times) - 1))
        self._held: dict[int, Record] = {}
        self._room = HELD_BYTES // (12 * len(made.components) * len(self.times))

    def _window(self, first: Indices, last: Indices) -> Real:
        """Return weights that rise after a sample of the data, and fall before another."""
        at = np.arange(len(self.times))
        inside = np.minimum(at - first[..., None] / self.factor, last[..., None] / self.factor - at)
        return ramp(inside / self._ramp).astype(np.float32)

    def shot(self, index: int) -> Record:
        """Its weights leave out dead traces, and the zeros of mutes at the top and the bottom."""
        if index in self._held:
            return self._held[index]
        made, rows = self._made, self._made.rows(index)
        samples = samples_of(made, index)
        is_live = samples != 0
        last = samples.shape[-1] - 1 - is_live[..., ::-1].argmax(axis=-1)
        weights = self._window(is_live.argmax(axis=-1), last * is_live.any(axis=-1))
        source = made.sources[rows][made.usable[:, rows].any(axis=0)][:1]
        receivers = made.stations[made.receivers[rows]]
        record = Record(source, np.ones(1), receivers, thinned(samples, self.factor), weights)
        if rows.stop <= self._room:
            self._held[index] = record
        return record

    def supershot(self, shots: Indices, signs: Floats, strengths: Floats) -> Record:
        """Add shots with these signs, at the receivers that recorded all of them."""
        made = self._made
        stations = np.unique(made.receivers[made.rows(shots[0])])
        traces = np.zeros((len(made.components), len(stations), len(self.times)))
        shared, sources, fired = np.ones(traces.shape[:2], bool), [], []
        for index, sign in zip(shots.tolist(), signs, strict=True):
            shot, own = self.shot(index), made.receivers[made.rows(index)]
            at = np.searchsorted(stations, own).clip(max=len(stations) - 1)
            component, row = np.nonzero(shot.weights.any(axis=-1) & (stations[at] == own))
            where, counts = (component, at[row]), np.zeros(shared.shape)
            np.add.at(counts, where, 1)  # A shot that was fired twice gives its mean.
            np.add.at(traces, where, shot.traces[component, row] * (sign / counts[where])[:, None])
            if len(row):  # A misfire is left out, and costs the others nothing.
                shared &= counts > 0
            sources.append(shot.sources[0])
            fired.append(len(row) > 0)
        weights = shared[..., None] * self.taper
        return Record(
            np.array(sources), signs * strengths * fired, made.stations[stations], traces, weights
        )

    def encoded(
        self, shots: Indices, count: int, strengths: Floats, seed: Sequence[int], context: Context
    ) -> list[Record]:
        """Return `count` supershots, whose signs depend on the `seed` alone."""
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], len(shots))
        records = []
        for first in range(count):
            context.check()
            own = slice(first, None, count)
            records.append(self.supershot(shots[own], signs[own], strengths[own]))
        return records


class Shots(Sequence[Record]):
    """Some of the shots, each read when it is asked for."""

    def __init__(self, observed: Observed, indices: Indices) -> None:
        self._observed, self._indices = observed, indices

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return self._observed.shot(int(self._indices[index]))


def check_shared(made: SetUp, shots: Indices, count: int, usable: Mask, notify: Notify) -> None:
    """Refuse supershots whose shots have few receivers in common. `usable` is as the set-up's."""
    kept = total = 0
    for group in (shots[first::count] for first in range(count)):
        seen = np.zeros((len(usable), len(made.stations)), int)
        fired = [rows for rows in map(made.rows, group) if usable[:, rows].any()]
        for rows in fired:
            component, trace = np.nonzero(usable[:, rows])
            seen[component, made.receivers[rows][trace]] += 1
        kept, total = kept + seen[seen == len(fired)].sum(), total + seen.sum()
    cause = (
        f"A supershot can use only the receivers that recorded all of its shots, which leaves "
        f"{kept / total:.0%} of the traces."
    )
    if kept < _LEAST_SHARED * total:
        raise ParameterError(
            f"{cause} Source encoding needs a fixed spread, with no limit on offsets, and with few "
            "receivers that are dead or within a cell of a shot. Set supershots=none, or use more "
            "supershots."
        )
    if kept < _MOSTLY_SHARED * total:
        notify(f"{cause} More supershots would keep more.")
