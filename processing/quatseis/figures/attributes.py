"""A scene that shows an attribute beside its seismic, or over it."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Bytes, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box, contains
from quatseis.data.region import TIME_AXIS
from quatseis.engine.attributes import AttributeResult
from quatseis.figures.attribute_colours import coloured, colours_of, span_of, usual_level
from quatseis.figures.overlays import Overlays
from quatseis.figures.raster import average_to_pixels
from quatseis.figures.scene import ColourBar, Scene
from quatseis.figures.viewport import Plane
from quatseis.framework.kinds import ColourBlend
from quatseis.project.view import Side, Span

_LEGEND = {
    "edges": "Edges are orange.",
    "corners": "Corners are pink.",
    "dips": "Cyan ticks show dip.",
    "rim": "The hatched rim is unreliable.",
}
_BACKDROP = np.float32(0.12)


@dataclass(frozen=True, eq=False)
class AttributeScene(Scene):
    """Charts see the seismic alone, as `sides` has only that. A pin may be an attribute too."""

    after: AttributeResult

    @property
    def sides(self) -> tuple[Side, ...]:
        return ("before",)

    @property
    def columns(self) -> list[tuple[Side, ...]]:
        if self.view.comparison == "flip":
            return [("before",) if self.view.side == "before" else ("after",)]
        return (
            [("before", "after")] if self.view.comparison == "wipe" else [("before",), ("after",)]
        )

    @property
    def offered(self) -> dict[str, Attribute]:
        blend = self.after.colour_blend
        return dict(self.after.described) | ({blend[1].name: blend[1]} if blend else {})

    @property
    def attribute(self) -> Attribute:
        """The one on show, in the unit that it is shown in."""
        if blend := self._blend:
            return blend[1]
        attribute = self.after.described[self.after.first]
        return replace(attribute, unit="ms/trace") if attribute.unit == "s/trace" else attribute

    @property
    def _blend(self) -> ColourBlend | None:
        """The method's colour blend, if that is on show."""
        blend, computed = self.after.colour_blend, set(self.after.outcomes[-1].extras)
        is_shown = blend and self.view.attribute.name == blend[1].name and set(blend[0]) <= computed
        return blend if is_shown else None

    def side_name(self, side: Side) -> str:
        pinned = self.view.before if side == "before" else self.view.after
        if side == "before":
            return pinned or ("Filtered" if self.before.outcomes else "Input")
        return self.attribute.label + (f", {pinned}" if pinned else "")

    def scale_note(self) -> str:
        parts = [f"{self.attribute.label}: {self.attribute.convention}"]
        parts += ["Dimmed where the amplitude is weak."] if self.attribute.strength else []
        parts += [text for name, text in _LEGEND.items() if name in self.view.attribute.overlays]
        return " ".join([*parts, f"Seismic: {super().scale_note()}"])

    def reduction_note(self, plane: Plane, size: tuple[int, int], pen: float = 1) -> str:
        note = super().reduction_note(plane, size, pen)
        return note + " (for the attribute, its mean colour)" * note.endswith("shown")

    def readout(self, plane: Plane, point: tuple[float, float]) -> str:
        text, position = super().readout(plane, point), self.position_at(plane, point)
        if not contains(self.after.computed, tuple(slice(at, at + 1) for at in position)):
            return text
        attribute = self.attribute
        scale = 1e3 if attribute.unit == "ms/trace" else 1
        volumes = (self._volume(self.after, name, plane) for name in self._names)
        value = " ".join(f"{scale * volume[position]:.4g}" for volume in volumes)
        unit = "" if attribute.unit.startswith("amplitude") else attribute.unit
        reading = f"{attribute.title} {value} {unit}".strip()
        return "    ".join([text.replace("before", "seismic"), reading, attribute.convention])

    def samples(self, side: Side, index: tuple[int | slice, ...]) -> Samples:
        seismic = self.before.seismic if isinstance(self.before, AttributeResult) else self.before
        return seismic.gather.samples[index]

    def comparable(self, side: Side, index: tuple[int | slice, ...]) -> Samples:
        return self.samples(side, index)

    def colour_bar(self, plane: Plane) -> ColourBar | None:
        if self._blend:
            return None
        colours = colours_of(self.attribute, self.view.attribute.opacity < 1).astype(float)
        colours[:, :3] += (255 - colours[:, :3]) * (1 - colours[:, 3:] / 255)
        colours[:, 3] = 255
        label = self.attribute.label
        if self.attribute.per_axis:
            label += f" along {self.gather.axes[plane.across].name}"
        return ColourBar(colours.astype(np.uint8), self._span(self.after.first, plane), label)

    def picture_key(self, side: Side) -> tuple[object, ...]:
        return (*super().picture_key("after"), side)

    @property
    def _names(self) -> tuple[str, ...]:
        return self._blend[0] if self._blend else (self.after.first,)

    def _volume(self, result: AttributeResult, name: str, plane: Plane) -> Samples:
        values = result.outcomes[-1].extras[name]
        return np.asarray(
            (values[plane.across] if result.described[name].per_axis else values)[plane.component]
        )

    def _shown(
        self, result: AttributeResult, name: str, plane: Plane, box: Box | None = None
    ) -> Samples:
        """In the unit on show, and with the seismic's display gain if it is an amplitude."""
        field, unit = self.display.field, result.described[name].unit

        def cut(volume: np.ndarray) -> Samples:
            return plane.cut(volume) if box is None else volume[box]

        values = cut(self._volume(result, name, plane))
        if field is not None and unit.startswith("amplitude"):
            with np.errstate(over="ignore"):
                values = values * cut(field) ** (2 if unit == "amplitude^2" else 1)
        return values * np.float32(1e3) if unit == "s/trace" else values

    def _surveyed(self, name: str, plane: Plane) -> Samples:
        """What was computed of an attribute, thinned where it is a cube."""
        box = self.after.computed
        step = 3 if min(part.stop - part.start for part in box) > 8 and len(box) > 2 else 1
        return self._shown(
            self.after, name, plane, tuple(slice(p.start, p.stop, step) for p in box)
        )

    def _span(self, name: str, plane: Plane) -> Span:
        view = self.view
        key = self.after.gather.token, name, plane.component, plane.across, self.display.gain_label
        return self.cache.get(
            (*key, view.clip_percentile, view.gain_db),
            lambda: span_of(
                self.after.described[name],
                self._surveyed(name, plane),
                view.clip_percentile,
                view.gain_db,
            ),
        )

    def _colours(self, result: AttributeResult, plane: Plane) -> Samples:
        """(down, across, RGBA), premultiplied. Holes are clear, and weak angles nearly so."""
        attribute, names = self.attribute, self._names
        if self._blend:
            levels = [
                self._shown(result, name, plane) / self._span(name, plane)[1] for name in names
            ]
            colours = np.stack([*np.clip(levels, 0, 1), np.ones_like(levels[0])], axis=-1)
        else:
            table = colours_of(attribute, self.view.attribute.opacity < 1)
            colours = coloured(
                self._shown(result, names[0], plane), self._span(names[0], plane), table
            )
        if name := attribute.strength:
            strong = usual_level(self._surveyed(name, plane), 60)
            colours[..., 3] *= np.clip(self._shown(result, name, plane) / strong, 0, 1)
        seismic = plane.cut(result.seismic.gather.samples[plane.component])
        colours[(seismic == 0) & (plane.cut(self._volume(result, names[0], plane)) == 0)] = 0
        colours[..., :3] *= colours[..., 3:]
        return np.asarray(colours, np.float32)

    def _image(
        self, side: Side, plane: Plane, spans: tuple[Span, Span], size: tuple[int, int], pen: float
    ) -> Bytes:
        result = self.before if side == "before" else self.after
        down = self.to_samples(plane.down, spans[1][0]), self.to_samples(plane.down, spans[1][1])
        opacity = np.float32(self.view.attribute.opacity)
        if not (
            isinstance(result, AttributeResult)
            and set(self._names) <= set(result.outcomes[-1].extras)
        ):
            image = super()._image("before", plane, spans, size, pen)
            self._overlay(Overlays(image, spans[0], down, pen), self.after, plane, rim=False)
            return image
        key = result.gather.token, self.attribute.name, plane, self.display.gain_label, opacity < 1
        spans_used = tuple(self._span(name, plane) for name in self._names)
        colours = self.cache.get((*key, spans_used), lambda: self._colours(result, plane))
        colours = average_to_pixels(
            average_to_pixels(colours, down, size[1], 0), spans[0], size[0], 1
        )
        backdrop = np.asarray(_BACKDROP)
        if opacity < 1:
            backdrop = super()._image("before", plane, spans, size, pen)[..., :3].astype(np.float32)
            backdrop /= 255
            colours = colours * opacity
        image = np.full((size[1], size[0], 4), 255, np.uint8)
        image[..., :3] = 255.49 * (colours[..., :3] + backdrop * (1 - colours[..., 3:]))
        self._overlay(Overlays(image, spans[0], down, pen), result, plane, rim=True)
        return image

    def _overlay(self, onto: Overlays, result: AttributeResult, plane: Plane, rim: bool) -> None:
        extras, chosen = result.outcomes[-1].extras, self.view.attribute.overlays

        def section(name: str) -> Samples:
            return plane.cut(self._volume(result, name, plane))

        if rim and "rim" in chosen:
            marks = [
                np.minimum(np.arange(part.stop), np.arange(part.stop)[::-1]) < width
                for part, width in zip(self.gather.whole, result.rim, strict=True)
            ]
            cuts = zip(marks, plane.index, strict=True)
            whole = result.in_rim or any(mark[at] for mark, at in cuts if isinstance(at, int))
            onto.hatch(marks[plane.down] | whole, marks[plane.across])
        if "edges" in chosen and "edges" in extras:
            onto.lines(section("edges"))
        if "corners" in chosen and "corners" in extras:
            onto.crosses(section("corners"))
        if "dips" not in chosen:
            return
        if "time_dip" in extras and plane.down == TIME_AXIS:
            slopes = section("time_dip") / np.float32(self.gather.dt)
            onto.ticks(slopes, np.float32(1) * (slopes != 0), headed=False)
        elif "time_dip" in extras:
            dips = extras["time_dip"][:, plane.component]
            onto.ticks(plane.cut(dips[plane.down]), plane.cut(dips[plane.across]), headed=True)
        elif "orientation" in extras and plane.down != TIME_AXIS:
            normals = np.radians(section("orientation"))
            onto.ticks(-np.sin(normals), np.cos(normals) * (normals != 0), headed=False)
