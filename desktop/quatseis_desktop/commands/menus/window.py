"""The Window menu: the docks and the theme."""

from functools import partial

from PySide6.QtWidgets import QMenu

from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.panels.docks import KEYS
from quatseis_desktop.tools import method_docks


class WindowMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&Window")
        menu = self._menu
        others, on_demand = QMenu("More docks", menu), {each.name for each in method_docks()}
        for name, dock in window.docks.by_name.items():
            action = self._add(
                f"dock {name}",
                f"Show or hide {dock.windowTitle()}",
                partial(window.docks.toggle, name),
                f"Ctrl+{KEYS[name]}",
                submenu=others if name in on_demand else None,
            )
            action.setCheckable(True)
            menu.aboutToShow.connect(lambda a=action, d=dock: a.setChecked(not d.isHidden()))
        menu.addMenu(others)
        menu.addSeparator()
        self._add("enlarge", "Open the chart large, or put it back", window.main_area.toggle, "E")
        movable = self._add(
            "unlock", "Unlock the docks", lambda: window.docks.unlock(movable.isChecked())
        )
        movable.setCheckable(True)
        self._add("reset", "Reset the layout", window.docks.reset)
        dark = self._add(
            "dark",
            "Dark theme",
            lambda: window.set_theme("dark" if dark.isChecked() else "light"),
            "Ctrl+D",
            always=True,
        )
        dark.setCheckable(True)
        dark.setChecked(window.theme == "dark")
