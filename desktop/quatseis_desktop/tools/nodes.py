"""The charts that come with rotate and with pz-sum."""

from functools import partial

from quatseis.project.view import Viewer
from quatseis_desktop.tools import MethodDock
from quatseis_desktop.viewers.charts import ChartViewer


class _Viewer(ChartViewer):
    def suit(self, method: str) -> None:
        """There is only the one chart."""


_CHARTS: tuple[tuple[Viewer, str, str, str], ...] = (
    ("orientation", "Orientation", "Shift+R", "rotate"),
    ("ghost", "Ghost", "Shift+G", "pz-sum"),
)
DOCKS = tuple(
    MethodDock(viewer, title, key, partial(_Viewer, viewer=viewer), (method,), wide=True)
    for viewer, title, key, method in _CHARTS
)
