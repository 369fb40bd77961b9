"""The weights of robust filters and of tensor completion, and the latter's other charts."""

from quatseis.project.model import Project
from quatseis.project.view import Viewer
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import MethodDock
from quatseis_desktop.viewers.charts import ChoiceViewer

_CHARTS: tuple[Viewer, ...] = ("weights", "trace-weights", "coverage", "convergence")


class WeightsViewer(ChoiceViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _CHARTS)

    def suit(self, method: str) -> None:
        self.choose("weights")


def _made_robust(project: Project) -> int:
    """A step that starts out robust must not take the spectrum's place each time it is added."""
    return sum(
        bool(step.parameters.get("robust")) and "robust" not in step.declaration.starting
        for step in project.steps
    )


DOCK = MethodDock(
    "weights", "Weights", "T", WeightsViewer, ("tensor-completion",), comes_with=_made_robust
)
