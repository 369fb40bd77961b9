"""The Map dock: a cube's outline, where its sections lie, and the size of its bins."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QColor, QImage
from PySide6.QtWidgets import QDoubleSpinBox, QToolButton, QWidget

from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.maps.ground import Ground
from quatseis.figures.marks.markers import marks_on
from quatseis.figures.marks.section_lines import live_traces
from quatseis.figures.marks.shapes import CubeCut, Mark
from quatseis.figures.scaling.colour_tables import OUTLINE
from quatseis.figures.scene import Scene
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.images import image_over
from quatseis_desktop.viewers.map_view import MapView
from quatseis_desktop.viewers.pointing import CubeTools
from quatseis_desktop.widgets import STRETCH, column, configured, label, number, row, set_quietly

_SHADE_ALPHA = 60


class BaseMap(QWidget):
    """`applies` tells whenever the data in view become a cube, or cease to be one."""

    applies = Signal(bool)

    def __init__(self, session: Session, tools: CubeTools) -> None:
        super().__init__()
        self._session, self.lane = session, Lane(self, interrupt=False)
        self._is_in_view, self._applies = False, False
        self.map = configured(MapView(tools), accessibleName="Base map")
        self.sizes = [self._size_box(), self._size_box()]
        self._buttons = row()
        self._buttons.setSpacing(0)
        sizes = label("Bin (m)", "faint"), self.sizes[0], self.sizes[1]
        layout = column(row(self._buttons, STRETCH, *sizes, margin=2), self.map)
        layout.setSpacing(0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        session.scene_changed.connect(self._follow)

    def _size_box(self) -> QDoubleSpinBox:
        box = number(0, 1e5, "", 2, self._type_size)
        box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        box.setFixedWidth(self.fontMetrics().horizontalAdvance("square") + 16)
        return configured(box, specialValueText="square", alignment=Qt.AlignmentFlag.AlignRight)

    def add_buttons(self, actions: Sequence[QAction]) -> None:
        for action in actions:
            self._buttons.addWidget(configured(QToolButton(), defaultAction=action))

    def set_in_view(self, is_in_view: bool) -> None:
        self._is_in_view = is_in_view
        self._follow()

    def _type_size(self, metres: float) -> None:
        """Until the other size is known, it is taken to be the same. Zero forgets both."""
        sizes = [box.value() or metres for box in self.sizes]
        self._session.document.look(bin_size=tuple(sizes) if metres else None)
        self._follow()

    def _follow(self) -> None:
        if (scene := self._session.scene) is None:
            return
        ground = scene.ground
        self.setEnabled(ground is not None)
        self.map.setVisible(ground is not None)
        if self._applies != (ground is not None):
            self._applies = ground is not None
            self.applies.emit(self._applies)
        if ground and self._is_in_view:
            self._show_sizes(ground)
            frame, cut = MapFrame.of(ground, north_up=True), CubeCut("base", ground)
            self.lane.submit(
                Job(
                    "Drawing",
                    lambda _: _drawn(scene, cut),
                    lambda drawn: self.map.show_map(frame, cut, *drawn),
                )
            )

    def _show_sizes(self, ground: Ground) -> None:
        for box, axis, size in zip(self.sizes, ground.axes, ground.bin_size or (0, 0), strict=True):
            if box.value() != round(size, box.decimals()):
                set_quietly(box, size)
            box.setAccessibleName(name := f"Distance from one {axis.name} to the next")
            box.setToolTip(f"{name}. Type 0 to take it from the coordinates again")


def _drawn(scene: Scene, cut: CubeCut) -> tuple[QImage, list[Mark]]:
    def shaded() -> QImage:
        shade = QColor(OUTLINE)
        shade.setAlpha(_SHADE_ALPHA)
        pixels = np.ascontiguousarray(live_traces(scene.gather) * np.uint32(shade.rgba()))
        image = image_over(pixels, QImage.Format.Format_ARGB32)
        return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)

    return scene.cache.get(("live traces", scene.gather.token), shaded), marks_on(scene, cut)
