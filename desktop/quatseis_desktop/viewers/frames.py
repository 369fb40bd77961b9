"""Renders the panels' images in a worker."""

from dataclasses import dataclass, field

from PySide6.QtGui import QImage

from quatseis.figures.scene import ColourBar, Picture, Scene
from quatseis.figures.viewport import Plane
from quatseis.project.view import Side

Slot = tuple[Side, int, int, int]


def slot_of(side: Side, plane: Plane) -> Slot:
    """A panel keeps its slot while its plane moves through a cube."""
    return side, plane.across, plane.down, plane.component


@dataclass(frozen=True, eq=False)
class Shown:
    key: object
    picture: Picture
    image: QImage


@dataclass(frozen=True, eq=False)
class Frame:
    scene: Scene | None = None
    stale: bool = False
    images: dict[Slot, Shown] = field(default_factory=dict)
    clips: tuple[float, ...] = ()
    note: str = ""
    bars: dict[Slot, ColourBar | None] = field(default_factory=dict)


def render_frame(
    scene: Scene, stale: bool, size: tuple[int, int], pen: float, last: Frame
) -> Frame:
    """Panels that have not changed keep their images. So do stale ones that have no new one."""
    images = {}
    for side in {side for sides in scene.columns for side in sides}:
        for plane in scene.planes:
            slot, key = slot_of(side, plane), (scene.picture_key(side), plane, size)
            old = last.images.get(slot)
            if old and old.key == key:
                images[slot] = old
            elif picture := scene.picture(side, plane, size, pen):
                height, width, _ = picture.image.shape
                image = QImage(
                    picture.image.data, width, height, 4 * width, QImage.Format.Format_RGBX8888
                )
                images[slot] = Shown(key, picture, image)
            elif old and stale and last.scene and last.scene.name == scene.name:
                images[slot] = old
    notes = filter(None, [scene.scale_note(), scene.reduction_note(scene.planes[-1], size, pen)])
    clips = tuple(scene.clip(index, "difference") for index in range(len(scene.gather.components)))
    bars = {slot_of("after", plane): scene.colour_bar(plane) for plane in scene.planes}
    return Frame(scene, stale, images, clips, ", ".join(notes), bars)
