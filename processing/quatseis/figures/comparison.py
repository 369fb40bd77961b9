"""Two results on one gather, their difference, and the amplitude scale of each."""

import math
from dataclasses import dataclass, field

from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.region import Region
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult
from quatseis.engine.rescaling import last_gained, without_gain
from quatseis.figures.display import Display, display_of
from quatseis.figures.viewport import Viewport
from quatseis.framework.kinds import Substitution, is_compared
from quatseis.numerics.scores import energy, measuring_gain
from quatseis.project.recipe import Recipe
from quatseis.project.view import Side

SIDES: tuple[Side, ...] = ("before", "after", "difference")


@dataclass(frozen=True, eq=False)
class Comparison(Viewport):
    """`before` and `after` are results on `gather`; with no `after`, the input stands alone.

    `reference` is the same gather free of noise, if the project has one.
    """

    before: FlowResult
    after: FlowResult | None = None
    recipe: Recipe = field(default_factory=Recipe)
    regions: tuple[Region, ...] = ()
    name: str = ""
    cache: Cache = field(default_factory=Cache)
    reference: Gather | None = None

    @property
    def source(self) -> Gather:
        """The gather as it was read."""
        return (self.after or self.before).source

    @property
    def _stands_alone(self) -> bool:
        """Whether the last step leaves nothing to compare."""
        steps = self.recipe.active
        return bool(steps and not is_compared(steps[-1].declaration) and not self.view.before)

    @property
    def _panel_names(self) -> tuple[str, ...]:
        named = [step.declaration.panels for step in self.recipe.active]
        return next(filter(None, reversed(named)), ())

    @property
    def compares_unlike_data(self) -> bool:
        """Whether the panels hold two recordings, such as PP and PS, each in its own unit."""
        is_other = any(isinstance(step.declaration, Substitution) for step in self.recipe.active)
        return bool(self.after and is_other and not self.view.before)

    @property
    def _matching_factor(self) -> float:
        """What brings the After panel to the level of Before, if they are unlike data."""
        if self.after is None or not self.compares_unlike_data:
            return 1.0
        pair = self.before.gather, self.after.gather

        def compute() -> float:
            before, after = (energy(gather.samples) for gather in pair)
            return float(f"{math.sqrt(before / after):.2g}") if before and after else 1.0

        return self.cache.get(("matching", *(gather.token for gather in pair)), compute)

    def _result(self, side: Side) -> FlowResult:
        return self.before if side == "before" else self.after or self.before

    def _gained(self, side: Side) -> Gather | None:
        """What sets a side's scale, if a gain step has taken it off the input's."""
        return None if side == "difference" else last_gained(self._result(side))

    def has_own_scale(self, side: Side) -> bool:
        return len(self.sides) > 1 and self._gained(side) is not None

    def display_for(self, side: Side) -> Display:
        """A gain step's output sets the scale, so what a later filter leaves faint looks faint."""
        if gained := self._gained(side):
            return display_of(gained, self.view.but(locked_clips=None), self.cache)
        return display_of(self.gather, self.view, self.cache)

    @property
    def display(self) -> Display:
        """That of the input, or of the seismic where it is not compared with a result."""
        return self.display_for("difference" if len(self.sides) > 1 else "before")

    @property
    def sides(self) -> tuple[Side, ...]:
        return SIDES if self.after and not self._stands_alone else SIDES[:1]

    def samples(self, side: Side, index: tuple[int | slice, ...]) -> Samples:
        """With no display gain; the index starts with the component."""
        if side == "difference" and self.after:
            return self.comparable(side, index)
        return self._result(side).gather.samples[index]

    def comparable(self, side: Side, index: tuple[int | slice, ...]) -> Samples:
        """Samples on the input's scale, with the flow's gain steps taken out."""
        if side == "difference":
            return self.comparable("before", index) - self.comparable("after", index)
        result = self._result(side)
        if not self.has_own_scale(side):
            return result.gather.samples[index]
        key = result.gather.token, "without gain"
        return self.cache.get(key, lambda: without_gain(result))[index]

    def measuring_gain(self, index: tuple[int | slice, ...]) -> Samples | None:
        """The input's display gain, under which no trace rules the rest; None if it has none."""
        if (field := self.display.field) is None or len(self.sides) == 1:
            return None if field is None else field[index[1:]]
        return measuring_gain(field[index[1:]], *(self.comparable(s, index) for s in SIDES[:2]))

    def clip(self, component: int, side: Side = "before") -> float:
        return float(self.display_for(side).clips[component] * 10 ** (-self.view.gain_db / 20))
