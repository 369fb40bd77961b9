"""The dock that comes with the steps of a VSP."""

from quatseis_desktop.tools import MethodDock, deferred

DOCK = MethodDock(
    "vsp", "VSP", "Shift+B", deferred("vsp.dock:VspViewer"), ("corridor-stack", "vsp-time-depth")
)
