"""Two results, what they have in common, and their difference."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Mask, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box, contains, intersect
from quatseis.data.flags import FLAGS
from quatseis.data.gather import Gather
from quatseis.data.joined import Joined
from quatseis.data.transects import CutOut
from quatseis.data.velocity_model import quantity_of_component
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult
from quatseis.engine.rescaling import last_gained, without_gain
from quatseis.figures.axes.linking import on_like_axes
from quatseis.figures.scaling.one_sided import ONE_SIDED, is_one_sided
from quatseis.framework.kinds import Substitution, is_compared
from quatseis.project.recipe import Recipe
from quatseis.project.view import Side, View

SIDES: tuple[Side, ...] = ("before", "after", "difference")
PAIR = SIDES[:2]

Index = tuple[int | slice, ...]
"""Into samples; it starts with the component."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """`before` and `after` are results on `gather`, or else each on axes of its own.

    With no `after`, or if `alone`, Before is compared with nothing.

    Of a cube that is read in cuts, `typical` has some traces of the input. A cut holds the
    quantities that the cube's `standard` does, and that one speaks for all its `cuts`.

    With a `place`, it holds that layer of the view, and is drawn over other panels.
    """

    gather: Gather
    view: View
    before: FlowResult
    after: FlowResult | None
    recipe: Recipe
    cache: Cache
    alone: bool = False
    typical: Gather | None = None
    standard: "Comparison | None" = None
    cuts: Sequence["Comparison"] = ()
    place: int | None = None

    @cached_property
    def has_own_axes(self) -> bool:
        """Whether the two lie on unlike axes, so that each panel has its own."""
        return not (self.alone or on_like_axes(self.before.gather, self.result("after").gather))

    @cached_property
    def has_two_data_sets(self) -> bool:
        """Whether the two were not made from one input. They are then compared as they are."""
        if self.alone or self.after is None:
            return False
        named = (self.view.before, self.before), (self.view.after, self.after)
        # A data set that was laid on the other's traces has an outcome that no step made.
        if any(name and [o.resolved for o in result.outcomes] == [None] for name, result in named):
            return True
        stages = (stage for o in self.after.outcomes for stage in (o.gather, o.before) if stage)
        return self.before.source.token not in {g.token for g in (self.after.source, *stages)}

    @property
    def stands_alone(self) -> bool:
        """Whether the last step leaves nothing to compare."""
        steps = self.recipe.active
        if self.view.before or self.has_own_axes or self.has_two_data_sets:
            return False
        return bool(steps and not is_compared(steps[-1].declaration))

    @property
    def awaits_result(self) -> bool:
        """Whether the only panel has the input, in place of a result that is yet to come."""
        return self.stands_alone and not (self.after and self.after.outcomes)

    @property
    def has_unlike_units(self) -> bool:
        """Whether a step has put another recording, such as PS, in the place of the input."""
        is_other = any(isinstance(step.declaration, Substitution) for step in self.recipe.active)
        return is_other and self.has_difference and not (self.view.before or self.has_two_data_sets)

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        """Only one quantity on one set of axes has a difference."""
        if self.after is None or self.alone or self.stands_alone:
            return SIDES[:1]
        measured = {(q.name, q.unit) if (q := self.quantity(side)) else None for side in PAIR}
        return PAIR if self.has_own_axes or len(measured) > 1 else SIDES

    @property
    def has_difference(self) -> bool:
        return "difference" in self.sides

    def result(self, side: Side) -> FlowResult:
        return self.before if side == "before" else self.after or self.before

    def quantity(self, side: Side, component: int | None = None) -> Attribute | None:
        """Return what a side or one of its components holds, unless that is seismic amplitudes."""
        quantity = self._quantities[side != "before"]
        if quantity is None or component is None:
            return quantity
        names = self.result(side).gather.components
        return quantity_of_component(quantity, names[min(component, len(names) - 1)])

    @cached_property
    def _quantities(self) -> list[Attribute | None]:
        """Values of one sign are no seismic, whatever their file says.

        A record with a bias also has one sign. So an input counts as seismic if the flow gives it
        both signs, or if the view asks for wiggles or a display gain.
        """
        if self.standard:
            return self.standard._quantities
        stated = [self.result(side).gather.quantity for side in PAIR]
        sides = [side if self.after and not self.alone else "before" for side in PAIR]
        found = [self._is_one_sided(side) for side in sides]
        if not (self.has_two_data_sets or self.has_own_axes) and self.place is None:
            view = self.view
            is_plain = view.mode == "density" and view.display_gain in ("auto", "none")
            found = [is_plain and found[0] and found[1] is not False] * 2
        return [
            own or (ONE_SIDED if is_so else None) for own, is_so in zip(stated, found, strict=True)
        ]

    def is_input(self, side: Side) -> bool:
        """Return whether a side shows a cube's own samples, for which `typical` stands."""
        origin = self.result(side).gather.attached(CutOut)
        return bool(
            self.typical and origin and not (origin.is_processed or self.result(side).outcomes)
        )

    def known(self, side: Side) -> Samples:
        """Return the samples by which a side's range is judged."""
        if self.typical and self.is_input(side):
            return self.typical.samples
        result = self.result(side)
        return result.gather.samples[:, *result.computed]

    def _is_one_sided(self, side: Side) -> bool | None:
        """None while the side has no samples."""
        result, known = self.result(side), self.known(side)
        if not known.size:
            return None
        key = "one-sided", result.gather.token, str(result.computed)
        return self.cache.get(key, lambda: is_one_sided(known))

    @property
    def computed(self) -> Box | None:
        """The part of `gather` that every result on its axes covers."""
        if not self.has_own_axes:
            return intersect(self.before.computed, self.result("after").computed)
        results = (self.result(side) for side in PAIR)
        return next((r.computed for r in results if on_like_axes(r.gather, self.gather)), None)

    def box(self, side: Side) -> Box | None:
        """Return the part that a side has samples for."""
        is_own = self.has_own_axes or self.has_two_data_sets
        is_own |= side == "before" and not self.gather.attached(Joined)
        return self.result(side).computed if is_own and side != "difference" else self.computed

    def lacking(self, side: Side) -> Mask | None:
        """Return (component, *space) of the traces that a data set lacks, or that either does."""
        if not self.has_two_data_sets:
            return None
        marks = [self.result(s).gather.dead for s in (PAIR if side == "difference" else [side])]
        found = [dead for dead in marks if dead is not None and dead.any()]
        return found[0] | found[-1] if found else None

    def has_sample(self, side: Side, component: int, position: tuple[int, ...]) -> bool:
        box, lacking = self.box(side), self.lacking(side)
        is_within = bool(box and contains(box, tuple(slice(at, at + 1) for at in position)))
        return is_within and not (lacking is not None and lacking[component, *position[:-1]])

    @property
    def overlaps_in_part(self) -> bool:
        """Whether one of two data sets has samples that the other lacks."""
        if not (self.has_two_data_sets and self.has_difference):
            return False
        return self.lacking("difference") is not None or self.box("before") != self.box("after")

    def gained(self, side: Side) -> Gather | None:
        """Return what sets a side's scale, if a gain step has taken it off the input's."""
        is_as_it_is = side == "difference" or self.has_two_data_sets or self.has_own_axes
        return None if is_as_it_is else last_gained(self.result(side))

    def is_gained(self, side: Side) -> bool:
        """Return whether a gain step sets this side apart from those beside it."""
        return len(self.sides) > 1 and self.gained(side) is not None

    def samples(self, side: Side, index: Index) -> Samples:
        """Return samples with no display gain. Those of traces that the side lacks are zero."""
        if side == "difference" and self.after:
            return self.comparable(side, index)
        return self._without(self.lacking(side), self.result(side).gather.samples, index)

    def comparable(self, side: Side, index: Index) -> Samples:
        """Return samples without the flow's gain steps, and zero on traces that either lacks."""
        if side == "difference":
            difference = self.comparable("before", index) - self.comparable("after", index)
            quantity = self.quantity(side)
            if quantity and quantity.kind == "cyclic" and quantity.span:
                turn = quantity.span[1] - quantity.span[0]
                return np.asarray(difference - turn * np.round(difference / turn))
            return difference
        result = self.result(side)
        samples = result.gather.samples
        if self.is_gained(side):
            key = result.gather.token, "without gain"
            samples = self.cache.get(key, lambda: without_gain(result))
        return self._without(self.lacking("difference"), samples, index)

    @staticmethod
    def _without(traces: Mask | None, samples: Samples, index: Index) -> Samples:
        if traces is None:
            return samples[index]
        left_out = np.broadcast_to(traces[..., None], samples.shape)[index]
        return np.where(left_out, np.float32(0), samples[index])

    def key(self, side: Side) -> tuple[object, ...]:
        """Equal keys give equal samples. A section that fills in may keep its token."""
        results = map(self.result, PAIR if side == "difference" else [side])
        return self.has_two_data_sets, *((r.gather.token, str(r.computed)) for r in results)

    @property
    def has_overlap(self) -> bool:
        box, lacking = self.computed, self.lacking("difference")
        return bool(box and (lacking is None or not lacking[:, *box[:-1]].all()))

    @property
    def is_identical(self) -> bool:
        """Whether the difference is exactly zero wherever there is one."""
        if self.cuts:
            return all(cut.is_identical for cut in self.cuts)
        box = self.computed
        if not (self.has_difference and box and self.has_overlap):
            return False

        def compute() -> bool:
            # Line by line, since the first nearly always settles it.
            places = range(box[0].start, box[0].stop)
            lines: list[Index] = [(slice(None), at, *box[1:]) for at in places]
            pairs = ([self.comparable(side, line) for side in PAIR] for line in lines)
            return all(np.array_equal(first, second, equal_nan=True) for first, second in pairs)

        return self.cache.get(("identical", self.key("difference")), compute)

    def marked_traces(self, gather: Gather) -> dict[str, Mask]:
        """Return (component, *space) of those that a step filled, flagged or killed, by name."""
        if self.after is None:
            return {}
        masks = {"filled": self.after.extra("filled")}
        if (flags := self.after.extra("flags")) is not None:
            masks |= {name: flags == code for code, name in enumerate(FLAGS) if code}
        masks["killed"] = self.after.extra("killed")
        shape = gather.samples.shape[:-1]
        return {
            name: mask for name, mask in masks.items() if mask is not None and mask.shape == shape
        }
