"""Estimates the source wavelet by least squares (Pratt 1999), from the model's impulse response.

It is solved in time. Dividing spectra would go wrong where a mute, or the start of the records,
cuts into the arrivals.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.methods.waves.inversion.observed import Record
from quatseis.methods.waves.inversion.plan import WAVELET_PERIODS, Plan, evenly
from quatseis.methods.waves.propagation.medium import Component, Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.tapers import ramp

# Samples before the impulse, for the ringing that the band's limit gives it.
_RINGING = 20
_TRACES, _ROUNDS, _DAMPING = 40, 4, 1e-5

Equations = tuple[Floats, Floats, Floats]
"""GᵀG, Gᵀd and dᵀd for each component, where G convolves a wavelet and weighs the traces."""


@dataclass(frozen=True, eq=False)
class Impulse:
    """Its `propagator` records from before the shot until a wavelet's lead after the data end."""

    propagator: Propagator
    source: Component
    taps: int

    @classmethod
    def of(cls, plan: Plan, model: Floats) -> "Impulse":
        times, dt = plan.observed.times, plan.observed.dt
        before = math.floor(times[0] / dt)
        samples = _RINGING + before + len(times) + plan.wavelet.lead
        propagator = plan.propagator(model, samples, float(times[0] - before * dt))
        return cls(propagator, plan.made.source, len(plan.wavelet.samples))

    def equations(self, record: Record, context: Context) -> Equations:
        count, components = record.traces.shape[-1], len(record.traces)
        matrices, sides = (
            np.zeros((components, self.taps, self.taps)),
            np.zeros((components, self.taps)),
        )
        if not len(live := np.flatnonzero(record.weights.any(axis=(0, 2)))):
            return matrices, sides, np.zeros(components)
        rows, spike = evenly(live, _TRACES), np.arange(2 * _RINGING) == _RINGING
        shot = Shot(record.sources, spike[None].astype(float), record.receivers[rows], self.source)
        response = np.pad(
            self.propagator.record(shot, context.check), [(0, 0), (0, 0), (self.taps, 0)]
        )
        observed = (record.traces * record.weights)[:, rows]
        for component, row in np.ndindex(components, len(rows)):
            delayed = sliding_window_view(response[component, row].astype(float), self.taps)
            weighted = delayed[-count:, ::-1] * record.weights[component, rows[row], :, None]
            matrices[component] += weighted.T @ weighted
            sides[component] += observed[component, row] @ weighted
        return matrices, sides, np.sum(observed**2, axis=(1, 2))


def best_wavelet(shots: Iterable[Equations], signs: Floats, period: float) -> Floats | None:
    """Return one wavelet for all shots, from the components whose `signs` are not zero.

    Each shot and component has a scale of its own. The wavelet is kept within a few of the dominant
    `period`, in samples, since a longer one would take up reflections that belong in the model.
    """
    matrices, sides, energies = map(np.array, zip(*shots, strict=True))
    powers = np.trace(matrices, axis1=-2, axis2=-1)
    if not (used := energies * powers * signs**2 > 0).any():
        return None
    sides = (sides * signs[:, None])[used] / np.sqrt(energies[used])[:, None]
    matrices, powers, window = matrices[used], powers[used], np.ones(sides.shape[-1])
    for _ in range(_ROUNDS):
        matrix = np.einsum("s,sjk->jk", 1 / powers, matrices) * window * window[:, None]
        matrix += _DAMPING * np.trace(matrix) / period * np.eye(len(window))
        wavelet = window * np.linalg.solve(matrix, window * (powers**-0.5 @ sides))
        powers = np.einsum("j,sjk,k->s", wavelet, matrices, wavelet)
        apart = np.abs(np.arange(len(window)) - np.abs(signal.hilbert(wavelet)).argmax())
        window = ramp(WAVELET_PERIODS - apart / period)
    return np.asarray(wavelet / np.abs(wavelet).max())
