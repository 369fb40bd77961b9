"""The words around the panels: their titles, the line on their scales, and the readout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.region import TIME_AXIS
from quatseis.data.transects import CutOut
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.comparison import PAIR, SIDES, Comparison
from quatseis.figures.layout import Column, Panel
from quatseis.figures.pictures import AMPLITUDE, Pictures
from quatseis.figures.raster import wiggle_step
from quatseis.figures.scaling.one_sided import ONE_SIDED
from quatseis.figures.scaling.scales import Scales
from quatseis.framework.jobs import OUTPUT
from quatseis.framework.kinds import SurveyMethod, is_compared
from quatseis.project.view import Side

_READOUT_WORDS = ("fldr", "tracf", "cdp", "offset", "iline", "xline")


@dataclass(frozen=True, eq=False)
class Captions:
    comparison: Comparison
    scales: Scales
    pictures: Pictures

    def name(self, side: Side) -> str:
        compared, view = self.comparison, self.comparison.view
        given = {"before": view.before, "after": view.after}.get(side)
        if given or not compared.after:
            return given or "Input"
        outcomes = compared.after.outcomes
        methods = [step.declaration for step in compared.recipe.active]
        if not compared.stands_alone:
            named = next((method.panels for method in reversed(methods) if method.panels), ())
            # Until a step has run, its input is not yet what it would call it.
            is_plain = view.before or compared.has_own_axes or (side == "before" and not outcomes)
            return (
                side.title()
                if is_plain
                else dict(zip(SIDES, named, strict=False)).get(side, side.title())
            )
        if compared.awaits_result:
            return "Input"
        if isinstance(methods[-1], SurveyMethod) and OUTPUT in methods[-1].parameter_infos:
            chosen = str(compared.recipe.active[-1].parameters[OUTPUT])
            if chosen != methods[-1].parameter_infos[OUTPUT].default:
                return chosen.capitalize()
        if len(methods[-1].panels) == 1:
            return methods[-1].panels[0]
        is_new = (outcomes and outcomes[-1].before) or any(map(is_compared, methods))
        return f"After {methods[-1].title}" if is_new else "Input"

    def label(self, side: Side) -> str:
        """Return the name, and what sets the side's scale apart."""
        name = self.name(side)
        if side == "difference" and any(map(self.comparison.is_gained, PAIR)):
            return f"{name}, gain taken out"
        return f"{name}, own scale" if self.scales.has_own_scale(side) else name

    def title(self, side: Side) -> str:
        """Return the label, with the boost that a panel gives the difference."""
        boost = self.comparison.view.difference_db if side == "difference" else 0
        return self.label(side) + (f" +{boost:g} dB" if boost else "")

    def column_title(self, sides: Column) -> str:
        return " | ".join(map(self.title, sides))

    def plane_title(self, panel: Panel) -> str:
        """Return what a panel cuts, under the name that its own side has for the component."""
        title, shared = panel.viewport.plane_title(panel.plane), panel.viewport.gather.components
        own, row = self.comparison.result(panel.sides[-1]).gather.components, panel.plane.component
        if len(own) != len(shared) or len(own) == 1 or panel.sides[-1] == "difference":
            return title
        return title.replace(shared[row], own[row], 1)

    def bar_label(self, side: Side, label: str, shares_panel: bool) -> str:
        """Return a colour bar's label, with whose it is where its place does not say."""
        compared = self.comparison
        has_twin = shares_panel and self.scales.are_apart
        is_named = has_twin or any(map(compared.is_gained, PAIR))
        return f"{label} ({self.name(side)})" if is_named and not compared.quantity(side) else label

    @property
    def layer_name(self) -> str:
        """What it shows as a layer, and of which data set."""
        quantity, given = self.pictures.layer_quantity, self.comparison.view.before
        if quantity in (AMPLITUDE, ONE_SIDED):
            return given or "The flow's result"
        return f"{quantity.title} ({given})" if given else quantity.title

    def layer_reading(self, plane: Plane, position: tuple[int, ...]) -> str:
        """Return a layer's value at a sample, or nothing where it has none yet."""
        pictures, quantity = self.pictures, self.pictures.layer_quantity
        if not self.comparison.has_sample(pictures.layer_side, plane.component, position):
            return ""
        values, dead = pictures.values_at(plane, position), self.comparison.before.gather.dead
        is_dead = dead is not None and dead[plane.component, *position[:-1]] and not any(values)
        is_null = is_dead or ((quantity.null or quantity.is_sparse) and quantity.null in values)
        name = self.layer_name if quantity in (AMPLITUDE, ONE_SIDED) else quantity.title
        value = " ".join([*(f"{each:.4g}" for each in values), quantity.own_unit]).strip()
        return f"{name} {'none' if is_null else value}"

    @property
    def verdict(self) -> str:
        """What a difference panel with nothing to see in it means."""
        compared = self.comparison
        if compared.overlaps_in_part and not compared.has_overlap:
            return "No samples in common"
        is_said = compared.is_identical and not any(map(compared.is_gained, PAIR))
        return "Exactly zero" if is_said else ""

    @property
    def difference_note(self) -> str:
        compared = self.comparison
        if compared.has_own_axes:
            return "unlike axes, so no difference"
        if not compared.has_overlap:
            return self.verdict.lower()
        if self.verdict:
            where = " where both have data" if compared.overlaps_in_part else ""
            return f"the difference is exactly zero{where}"
        return (
            "the difference is shown only where both have data" if compared.overlaps_in_part else ""
        )

    def scale_note(self) -> str:
        compared = self.comparison
        parts = [self.difference_note]
        if not compared.quantity(self.scales.main_side):
            parts += [self._amplitude_note(), *self._own_scale_notes()]
        quantities = filter(None, map(compared.quantity, compared.sides))
        meanings = (f"{q.label}: {q.convention.rstrip('.')}" for q in quantities if q.convention)
        return "; ".join(filter(None, [*parts, *dict.fromkeys(meanings)]))

    def _amplitude_note(self) -> str:
        compared, scales, view = self.comparison, self.scales, self.comparison.view
        clip = "locked clip" if view.locked_clips else f"clip {view.clip_percentile:g}%"
        clip += " per component" if scales.display.unequal_components else ""
        clip += f" {view.gain_db:+g} dB" if view.gain_db else ""
        if any((shading := scales.shading(view.component)).chosen_ends):
            clip = "range {:.3g} to {:.3g}".format(*shading.span)
        gained = PAIR if scales.are_apart and scales.has_own_scale("after") else [scales.main_side]
        leaks, factor = view.leakage_overlay and compared.has_difference, scales.matching_factor
        is_levelled = scales.display.field is not None and scales.display.gain[0] != "t-power"
        has_slice_from_disk = compared.typical is not None and view.planes in ("all", "slice")
        parts = [
            "leakage from 0 (clear) to 1 (red)" if leaks else "",
            " and ".join(dict.fromkeys(scales.display_for(side).gain_label for side in gained)),
            "one gain for all of the slice" if is_levelled and has_slice_from_disk else "",
            clip,
            f"polarity {'reversed' if view.reversed_polarity else 'as stored'}",
            f"{self.name('after')} × {factor:g}" if factor != 1 else "",
        ]
        return ", ".join(filter(None, parts))

    def _own_scale_notes(self) -> list[str]:
        scales, component = self.scales, self.comparison.view.component
        clips = {
            side: _range_text(*scales.span(component, side))
            for side in filter(scales.has_own_scale, PAIR)
        }
        if scales.are_apart and clips:
            return [f"scales {' and '.join(clips.values())}"]
        return [
            f"{self.name(side)} on its own scale ({clip}, {scales.display_for(side).gain_label})"
            for side, clip in clips.items()
        ]

    def reduction_note(self, panel: Panel, size: tuple[int, int], pen: float = 1) -> str:
        """Say so where the pixels cannot show every sample."""
        viewport, plane, side = panel.viewport, panel.plane, panel.sides[0]
        traces, samples = (
            np.diff([viewport.to_samples(axis, edge) for edge in viewport.span(axis)])[0]
            for axis in (plane.across, plane.down)
        )
        is_dense = self.pictures.mode(side, plane) == "density"
        step = 1 if is_dense else wiggle_step(traces, size[0], pen)
        notes = [f"1 trace in {step} drawn"] if step > 1 else []
        if traces > size[0] or samples > size[1]:
            kept = "mean colour" if self.comparison.quantity(side) else "peak"
            notes.append(f"{kept} of each pixel shown")
        return ", ".join(notes)

    def readout(
        self,
        side: Side,
        viewport: Viewport,
        plane: Plane,
        point: tuple[float, float],
        over: Sequence[str] = (),
    ) -> str:
        """Return the headers, time and ungained values of a sample in one side's panel.

        `over` are the readings of the layers there.
        """
        compared, gather = self.comparison, viewport.gather
        position = viewport.position_at(plane, point)
        parts = _place(viewport, plane, position)
        marked = compared.marked_traces(gather).items()
        parts += [name for name, mask in marked if mask[plane.component, *position[:-1]]]
        if gather.picks is not None and np.isfinite(pick := gather.picks[position[:-1]]):
            parts.append(f"pick {viewport.vertical.factor * pick:.5g} {viewport.vertical.unit}")
        for each in [side] if compared.has_own_axes else compared.sides:
            if compared.has_sample(each, plane.component, position):
                parts.append(self._value(each, (plane.component, *position)))
        return "    ".join(filter(None, [*parts, *over]))

    def _value(self, side: Side, index: tuple[int, ...]) -> str:
        compared = self.comparison
        value, quantity = compared.samples(side, index), compared.quantity(side, index[0])
        is_named = compared.has_two_data_sets and side != "difference"
        name = self.name(side) if is_named else side
        if quantity is None:
            return f"{name} {value:.4g}"
        name = name if compared.has_difference else quantity.title
        return f"{name} {value:.4g} {quantity.own_unit}".strip()


