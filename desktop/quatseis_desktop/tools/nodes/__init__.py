"""The charts that come with rotate and with pz-sum."""

from quatseis_desktop.tools import MethodDock, deferred, lone_chart

_ANGLES = deferred("nodes.orientation:OrientationViewer")
DOCKS = (
    MethodDock("orientation", "Orientation", "Shift+R", _ANGLES, ("rotate",), wide=True),
    MethodDock("ghost", "Ghost", "Shift+G", lone_chart("ghost"), ("pz-sum",), wide=True),
)
