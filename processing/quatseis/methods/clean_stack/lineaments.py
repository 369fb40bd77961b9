"""Gives back the channels and small faults that were removed with the noise.

Trace by trace they are no stronger than the noise, but they go on in one direction. So what was
removed is stacked along the layers in several directions, and returned where a stack stands out.
"""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.smoothing import TINY

_DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2)
# Deviations of a stack across and along its direction, in traces.
_WIDTH, _LENGTH = 1.3, 4.5
_WINDOW_TRACES, _WINDOW_PERIODS = 1.5, 0.3
# Times the usual power in its direction: where a stack begins to count, and how much more it needs.
_DOUBTFUL, _RAMP = 2.3, 2.0
_BLUR = 1.5
_EDGE_TRACES = 3.0
# Makes up for what stacking takes from a narrow and winding feature.
_GAIN = 1.3


def lineaments_in(layers: Layers, removed: Samples, dips: Samples, level: Samples) -> Samples:
    """Return the part of what was removed from a cube that is long and narrow.

    Each direction is judged against its own surroundings, so streaks of footprint stay out.
    """
    smoother = layers.smoother
    blurred = layers.diffused(removed, dips, layers.axes, _WIDTH)
    # Near an edge a stack is of fewer traces, and stands out more often by chance.
    trust = smoother.cover(_EDGE_TRACES)
    found, total = np.zeros_like(removed), np.zeros_like(trust)
    for direction in _DIRECTIONS:
        stack = layers.diffused(blurred, dips, [direction], _LENGTH)
        power = smoother.pooled(np.square(stack / level) + TINY, _WINDOW_TRACES, _WINDOW_PERIODS)
        excess = trust * power / (smoother.typical(power, 12, 1.5) + TINY)
        belief = smoother.blurred(np.clip((excess - _DOUBTFUL) / _RAMP, 0, 1), _BLUR)
        total += belief
        stack *= smoother.spread(belief)
        found += stack
    found *= smoother.spread(_GAIN / np.maximum(total, 1))
    return found
