"""The View menu: moving through the data, and how they are drawn."""

from functools import partial
from typing import get_args

from PySide6.QtCore import Qt

from quatseis.figures.attributes import AttributeScene
from quatseis.figures.scene import Scene
from quatseis.project.view import Mode
from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench

MODES = dict(zip(get_args(Mode), ("Density", "Wiggle", "Variable area", "Overlay"), strict=True))
_GAIN_STEP_DB = 3
_PAN_STEP = 0.15


class ViewMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&View")
        look, menu = self._document.look, self._menu
        navigator = window.navigator
        self._add("previous", "Previous gather or slice", lambda: navigator.step(-1), "PgUp")
        self._add("next", "Next gather or slice", lambda: navigator.step(1), "PgDown")
        self._add(
            "previous slice",
            "Previous slice",
            lambda: navigator.step(-1, slices=True),
            "Shift+PgUp",
        )
        self._add(
            "next slice", "Next slice", lambda: navigator.step(1, slices=True), "Shift+PgDown"
        )
        self._add("next attribute", "Next attribute", lambda: window.attributes.step(1), "N")
        self._add(
            "previous attribute",
            "Previous attribute",
            lambda: window.attributes.step(-1),
            "Shift+N",
        )
        self._add("component", "Next component", navigator.next_component, "C")
        self._add("large", "Next large panel of a cube", navigator.next_large, "V")
        north = self._add(
            "north",
            "North up",
            lambda: self._turn(north.isChecked()),
            "U",
            "compass-outline",
        )
        north.setCheckable(True)
        menu.addSeparator()
        self._add("wiggle", "Next of density, wiggle, area, overlay", self._next_mode, "W")
        self._add("louder", "More gain", lambda: self._gain("gain_db", 1), "+ =", "plus")
        self._add("quieter", "Less gain", lambda: self._gain("gain_db", -1), "-", "minus")
        self._add(
            "boost", "More gain on the difference", lambda: self._gain("difference_db", 1), "]"
        )
        self._add(
            "unboost", "Less gain on the difference", lambda: self._gain("difference_db", -1), "["
        )
        menu.addSeparator()
        self._add(
            "fit",
            "Fit",
            lambda: look(zoom={}, unlinked_zoom={}, map_window=None),
            "Home",
            "fit-to-screen-outline",
        )
        pan = menu.addMenu("Pan")
        for key, (across, down) in {
            "Left": (-1, 0),
            "Right": (1, 0),
            "Up": (0, -1),
            "Down": (0, 1),
        }.items():
            action = self._add(
                key,
                f"Pan {key.lower()}",
                partial(window.canvas.pan, _PAN_STEP * across, _PAN_STEP * down),
                key,
                submenu=pan,
            )
            # Lists and sliders keep their own arrows.
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            window.canvas.addAction(action)

    def _next_mode(self) -> None:
        modes = list(MODES)
        self._document.look(mode=modes[(modes.index(self._document.view.mode) + 1) % len(modes)])

    def _gain(self, name: str, by: int) -> None:
        value = getattr(self._document.view, name) + by * _GAIN_STEP_DB
        self._document.look(**{name: min(max(value, -120 if name == "gain_db" else 0), 120)})

    def _turn(self, north_up: bool) -> None:
        if scene := self._window.session.scene:
            self._document.look(**scene.turned(north_up))

    def follow_scene(self, scene: Scene) -> None:
        for name in ("previous slice", "next slice", "large", "north"):
            self.actions[name].setVisible(len(scene.gather.space) > 1)
        for name in ("next attribute", "previous attribute"):
            self.actions[name].setVisible(isinstance(scene, AttributeScene))
        has_north = bool(scene.ground and scene.ground.grid)
        self.actions["north"].setEnabled(has_north)
        self.actions["north"].setChecked(has_north and scene.view.north_up)
