"""The layers of a scene, from the lowest up, and what they add to a panel."""

from dataclasses import replace
from typing import TYPE_CHECKING

from quatseis.data.gather import Gather
from quatseis.figures.axes.linking import on_like_axes
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.layers.blending import laid_on
from quatseis.figures.pictures import Picture
from quatseis.project.view import Side

if TYPE_CHECKING:
    from quatseis.figures.scene import Scene


class LayerStack(tuple["Scene", ...]):
    """Each is the scene of the layer at its `place` in the view. None lies over a difference."""

    def fitting(self, under: Gather) -> list["Scene"]:
        """Return those that lie on a panel's axes."""
        return [each for each in self if on_like_axes(each.gather, under)]

    def _on(self, under: Gather, side: Side, plane: Plane) -> list[tuple["Scene", Plane]]:
        """Return the scene that has each layer's samples on a panel, and the plane there."""
        shown = self.fitting(under) if side != "difference" else []
        found = (each.parts.drawn_by("before", plane) for each in shown)
        return [(scene, own) for scene, _, own in found if scene]

    def laid_over(self, picture: Picture, under: Gather, side: Side, plane: Plane) -> Picture:
        """Return a panel's picture with the layers on it. It stays clear where it was."""
        image = picture.image
        for layer, own in self._on(under, side, plane):
            if (colours := layer.pictures.layer(own, picture.grid)) is not None:
                image = laid_on(image, colours)
                image[..., 3] = picture.image[..., 3]
        return replace(picture, image=image)

    def readings(
        self, under: Gather, side: Side, plane: Plane, point: tuple[float, float]
    ) -> list[str]:
        """Return each layer's value at a point, in words and from the top."""
        return [
            layer.captions.layer_reading(own, layer.position_at(own, point))
            for layer, own in self._on(under, side, plane)[::-1]
        ]

    def key(self, plane: Plane) -> object:
        """Return what is equal whenever the layers look the same on a plane."""
        return [(each.place, each.own_key(each.pictures.layer_side, plane)) for each in self]

    @property
    def names(self) -> str:
        return " over ".join(layer.captions.layer_name for layer in self[::-1])
