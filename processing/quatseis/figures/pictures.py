"""The image of each side on a panel's pixels, and its colour bar."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from quatseis.data.arrays import Bytes, Mask, Samples
from quatseis.data.boxes import Box
from quatseis.data.region import TIME_AXIS
from quatseis.figures.attribute_colours import QuantityScale
from quatseis.figures.colours import FEATURE
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.layers import laid_on, layer_of, on_dark, plain, with_holes
from quatseis.figures.raster import PixelGrid, Style, render
from quatseis.figures.scales import Scales
from quatseis.figures.shading import ColourBar, Shading
from quatseis.figures.viewport import Plane, Viewport
from quatseis.numerics.levels import dominant_period, muted
from quatseis.project.view import Mode, Side, Span
from quatseis.qc.leakage import leakage_map

_NOT_IN_PICTURES = {
    "horizon",
    *("position", "region", "figure", "quaternion_spectra", "before", "after"),
    *("comparison", "side", "wipe", "opacity", "zoom", "unlinked_zoom"),
}


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, and the positions that it spans: traces, and seconds, metres or traces."""

    image: Bytes
    across: Span
    down: Span


@dataclass(frozen=True, eq=False)
class Pictures:
    """If `overlaid`, After is to be laid over Before, and so takes colours of its own."""

    comparison: Comparison
    scales: Scales
    overlaid: bool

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
            (compared.has_own_axes, self.overlaid),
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
        return Picture(image, spans[0], spans[1])

    def _empty_cells(self, side: Side, plane: Plane) -> Mask:
        """Return (down, across) of a slice's cells that have no trace, or a dead one."""
        if side == "difference":
            return self._empty_cells("before", plane) & self._empty_cells("after", plane)
        compared = self.comparison
        gather = compared.result("before" if compared.alone else side).gather
        volume, null = gather.samples[plane.component], gather.quantity and gather.quantity.null

        def compute() -> Mask:
            empty = np.zeros(gather.space, bool)
            if volume.shape[-1] > 1:  # A slice alone cannot tell a dead trace from a chance zero.
                empty |= ~volume.any(axis=-1)
            if gather.dead is not None:
                empty |= gather.dead[plane.component]
            return empty

        empty = compared.cache.get((gather.token, "empty", plane.component), compute)
        is_null = plane.cut(volume) == (null or 0)
        return np.asarray(plane.upright(empty[plane.index[:-1]]) & is_null)

    def mode(self, side: Side, plane: Plane) -> Mode:
        has_wiggles = plane.down == TIME_AXIS and not self.comparison.quantity(side)
        return self.comparison.view.mode if has_wiggles else "density"

    def _shading(self, side: Side, plane: Plane) -> Shading:
        """In an overlay the seismic below is grey, and that above is not, unless chosen so."""
        shading, view = self.scales.shading(plane.component, side), self.comparison.view
        if not self.overlaid:
            return shading
        if side != "after":
            return replace(shading, colours="grey", map_name="below, map").as_chosen(view)
        colours = "red-white-blue" if view.colours == "grey" else view.colours
        return replace(shading, colours=colours, map_name="above, map").as_chosen(view)

    def colour_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        """Return the bar beside a panel, if it is drawn in colours."""
        return None if self.mode(side, plane) in ("wiggle", "area") else self.scale_bar(side, plane)

    def scale_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        """Return a panel's scale, which also clips its wiggles."""
        if scale := self.scales.quantity_scale(side, plane.component):
            return scale.bar(self._is_over_seismic(side), partial(self._values, side, plane))
        shading, is_plain = self._shading(side, plane), self.scales.display_for(side).field is None
        return ColourBar(
            shading.table,
            self.scales.span(plane.component, side),
            "Amplitude" if is_plain else "Amplitude after display gain",
            shading,
            partial(self._section, self.scales.owner(side), plane),
        )

    def _values(self, side: Side, plane: Plane) -> Samples:
        return plane.upright(self.comparison.samples(side, (plane.component, *plane.index)))

    def _is_over_seismic(self, side: Side) -> bool:
        return self.overlaid and side == "after"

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
        compared, is_over = self.comparison, self._is_over_seismic(side)

        def compute() -> Bytes:
            values = self._values(side, plane)
            holes = ~np.isfinite(values)
            if side != "difference" and scale.has_nulls:
                holes |= _nulls(compared.result(side).gather.samples[plane.component], plane)
            layer = with_holes(scale.layer(values, is_over), holes)
            return layer if is_over else on_dark(layer)

        key = compared.key(side), plane, scale, is_over
        layer = grid.averaged(compared.cache.get(key, compute))
        return plain(layer) if is_over else layer

    def _seismic_image(self, side: Side, plane: Plane, grid: PixelGrid) -> Bytes:
        compared, view, mode = self.comparison, self.comparison.view, self.mode(side, plane)
        shading, sign = self._shading(side, plane), -1 if view.reversed_polarity else 1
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
        if self._is_over_seismic(side) and mode in ("wiggle", "area"):  # Ink with no paper.
            image[..., 3] = 255 - image[..., 0]
            image[..., :3] = FEATURE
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
            reds = np.array([(*FEATURE, alpha) for alpha in range(256)], np.uint8)
            return layer_of(reds, (0.8 * 255.49 * np.square(leaked).clip(0, 1)).astype(np.uint8))

        return compared.cache.get(("leakage", compared.key("difference"), plane), compute)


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
