"""The charts of simultaneous sources, which follow an iteration as it runs."""

from quatseis.project.view import Viewer
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.deblending import CHART_FOR_METHOD
from quatseis_desktop.viewers.charts import ChoiceViewer
from quatseis_desktop.widgets import button

_CHARTS: tuple[Viewer, ...] = ("firing", "convergence", "residual", "planning")


class BlendingViewer(ChoiceViewer):
    follows_iterations = True

    def __init__(self, session: Session) -> None:
        super().__init__(session, _CHARTS)
        self.keep = button(
            "Stop and keep", session.stop_and_keep, hint="End at the iteration on screen (K)"
        )
        self.keep.setEnabled(False)
        self.tools.insertWidget(0, self.keep)
        session.scene_changed.connect(lambda: self.keep.setEnabled(session.can_keep))

    def suit(self, method: str) -> None:
        self.choose(CHART_FOR_METHOD[method])
