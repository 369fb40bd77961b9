"""Local dips by plane-wave destruction (Fomel 2002), which all the components share.

Dips are in samples for each trace, and positive where an event comes later on the next trace.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.smoothing import TINY
from quatseis.methods.clean_stack.solver import rejected

_WINDOW_PERIODS = 0.8
# In samples for each trace, and in periods if that is more. Steeper events are nearly aliased.
_STEEPEST, _STEEPEST_PERIODS = 3.0, 0.33
_FIRST_UPDATES, _LATER_UPDATES = 3, 2
_FIRST_WIDENING = 4 / 3
_PRESMOOTHING_TRACES = 1.4


def update_dips(
    dips: Samples, components: Iterable[tuple[Layers, Samples, Samples]], traces: float
) -> None:
    """Take a Gauss-Newton step in place, from each component's links, samples and weights.

    With g = ∂(D y)/∂p and G an average over so many traces, p ← G(w g (g p - D y)) / G(w g²).
    """
    sides = np.zeros((len(dips), 2, *dips.shape[1:]), np.float32)
    for layers, samples, weights in components:
        layers.check()
        layers.add_dip_equations(samples, dips, weights, sides)
    smoother, steepest = layers.smoother, max(_STEEPEST, _STEEPEST_PERIODS * layers.period)
    for dip, pair in zip(dips, sides, strict=True):
        right, left = (smoother.pooled(side, traces, _WINDOW_PERIODS) for side in pair)
        dip[:] = smoother.spread(np.clip(right / (left + TINY), -steepest, steepest))


def _gained(layers: Layers, samples: Samples) -> Samples:
    power = layers.smoother.pooled_live(np.square(samples) + TINY, 4, 1)
    return samples * layers.smoother.spread(1 / np.sqrt(power + TINY))


def _update_on_gained(
    dips: Samples, layers: Sequence[Layers], samples: Iterable[Samples], traces: float, count: int
) -> None:
    components = [
        (own, _gained(own, each), own.links.astype(np.float32))
        for own, each in zip(layers, samples, strict=True)
    ]
    for _ in range(count):
        update_dips(dips, components, traces)


def first_dips(layers: Sequence[Layers], samples: Samples, traces: float) -> Samples:
    """Return (axis, line, trace, sample) dips of the components as they are."""
    dips = np.zeros(layers[0].links.shape, np.float32)
    _update_on_gained(dips, layers, samples, _FIRST_WIDENING * traces, _FIRST_UPDATES)
    return dips


def sharpen_dips(dips: Samples, layers: Sequence[Layers], samples: Samples, traces: float) -> None:
    """Improve dips in place on a smoothed copy, since noise pulls them towards flat."""
    smooth = (
        each - rejected(own, each, dips, _PRESMOOTHING_TRACES)
        for own, each in zip(layers, samples, strict=True)
    )
    _update_on_gained(dips, layers, smooth, traces, _LATER_UPDATES)
