"""The scale of each panel: its gain and clip, or the range of its quantity."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.data.joined import Joined
from quatseis.data.rounding import significant
from quatseis.figures.comparison import PAIR, Comparison, Index
from quatseis.figures.scaling.attribute_colours import QuantityScale, gain_of, span_of, usual_level
from quatseis.figures.scaling.display import Display, display_like, display_of, display_of_part
from quatseis.figures.scaling.one_sided import ONE_SIDED
from quatseis.figures.scaling.shading import SEISMIC, Shading
from quatseis.numerics.scores import energy, measuring_gain
from quatseis.project.view import Side, Span, View

# Two data sets whose levels differ by more than this cannot be read on one scale.
_UNEQUAL_LEVELS = 5.0
_LEVEL_PERCENTILE = 90


@dataclass(frozen=True, eq=False)
class Scales:
    """Panels share one scale, so that what is faint looks faint, unless there is a reason.

    A cut through a cube takes the scales of that cube's `standard`, so that none jumps.
    """

    comparison: Comparison
    standard: "Scales | None" = None

    @cached_property
    def matching_factor(self) -> float:
        """What brings the After panel to the level of Before, if they are in unlike units."""
        compared = self.comparison
        if self.standard:
            return self.standard.matching_factor
        if not compared.has_unlike_units:
            return 1.0
        pair = [compared.result(side).gather for side in PAIR]

        def compute() -> float:
            before, after = (energy(gather.samples) for gather in pair)
            return significant(math.sqrt(before / after), 2) if before and after else 1.0

        return compared.cache.get(("matching", *(gather.token for gather in pair)), compute)

    def _known(self, side: Side, component: int | slice = slice(None)) -> Samples:
        return self.comparison.known(side)[component]

    @cached_property
    def _louder(self) -> Side | None:
        """That of two data sets of amplitudes which is far the louder."""
        compared = self.comparison
        if self.standard:
            return self.standard._louder
        if not (compared.has_two_data_sets and compared.has_difference and compared.computed):
            return None
        if compared.quantity("before") not in (None, ONE_SIDED):
            return None

        def compute() -> float:
            index = slice(None), *(compared.computed or ())
            before, after = (
                usual_level(compared.samples(side, index), _LEVEL_PERCENTILE, math.nan)
                for side in PAIR
            )
            return after / before

        ratio = compared.cache.get(("levels", compared.key("difference")), compute)
        if ratio > _UNEQUAL_LEVELS:
            return "after"
        return "before" if ratio < 1 / _UNEQUAL_LEVELS else None

    @property
    def are_apart(self) -> bool:
        """Whether Before and After each have a scale and a colour bar of their own."""
        return self.comparison.sides == PAIR or self._louder is not None

    def has_own_scale(self, side: Side) -> bool:
        """Return whether amplitudes here cannot be read against those of another panel."""
        if self.are_apart:
            return side in PAIR and not any(map(self.comparison.quantity, PAIR))
        return self.comparison.is_gained(side)

    def owner(self, side: Side) -> Side:
        """Return the side whose scale this one is drawn on. A difference takes the louder's."""
        return (self._louder or "before") if side == "difference" else side

    @cached_property
    def _displays(self) -> dict[Side, Display]:
        return {}

    def display_for(self, side: Side) -> Display:
        if side not in self._displays:
            self._displays[side] = self._find_display(side)
        return self._displays[side]

    def _find_display(self, side: Side) -> Display:
        """A gain step's output sets the scale, so what a later filter leaves faint looks faint."""
        compared, gained = self.comparison, self.comparison.gained(side)
        owner = self.owner(side) if self.are_apart else "before"
        is_own = self.are_apart or compared.has_two_data_sets
        gather = gained or (compared.result(owner).gather if is_own else compared.gather)
        view = compared.view
        if self.standard:
            return display_like(self.standard.display_for(side), gather, view, compared.cache)
        if gained or (self.are_apart and owner != self.main_side):
            view = view.but(locked_clips=None)
        if gained:
            return self._display(gained, side, view)
        if compared.typical and compared.is_input(owner):
            return display_of(compared.typical, view, compared.cache)
        if compared.overlaps_in_part and not self.are_apart:
            return display_of(self._merged, view, compared.cache)
        return self._display(gather, owner, view)

    def _display(self, gather: Gather, side: Side, view: View) -> Display:
        """Of all of a gather, but only the finished part of a section or of another data set."""
        compared = self.comparison
        in_part = gather.attached(Joined) or self.are_apart or compared.has_two_data_sets
        box = compared.box(side) if in_part else None
        return display_of_part(gather, box or gather.whole, view, compared.cache, side)

    @property
    def _merged(self) -> Gather:
        """Before, and After where that has nothing, so that one gain serves all of both."""
        compared = self.comparison

        def compute() -> Gather:
            samples = np.zeros_like(compared.before.gather.samples)
            for side in PAIR[::-1]:
                index = slice(None), *compared.result(side).computed
                known = compared.samples(side, index)
                np.copyto(samples[index], known, where=known.any(axis=-1, keepdims=True))
            return replace(compared.before.gather, samples=samples, token=key)

        key = "merged", compared.key("difference")
        return compared.cache.get(key, compute)

    @property
    def main_side(self) -> Side:
        """The side that the caption's gain and a locked clip belong to."""
        compared = self.comparison
        if self.are_apart:
            return "after" if compared.quantity("before") else "before"
        return "difference" if compared.has_difference else "before"

    @property
    def display(self) -> Display:
        """That of the input, or of the seismic where it is not compared with a result."""
        return self.display_for(self.main_side)

    def shading(self, component: int, side: Side | None = None) -> Shading:
        """Return the colour scale of amplitudes. A range chosen under one gain suits no other."""
        if self.standard:
            return self.standard.shading(component, side)
        compared, view, side = self.comparison, self.comparison.view, side or self.main_side
        display, gain = self.display_for(side), 10 ** (-view.gain_db / 20)
        component = min(component, len(display.clips) - 1)
        parts = [
            SEISMIC,
            "gained" if compared.gained(side) else "",
            "second" if self.are_apart and self.owner(side) != self.main_side else "",
            "" if display.field is None else display.gain[0],
            f"component {component + 1}" if display.unequal_components else "",
        ]
        name, clip = ", ".join(filter(None, parts)), display.clips[component] * gain
        usual = Shading(name, (-clip, clip), view.colours, None, view.reversed_polarity, gain)
        return usual.as_chosen(view)

    def span(self, component: int, side: Side | None = None) -> Span:
        """Return the amplitudes at the ends of the colours. A difference lies about zero."""
        low, high = self.shading(component, side).span
        return ((low - high) / 2, (high - low) / 2) if side == "difference" else (low, high)

    def clip(self, component: int, side: Side | None = None) -> float:
        """Return the amplitude at which a wiggle has its full excursion."""
        return max(map(abs, self.span(component, side)))

    def measuring_gain(self, index: Index) -> Samples | None:
        """Return the input's display gain, under which no trace rules the rest, if it has one."""
        compared = self.comparison
        if (field := self.display.field) is None or not compared.has_difference:
            return None if field is None else field[index[1:]]
        return measuring_gain(field[index[1:]], *(compared.comparable(s, index) for s in PAIR))

    def quantity_scale(self, side: Side, component: int) -> QuantityScale | None:
        """Return the range of a side that holds no amplitudes. One quantity has one range."""
        compared, view = self.comparison, self.comparison.view
        if self.standard:
            return self.standard.quantity_scale(side, component)
        if (quantity := compared.quantity(side, component)) is None:
            return None
        owner, gain_db = self.owner(side) if self.are_apart else "before", gain_of(quantity, view)
        span = compared.cache.get(
            ("span", compared.key(owner), component, view.clip_percentile, gain_db),
            lambda: span_of(quantity, self._known(owner, component), view.clip_percentile, gain_db),
        )
        # Nothing says that two data sets of one sign hold the same quantity.
        data_set = (view.before if owner == "before" else view.after) or ""
        scale = QuantityScale.of(
            quantity, span, view, gain_db, data_set if quantity == ONE_SIDED else ""
        )
        if side != "difference":
            return scale
        reach = (scale.span[1] - scale.span[0]) / 2 / 10 ** (view.difference_db / 20)
        names = f"difference in {quantity.name}", f"Difference in {quantity.title}"
        difference = Attribute(*names, quantity.unit, "", "signed")
        return QuantityScale.of(difference, (-reach, reach), view, gain_db + view.difference_db)