def _range_text(low: float, high: float) -> str:
    return f"±{high:.2g}" if low == -high else f"{low:.3g} to {high:.3g}"


def _place(viewport: Viewport, plane: Plane, position: tuple[int, ...]) -> list[str]:
    """Return the gather, trace, headers and time or depth of a sample, as texts."""
    gather, words = viewport.gather, {}
    trace = np.array([np.ravel_multi_index(position[:-1], gather.space)])
    label, first = viewport.gather_at(position[0])
    if gather.headers:
        headers = gather.headers[plane.component]
        for word in (*_READOUT_WORDS, viewport.view.header_word or "fldr"):
            if word not in headers.units.foreign and (value := headers.scaled(word, trace)[0]):
                words[word] = f"{word} {value:.10g}"
    for index, at in enumerate(position[:-1]):
        axis = viewport.axis(index, plane.component)
        if axis.unit or axis.name not in (*words, "trace", f"axis {index}"):
            value_text = viewport.value_text(index, at, plane.component)
            words[axis.name] = f"{axis.name} {value_text} {axis.unit}".strip()
    down = viewport.vertical.text(viewport.from_samples(TIME_AXIS, position[-1]))
    number = "" if gather.attached(CutOut) else f"trace {trace[0] - first + 1}"
    parts = [label, number, *words.values(), down]
    return list(dict.fromkeys(filter(None, parts)))
