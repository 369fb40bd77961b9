"""The tabs that show a project's flows side by side."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QTabBar

from quatseis_desktop.state.document import Document
from quatseis_desktop.widgets import configured, menu_text, tip


class FlowTabs(QTabBar):
    """They show only when there is more than one flow."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        configured(
            self,
            accessibleName="Flows",
            expanding=False,
            elideMode=Qt.TextElideMode.ElideNone,
            visible=False,
        )
        self.currentChanged.connect(self._switch)
        document.edited.connect(self._follow)

    def _switch(self, index: int) -> None:
        self._document.switch("Switch flow", self._document.project.with_active_flow(index))

    def _follow(self) -> None:
        project = self._document.project
        with QSignalBlocker(self):
            while self.count() > len(project.flows):
                self.removeTab(self.count() - 1)
            for index, flow in enumerate(project.flows):
                if index == self.count():
                    self.addTab("")
                self.setTabText(index, menu_text(flow.name))
                self.setTabToolTip(index, tip(f"{flow.name} on {flow.data_set}"))
            self.setCurrentIndex(project.active_flow)
        self.setVisible(len(project.flows) > 1)
