"""A scene that shows an attribute beside its seismic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from quatseis.data.attribute import Attribute
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.previews.plan import NEEDED_BY_OVERLAY
from quatseis.figures.attribute_pictures import AttributePictures
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.captions import Captions
from quatseis.figures.comparison import PAIR, Comparison
from quatseis.figures.layout import Column, Panel, columns_of
from quatseis.figures.scene import Scene
from quatseis.project.view import Comparison as Arrangement
from quatseis.project.view import Overlay, Side

_LEGEND = {
    "edges": "Edges are orange.",
    "corners": "Corners are pink.",
    "dips": "Cyan ticks show dip.",
    "rim": "The hatched rim is unreliable.",
}


def overlays_for(result: AttributeResult) -> list[Overlay]:
    """Return the overlays that can be drawn on these attributes."""
    needs = NEEDED_BY_OVERLAY.items()
    found = [overlay for overlay, names in needs if set(names) & set(result.described)]
    return [*found, "rim"] if any(result.rim) or result.in_rim else found


@dataclass(frozen=True, eq=False)
class AttributeCaptions(Captions):
    pictures: AttributePictures

    def name(self, side: Side) -> str:
        view = self.comparison.view
        if side == "before":
            return view.before or ("Filtered" if self.pictures.before.outcomes else "Input")
        return self.pictures.attribute.label + (f", {view.after}" if view.after else "")

    def scale_note(self) -> str:
        attribute, overlays = self.pictures.attribute, self.comparison.view.attribute.overlays
        parts = [f"{attribute.label}: {attribute.convention}"]
        if attribute.strength:
            strength = self.pictures.after.described[attribute.strength]
            parts += [f"Dimmed where the {strength.title.lower()} is weak."]
        drawn = set(overlays) & set(overlays_for(self.pictures.after))
        parts += [text for name, text in _LEGEND.items() if name in drawn]
        return " ".join([*parts, f"Seismic: {super().scale_note()}"])

    def reduction_note(self, panel: Panel, size: tuple[int, int], pen: float = 1) -> str:
        note = super().reduction_note(replace(panel, sides=("before",)), size, pen)
        return note + (" (for the attribute, its mean colour)" if note.endswith("shown") else "")

    def readout(
        self,
        side: Side,
        viewport: Viewport,
        plane: Plane,
        point: tuple[float, float],
        over: Sequence[str] = (),
    ) -> str:
        text = super().readout(side, viewport, plane, point, over)
        position, attribute = viewport.position_at(plane, point), self.pictures.attribute
        if not self.comparison.has_sample("after", plane.component, position):
            return text
        reading = self.layer_reading(plane, position)
        return "    ".join([text.replace("before", "seismic"), reading, attribute.convention])


@dataclass(frozen=True, eq=False)
class AttributeScene(Scene):
    """Charts see the seismic alone, as `sides` has only that. A pin may be an attribute too."""

    after: AttributeResult

    @cached_property
    def comparison(self) -> Comparison:
        seismic = self.before
        if isinstance(seismic, AttributeResult):
            seismic = replace(seismic.seismic, computed=seismic.computed)
        return replace(super().comparison, before=seismic, alone=True)

    @cached_property
    def pictures(self) -> AttributePictures:
        standard = self.standard.pictures if isinstance(self.standard, AttributeScene) else None
        return AttributePictures(self.comparison, self.scales, self.before, self.after, standard)

    @cached_property
    def captions(self) -> AttributeCaptions:
        return AttributeCaptions(self.comparison, self.scales, self.pictures)

    @property
    def arrangement(self) -> Arrangement:
        return self.view.comparison

    @property
    def columns(self) -> list[Column]:
        return columns_of(PAIR, self.arrangement, self.view.side)

    @property
    def offered(self) -> dict[str, Attribute]:
        blend = self.after.colour_blend
        return dict(self.after.described) | ({blend.meaning.name: blend.meaning} if blend else {})

    @property
    def attribute(self) -> Attribute:
        """The one on show, in the unit that it is shown in."""
        return self.pictures.attribute
