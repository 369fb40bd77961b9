"""Simultaneous sources: the Blending dock, and the dialog that sets up the firing times."""

from quatseis.project.view import Viewer
from quatseis_desktop.tools import MethodDock, Opening, Setup, deferred

CHART_FOR_METHOD: dict[str, Viewer] = {
    "blend": "firing",
    "comb": "firing",
    "deblend": "convergence",
    "blending-study": "planning",
}
DOCK = MethodDock(
    "blending", "Blending", "B", deferred("deblending.dock:BlendingViewer"), tuple(CHART_FOR_METHOD)
)
_DIALOG = deferred("deblending.firing_dialog:FiringDialog")
_LACKS_TIMES = deferred("deblending.firing_dialog:lacks_times")
_FIRING = Opening(setup=Setup("Set up the firing times…", _DIALOG, _LACKS_TIMES))
OPENINGS = {"deblend": _FIRING, "comb": _FIRING}
