"""The chart of statics and amplitudes by station, which comes with their steps."""

from quatseis_desktop.tools import MethodDock, lone_chart

_METHODS = (
    "elevation-statics",
    "refraction-statics",
    "residual-statics",
    "apply-statics",
    "balance-stations",
)

DOCK = MethodDock("stations", "Stations", "Shift+T", lone_chart("stations"), _METHODS, wide=True)
