"""Finds the panel that explains a spread, by least squares or at high resolution.

At high resolution the panel is reweighted in time and moveout (Trad et al., 2003). All components
share the weights, since an event has the same moveout on each.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.methods.radon.operator import Radon
from quatseis.methods.radon.parameters import PanelParameters
from quatseis.methods.radon.spread import Spread
from quatseis.numerics.gaussian import gaussian_smoothed
from quatseis.numerics.solvers import cgls, irls

_ROUNDS = 3
# A weight is this power of the energy. A higher one locks onto the first round's mistakes.
_HARDNESS, _LEAST_WEIGHT = np.float32(0.45), np.float32(1e-3)
# Energy is smoothed over so many moveouts and periods, and compared within so many periods.
_SMOOTHED_MOVEOUTS, _SMOOTHED_PERIODS, _COMPARED_PERIODS = 0.5, 0.35, 16
# For each trace, since a flat event's eigenvalue is their number.
_DAMPING = {"sparse": 1e-4, "least-squares": 1e-2}
# In periods of the highest frequency, at the farthest trace.
_MOVEOUT_STEP = 0.55


@dataclass(frozen=True, eq=False)
class Panel:
    """`samples` are (component, moveout, time), on the scale of their spread's traces."""

    samples: Samples
    moveouts: Floats
    transform: Radon


def moveout_count(spread: Spread, span: tuple[float, ...], fmax: float) -> int:
    """Return the fewest moveouts that sample this span well."""
    return max(3, 1 + math.ceil((span[1] - span[0]) * spread.reach * fmax / _MOVEOUT_STEP))


def moveouts_over(spread: Spread, span: tuple[float, ...], fmax: float) -> Floats:
    """Return even moveouts over the whole span, with one as near zero as a few more allow."""
    fewest = moveout_count(spread, span, fmax)
    grids = [np.linspace(span[0], span[1], count) for count in range(fewest, fewest + 6)]
    return min(grids, key=lambda grid: round(np.abs(grid).min() / (grid[1] - grid[0]), 1))


def relative_energy(panel: Samples, period: float) -> Samples:
    """Return (moveout, time) energy from 0 to about 1, given the dominant period in samples.

    It is relative to the strongest event near that time, so that the deep, weak part of a record
    is resolved as well as the shallow part.
    """
    deviations = _SMOOTHED_MOVEOUTS, _SMOOTHED_PERIODS * period
    energy = gaussian_smoothed(np.square(panel).sum(axis=0), deviations, "constant").clip(0)
    window = min(round(_COMPARED_PERIODS * period), energy.shape[1]) | 1
    strongest = scipy.ndimage.maximum_filter1d(energy.max(axis=0), window)
    strongest = scipy.ndimage.uniform_filter1d(strongest, window)
    return np.asarray(energy / np.maximum(strongest, 1e-6 * strongest.max() + 1e-30), np.float32)


def solve(
    spread: Spread, settings: PanelParameters, context: Context, rounds: int = _ROUNDS
) -> Panel:
    """Return the panel for settings in which the moveouts and fmax are numbers."""
    assert not isinstance(settings.moveout, str) and settings.fmax
    moveouts = moveouts_over(spread, settings.moveout, settings.fmax)
    transform, steps = spread.transform(moveouts, settings), settings.iterations
    damping = settings.damping * _DAMPING[settings.solver] * len(spread.shares)

    def weigh(panel: Samples) -> Samples:
        return relative_energy(panel, spread.period / spread.dt) ** _HARDNESS + _LEAST_WEIGHT

    if settings.solver == "least-squares":
        found = cgls(transform, spread.traces, steps, context, damping=damping)
    else:
        found = irls(transform, spread.traces, weigh, rounds, steps, context, damping=damping)
    return Panel(found, moveouts, transform)
