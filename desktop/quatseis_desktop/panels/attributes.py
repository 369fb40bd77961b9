"""The bar that chooses which attribute is shown, and how. It appears when the flow has some."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from quatseis.data.attribute import grouped
from quatseis.figures.attributes import AttributeScene, overlays_for
from quatseis.project.view import Overlay
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.scale_editor import ScalePopup
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    label,
    offer_grouped,
    row,
    set_quietly,
    tool,
)

# The text and the hint.
_OVERLAYS: dict[Overlay, tuple[str, str]] = {
    "edges": ("Edges", "Thinned ridges of phase congruency"),
    "corners": ("Corners", "Ends and crossings. On a cube, set slices first"),
    "dips": ("Dips", "Along events; on a slice, down the dip"),
    "rim": ("Rim", "Hatch the border, where the attribute is unreliable"),
}


class AttributeBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.name = choice({}, lambda name: self._look(name=name))
        configured(
            self.name, accessibleName="Attribute", maxVisibleItems=28, minimumContentsLength=17
        )
        self.opacity = configured(
            QSlider(Qt.Orientation.Horizontal),
            maximum=100,
            maximumWidth=110,
            accessibleName="Opacity",
            toolTip="Lower it to blend the attribute over the seismic",
        )
        self.opacity.valueChanged.connect(lambda percent: self._look(opacity=percent / 100))
        self.overlays = {
            name: configured(QCheckBox(text), toolTip=hint)
            for name, (text, hint) in _OVERLAYS.items()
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
            names = list(filter(None, map(self.name.itemData, range(self.name.count()))))
            self._look(name=names[(names.index(self.name.currentData()) + by) % len(names)])

    def start_with(self, name: str) -> None:
        """Show this attribute if the data are stacked, unless the user has chosen one."""
        scene = self._session.scene
        if scene and scene.view.attribute.name is None and not scene.gather.header("offset").any():
            self._look(name=name)

    def _edit_scale(self) -> None:
        self.scale_popup.open(self.mapToGlobal(self.rect().bottomLeft()))

    def _look(self, **changes: Any) -> None:
        self._document.look(attribute=self._document.view.attribute.but(**changes))

    def _choose_overlays(self) -> None:
        self._look(overlays=tuple(name for name, box in self.overlays.items() if box.isChecked()))

    def _follow(self) -> None:
        scene = self._session.scene
        self.setVisible(isinstance(scene, AttributeScene))
        if not isinstance(scene, AttributeScene):
            return
        offered, view = scene.offered, scene.view.attribute
        shown = view.name if view.name in offered else scene.attribute.name
        groups = grouped(offered).items()
        titles = {group: {name: offered[name].title for name in names} for group, names in groups}
        offer_grouped(self.name, titles, shown)
        set_quietly(self.opacity, round(100 * scene.pictures.opacity))
        usable = overlays_for(scene.after)
        for name, box in self.overlays.items():
            box.setVisible(bool(usable))
            box.setEnabled(name in usable)
            box.setChecked(name in view.overlays)
        self.meaning.setText(offered[shown].convention)
