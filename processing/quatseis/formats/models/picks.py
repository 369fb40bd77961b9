"""Picked velocity functions as a model."""

import numpy as np

from quatseis.data.velocities import Velocities
from quatseis.data.velocity_model import VelocityKind, VelocityModel

_COARSEST_S, _FEWEST_SAMPLES, _MOST_SAMPLES = 0.002, 250, 10_000


def picked_model(picks: Velocities, kind: VelocityKind = "rms") -> VelocityModel:
    """Return a column for each function. Each runs past the last pick, where it is constant.

    Picks of converted waves, which have a Vp/Vs, become those of P waves.
    """
    functions = picks.functions
    if picks.vp_vs:
        each = zip(functions, picks.vp_vs, strict=True)
        functions = [(np.sort(2 * t / (1 + ratio)), v * np.sqrt(ratio)) for (t, v), ratio in each]
    end = max(float(times.max()) for times, _ in functions) or 1.0
    step = max(min(_COARSEST_S, end / _FEWEST_SAMPLES), end / _MOST_SAMPLES)
    times = step * np.arange(round(end / step) + 4)
    values = np.array([[np.interp(times, *function) for function in functions]], np.float32)
    if picks.places is None or len(picks.functions) == 1:
        return VelocityModel(values, step, 0.0, "time", kind, picks=picks)
    places = picks.places @ np.array([1, 1j])[: len(picks.words)]
    return VelocityModel(
        values, step, 0.0, "time", kind, places=places, placed_by=picks.words, picks=picks
    )
