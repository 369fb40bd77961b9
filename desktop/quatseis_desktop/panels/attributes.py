"""The bar that chooses which attribute is shown, and how. It appears when the flow has some."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from quatseis.figures.attributes import AttributeScene
from quatseis.project.view import Overlay
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.scale_editor import ScalePopup
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    label,
    offer,
    row,
    set_quietly,
    tool,
)

# The text, the attributes of which one must apply, and the hint.
_OVERLAYS: dict[Overlay, tuple[str, tuple[str, ...], str]] = {
    "edges": ("Edges", ("edges",), "Thinned ridges of phase congruency"),
    "corners": ("Corners", ("corners",), "Ends and crossings. On a cube, set slices first"),
    "dips": ("Dips", ("time_dip", "orientation"), "Along events; on a slice, down the dip"),
    "rim": ("Rim", ("amplitude",), "Hatch the border, where the attribute is unreliable"),
}


class AttributeBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.name = choice({}, lambda name: self._look(name=name))
        configured(
            self.name, accessibleName="Attribute", maxVisibleItems=24, minimumContentsLength=17
        )
        self.opacity = configured(
            QSlider(Qt.Orientation.Horizontal),
            maximum=100,
            maximumWidth=110,
            accessibleName="Opacity",
            toolTip="Lower it to blend the attribute over the seismic",
        )
        self.opacity.valueChanged.connect(self._set_opacity)
        self.overlays = {
            name: configured(QCheckBox(text), toolTip=hint)
            for name, (text, _, hint) in _OVERLAYS.items()
        }
        for box in self.overlays.values():
            box.clicked.connect(self._choose_overlays)
        self.meaning = label(tone="faint", wrap=True)
        self.scale_popup = ScalePopup(self, session)
        self.colours = tool("palette-outline", "Colours and range", self._edit_scale)
        blending = label("opacity", "faint"), self.opacity
        controls = row(self.name, self.colours, *blending, STRETCH, *self.overlays.values())
        layout = column(controls, self.meaning)
        layout.setContentsMargins(8, 3, 8, 3)
        self.setLayout(layout)
        self.hide()
        session.scene_changed.connect(self._follow)

    def step(self, by: int) -> None:
        if self.isVisible():
            self._look(name=self.name.itemData((self.name.currentIndex() + by) % self.name.count()))

    def start_with(self, name: str) -> None:
        """Show this attribute if the data are stacked, unless the user has chosen one."""
        scene = self._session.scene
        if scene and scene.view.attribute.name is None and not scene.gather.header("offset").any():
            self._look(name=name)

    def _edit_scale(self) -> None:
        self.scale_popup.open(self.mapToGlobal(self.rect().bottomLeft()))

    def _look(self, **changes: Any) -> None:
        self._document.look(attribute=self._document.view.attribute.but(**changes))

    def _set_opacity(self, percent: int) -> None:
        is_over = self._document.view.comparison == "over"
        (self._document.look if is_over else self._look)(opacity=percent / 100)

    def _choose_overlays(self) -> None:
        self._look(overlays=tuple(name for name, box in self.overlays.items() if box.isChecked()))

    def _follow(self) -> None:
        scene = self._session.scene
        self.setVisible(isinstance(scene, AttributeScene))
        if not isinstance(scene, AttributeScene):
            return
        offered, view = scene.offered, scene.view.attribute
        shown = view.name if view.name in offered else scene.attribute.name
        offer(self.name, {name: each.title for name, each in offered.items()}, shown)
        set_quietly(self.opacity, round(100 * scene.pictures.opacity))
        for name, box in self.overlays.items():
            box.setEnabled(any(needed in offered for needed in _OVERLAYS[name][1]))
            box.setChecked(name in view.overlays)
        self.meaning.setText(offered[shown].convention)
