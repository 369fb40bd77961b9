"""The dock that comes with a deconvolution."""

from quatseis_desktop.tools import MethodDock, deferred

DOCK = MethodDock(
    "autocorrelation",
    "Autocorrelation",
    "Shift+D",
    deferred("deconvolution.dock:AutocorrelationViewer"),
    ("deconvolve",),
    wide=True,
)
