"""The weights of robust filters and of tensor completion, and the latter's other charts."""

from quatseis.project.view import Viewer
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer

_CHARTS: tuple[Viewer, ...] = ("weights", "trace-weights", "coverage", "convergence")


class WeightsViewer(ChoiceViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _CHARTS)

    def suit(self, method: str) -> None:
        self.choose("weights")
