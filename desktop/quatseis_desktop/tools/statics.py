"""The chart of statics and amplitudes by station, which comes with their steps."""

from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import MethodDock
from quatseis_desktop.viewers.charts import ChartViewer

_METHODS = (
    "elevation-statics",
    "refraction-statics",
    "residual-statics",
    "apply-statics",
    "balance-stations",
)


class StationViewer(ChartViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "stations")

    def suit(self, method: str) -> None:
        """The one chart serves every method."""


DOCK = MethodDock("stations", "Stations", "Shift+T", StationViewer, _METHODS, wide=True)
