"""Data that state no quantity but cannot be seismic, such as a contractor's coherence."""

import math

import numpy as np

from quatseis.data.attribute import Attribute
from quatseis.figures.scaling.shading import surveyed
from quatseis.project.view import Span

ONE_SIDED = Attribute(
    "one-sided values", "Value", "", "all of one sign, so not drawn as seismic", "magnitude"
)
_TESTED_VALUES = 5000
# Interpolation and filters leave a few values on the other side of zero.
_MOST_STRAYS = 0.01
# Fewer than this are spikes, signs or flags.
_FEWEST_LEVELS = 8


def _main_side(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the finite values of the sign that has more distinct ones, and those of the other."""
    values = values[np.isfinite(values)]
    sides = values[values > 0], values[values < 0]
    strays, main = sorted(sides, key=lambda side: len(np.unique(side)))
    return main, strays


def is_one_sided(samples: np.ndarray) -> bool:
    """Return whether the samples keep to one side of zero, but for a null such as -999.25."""
    main, strays = _main_side(surveyed(samples, _TESTED_VALUES))
    are_few = len(strays) <= _MOST_STRAYS * len(main) or strays.min() == strays.max()
    return bool(are_few and len(np.unique(main)) >= _FEWEST_LEVELS)


def one_sided_span(samples: np.ndarray, percentile: float) -> Span:
    """Return the range that leaves out this percentile's tail at each end, in round numbers."""
    main, _ = _main_side(surveyed(samples))
    if not len(main):
        return 0.0, 1.0
    low, high = np.percentile(main, [100 - percentile, percentile]).tolist()
    if low == high:
        low, high = float(main.min()), float(main.max())
    step = 10.0 ** (math.floor(math.log10((high - low) or abs(high))) - 1)
    first = math.floor(low / step)
    return first * step, max(math.ceil(high / step), first + 1) * step
