"""The switch between a large cube in 3D and its lines one at a time."""

from PySide6.QtWidgets import QCheckBox

from quatseis.figures.composing import with_cube_mode
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import configured, tip


class CubeSwitch(QCheckBox):
    """It shows only for a cube that is too large to hold."""

    def __init__(self, session: Session) -> None:
        super().__init__("3D")
        self._session = session
        hint = (
            "Show the whole cube, and run the flow in 3D. Turned off, each line is shown and "
            "filtered by itself, and steps that change the traces or times can run too."
        )
        configured(self, accessibleName="Work in 3D", toolTip=tip(hint), visible=False)
        self.clicked.connect(self._switch)
        session.scene_changed.connect(self._follow)

    def _switch(self, in_3d: bool) -> None:
        document, survey = self._session.document, self._session.survey
        if survey is not None:
            title = "Work in 3D" if in_3d else "Work a line at a time"
            document.edit(title, with_cube_mode(document.project, survey, in_3d))

    def _follow(self) -> None:
        session = self._session
        self.setVisible(session.survey is not None and bool(session.survey.geometry.cube))
        self.setChecked(session.document.is_open and session.document.project.recipe.in_3d)
