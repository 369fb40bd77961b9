"""The image of each side on a panel's pixels, and its colour bar."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.layers.blending import (
    faded,
    laid_on,
    layer_of,
    on_ground,
    outlined,
    with_holes,
)
from quatseis.figures.raster import PixelGrid, Style, render
from quatseis.figures.scaling.attribute_colours import QuantityScale, lines_kept
from quatseis.figures.scaling.colour_tables import FEATURE
from quatseis.figures.scaling.scales import Scales
from quatseis.figures.scaling.shading import ColourBar
from quatseis.numerics.levels import dominant_period, muted
from quatseis.project.view import Mode, Side, Span
from quatseis.qc.leakage import leakage_map

AMPLITUDE = Attribute("seismic", "Amplitude", "amplitude", "", "signed")
"""What a layer of seismic shows."""

_REDS = np.array([(*FEATURE, alpha) for alpha in range(256)], np.uint8)
_NOT_IN_PICTURES = {
    "horizon",
    *("position", "region", "figure", "quaternion_spectra", "before", "after"),
    *("comparison", "side", "wipe", "zoom", "unlinked_zoom"),
}


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, and the positions that it spans: traces, and seconds, metres or traces."""

    image: Bytes
    across: Span
    down: Span
    grid: PixelGrid


@dataclass(frozen=True, eq=False)
class Pictures:
    """If the comparison is of a layer, its `layer_side` is what lies over other panels."""

    comparison: Comparison
    scales: Scales

    layer_side: ClassVar[Side] = "before"

    @cached_property
    def _settings(self) -> object:
        return self.comparison.view.model_dump(exclude=_NOT_IN_PICTURES)

    def key(self, side: Side, viewport: Viewport, plane: Plane) -> tuple[object, ...]:
        """Equal keys give equal pictures."""
        compared = self.comparison
        is_apart_from_after = side == "before" and not compared.has_two_data_sets
        return (
            compared.key(side if is_apart_from_after else "difference"),
            (compared.gather.token, compared.box(side)),
            (self._settings, self.scales.display_for(side).key),
            (compared.has_own_axes, compared.place),
            (plane, viewport.span(plane.across), viewport.span(plane.down)),
        )

    def picture(
        self, side: Side, viewport: Viewport, plane: Plane, size: tuple[int, int], pen: float
    ) -> Picture | None:
        """Return the computed part of the visible area, on the pixels of a panel of this size."""
        box = self.comparison.box(side)
        if box is None or not _cuts(plane, box):
            return None
        spans, counts = [], []
        for axis, pixels in zip((plane.across, plane.down), size, strict=True):
            (low, high), known = viewport.span(axis), viewport.extent(axis, box)
            step = (high - low) / pixels
            first, stop = (min(max(round((edge - low) / step), 0), pixels) for edge in known)
            spans.append((low + first * step, low + stop * step))
            counts.append(stop - first)
        if min(counts) <= 0:
            return None
        top, bottom = (viewport.to_samples(plane.down, edge) for edge in spans[1])
        grid = PixelGrid(spans[0], (top, bottom), (counts[0], counts[1]), pen)
        image = self._image(side, plane, grid)
        if plane.down != TIME_AXIS and (empty := self._empty_cells(side, plane)).any():
            image[..., 3] *= grid.covered(~empty)
        return Picture(image, spans[0], spans[1], grid)

    def _empty_cells(self, side: Side, plane: Plane) -> Mask:
        """Return (down, across) of a slice's cells that have no trace, or a dead one."""
        if side == "difference":
            return self._empty_cells("before", plane) & self._empty_cells("after", plane)
        compared = self.comparison
        own = "before" if compared.alone else side
        gather, key = compared.result(own).gather, (compared.key(own), "silent", plane)
        return compared.cache.get(key, lambda: silent_traces(gather, plane))

    def mode(self, side: Side, plane: Plane) -> Mode:
        has_wiggles = plane.down == TIME_AXIS and not self.comparison.quantity(side)
        return self.comparison.view.mode if has_wiggles else "density"

    @property
    def layer_quantity(self) -> Attribute:
        return self.comparison.quantity("before") or AMPLITUDE

    @property
    def opacity(self) -> float:
        """That of a layer. Unless it is chosen, one that covers the panel is half transparent."""
        assert self.comparison.place is not None
        layer, quantity = self.comparison.view.layers[self.comparison.place], self.layer_quantity
        is_light = quantity.is_sparse or quantity.kind in ("fraction", "marks")
        usual = 1.0 if is_light or layer.clear != "auto" else 0.5
        return usual if layer.opacity is None else layer.opacity

    def values_at(self, plane: Plane, position: tuple[int, ...]) -> list[float]:
        """Return those that a layer or an attribute shows, with no display gain."""
        return [float(self.comparison.samples("before", (plane.component, *position)))]

    def layer(self, plane: Plane, grid: PixelGrid) -> Bytes | None:
        """Return it as a layer on these pixels, clear wherever it has not been computed."""
        box = self.comparison.box(self.layer_side)
        if box is None or not _cuts(plane, box):
            return None
        colours = self._layer_colours(plane, grid)
        lower = self.comparison.view.layers[: self.comparison.place]
        if self.layer_quantity.is_sparse and any(each.is_shown for each in lower):
            colours = outlined(colours)  # Or thin lines would be lost among the other colours.
        colours = faded(colours, self.opacity)
        return with_holes(colours, ~grid.within(box[plane.across], box[plane.down]))

    def _layer_colours(self, plane: Plane, grid: PixelGrid) -> Bytes:
        scale = self._quantity_scale("before", plane)
        assert scale is not None
        if scale.quantity != AMPLITUDE:
            return self._quantity_layer("before", scale, plane, grid, is_over=True)
        if self.mode("before", plane) in ("wiggle", "area"):  # Ink with no paper.
            return layer_of(_REDS, 255 - self._seismic_image("before", plane, grid)[..., 0])
        with np.errstate(over="ignore", invalid="ignore"):
            values = grid.resampled(self._section("before", plane), plane.down != TIME_AXIS)
        return with_holes(scale.layer(values, True), values == 0)

    def _chosen(self, scale: QuantityScale) -> QuantityScale:
        view, place = self.comparison.view, self.comparison.place
        return scale if place is None else scale.of_layer(view, place)

    def _quantity_scale(self, side: Side, plane: Plane) -> QuantityScale | None:
        """Return None for the amplitudes of a panel. Those of a layer are a quantity like any."""
        scale = self.scales.quantity_scale(side, plane.component)
        if scale is None and self.comparison.place is not None:
            scale = QuantityScale(AMPLITUDE, self.scales.shading(plane.component, side), True)
        return scale and self._chosen(scale)

    def colour_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        """Return the bar beside a panel, if it is drawn in colours."""
        return None if self.mode(side, plane) in ("wiggle", "area") else self.scale_bar(side, plane)

    def scale_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        """Return a panel's scale, which also clips its wiggles."""
        if scale := self._quantity_scale(side, plane):
            values = self._section if scale.quantity == AMPLITUDE else self._values
            return scale.bar(self.comparison.place is not None, partial(values, side, plane))
        shading = self.scales.shading(plane.component, side)
        is_plain = self.scales.display_for(side).field is None
        return ColourBar(
            shading.table,
            self.scales.span(plane.component, side),
            "Amplitude" if is_plain else "Amplitude after display gain",
            shading,
            partial(self._section, self.scales.owner(side), plane),
        )

    def _values(self, side: Side, plane: Plane) -> Samples:
        return plane.upright(self.comparison.samples(side, (plane.component, *plane.index)))

    def _image(self, side: Side, plane: Plane, grid: PixelGrid) -> Bytes:
        if scale := self.scales.quantity_scale(side, plane.component):
            image = self._quantity_image(side, scale, plane, grid)
        else:
            image = self._seismic_image(side, plane, grid)
        if (lacking := self.comparison.lacking(side)) is not None:
            present = ~lacking[plane.component, ..., None]
            flat = replace(plane, position=(*plane.position[:-1], 0))
            image[..., 3] *= grid.covered(flat.cut(present))
        return image

    def _quantity_image(
        self, side: Side, scale: QuantityScale, plane: Plane, grid: PixelGrid
    ) -> Bytes:
        """Thin lines lie over the seismic that they are compared with."""
        compared, other = self.comparison, PAIR[side == "before"]
        has_seismic = not (compared.quantity(other) or compared.has_own_axes)
        is_over = scale.quantity.is_sparse and has_seismic
        layer = self._quantity_layer(side, scale, plane, grid, is_over)
        return laid_on(self._seismic_image(other, plane, grid), layer) if is_over else layer

    def _quantity_layer(
        self, side: Side, scale: QuantityScale, plane: Plane, grid: PixelGrid, is_over: bool
    ) -> Bytes:
        compared = self.comparison

        def compute() -> Bytes:
            values = self._values(side, plane)
            holes = ~np.isfinite(values)
            if side != "difference" and scale.has_nulls:
                holes |= _nulls(compared.result(side).gather.samples[plane.component], plane)
            if is_over:
                holes |= silent_traces(compared.result(side).gather, plane)
            layer = with_holes(scale.layer(values, is_over), holes)
            return layer if is_over else on_ground(layer, scale.quantity.features_are_low)

        key = compared.key(side), plane, scale, is_over
        layer = grid.averaged(compared.cache.get(key, compute))
        return lines_kept(layer, scale.quantity) if is_over else layer

    def _seismic_image(self, side: Side, plane: Plane, grid: PixelGrid) -> Bytes:
        compared, view, mode = self.comparison, self.comparison.view, self.mode(side, plane)
        shading = self.scales.shading(plane.component, side)
        sign = -1 if view.reversed_polarity else 1
        low, high = self.scales.span(plane.component, side)
        clip = max(-low, high)
        scale = sign / clip * (10 ** (view.difference_db / 20) if side == "difference" else 1)
        ends = sorted([sign * low / clip, sign * high / clip])
        # The polarity has turned the colours already.
        shaded = (ends[0], ends[1]) if shading.is_reversed == (sign < 0) else (ends[1], ends[0])
        scale = min(max(scale, -1e38), 1e38)
        style = Style(
            scale, mode, shading.colours, view.excursion, grid.pen, shaded, plane.down != TIME_AXIS
        )
        with np.errstate(over="ignore", invalid="ignore"):
            image = render(self._section(side, plane), grid.across, grid.down, grid.size, style)
        leaks = view.leakage_overlay and compared.has_difference and side != "before"
        if leaks and plane.down == TIME_AXIS:
            tinted = laid_on(image, grid.averaged(self._leakage(plane)))
            tinted[..., 3] = image[..., 3]
            return tinted
        return image

    def _section(self, side: Side, plane: Plane) -> Samples:
        """(down, across), with the display gain."""
        compared, display = self.comparison, self.scales.display_for(side)
        factor = 1.0 if side == "before" else self.scales.matching_factor

        def compute() -> Samples:
            index = (plane.component, *plane.index)
            with np.errstate(over="ignore", invalid="ignore"):
                if side == "difference":
                    before, after = (compared.comparable(each, index) for each in PAIR)
                    section = plane.upright(before - after * factor)
                else:
                    section = plane.upright(compared.samples(side, index))
                    section = section * factor if side == "after" else section
                gained = section if display.field is None else section * plane.cut(display.field)
            return np.ascontiguousarray(gained, np.float32)

        return compared.cache.get((compared.key(side), plane, display.key, factor), compute)

    @cached_property
    def _period(self) -> float:
        measured = (self.scales.standard or self.scales).comparison
        return dominant_period((measured.typical or measured.gather).samples)

    def _leakage(self, plane: Plane) -> Bytes:
        """Return a layer that is red where signal has leaked, and clear elsewhere."""
        compared = self.comparison

        def compute() -> Bytes:
            before, after = (compared.comparable(s, (plane.component, *plane.index)) for s in PAIR)
            after = after * self.scales.matching_factor
            leaked = leakage_map(after, before - after, self._period).T
            return layer_of(_REDS, (0.8 * 255.49 * np.square(leaked).clip(0, 1)).astype(np.uint8))

        return compared.cache.get(("leakage", compared.key("difference"), plane), compute)


