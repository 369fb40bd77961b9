"""The dock in which PS is tied to PP."""

from quatseis_desktop.tools import MethodDock, deferred

_METHODS = ("register", "refine-warp", "apply-warp")
DOCK = MethodDock(
    "registration",
    "Registration",
    "R",
    deferred("registration.dock:RegistrationViewer"),
    _METHODS,
    wide=True,
)
