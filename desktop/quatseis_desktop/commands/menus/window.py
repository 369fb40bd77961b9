"""The Window menu: the docks and the theme."""

from functools import partial

from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.panels.docks import KEYS


class WindowMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&Window")
        menu = self._menu
        for name, dock in window.docks.by_name.items():
            action = self._add(
                f"dock {name}",
                f"Show or hide {dock.windowTitle()}",
                partial(window.docks.toggle, name),
                f"Ctrl+{KEYS[name]}",
            )
            action.setCheckable(True)
            menu.aboutToShow.connect(lambda a=action, d=dock: a.setChecked(not d.isHidden()))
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
