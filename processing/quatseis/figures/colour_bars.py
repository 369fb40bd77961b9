"""The colour bars of a scene: beside its panels, for its layers, and in the editor of scales."""

from dataclasses import replace

import numpy as np

from quatseis.data.region import TIME_AXIS
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.layout import Panel
from quatseis.figures.pictures import AMPLITUDE, Pictures
from quatseis.figures.scaling.one_sided import ONE_SIDED
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis.project.view import Side


def colour_bar(scene: Scene, side: Side, plane: Plane) -> ColourBar | None:
    """Return the bar of one side of a panel."""
    pictures, plane = _source(scene, side, plane)
    bar = pictures.colour_bar(side, plane)
    shares_panel = len(scene.columns[0]) > 1
    return bar and replace(bar, label=scene.captions.bar_label(side, bar.label, shares_panel))


def layer_bars(scene: Scene, panel: Panel) -> list[ColourBar]:
    """Return the layers' bars, from the top. They stand beside the last panel of a row."""
    is_last = panel.barred and panel.column == len(scene.columns) - 1
    if not is_last or scene.columns == [("difference",)]:
        return []
    layers = scene.layers.fitting(scene.viewport(panel.sides[0]).gather)[::-1]
    return list(filter(None, (_layer_bar(each, panel.plane, is_legend=True) for each in layers)))


def scale_bars(scene: Scene) -> list[ColourBar]:
    """Return each colour scale on show that the user can change, once, with After's first."""
    found: dict[str, ColourBar] = {}
    for side in ("after", "before", "difference"):
        if side not in (*scene.sides, *scene.columns[-1]):
            continue
        for viewport, plane in scene.viewport(side).cuts:
            pictures, own = _source(scene, side, plane)
            if (bar := pictures.scale_bar(side, own)) and bar.shading:
                whose = scene.captions.name(side), viewport.plane_title(plane)
                is_twin = any(each.label == bar.label for each in found.values())
                label = f"{bar.label} ({', '.join(filter(None, whose))})"
                found.setdefault(bar.shading.key, replace(bar, label=label) if is_twin else bar)
    over = (_layer_bar(layer, layer.cuts[0][1], is_legend=False) for layer in scene.layers[::-1])
    return [*found.values(), *filter(None, over)]


def _layer_bar(layer: Scene, plane: Plane, is_legend: bool) -> ColourBar | None:
    """Return a layer's bar, named. A colour blend's legend is not its scale."""
    pictures, own = _source(layer, layer.pictures.layer_side, plane)
    find = pictures.colour_bar if is_legend else pictures.scale_bar
    bar, quantity = find(pictures.layer_side, own), pictures.layer_quantity
    is_plain = quantity in (AMPLITUDE, ONE_SIDED)
    return bar and (replace(bar, label=layer.captions.layer_name) if is_plain else bar)


def _source(scene: Scene, side: Side, plane: Plane) -> tuple[Pictures, Plane]:
    """Return what gives a panel's colour bar. A cut that still lacks its result keeps one."""
    part, _, own = scene.parts.drawn_by(side, plane)
    if part and (part is scene or bool(part.computed or not part.after)):
        return part.pictures, own
    gather = scene.comparison.gather
    across = int(np.argmax(gather.space))
    down = TIME_AXIS if plane.down == TIME_AXIS or len(gather.space) < 2 else 1 - across
    return scene.pictures, Plane(across, down, plane.component, (0,) * len(gather.whole))
