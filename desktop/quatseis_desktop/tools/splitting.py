"""The error surfaces of split shear waves, which come with their steps."""

from quatseis_desktop.tools import MethodDock, lone_chart

DOCK = MethodDock(
    "splitting", "Splitting", "Shift+X", lone_chart("splitting"), ("splitting", "alford"), wide=True
)
