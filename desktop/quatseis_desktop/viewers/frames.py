"""Renders the panels' images in a worker."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtGui import QImage

from quatseis.figures.axes.viewport import Plane
from quatseis.figures.colour_bars import colour_bar, layer_bars
from quatseis.figures.layout import Panel, map_note
from quatseis.figures.marks.markers import panel_marks
from quatseis.figures.marks.shapes import Mark
from quatseis.figures.pictures import Picture
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis.project.view import Side
from quatseis_desktop.viewers.images import image_over

Slot = tuple[Side, type[Plane], int, int, int]


def slot_of(side: Side, plane: Plane) -> Slot:
    """A panel keeps its slot while its plane moves through a cube."""
    return side, type(plane), plane.across, plane.down, plane.component


def _mark_slot(panel: Panel) -> Hashable:
    """Panels on the same traces share their marks."""
    return panel.name, panel.plane.across, panel.viewport.gather.space


@dataclass(frozen=True, eq=False)
class Shown:
    """`under` is an earlier picture, which shows wherever this one has not been computed yet."""

    key: object
    picture: Picture
    image: QImage
    under: "Shown | None" = None


@dataclass(frozen=True, eq=False)
class Frame:
    """`verdict` is written across the difference."""

    scene: Scene | None = None
    stale: bool = False
    images: dict[Slot, Shown] = field(default_factory=dict)
    clips: tuple[float, ...] = ()
    note: str = ""
    bars: dict[Slot, ColourBar | None] = field(default_factory=dict)
    verdict: str = ""
    marks: dict[Hashable, list[Mark]] = field(default_factory=dict)
    layer_bars: dict[Slot, list[ColourBar]] = field(default_factory=dict)

    def marks_of(self, panel: Panel) -> list[Mark]:
        return self.marks.get(_mark_slot(panel), [])

    def bars_of(self, panel: Panel) -> list[ColourBar]:
        """Return those beside a panel, from the top. The layers' come first, and then After's."""
        found = (self.bars.get(slot_of(side, panel.plane)) for side in panel.barred[::-1])
        over = self.layer_bars.get(slot_of(panel.sides[-1], panel.plane), [])
        return [*(over if panel.barred else ()), *filter(None, found)]


def _as_image(picture: Picture) -> QImage:
    """In the screen's own format, which Qt only has to copy if the image is opaque."""
    image = image_over(picture.image)
    # The bits that all pixels have, which is far faster to find than the least alpha.
    shared = np.bitwise_and.reduce(picture.image.view(np.uint32), axis=None, keepdims=True)
    if shared.view(np.uint8)[0, 0, 3] < 255:
        return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    image.reinterpretAsFormat(QImage.Format.Format_RGBX8888)
    return image.convertToFormat(QImage.Format.Format_RGB32)


def render_frame(
    scene: Scene,
    stale: bool,
    sized: Sequence[tuple[Panel, tuple[int, int]]],
    pen: float,
    last: Frame,
) -> Frame:
    """Panels that have not changed keep their images. So do stale ones that have no new one."""
    images, bars = {}, dict[Slot, ColourBar | None]()
    is_same = stale and last.scene is not None and last.scene.name == scene.name
    for panel, size in sized:
        plane = panel.plane
        for side in panel.sides:
            slot = slot_of(side, plane)
            key = scene.picture_key(side, plane), size
            old = last.images.get(slot)
            if old and old.key == key:
                images[slot] = old if stale or not old.under else replace(old, under=None)
            elif picture := scene.picture(side, plane, size, pen):
                is_strip = is_same and 2 * picture.image[..., 0].size < size[0] * size[1]
                under = (old.under or old) if old and is_strip else None
                images[slot] = Shown(key, picture, _as_image(picture), under)
            elif old and is_same:
                images[slot] = old
        bars |= {slot_of(side, plane): colour_bar(scene, side, plane) for side in panel.barred}
    last_large = [each for each in sized if not each[0].is_small][-1]
    reduced = scene.captions.reduction_note(*last_large, pen)
    note = ", ".join(filter(None, [scene.scale_note(), map_note(scene.panels), reduced]))
    clips = tuple(map(scene.scales.clip, range(len(scene.display.clips))))
    slots = {_mark_slot(panel): panel for panel, _ in sized}
    marks = {slot: panel_marks(scene, panel) for slot, panel in slots.items()}
    note = note[:1].upper() + note[1:]
    over = {slot_of(p.sides[-1], p.plane): layer_bars(scene, p) for p, _ in sized if p.barred}
    return Frame(scene, stale, images, clips, note, bars, scene.captions.verdict, marks, over)
