"""What the menus need of the main window, so that they need not import it."""

from typing import Protocol

from PySide6.QtWidgets import QMenuBar, QToolBar, QWidget

from quatseis.project.view import Viewer
from quatseis_desktop.commands.data_sets import DataSets
from quatseis_desktop.commands.exports import Exports, OwnFigure
from quatseis_desktop.commands.files import Files
from quatseis_desktop.commands.starting import Starter
from quatseis_desktop.panels.attributes import AttributeBar
from quatseis_desktop.panels.display import DisplayPanel
from quatseis_desktop.panels.docks import Docks
from quatseis_desktop.panels.flow import FlowPanel
from quatseis_desktop.panels.main_area import MainArea
from quatseis_desktop.panels.navigator import Navigator
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import Settings
from quatseis_desktop.viewers.canvas import Canvas


class Workbench(Protocol):
    """A menu entry that calls on another part of the window names that part here."""

    attributes: AttributeBar
    canvas: Canvas
    data_sets: DataSets
    display: DisplayPanel
    docks: Docks
    document: Document
    exports: Exports
    files: Files
    flow: FlowPanel
    main_area: MainArea
    navigator: Navigator
    session: Session
    settings: Settings
    starter: Starter
    theme: str

    @property
    def viewer_in_use(self) -> Viewer: ...
    def figure_in_use(self) -> OwnFigure | None: ...
    def cancel(self) -> None: ...
    def set_theme(self, name: str) -> None: ...
    def show_manual(self, page: str = "") -> None: ...

    def addToolBar(self, title: str, /) -> QToolBar: ...
    def close(self) -> bool: ...
    def menuBar(self) -> QMenuBar: ...
    def window(self) -> QWidget: ...
