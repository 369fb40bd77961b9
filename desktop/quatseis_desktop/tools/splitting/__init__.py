"""The dock that comes with the steps for split shear waves."""

from quatseis_desktop.tools import MethodDock, deferred

METHODS = ("splitting", "alford")
_VIEWER = deferred("splitting.dock:SplittingViewer")
DOCK = MethodDock("splitting", "Splitting", "Shift+X", _VIEWER, METHODS, wide=True)
