"""The dock that comes with a demultiple step."""

from quatseis_desktop.tools import MethodDock, deferred

DOCK = MethodDock("radon", "Radon", "U", deferred("radon.dock:RadonViewer"), ("demultiple",))
