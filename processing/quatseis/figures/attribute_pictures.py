"""The images of a step's attributes: their colours, the seismic under them and their marks."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quatseis.data.arrays import Bytes, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box
from quatseis.data.region import TIME_AXIS
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.flow import FlowResult
from quatseis.figures.axes.vertical_scale import vertical_scale
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.layers.blending import faded, laid_on, on_ground, with_holes
from quatseis.figures.overlays import Overlays
from quatseis.figures.pictures import Pictures, silent_traces
from quatseis.figures.raster import PixelGrid
from quatseis.figures.scaling.attribute_colours import (
    QuantityScale,
    blend_layer,
    blend_legend,
    dark_as_clear,
    gain_of,
    lines_kept,
    span_of,
    usual_level,
)
from quatseis.figures.scaling.shading import ColourBar
from quatseis.framework.kinds import ColourBlend
from quatseis.project.view import Side, Span

# The unit in which a dip is declared. On a depth axis its values are metres per trace.
_PER_TRACE = "s/trace"


@dataclass(frozen=True, eq=False)
class AttributePictures(Pictures):
    """A cut has its cube's `standard` ranges."""

    before: FlowResult
    after: AttributeResult
    standard: "AttributePictures | None" = None

    layer_side = "after"

    @property
    def layer_quantity(self) -> Attribute:
        return self.attribute

    @property
    def opacity(self) -> float:
        """Below 1 the seismic shows through. A layer in three colours needs all of them."""
        view, place = self.comparison.view, self.comparison.place
        if place is None:
            return view.attribute.opacity
        return 1.0 if self._blend and view.layers[place].opacity is None else super().opacity

    @property
    def attribute(self) -> Attribute:
        """The one on show, in the unit that it is shown in."""
        if blend := self._blend:
            return blend.meaning
        return self._described(self.after.first)

    def _described(self, name: str) -> Attribute:
        attribute = self.after.described[name]
        if attribute.unit != _PER_TRACE:
            return attribute
        return replace(attribute, unit=f"{vertical_scale(self.after.gather).unit}/trace")

    @property
    def _blend(self) -> ColourBlend | None:
        """The method's colour blend, if that is on show."""
        blend, computed = self.after.colour_blend, set(self.after.outcomes[-1].extras)
        chosen, offered = self.comparison.view.attribute.name, self.after.described
        is_shown = blend and blend.is_shown(chosen, offered) and set(blend.names) <= computed
        return blend if is_shown else None

    @property
    def _is_blended(self) -> bool:
        return self.opacity < 1 or self.attribute.is_sparse or self.comparison.place is not None

    @property
    def names(self) -> tuple[str, ...]:
        """The attribute on show, or the three of a blend."""
        return self._blend.names if self._blend else (self.after.first,)

    def key(self, side: Side, viewport: Viewport, plane: Plane) -> tuple[object, ...]:
        return *super().key("after", viewport, plane), side, self.before.gather.token, self.opacity

    def _shows_attribute(self, side: Side) -> bool:
        result = self.before if side == "before" else self.after
        is_one = isinstance(result, AttributeResult)
        return is_one and set(self.names) <= set(result.outcomes[-1].extras)

    def colour_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        if not self._shows_attribute(side):
            return super().colour_bar("before", plane)
        return blend_legend(self._blend.keys) if self._blend else self.scale_bar(side, plane)

    def scale_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        if not self._shows_attribute(side):
            return super().scale_bar("before", plane)
        if self._blend and self.comparison.place is None:
            return None
        name = self.after.first
        values = partial(self._surveyed, name, plane)
        bar = self._scale(name, plane).bar(self._is_blended, values)
        along = f" along {self.comparison.gather.axes[plane.across].name}"
        return replace(bar, label=bar.label + along) if self.attribute.per_axis else bar

    def values_at(self, plane: Plane, position: tuple[int, ...]) -> list[float]:
        return [
            self._unit_factor(name) * float(self._volume(self.after, name, plane)[position])
            for name in self.names
        ]

    def _unit_factor(self, name: str) -> float:
        is_dip = self.after.described[name].unit == _PER_TRACE
        return vertical_scale(self.after.gather).factor if is_dip else 1.0

    def _volume(self, result: AttributeResult, name: str, plane: Plane) -> Samples:
        values = result.outcomes[-1].extras[name]
        if result.described[name].per_axis:
            values = values[min(plane.across, len(values) - 1)]
        return np.asarray(values[plane.component])

    def _shown(
        self, result: AttributeResult, name: str, plane: Plane, box: Box | None = None
    ) -> Samples:
        """In the unit on show, and with the seismic's display gain if it is an amplitude."""
        field, unit = self.scales.display.field, result.described[name].unit

        def cut(volume: np.ndarray) -> Samples:
            return plane.cut(volume) if box is None else volume[box]

        values = cut(self._volume(result, name, plane))
        if field is not None and unit.startswith("amplitude"):
            with np.errstate(over="ignore"):
                values = values * cut(field) ** (2 if unit == "amplitude^2" else 1)
        return values * np.float32(self._unit_factor(name)) if unit == _PER_TRACE else values

    def _surveyed(self, name: str, plane: Plane) -> Samples:
        """What was computed of an attribute, thinned where it is a cube."""
        if self.standard:
            return self.standard._surveyed(name, plane)
        box = self.after.computed
        step = 3 if min(part.stop - part.start for part in box) > 8 and len(box) > 2 else 1
        values = self._shown(
            self.after, name, plane, tuple(slice(p.start, p.stop, step) for p in box)
        )
        null = self.after.described[name].null
        return values[values != null] if null else values

    def _span(self, name: str, plane: Plane) -> Span:
        if self.standard:
            return self.standard._span(name, plane)
        view = self.comparison.view
        key = (
            self.after.gather.token,
            name,
            plane.component,
            plane.across,
            self.scales.display.gain_label,
        )
        return self.comparison.cache.get(
            (*key, view.clip_percentile, view.gain_db),
            lambda: span_of(
                self.after.described[name],
                self._surveyed(name, plane),
                view.clip_percentile,
                view.gain_db,
            ),
        )

    def _scale(self, name: str, plane: Plane) -> QuantityScale:
        attribute, view, display = self._described(name), self.comparison.view, self.scales.display
        is_gained = attribute.unit.startswith("amplitude") and display.field is not None
        apart = display.gain[0] if is_gained else ""
        span = self._span(name, plane)
        return self._chosen(
            QuantityScale.of(attribute, span, view, gain_of(attribute, view), apart)
        )

    def _shades(self, result: AttributeResult, plane: Plane) -> Bytes:
        """Return the attribute's layer. Holes are clear, and weak angles nearly so."""
        names = self.names
        if self._blend:
            scales = [self._scale(name, plane) for name in names]
            parts = [self._shown(result, name, plane) for name in names]
            ends = zip(parts, (scale.span for scale in scales), strict=True)
            layer = blend_layer([(part - low) / (high - low) for part, (low, high) in ends])
            layer = with_holes(layer, scales[0].is_cut_off(np.maximum.reduce(parts)))
            layer = dark_as_clear(layer) if scales[0].clear == "weak" else layer
        else:
            values = self._shown(result, names[0], plane)
            layer = self._scale(names[0], plane).layer(values, self._is_blended)
        if name := self.attribute.strength:
            fixed = result.described[name].usual
            strong = sum(fixed) / 2 if fixed else usual_level(self._surveyed(name, plane), 60)
            layer = faded(layer, self._shown(result, name, plane) / strong)
        seismic = plane.cut(result.seismic.gather.samples[plane.component])
        holes = (seismic == 0) & (plane.cut(self._volume(result, names[0], plane)) == 0)
        if self.comparison.place is not None:
            holes |= silent_traces(result.seismic.gather, plane)
        layer = with_holes(layer, holes)
        return layer if self._is_blended else on_ground(layer, self.attribute.features_are_low)

    def _on_pixels(self, result: AttributeResult, plane: Plane, grid: PixelGrid) -> Bytes:
        scales = tuple(self._scale(name, plane) for name in self.names)
        key = result.gather.token, self.attribute.name, plane, self.scales.display.gain_label
        shades = self.comparison.cache.get(
            (*key, self._is_blended, scales), lambda: self._shades(result, plane)
        )
        return lines_kept(grid.averaged(shades), self.attribute)

    def _layer_colours(self, plane: Plane, grid: PixelGrid) -> Bytes:
        return self._on_pixels(self.after, plane, grid)

    def _image(self, side: Side, plane: Plane, grid: PixelGrid) -> Bytes:
        result, is_blended = self.before if side == "before" else self.after, self._is_blended
        if not (isinstance(result, AttributeResult) and self._shows_attribute(side)):
            image = super()._image("before", plane, grid)
            self._overlay(
                Overlays(image, grid.across, grid.down, grid.pen), self.after, plane, False
            )
            return image
        image = self._on_pixels(result, plane, grid)
        if is_blended:
            image = laid_on(super()._image("before", plane, grid), faded(image, self.opacity))
        self._overlay(Overlays(image, grid.across, grid.down, grid.pen), result, plane, True)
        return image

    def _overlay(self, onto: Overlays, result: AttributeResult, plane: Plane, rim: bool) -> None:
        extras, chosen = result.outcomes[-1].extras, self.comparison.view.attribute.overlays

        def section(name: str) -> Samples:
            return plane.cut(self._volume(result, name, plane))

        if rim and "rim" in chosen:
            marks = [
                np.minimum(np.arange(part.stop), np.arange(part.stop)[::-1]) < width
                for part, width in zip(self.comparison.gather.whole, result.rim, strict=True)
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
            slopes = section("time_dip") / np.float32(self.comparison.gather.dt)
            onto.ticks(slopes, np.float32(1) * (slopes != 0), headed=False)
        elif "time_dip" in extras:
            dips = extras["time_dip"][:, plane.component]
            onto.ticks(plane.cut(dips[plane.down]), plane.cut(dips[plane.across]), headed=True)
        elif "orientation" in extras and plane.down != TIME_AXIS:
            normals = np.radians(section("orientation"))
            onto.ticks(-np.sin(normals), np.cos(normals) * (normals != 0), headed=False)
