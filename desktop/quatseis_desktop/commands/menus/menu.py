"""What every menu does: it makes actions, and keeps them in step with the window."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from quatseis.figures.scene import Scene
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.theme import set_icon

# Moving the focus enters a value that is still being typed.
_TAKE_TYPED_VALUES = ("open", "save", "save as", "export", "figure", "apply")


class Menu:
    """One menu of the menu bar.

    `actions` holds its actions by name. Those in `need_data` are disabled until data are open.
    """

    def __init__(self, window: Workbench, title: str) -> None:
        self._window, self._document = window, window.document
        self._menu = window.menuBar().addMenu(title)
        self.actions: dict[str, QAction] = {}
        self.need_data: list[QAction] = []

    def follow_document(self) -> None:
        """Bring the actions up to date after a change to the project or the view."""

    def follow_scene(self, scene: Scene) -> None:
        """Bring the actions up to date with the data on show."""

    def _add(
        self,
        name: str,
        text: str,
        run: Callable[[], object],
        keys: str = "",
        icon: str = "",
        always: bool = False,
        submenu: QMenu | None = None,
    ) -> QAction:
        """Add an action. Spaces separate its `keys`, and with `always` it needs no data."""
        action = self.actions[name] = (submenu or self._menu).addAction(text)
        if name in _TAKE_TYPED_VALUES:
            action.triggered.connect(lambda: self._window.canvas.setFocus())
        action.triggered.connect(lambda: run())
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(action.iconText() + (f" ({keys.split()[0]})" if keys else ""))
        if icon:
            set_icon(action, icon)
        if not always:
            self.need_data.append(action)
        return action

    def _one_of(
        self, run: Callable[[Any], object], entries: list[tuple[str, str, str, str]]
    ) -> None:
        """Add actions of which one is checked. An entry is a name, a text, keys and an icon."""
        group = QActionGroup(self._menu)
        for name, text, keys, icon in entries:
            action = group.addAction(self._add(name, text, partial(run, name), keys, icon))
            action.setCheckable(True)
        group.actions()[0].setChecked(True)
        self._menu.addSeparator()
