"""The toolbar: the most used of the menus' actions, and the display's controls."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidgetAction

from quatseis_desktop.commands.menus.view import MODES
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.widgets import choice, select, tool


class Toolbar:
    """Its own controls are in `need_data`, to be disabled until data are open."""

    def __init__(
        self, window: Workbench, actions: Mapping[str, QAction], cube_tools: Iterable[str]
    ) -> None:
        self._document = window.document
        bar = self._bar = window.addToolBar("Tools")
        bar.hide()  # The empty window has no use for it.
        bar.setObjectName("tools")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        bar.toggleViewAction().setVisible(False)
        on_cubes = " ".join(cube_tools)
        for group in (
            "open save export figure",
            "undo redo",
            f"window polygon pick kill top-mute {on_cubes} zoom pan fit",
            "side flip wipe over pin",
            "denoise leakage",
        ):
            bar.addActions([actions[name] for name in group.split()])
            bar.addSeparator()
        self._mode = choice(MODES, lambda mode: self._document.look(mode=mode))
        self._mode.setMinimumContentsLength(10)
        self._mode.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        display = tool("tune-vertical", "Colours, display gain, clip and polarity")
        display.setText("Display")
        display.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        popup = QMenu(display)
        holder = QWidgetAction(popup)
        holder.setDefaultWidget(window.display)
        popup.addAction(holder)
        display.setMenu(popup)
        self.need_data = [bar.addWidget(self._mode)]
        bar.addActions([actions["quieter"], actions["louder"]])
        self.need_data.append(bar.addWidget(display))

    def follow_document(self) -> None:
        self._bar.show()
        select(self._mode, self._document.view.mode)
