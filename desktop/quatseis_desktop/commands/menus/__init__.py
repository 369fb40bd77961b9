"""Every action once, with its key and icon: a module for each menu, and one for the toolbar."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from quatseis_desktop.commands.menus.compare import CompareMenu
from quatseis_desktop.commands.menus.edit import EditMenu
from quatseis_desktop.commands.menus.file import FileMenu
from quatseis_desktop.commands.menus.help import HelpMenu
from quatseis_desktop.commands.menus.interpret import InterpretMenu
from quatseis_desktop.commands.menus.toolbar import Toolbar
from quatseis_desktop.commands.menus.view import ViewMenu
from quatseis_desktop.commands.menus.window import WindowMenu
from quatseis_desktop.commands.workbench import Workbench


class Menus(QObject):
    """The menu bar and the toolbar. `actions` holds the actions of every menu by name."""

    def __init__(self, window: Workbench) -> None:
        super().__init__(window.window())
        self._session = window.session
        self.actions: dict[str, QAction] = {}
        self._menus = (
            FileMenu(window),
            edit := EditMenu(window),
            ViewMenu(window),
            CompareMenu(window),
            InterpretMenu(window),
            WindowMenu(window),
            HelpMenu(window, self.actions),
        )
        for menu in self._menus:
            self.actions |= menu.actions
        self._toolbar = Toolbar(window, self.actions, [each.name for each in edit.cube_tools])
        self._need_data = [action for menu in self._menus for action in menu.need_data]
        self._need_data += self._toolbar.need_data
        window.document.changed.connect(self._follow_document)
        window.session.scene_changed.connect(self._follow_scene)
        for action in self._need_data:
            action.setEnabled(False)

    def _follow_document(self) -> None:
        if not self.actions["save"].isEnabled():  # The first data have just been opened.
            for action in self._need_data:
                action.setEnabled(True)
        for menu in self._menus:
            menu.follow_document()
        self._toolbar.follow_document()
        self._follow_scene()

    def _follow_scene(self) -> None:
        if (scene := self._session.scene) is not None:
            for menu in self._menus:
                menu.follow_scene(scene)
