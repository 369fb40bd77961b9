"""What a window or a figure shows: a comparison, cut into planes and drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.data.boxes import Box, contains, intersect
from quatseis.data.region import TIME_AXIS, Region
from quatseis.figures.colours import FEATURE, table
from quatseis.figures.comparison import SIDES, Comparison
from quatseis.figures.raster import Style, average_to_pixels, render, wiggle_step
from quatseis.figures.viewport import Plane
from quatseis.framework.kinds import is_compared
from quatseis.numerics.levels import dominant_period
from quatseis.numerics.trace_flags import FLAGS
from quatseis.project.view import Mode, Side, Span
from quatseis.qc.leakage import leakage_map

_READOUT_WORDS = ("fldr", "tracf", "cdp", "offset", "iline", "xline")
_NOT_IN_PICTURES = {
    "position",
    "region",
    "wipe",
    "side",
    "figure",
    "quaternion_spectra",
    "before",
    "after",
}


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, and the positions that it spans: traces, and seconds or traces."""

    image: Bytes
    across: Span
    down: Span


@dataclass(frozen=True, eq=False)
class ColourBar:
    """`colours` run from the low end of the span to the high."""

    colours: Bytes
    span: Span
    label: str


@dataclass(frozen=True, eq=False)
class Scene(Comparison):
    """A comparison as panels: their names, readouts and pictures."""

    @property
    def columns(self) -> list[tuple[Side, ...]]:
        """The sides in each column of panels. A wipe has two."""
        if len(self.sides) == 1 or self.view.comparison == "side":
            return [(side,) for side in self.sides]
        side = self.view.side
        return (
            [(side,)]
            if self.view.comparison == "flip"
            else [("before", "after" if side == "before" else side)]
        )

    @property
    def computed(self) -> Box | None:
        return intersect(self.before.computed, (self.after or self.before).computed)

    @property
    def region(self) -> Region | None:
        chosen = (r for r in self.regions if r.name == self.view.region and r.fits(self.gather))
        return next(chosen, None)

    @property
    def window(self) -> Box:
        """What spectra are taken of: the selected region, or else what is visible."""
        return (self.region and self.region.box(self.gather)) or self.visible

    def window_text(self, box: Box) -> str:
        times = 1e3 * self.gather.times[box[-1]]
        traces = " × ".join(str(part.stop - part.start) for part in box[:-1])
        where = self.region.name if self.region and self.region.box(self.gather) else "Visible area"
        until = " to " if times[0] < 0 else "-"
        return f"{where}: {traces} traces, {times[0]:g}{until}{times[-1]:g} ms"

    @property
    def section_axis(self) -> int:
        """The spatial axis that charts run along."""
        if self.region and self.region.axes[1] == TIME_AXIS:
            return self.region.axes[0]
        return self.planes[0].across

    @property
    def wanted(self) -> Box:
        """What a preview must compute: the visible area and the window."""
        pairs = zip(self.visible, self.window, strict=True)
        return tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs)

    @property
    def chart_key(self) -> tuple[object, ...]:
        """Equal keys give equal charts."""
        settings = self.view.model_dump(
            include={"component", "position", "quaternion_spectra", "before", "after"}
        )
        return (
            self.before.gather.token,
            self.after and self.after.gather.token,
            self.reference and self.reference.token,
            self.window,
            self.region,
            settings,
        )

    def readout(self, plane: Plane, point: tuple[float, float]) -> str:
        """The headers, time and ungained amplitudes of a sample."""
        gather, position = self.gather, self.position_at(plane, point)
        trace = np.array([np.ravel_multi_index(position[:-1], gather.space)])
        parts = [f"trace {trace[0] + 1}"]
        for word in (
            dict.fromkeys((*_READOUT_WORDS, self.view.header_word or "fldr"))
            if gather.headers
            else ()
        ):
            headers = gather.headers[plane.component]
            if word not in headers.units.foreign and (value := headers.scaled(word, trace)[0]):
                parts.append(f"{word} {value:.10g}")
        parts.append(f"{self.value_text(TIME_AXIS, gather.times[position[-1]])} ms")
        place = plane.component, *position[:-1]
        parts += [name for name, mask in self.marked_traces.items() if mask[place]]
        if gather.picks is not None and np.isfinite(pick := gather.picks[position[:-1]]):
            parts.append(f"pick {1e3 * pick:.5g} ms")
        known = self.computed and contains(
            self.computed, tuple(slice(at, at + 1) for at in position)
        )
        sides = self.sides if known else self.sides[:1]
        return "    ".join(
            parts
            + [f"{side} {self.samples(side, (plane.component, *position)):.4g}" for side in sides]
        )

    @cached_property
    def marked_traces(self) -> dict[str, Mask]:
        """(component, *space) of those that a step filled, flagged or killed, by that word."""
        found = {
            name: self.after.extra(name) if self.after else None
            for name in ("filled", "killed", "flags")
        }
        masks = {"filled": found["filled"]}
        if found["flags"] is not None:
            masks |= {name: found["flags"] == code for code, name in enumerate(FLAGS) if code}
        masks["killed"] = found["killed"]
        shape = self.gather.samples.shape[:-1]
        return {
            name: mask for name, mask in masks.items() if mask is not None and mask.shape == shape
        }

    def side_name(self, side: Side) -> str:
        pinned = {"before": self.view.before, "after": self.view.after}.get(side)
        if pinned or not self.after:
            return pinned or "Input"
        names = dict(zip(SIDES, self._panel_names, strict=False))
        if not self._stands_alone:
            return side.title() if self.view.before else names.get(side, side.title())
        outcomes, methods = self.after.outcomes, [step.declaration for step in self.recipe.active]
        if len(methods[-1].panels) == 1:
            return methods[-1].panels[0]
        is_new = (outcomes and outcomes[-1].before) or any(map(is_compared, methods))
        return f"After {methods[-1].name}" if is_new else "Input"

    def side_label(self, side: Side) -> str:
        """The name, and what a gain step means for the side."""
        name = self.side_name(side)
        if side == "difference" and any(map(self.has_own_scale, SIDES)):
            return f"{name}, gain taken out"
        return f"{name}, own scale" if self.has_own_scale(side) else name

    def side_title(self, side: Side) -> str:
        """The label, with the boost that a panel gives the difference."""
        boost = self.view.difference_db if side == "difference" else 0
        return self.side_label(side) + (f" +{boost:g} dB" if boost else "")

    def colour_bar(self, plane: Plane) -> ColourBar | None:
        """That of the last panel, which it stands beside."""
        if self._mode(plane) in ("wiggle", "area"):
            return None
        side = self.columns[-1][-1]
        clip, colours = self.clip(plane.component, side), table(self.view.colours)
        is_plain = self.display_for(side).field is None
        label = "Amplitude" if is_plain else "Amplitude after display gain"
        if any(map(self.has_own_scale, SIDES)):
            label += f" ({self.side_name(side)})"
        return ColourBar(colours[:: -1 if self.view.reversed_polarity else 1], (-clip, clip), label)

    def scale_note(self) -> str:
        view, display = self.view, self.display
        clip = "locked clip" if view.locked_clips else f"clip {view.clip_percentile:g}%"
        clip += " per component" * display.unequal_components + (
            f" {view.gain_db:+g} dB" if view.gain_db else ""
        )
        polarity = "reversed" if view.reversed_polarity else "as stored"
        leakage = "leakage from 0 (clear) to 1 (red), " * (
            view.leakage_overlay and len(self.sides) > 1
        )
        factor = self._matching_factor
        matched = f", {self.side_name('after')} × {factor:g}" * (factor != 1)
        own = "".join(
            f"; {self.side_name(side)} on its own scale (±{self.clip(self.component, side):.2g}, "
            f"{self.display_for(side).gain_label})"
            for side in filter(self.has_own_scale, SIDES)
        )
        return f"{leakage}{display.gain_label}, {clip}, polarity {polarity}{matched}{own}"

    def reduction_note(self, plane: Plane, size: tuple[int, int], pen: float = 1) -> str:
        """Say so where the pixels cannot show every sample."""
        traces, samples = (
            np.diff([self.to_samples(a, p) for p in self.span(a)])[0]
            for a in (plane.across, plane.down)
        )
        step = wiggle_step(traces, size[0], pen) if self._mode(plane) != "density" else 1
        notes = [f"1 trace in {step} drawn"] * (step > 1)
        return ", ".join(
            notes + ["peak of each pixel shown"] * bool(traces > size[0] or samples > size[1])
        )

    def _mode(self, plane: Plane) -> Mode:
        return self.view.mode if plane.down == TIME_AXIS else "density"

    def _section(self, side: Side, plane: Plane) -> Samples:
        """(down, across), with the display gain."""
        display, factor = self.display_for(side), self._matching_factor
        sources = [
            self.before if side != "after" else None,
            self.after if side != "before" else None,
        ]
        key = (
            *(source and source.gather.token for source in sources),
            self.gather.token,
            plane,
            display.gain_label,
            side != "before" and factor,
            (self._gained(side) or self.gather).token,
        )

        def compute() -> Samples:
            index = (plane.component, *plane.index)
            with np.errstate(over="ignore", invalid="ignore"):
                if side == "difference":
                    before, after = (self.comparable(each, index) for each in SIDES[:2])
                    section = plane.upright(before - after * factor)
                else:
                    section = plane.upright(self.samples(side, index))
                    section = section * factor if side == "after" else section
                gained = section if display.field is None else section * plane.cut(display.field)
            return np.ascontiguousarray(gained, np.float32)

        return self.cache.get(key, compute)

    def picture_key(self, side: Side) -> tuple[object, ...]:
        """Equal keys give equal pictures of a plane."""
        sources = (self.before, None if side == "before" else self.after)
        origins = [(source.gather.token, source.computed) for source in sources if source]
        return origins, self.gather.token, self.view.model_dump(exclude=_NOT_IN_PICTURES)

    def picture(
        self, side: Side, plane: Plane, size: tuple[int, int], pen: float = 1
    ) -> Picture | None:
        """The computed part of the visible area, on the pixels of a panel of this size."""
        box = self.before.computed if side == "before" else self.computed
        fixed = zip(box or (), plane.index, strict=False)
        if box is None or any(
            isinstance(at, int) and not part.start <= at < part.stop for part, at in fixed
        ):
            return None
        spans, counts = [], []
        for axis, pixels in zip((plane.across, plane.down), size, strict=True):
            (low, high), known = self.span(axis), self.extent(axis, box)
            step = (high - low) / pixels
            first, stop = (min(max(round((edge - low) / step), 0), pixels) for edge in known)
            spans.append((low + first * step, low + stop * step))
            counts.append(stop - first)
        if not all(counts):
            return None
        image = self._image(side, plane, (spans[0], spans[1]), (counts[0], counts[1]), pen)
        return Picture(image, spans[0], spans[1])

    def _image(
        self, side: Side, plane: Plane, spans: tuple[Span, Span], size: tuple[int, int], pen: float
    ) -> Bytes:
        view = self.view
        scale = (-1 if view.reversed_polarity else 1) / self.clip(plane.component, side)
        scale *= 10 ** (view.difference_db / 20) if side == "difference" else 1
        style = Style(
            float(np.clip(scale, -1e38, 1e38)), self._mode(plane), view.colours, view.excursion, pen
        )
        down = self.to_samples(plane.down, spans[1][0]), self.to_samples(plane.down, spans[1][1])
        with np.errstate(over="ignore", invalid="ignore"):
            image = render(self._section(side, plane), spans[0], down, size, style)
        if side != "before" and view.leakage_overlay and plane.down == TIME_AXIS:
            leaked = average_to_pixels(
                average_to_pixels(self._leakage(plane), down, size[1], 0), spans[0], size[0], 1
            )
            share = np.square(leaked)[..., None] * np.float32(0.8)
            image[..., :3] = image[..., :3] + share * (
                np.array(FEATURE, np.float32) - image[..., :3]
            )
        return image

    def _leakage(self, plane: Plane) -> Samples:
        assert self.after is not None

        def compute() -> Samples:
            before, after = (self.comparable(s, (plane.component, *plane.index)) for s in SIDES[:2])
            after = after * self._matching_factor
            return leakage_map(after, before - after, dominant_period(self.gather.samples)).T

        key = ("leakage", self.before.gather.token, self.after.gather.token, plane)
        return self.cache.get(key, compute)

    def trace_marks(self, plane: Plane, sides: tuple[Side, ...]) -> dict[str, np.ndarray]:
        """The positions of a section's marked traces. The input's panel shows no filled ones."""
        masks = self.marked_traces if plane.down == TIME_AXIS else {}
        return {
            name: np.flatnonzero(mask[plane.component][plane.index[:-1]])
            for name, mask in masks.items()
            if name != "filled" or sides != ("before",)
        }
