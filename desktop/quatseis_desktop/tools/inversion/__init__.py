"""The dock that comes with a waveform inversion."""

from quatseis_desktop.tools import MethodDock, deferred

DOCK = MethodDock(
    "inversion",
    "Inversion",
    "Shift+I",
    deferred("inversion.dock:InversionViewer"),
    ("fwi",),
    wide=True,
)
