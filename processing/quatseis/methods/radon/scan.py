"""A quick panel of the low frequencies over a wide range, which tells where the events lie."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.methods.radon.panel import relative_energy, solve
from quatseis.methods.radon.parameters import Curve, PanelParameters
from quatseis.methods.radon.spread import Spread

# The widest moveout in periods, and the share of it that is scanned below zero.
_SCANNED: dict[Curve, tuple[float, float]] = {"parabolic": (48, 0.3), "linear": (100, 1.0)}
_ROUNDS, _STEPS = 1, 20
# Of the energy that stands above the background, the share that may lie beyond each end.
_LEFT_OUT = 0.003
_MARGIN_PERIODS = 1.5
# The moveouts that corrected primaries may have. Further below zero lie steep events' aliases.
_FLAT_PERIODS = -2.5, 1.0


@dataclass(frozen=True, eq=False)
class Scan:
    """The energy at each moveout, summed over time.

    In `clear_energy`, times count less where mutes leave the events smeared. `period` is the
    moveout that delays the farthest trace by one period.
    """

    moveouts: Floats
    energy: Floats
    clear_energy: Floats
    period: float

    @classmethod
    def of(cls, spread: Spread, curve: Curve, context: Context) -> "Scan":
        periods, below = _SCANNED[curve]
        widest = min(spread.duration, periods * spread.period) / spread.reach
        settings = PanelParameters.model_construct(
            moveout=(-below * widest, widest), fmax=1 / spread.period, iterations=_STEPS
        )
        panel = solve(spread, settings, context, _ROUNDS)
        energy = relative_energy(panel.samples, spread.period / spread.dt)
        sums = energy.sum(axis=1, dtype=float), energy @ spread.clarity()
        return cls(panel.moveouts, *sums, spread.period / spread.reach)

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most moveout of the events, with room around them and around zero."""
        background = 2 * np.percentile(self.clear_energy, 25)
        running = np.cumsum(np.maximum(self.clear_energy - background, 0))
        ends = np.searchsorted(running, running[-1] * np.array([_LEFT_OUT, 1 - _LEFT_OUT]))
        first, last = self.moveouts[ends if running[-1] else [0, -1]]
        margin = _MARGIN_PERIODS * self.period
        return min(first, 0) - margin, max(last, margin) + margin

    @property
    def has_flat_events(self) -> bool:
        """Whether energy stands out at some moveout that primaries could have."""
        low, high = (periods * self.period for periods in _FLAT_PERIODS)
        nearly_flat = self.energy[(self.moveouts >= low) & (self.moveouts <= high)]
        return bool(nearly_flat.max(initial=0) > 2 * self.energy.mean())
