"""What a window or a figure shows. Its parts compare, scale, draw and caption."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.boxes import Box, spanning
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.region import TIME_AXIS, Region
from quatseis.data.transects import CutOut
from quatseis.data.volume import Volume
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult
from quatseis.figures.axes.linking import LinkedViewport, on_like_axes
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.captions import Captions
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.cube_parts import (
    PathPlane,
)
from quatseis.figures.layers.stack import LayerStack
from quatseis.figures.layout import Column, Panel, columns_of, panels_of
from quatseis.figures.pictures import Picture, Pictures
from quatseis.figures.scaling.display import Display
from quatseis.figures.scaling.scales import Scales
from quatseis.figures.scaling.shading import seismic_ranges
from quatseis.figures.scene_parts import DiskCube, SceneParts
from quatseis.horizons.draft import Draft
from quatseis.horizons.flattening import datum_of
from quatseis.project.recipe import Recipe
from quatseis.project.view import Comparison as Arrangement
from quatseis.project.view import Side
from quatseis.wells.well import Well


@dataclass(frozen=True, eq=False)
class Scene(Viewport):
    """Shows two results as panels. With no `after`, or if `alone`, Before stands by itself.

    The view's zoom, position and regions lie on `gather`. Where the results are on unlike axes,
    that is the gather of either. `reference` is the gather free of noise, if the project has one.
    `line` names the files that the data come from, which a well may be placed on. The results are
    flattened on the horizon `flat`, and a `draft` is an edit of one that is still under way.
    Where one step is viewed alone, `flow` also has those before it.

    Of a `volume` on disk, `gather` has only the axes, and `disk` has what was read. Each cut is
    one of the scene's `parts`, and takes its scales from its `standard`. An arbitrary line is a
    part too, in a cube of any size. A scene that is one of another's `layers` has its `place`.
    """

    before: FlowResult
    after: FlowResult | None = None
    recipe: Recipe = field(default_factory=Recipe)
    regions: tuple[Region, ...] = ()
    name: str = ""
    cache: Cache = field(default_factory=Cache)
    reference: Gather | None = None
    alone: bool = field(default=False, kw_only=True)
    flow: FlowResult | None = field(default=None, kw_only=True)
    wells: tuple[Well, ...] = field(default=(), kw_only=True)
    horizons: tuple[Horizon, ...] = field(default=(), kw_only=True)
    flat: Horizon | None = field(default=None, kw_only=True)
    draft: Draft | None = field(default=None, kw_only=True)
    line: str | None = field(default=None, kw_only=True)
    volume: Volume | None = field(default=None, kw_only=True)
    disk: DiskCube | None = field(default=None, kw_only=True)
    standard: "Scene | None" = field(default=None, kw_only=True)
    layers: LayerStack = field(default=LayerStack(), kw_only=True)
    place: int | None = field(default=None, kw_only=True)

    @cached_property
    def comparison(self) -> Comparison:
        cuts = map(self.parts.scene, self.disk.cuts) if self.disk else ()
        return Comparison(
            self.disk.basis if self.disk else self.gather,
            self.view,
            self.before,
            self.after,
            self.recipe,
            self.cache,
            self.alone,
            self.disk.typical if self.disk else None,
            self.standard.comparison if self.standard else None,
            [cut.comparison for cut in cuts if cut],
            self.place,
        )

    @cached_property
    def scales(self) -> Scales:
        if self.disk and self.disk.cuts:
            return self.parts.standard.scales
        if self.standard:
            return Scales(self.comparison, self.standard.scales.standard or self.standard.scales)
        return Scales(self.comparison, Scales(self.comparison) if self.disk else None)

    @cached_property
    def pictures(self) -> Pictures:
        return Pictures(self.comparison, self.scales)

    @cached_property
    def captions(self) -> Captions:
        return Captions(self.comparison, self.scales, self.pictures)

    @cached_property
    def parts(self) -> SceneParts:
        return SceneParts(self)

    @property
    def cuts(self) -> list[tuple[Viewport, Plane]]:
        return self.parts.cuts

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
        """The arrangements on offer. Panels on unlike axes cannot share a frame."""
        return ("side", "flip") if self.comparison.has_own_axes else get_args(Arrangement)

    @property
    def arrangement(self) -> Arrangement:
        """The view's arrangement where it applies, and otherwise side by side."""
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
        return self.scales.are_apart or is_quantity or is_lopsided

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
        is_alike = viewport.gather is self.gather or on_like_axes(viewport.gather, self.gather)
        return is_alike and self.flat is None

    @property
    def datum(self) -> float:
        """Where the horizon that it is flattened on lies, in seconds or metres."""
        return datum_of(self.flat, self.gather) if self.flat else np.nan

    def plane_title(self, plane: Plane) -> str:
        title = super().plane_title(plane)
        if self.flat is None or plane.down == TIME_AXIS:
            return title
        level = self.gather.vertical[plane.position[-1]]
        below = f"{round(self.vertical.factor * (level - self.datum), 6) + 0:+g}"
        return title.replace(
            self.vertical.text(level), f"{self.flat.name} {below} {self.vertical.unit}"
        )

    @property
    def charted(self) -> "Scene":
        """What the charts are of. With no difference that is After, or the seismic under it."""
        if (cut := self.parts.charted_cut) and (part := self.parts.scene(cut)):
            return part.charted
        compared = self.comparison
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
            disk=None,
            standard=None,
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
        if self.gather.attached(CutOut):
            where += f" of {self.plane_title(self.planes[0]) or 'the arbitrary line'}"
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
        return spanning(self.visible, self.window)

    @property
    def chart_key(self) -> tuple[object, ...]:
        """Equal keys give equal charts."""
        scene = self.charted
        settings = scene.view.model_dump(
            include={"component", "position", "quaternion_spectra", "before", "after"}
        )
        return (
            *(result and result.gather.token for result in (self.before, self.after)),
            *(result and result.gather.token for result in (scene.before, scene.after)),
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
        """Return where a section has marked traces. The input shows no filled ones."""
        is_flat_section = plane.down == TIME_AXIS and not isinstance(plane, PathPlane)
        has_marks = is_flat_section and self.holds_regions(self.viewport(sides[0]))
        return {
            name: np.flatnonzero(mask[plane.component][plane.index[:-1]])
            for name, mask in (self.marked_traces if has_marks else {}).items()
            if name != "filled" or sides != ("before",)
        }

    def picture(
        self, side: Side, plane: Plane, size: tuple[int, int], pen: float = 1
    ) -> Picture | None:
        """Return a panel's image with its layers, or None while it has no samples."""
        scene, viewport, own = self.parts.drawn_by(side, plane)
        if not (picture := scene and scene.pictures.picture(side, viewport, own, size, pen)):
            return None
        return self.layers.laid_over(picture, self.viewport(side).gather, side, plane)

    def picture_key(self, side: Side, plane: Plane) -> object:
        """Return what is equal for equal pictures."""
        return self.own_key(side, plane), self.layers.key(plane)

    def own_key(self, side: Side, plane: Plane) -> object:
        """Return the key of a picture without its layers."""
        scene, viewport, plane = self.parts.drawn_by(side, plane)
        measured = scene and scene.standard and self.comparison.key("difference")
        return scene and (scene.pictures.key(side, viewport, plane), measured)

    def readout(self, plane: Plane, point: tuple[float, float], side: Side = "before") -> str:
        """Return the place and values under the pointer, in words."""
        over = self.layers.readings(self.viewport(side).gather, side, plane, point)
        scene, _, plane = self.parts.drawn_by(side, plane)
        if scene is None:
            return ""
        return scene.captions.readout(side, scene.viewport(side), plane, point, over)

    def scale_note(self) -> str:
        """Return the line under the panels, on their flattening, layers and scales."""
        flat = self.flat and f"Flattened on {self.flat.name} at {self.vertical.text(self.datum)}"
        names = self.layers.names
        note = (names and f"Layers: {names}. Under them: ") + self.captions.scale_note()
        return f"{flat}{'.' if note[:1].isupper() else ';'} {note}" if flat else note
