"""What a window or a figure shows. Its parts compare, scale, draw and caption."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS, Region
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult
from quatseis.figures.captions import Captions
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.display import Display
from quatseis.figures.layout import Column, Panel, columns_of, panels_of
from quatseis.figures.linking import LinkedViewport, on_like_axes
from quatseis.figures.pictures import Picture, Pictures
from quatseis.figures.scales import Scales
from quatseis.figures.shading import ColourBar, seismic_ranges
from quatseis.figures.viewport import Plane, Viewport
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.view import Comparison as Arrangement
from quatseis.project.view import Side
from quatseis.wells.well import Well


@dataclass(frozen=True, eq=False)
class Scene(Viewport):
    """Two results as panels. With no `after`, or if `alone`, Before stands by itself.

    The view's zoom, position and regions lie on `gather`. Where the results are on unlike axes,
    that is the gather of either. `reference` is the gather free of noise, if the project has one.
    `line` names the files that the data come from, which a well may be placed on.
    """

    before: FlowResult
    after: FlowResult | None = None
    recipe: Recipe = field(default_factory=Recipe)
    regions: tuple[Region, ...] = ()
    name: str = ""
    cache: Cache = field(default_factory=Cache)
    reference: Gather | None = None
    alone: bool = field(default=False, kw_only=True)
    wells: tuple[Well, ...] = field(default=(), kw_only=True)
    line: str | None = field(default=None, kw_only=True)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(
            self.gather, self.view, self.before, self.after, self.recipe, self.cache, self.alone
        )

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.comparison)

    @cached_property
    def pictures(self) -> Pictures:
        return Pictures(self.comparison, self.scales, self.arrangement == "over")

    @cached_property
    def captions(self) -> Captions:
        return Captions(self.comparison, self.scales, self.pictures)

    @property
    def source(self) -> Gather:
        """The gather as it was read."""
        return (self.after or self.before).source

    @property
    def sides(self) -> tuple[Side, ...]:
        return self.comparison.sides

    @property
    def computed(self) -> Box | None:
        return self.comparison.computed

    @property
    def display(self) -> Display:
        return self.scales.display

    @property
    def arrangements(self) -> tuple[Arrangement, ...]:
        """Those on offer. Panels on unlike axes cannot share a frame."""
        return ("side", "flip") if self.comparison.has_own_axes else get_args(Arrangement)

    @property
    def arrangement(self) -> Arrangement:
        """The view's, where it applies."""
        applies = len(self.sides) > 1 and self.view.comparison in self.arrangements
        return self.view.comparison if applies else "side"

    @property
    def columns(self) -> list[Column]:
        return columns_of(self.sides, self.arrangement, self.view.side)

    @property
    def labels_bars(self) -> bool:
        """Whether each side has a colour bar of its own, which must then say what it shows."""
        is_quantity = self.comparison.quantity("before") is not None
        # A difference lies about zero, and so cannot share a range that does not.
        is_lopsided = self.comparison.has_difference and any(
            ends.low is None or ends.high != -ends.low
            for ends in seismic_ranges(self.view).values()
        )
        return self.scales.are_apart or self.pictures.overlaid or is_quantity or is_lopsided

    @cached_property
    def panels(self) -> list[Panel]:
        return panels_of(self.columns, self.viewport, self.labels_bars)

    @cached_property
    def _own_viewports(self) -> dict[Side, Viewport]:
        if not self.comparison.has_own_axes:
            return {}
        shown = [self.comparison.result(side).gather for side in PAIR]
        main = Viewport(self.gather, self.view)
        return {s: LinkedViewport.of(g, main, shown) for s, g in zip(PAIR, shown, strict=True)}

    def viewport(self, side: Side) -> Viewport:
        """Return the axes that a side is drawn on."""
        return self._own_viewports.get(side, self)

    def holds_regions(self, viewport: Viewport) -> bool:
        """Return whether a panel lies on the traces that regions, picks and marks refer to."""
        return viewport is self or on_like_axes(viewport.gather, self.gather)

    @cached_property
    def charted(self) -> "Scene":
        """What the charts are of. With no difference that is After, or the seismic under it."""
        compared = self.comparison
        if compared.layer:
            return replace(self, view=self.view.but(layer=None)).charted
        if self.sides != PAIR:
            return self
        side: Side = "after"
        if compared.quantity("after") and not (
            compared.quantity("before") or compared.has_own_axes
        ):
            side = "before"
        viewport, result = self.viewport(side), compared.result(side)
        return replace(
            self,
            gather=result.gather,
            view=viewport.view.but(before=self.captions.name(side)),
            before=result,
            after=self.after if side == "after" else None,
            regions=self.regions if self.holds_regions(viewport) else (),
            reference=None,
            alone=True,
        )

    @property
    def region(self) -> Region | None:
        chosen = (r for r in self.regions if r.name == self.view.region and r.fits(self.gather))
        return next(chosen, None)

    @property
    def window(self) -> Box:
        """What spectra are taken of: the selected region, or else what is visible."""
        return (self.region and self.region.box(self.gather)) or self.visible

    def window_text(self, box: Box) -> str:
        first, last = self.gather.vertical[box[-1]][[0, -1]]
        traces = " × ".join(str(part.stop - part.start) for part in box[:-1])
        where = self.region.name if self.region and self.region.box(self.gather) else "Visible area"
        gathers = len({self.gather_at(at)[1] for at in (box[0].start, box[0].stop - 1)})
        traces += " traces of several gathers" if gathers > 1 else " traces"
        return f"{where}: {traces}, {self.vertical.interval(first, last)}"

    @property
    def section_axis(self) -> int:
        """The spatial axis that charts run along."""
        region = self.region
        if region and region.axes[1] == TIME_AXIS and region.axes[0] < len(self.gather.space):
            return region.axes[0]
        return self.planes[0].across

    @property
    def wanted(self) -> Box:
        """What a preview must compute: the visible area and the window."""
        pairs = zip(self.visible, self.window, strict=True)
        return tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs)

    @property
    def chart_key(self) -> tuple[object, ...]:
        """Equal keys give equal charts."""
        scene = self.charted
        settings = scene.view.model_dump(
            include={"component", "position", "quaternion_spectra", "before", "after"}
        )
        return (
            self.before.gather.token,
            self.after and self.after.gather.token,
            scene.computed,
            self.reference and self.reference.token,
            scene.window,
            scene.region,
            settings,
        )

    @cached_property
    def marked_traces(self) -> dict[str, Mask]:
        return self.comparison.marked_traces(self.gather)

    def trace_marks(self, plane: Plane, sides: Column) -> dict[str, np.ndarray]:
        """The positions of a section's marked traces. The input's panel shows no filled ones."""
        has_marks = plane.down == TIME_AXIS and self.holds_regions(self.viewport(sides[0]))
        return {
            name: np.flatnonzero(mask[plane.component][plane.index[:-1]])
            for name, mask in (self.marked_traces if has_marks else {}).items()
            if name != "filled" or sides != ("before",)
        }

    def picture(
        self, side: Side, plane: Plane, size: tuple[int, int], pen: float = 1
    ) -> Picture | None:
        return self.pictures.picture(side, self.viewport(side), plane, size, pen)

    def colour_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        bar = self.pictures.colour_bar(side, plane)
        shares_panel = len(self.columns[0]) > 1
        return bar and replace(bar, label=self.captions.bar_label(side, bar.label, shares_panel))

    @property
    def scale_bars(self) -> list[ColourBar]:
        """Each colour scale on show that the user can change, once, with that of After first."""
        found: dict[str, ColourBar] = {}
        for side in ("after", "before", "difference"):
            if side not in (*self.sides, *self.columns[-1]):
                continue
            for plane in self.viewport(side).planes:
                if (bar := self.pictures.scale_bar(side, plane)) and bar.shading:
                    whose = self.captions.name(side), self.viewport(side).plane_title(plane)
                    is_twin = any(each.label == bar.label for each in found.values())
                    label = f"{bar.label} ({', '.join(filter(None, whose))})"
                    found.setdefault(bar.shading.key, replace(bar, label=label) if is_twin else bar)
        return list(found.values())

    def readout(self, plane: Plane, point: tuple[float, float], side: Side = "before") -> str:
        return self.captions.readout(side, self.viewport(side), plane, point)

    def side_title(self, side: Side) -> str:
        return self.captions.title(side)

    def scale_note(self) -> str:
        return self.captions.scale_note()


def data_name(project: Project) -> str:
    return ", ".join(path.name for path in project.paths)
