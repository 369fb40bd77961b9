"""What a window or a figure shows. Its parts compare, scale, draw and caption."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from quatseis.data.arrays import Mask
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.region import TIME_AXIS, Region
from quatseis.data.transects import CutOut, Traverse
from quatseis.data.volume import Volume
from quatseis.engine.cache import Cache
from quatseis.engine.cubes.preview import result_along
from quatseis.engine.flow import FlowResult
from quatseis.engine.previews.plan import unprocessed
from quatseis.figures.axes.linking import LinkedViewport, on_like_axes
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.captions import Captions
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.cube_parts import (
    Lag,
    PathPlane,
    PathViewport,
    cut_of,
    transects_of,
    traverse_of,
)
from quatseis.figures.layers.blending import laid_on
from quatseis.figures.layout import Column, Panel, columns_of, panels_of
from quatseis.figures.pictures import AMPLITUDE, Picture, Pictures
from quatseis.figures.scaling.display import Display
from quatseis.figures.scaling.one_sided import ONE_SIDED
from quatseis.figures.scaling.scales import Scales
from quatseis.figures.scaling.shading import ColourBar, seismic_ranges
from quatseis.horizons.draft import Draft
from quatseis.horizons.flattening import datum_of
from quatseis.project.recipe import Recipe
from quatseis.project.view import Comparison as Arrangement
from quatseis.project.view import Cut, Side
from quatseis.wells.well import Well


@dataclass(frozen=True, eq=False)
class Scene(Viewport):
    """Two results as panels. With no `after`, or if `alone`, Before stands by itself.

    The view's zoom, position and regions lie on `gather`. Where the results are on unlike axes,
    that is the gather of either. `reference` is the gather free of noise, if the project has one.
    `line` names the files that the data come from, which a well may be placed on. The results are
    flattened on the horizon `flat`, and a `draft` is an edit of one that is still under way.

    A `volume` on disk is shown in `parts`, each a scene of one cut, and `gather` has only its axes.
    `before` and `after` then lie on `basis`, and set the scales of all: this scene is the
    `standard` of each part. An arbitrary line is a part too, in a cube of any size.

    Each of `layers` is the scene of the layer at its `place` in the view, and lies over the panels.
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
    horizons: tuple[Horizon, ...] = field(default=(), kw_only=True)
    flat: Horizon | None = field(default=None, kw_only=True)
    draft: Draft | None = field(default=None, kw_only=True)
    line: str | None = field(default=None, kw_only=True)
    basis: Gather | None = field(default=None, kw_only=True)
    volume: Volume | None = field(default=None, kw_only=True)
    typical: Gather | None = field(default=None, kw_only=True)
    parts: Mapping[Cut, "Scene"] = field(default_factory=dict, kw_only=True)
    lags: Mapping[Cut, Lag] = field(default_factory=dict, kw_only=True)
    standard: "Scene | None" = field(default=None, kw_only=True)
    layers: tuple["Scene", ...] = field(default=(), kw_only=True)
    place: int | None = field(default=None, kw_only=True)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(
            self.basis or self.gather,
            self.view,
            self.before,
            self.after,
            self.recipe,
            self.cache,
            self.alone,
            self.typical,
            self.standard.comparison if self.standard else None,
            [part.comparison for name in self.parts if (part := self.part(name))],
            self.place,
        )

    @cached_property
    def scales(self) -> Scales:
        if self.parts:
            return self._bare.scales
        if self.standard:
            return Scales(self.comparison, self.standard.scales.standard or self.standard.scales)
        return Scales(self.comparison, Scales(self.comparison) if self.basis else None)

    @cached_property
    def pictures(self) -> Pictures:
        return Pictures(self.comparison, self.scales)

    @cached_property
    def path_viewport(self) -> PathViewport | None:
        """That of the arbitrary line, if one is on show."""
        traverse = traverse_of(self) if self.basis or not self.comparison.has_own_axes else None
        return PathViewport.along(self._bare, traverse) if traverse else None

    @cached_property
    def _bare(self) -> "Scene":
        """This scene without its parts, which would otherwise stay in memory for its sake."""
        return replace(self, parts={}, layers=()) if self.parts else self

    @property
    def cuts(self) -> list[tuple[Viewport, Plane]]:
        flat = [(self._bare.holding(plane), plane) for plane in self.planes]
        if (path := self.path_viewport) is None:
            return [*flat]
        return path.cuts if self.view.planes == "path" else [*flat, *path.cuts]

    @cached_property
    def _parts(self) -> dict[Cut, "Scene | None"]:
        return {}

    def part(self, name: Cut) -> "Scene | None":
        """Return the scene of one cut, on this one's scales, or None while it is being read."""
        if name not in self._parts:
            path, part = self.path_viewport if name == "path" else None, self.parts.get(name)
            if path and self.basis is None:
                part = self._along(path.traverse)
            view = self.view.but(planes=name, path=(), large=None)
            if path:
                view = path.view.but(position=path.position if view.position else ())
            shared: dict[str, Any] = {"cache": self.cache, "standard": self._bare}
            self._parts[name] = part and replace(part, view=view, **shared)
        return self._parts[name]

    def _along(self, traverse: Traverse) -> "Scene":
        return replace(
            self,
            gather=result_along(unprocessed(self.gather), traverse).gather,
            before=result_along(self.before, traverse),
            after=self.after and result_along(self.after, traverse),
            regions=(),
            layers=(),
            reference=self.reference and result_along(unprocessed(self.reference), traverse).gather,
        )

    def drawn_by(self, side: Side, plane: Plane) -> tuple["Scene | None", Viewport, Plane]:
        """Return the scene that has a plane's samples, the panel's axes, and the plane there."""
        if isinstance(plane, PathPlane):
            return self.part("path"), self.path_viewport or self, plane
        if self.basis is None:
            return self, self.viewport(side).holding(plane), plane
        own = replace(plane, position=(0, 0, 0))
        return self.part(cut_of(plane)), self._bare.holding(plane), own

    def lag(self, plane: Plane) -> Lag:
        """Return how far the results on a plane of a cube on disk fall short of the view."""
        return self.lags.get(cut_of(plane), "") if self.lags else ""

    @cached_property
    def charted_cut(self) -> Cut | None:
        """The part that the charts are of: the large section, or else the first."""
        if self.basis is None:
            return "path" if self.path_viewport and self.view.planes == "path" else None
        shown = transects_of(self)
        return next((name for name in shown if name != "slice"), "slice")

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
        if self.charted_cut and (part := self.part(self.charted_cut)):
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
            basis=None,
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
        """The positions of a section's marked traces. The input's panel shows no filled ones."""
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
        scene, viewport, own = self.drawn_by(side, plane)
        if not (picture := scene and scene.pictures.picture(side, viewport, own, size, pen)):
            return None
        image = picture.image
        for layer, on_layer in self._layers_on(side, plane):
            if (colours := layer.pictures.layer(on_layer, picture.grid)) is not None:
                image = laid_on(image, colours)
                image[..., 3] = picture.image[..., 3]
        return replace(picture, image=image)

    def _layers_on(self, side: Side, plane: Plane) -> list[tuple["Scene", Plane]]:
        """Return the scene that has each layer's samples on a panel, and the plane there."""
        under = self.viewport(side).gather
        fitting = (each for each in self.layers if on_like_axes(each.gather, under))
        found = [each.drawn_by("before", plane) for each in fitting if side != "difference"]
        return [(scene, own) for scene, _, own in found if scene]

    def _layer_bar(self, plane: Plane, is_legend: bool) -> ColourBar | None:
        """Return this layer's bar, named. A colour blend's legend is not its scale."""
        pictures, own = self._bar_source(self.pictures.layer_side, plane)
        find = pictures.colour_bar if is_legend else pictures.scale_bar
        bar, quantity = find(pictures.layer_side, own), pictures.layer_quantity
        is_plain = quantity in (AMPLITUDE, ONE_SIDED)
        return bar and (replace(bar, label=self.captions.layer_name) if is_plain else bar)

    def layer_bars(self, panel: Panel) -> list[ColourBar]:
        """Return the layers' bars, from the top. They stand beside the last panel of a row."""
        is_last = panel.barred and panel.column == len(self.columns) - 1
        layers = self.layers[::-1] if is_last and self.columns != [("difference",)] else ()
        gather = self.viewport(panel.sides[0]).gather
        fitting = (each for each in layers if on_like_axes(each.gather, gather))
        return list(filter(None, (each._layer_bar(panel.plane, True) for each in fitting)))

    def picture_key(self, side: Side, plane: Plane) -> object:
        """Return what is equal for equal pictures."""
        over = [(e.place, e._own_key(e.pictures.layer_side, plane)) for e in self.layers]
        return self._own_key(side, plane), over

    def _own_key(self, side: Side, plane: Plane) -> object:
        scene, viewport, plane = self.drawn_by(side, plane)
        measured = scene and scene.standard and self.comparison.key("difference")
        return scene and (scene.pictures.key(side, viewport, plane), measured)

    def _bar_source(self, side: Side, plane: Plane) -> tuple[Pictures, Plane]:
        """Return what gives a panel's colour bar. A cut that still lacks its result keeps one."""
        scene, _, own = self.drawn_by(side, plane)
        if scene and (scene is self or bool(scene.computed or not scene.after)):
            return scene.pictures, own
        gather = self.basis or self.gather
        across = int(np.argmax(gather.space))
        down = TIME_AXIS if plane.down == TIME_AXIS or len(gather.space) < 2 else 1 - across
        return self.pictures, Plane(across, down, plane.component, (0,) * len(gather.whole))

    def colour_bar(self, side: Side, plane: Plane) -> ColourBar | None:
        pictures, plane = self._bar_source(side, plane)
        bar = pictures.colour_bar(side, plane)
        shares_panel = len(self.columns[0]) > 1
        return bar and replace(bar, label=self.captions.bar_label(side, bar.label, shares_panel))

    @property
    def scale_bars(self) -> list[ColourBar]:
        """Each colour scale on show that the user can change, once, with that of After first."""
        found: dict[str, ColourBar] = {}
        for side in ("after", "before", "difference"):
            if side not in (*self.sides, *self.columns[-1]):
                continue
            for viewport, plane in self.viewport(side).cuts:
                pictures, own = self._bar_source(side, plane)
                if (bar := pictures.scale_bar(side, own)) and bar.shading:
                    whose = self.captions.name(side), viewport.plane_title(plane)
                    is_twin = any(each.label == bar.label for each in found.values())
                    label = f"{bar.label} ({', '.join(filter(None, whose))})"
                    found.setdefault(bar.shading.key, replace(bar, label=label) if is_twin else bar)
        over = (layer._layer_bar(layer.cuts[0][1], False) for layer in self.layers[::-1])
        return [*found.values(), *filter(None, over)]

    def readout(self, plane: Plane, point: tuple[float, float], side: Side = "before") -> str:
        over = [
            layer.captions.layer_reading(own, layer.position_at(own, point))
            for layer, own in self._layers_on(side, plane)[::-1]
        ]
        scene, _, plane = self.drawn_by(side, plane)
        if scene is None:
            return ""
        return scene.captions.readout(side, scene.viewport(side), plane, point, over)

    def side_title(self, side: Side) -> str:
        return self.captions.title(side)

    def scale_note(self) -> str:
        flat = self.flat and f"Flattened on {self.flat.name} at {self.vertical.text(self.datum)}"
        names = " over ".join(layer.captions.layer_name for layer in self.layers[::-1])
        note = (names and f"Layers: {names}. Under them: ") + self.captions.scale_note()
        return f"{flat}{'.' if note[:1].isupper() else ';'} {note}" if flat else note
