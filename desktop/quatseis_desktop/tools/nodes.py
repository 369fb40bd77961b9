"""The charts that come with rotate and with pz-sum."""

from quatseis.project.view import Viewer
from quatseis_desktop.tools import MethodDock, lone_chart

_CHARTS: tuple[tuple[Viewer, str, str, str], ...] = (
    ("orientation", "Orientation", "Shift+R", "rotate"),
    ("ghost", "Ghost", "Shift+G", "pz-sum"),
)
DOCKS = tuple(
    MethodDock(viewer, title, key, lone_chart(viewer), (method,), wide=True)
    for viewer, title, key, method in _CHARTS
)
