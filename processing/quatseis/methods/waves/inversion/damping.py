"""A pull towards the starting model, so that noise does not move what the waves hardly see."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.methods.waves.inversion.misfit import Comparison
from quatseis.methods.waves.inversion.plan import Plan
from quatseis.numerics.descent import Point

# The change beyond which the pull lets go, as a share of the mean velocity.
_USUAL = 0.06
# Neighbouring nodes are not independent, so each gets only this part of Bayes's weight.
_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Damping:
    """The penalty ½ weight Σ log(1 + ((model − start) / usual)²).

    It is Tikhonov's for small changes. Large ones, such as salt, are hardly held back.
    """

    start: Floats
    usual: Floats
    weight: float

    @classmethod
    def for_misfit(cls, plan: Plan, comparison: Comparison, misfit: float) -> "Damping":
        """Weigh it by the variance that the noise would have, if it were all of this misfit."""
        limits, band = plan.made.limits, comparison.band**2
        independent = band.sum() ** 2 / (band**2).sum() / len(band) * len(plan.observed.times)
        variance = 2 * misfit / (independent * plan.made.usable.sum())
        usual = _USUAL * limits.start[:, limits.free[0]].mean(axis=1)[:, None, None]
        return cls(limits.start, usual, float(plan.settings.damping * _SHARE * variance))

    def curvature(self, model: Floats) -> Floats:
        """Return that of the parabola which touches the penalty at this model."""
        return self.weight / (self.usual**2 + (model - self.start) ** 2)

    def added(self, point: Point, sign: int = 1) -> Point:
        apart = point.model - self.start
        penalty = 0.5 * self.weight * float(np.log1p((apart / self.usual) ** 2).sum())
        pull = self.curvature(point.model) * apart
        return Point(point.model, point.value + sign * penalty, point.gradient + sign * pull)
