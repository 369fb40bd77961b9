"""The Help menu: the manual, the keys and the version."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMessageBox

from quatseis.version import __version__
from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.dialogs.shortcuts import ShortcutDialog


class HelpMenu(Menu):
    def __init__(self, window: Workbench, every_action: Mapping[str, QAction]) -> None:
        """`every_action` is read only when the keys are listed, so it may be filled later."""
        super().__init__(window, "&Help")
        self._add("manual", "&Manual", window.show_manual, "Shift+F1", always=True)
        self._add("tutorial", "&Tutorial", lambda: window.show_manual("tutorial"), always=True)
        self._add(
            "keys",
            "Keys and mouse",
            lambda: ShortcutDialog(window.window(), every_action.values()).show(),
            "F1",
            always=True,
        )
        about = f"Quatseis {__version__}, for multicomponent seismic data.\nMIT licence."
        self._add(
            "about",
            "About Quatseis",
            lambda: QMessageBox.about(window.window(), "About Quatseis", about),
            always=True,
        )
