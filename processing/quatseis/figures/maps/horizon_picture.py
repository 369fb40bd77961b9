"""A horizon's map as the window shows it: its colours, contours and readout, or its graph."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Bytes
from quatseis.engine.previews.horizon_maps import Mapped
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.maps.ground import Ground
from quatseis.figures.maps.horizon_colours import (
    BlendColours,
    MapColours,
    contour_levels,
    contoured,
)
from quatseis.figures.marks.shapes import Mark
from quatseis.figures.scaling.colour_tables import DOOMED, SERIES
from quatseis.figures.scaling.shading import ColourBar
from quatseis.horizons.maps import HorizonMap
from quatseis.project.view import View

_RED_GREEN_BLUE = "#d22d2d", "#19b37a", "#1f83d6"
# Over other values than their own, contours only give the way around.
_OWN_CONTOUR, _OTHER_CONTOUR = "#b0000000", "#55000000"
# A contour is labelled if it has at least this share of the map's side in points.
_LABELLED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class HorizonPicture:
    """It keeps what is slow to find, while the sections move and the colours are tried."""

    mapped: Mapped

    @cached_property
    def shown(self) -> HorizonMap:
        return self.mapped.shown

    @cached_property
    def _usual_colours(self) -> MapColours | BlendColours:
        blend = self.mapped.blend
        return BlendColours.of(self.shown, blend.keys) if blend else MapColours.of(self.shown)

    def colours(self, view: View) -> MapColours | BlendColours:
        """Return the usual ones, or those that the view keeps for maps of this quantity."""
        usual = self._usual_colours
        if isinstance(usual, BlendColours):
            return usual
        whose = f"{self.shown.name}, " if self.shown.is_level else ""
        name = f"horizon map, {self.shown.quantity.label}"
        own = replace(usual.shading, name=whose + name, map_name=f"{name}, map")
        return replace(usual, shading=own.as_chosen(view))

    def bar(self, view: View) -> ColourBar:
        colours = self.colours(view)
        if isinstance(colours, BlendColours):
            return colours.bar
        return replace(colours.bar, shading=colours.shading, values=lambda: self.shown.values)

    def pixels(self, view: View, doomed: np.ndarray | None = None) -> Bytes:
        pixels = self.colours(view).picture(self.shown.values)
        if doomed is not None:
            pixels[doomed] = (*bytes.fromhex(DOOMED[1:]), 255)
        return np.ascontiguousarray(pixels)

    @cached_property
    def _contours(self) -> dict[float | None, tuple[list[Mark], list[Mark], float]]:
        return {}

    def contours(self, interval: float | None) -> tuple[list[Mark], list[Mark], float]:
        """Return the lines and their labels, at columns and rows, and the interval."""
        if interval not in self._contours:
            self._contours[interval] = self._contoured(interval)
        return self._contours[interval]

    def _contoured(self, interval: float | None) -> tuple[list[Mark], list[Mark], float]:
        from contourpy import contour_generator

        levels, interval = contour_levels(self.mapped.level.values, interval)
        grid, stride = contoured(self.mapped.level.values)
        if min(grid.shape) < 2:
            return [], [], interval
        generator = contour_generator(z=np.ma.masked_invalid(grid), line_type="Separate")
        parts, labels = [np.empty((0, 2))], list[Mark]()
        for level in levels:
            lines = [stride * np.asarray(line) for line in generator.lines(level)]
            parts += [each for line in lines for each in (line, np.full((1, 2), np.nan))]
            longest = max(lines, key=len, default=np.empty((0, 2)))
            if len(longest) > _LABELLED_SHARE * max(grid.shape):
                at = longest[len(longest) * (1 + len(labels) % 3) // 4]
                labels.append(Mark(at[None], form="label", text=f"{level:g}"))
        tint = _OWN_CONTOUR if self.shown.is_level else _OTHER_CONTOUR
        return [Mark(np.concatenate(parts), tint, 1)], labels, interval

    def readout(self, ground: Ground, inline: float, crossline: float) -> str:
        at = ground.nearest_trace(inline, crossline)
        every = [self.mapped.level, *(m for m in self.mapped.layers if m is not self.mapped.level)]
        values = ((each.quantity, each.values[at]) for each in every)
        return "    ".join(
            f"{quantity.title} {value:.5g} {quantity.own_unit}".strip()
            for quantity, value in values
            if not np.isnan(value)
        )

    def graph(self, view: View) -> Sheet:
        """Return the values along a 2D line."""
        layout, quantity = self.shown.layout, self.shown.quantity
        axis, known = int(np.argmax(layout.space)), self.shown.values[~np.isnan(self.shown.values)]
        traces = np.arange(1.0, layout.space[axis] + 1)
        keys = self.mapped.blend.keys if self.mapped.blend else ("",)
        tints = _RED_GREEN_BLUE if self.mapped.blend else SERIES
        curves = tuple(
            Curve(traces, each.values.ravel(), tint, key)
            for each, tint, key in zip(self.mapped.layers, tints, keys, strict=False)
        )
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        spare = 0.05 * (high - low) or 0.01 * abs(low) or 1.0
        chart = Chart(
            "",
            layout.axes[axis].name,
            quantity.label,
            (0.5, len(traces) + 0.5),
            (low - spare, high + spare),
            curves,
            downward=quantity.name == "vertical",
            ruler=Ruler(Viewport(layout, view), axis),
        )
        return Sheet(((chart,),))
