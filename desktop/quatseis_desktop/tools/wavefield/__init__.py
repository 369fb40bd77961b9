"""The dock that comes with modelled shots."""

from quatseis_desktop.tools import MethodDock, deferred

DOCK = MethodDock(
    "wavefield",
    "Wavefield",
    "Shift+W",
    deferred("wavefield.dock:WavefieldViewer"),
    ("model-shots",),
    wide=True,
)