def silent_traces(gather: Gather, plane: Plane) -> Mask:
    """Return (down, across) of the samples on traces that are absent, dead or all zero."""
    volume, null = gather.samples[plane.component], gather.quantity and gather.quantity.null
    traces, silent = volume[plane.index[:-1]], volume[plane.index] == (null or 0)
    suspect = silent.all(axis=-1) if plane.down == TIME_AXIS else silent
    found = np.zeros(suspect.shape, bool)
    # A slice alone cannot tell a dead trace from a chance zero, and most traces meet no thin line.
    if volume.shape[-1] > 1 and not (gather.quantity and gather.quantity.is_sparse):
        found[suspect] = ~traces[suspect].any(axis=-1)
    if gather.dead is not None:
        found |= suspect & gather.dead[plane.component][plane.index[:-1]]
    return plane.upright(silent & found[:, None] if plane.down == TIME_AXIS else found)


def _nulls(volume: Samples, plane: Plane) -> Mask:
    """Return (down, across) of the mutes and empty traces, whose zeros are no values."""
    traces, nulls = volume[plane.index[:-1]], volume[plane.index] == 0
    if volume.shape[-1] == 1:  # A slice alone cannot tell a mute from a chance zero.
        return plane.upright(nulls)
    suspect = nulls.any(axis=-1) if plane.down == TIME_AXIS else nulls.copy()
    found = muted(traces[suspect])
    nulls[suspect] = False if found is None else found[:, plane.index[-1]]
    return plane.upright(nulls)


def _cuts(plane: Plane, box: Box) -> bool:
    fixed = zip(box, plane.index, strict=True)
    return all(isinstance(at, slice) or part.start <= at < part.stop for part, at in fixed)
