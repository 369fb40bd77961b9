"""The error surfaces of split shear waves, which come with their steps."""

from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import MethodDock
from quatseis_desktop.viewers.charts import ChartViewer


class SplittingViewer(ChartViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "splitting")

    def suit(self, method: str) -> None:
        """The one chart serves both methods."""


DOCK = MethodDock(
    "splitting", "Splitting", "Shift+X", SplittingViewer, ("splitting", "alford"), wide=True
)
