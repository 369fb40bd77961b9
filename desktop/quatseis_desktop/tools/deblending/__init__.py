"""Simultaneous sources: the Blending dock, and the dialog that sets up the firing times."""

from quatseis_desktop.tools import MethodDock, Opening, Setup
from quatseis_desktop.tools.deblending.dock import CHART_FOR_METHOD, BlendingViewer
from quatseis_desktop.tools.deblending.firing_dialog import FiringDialog, lacks_times

DOCK = MethodDock("blending", "Blending", "B", BlendingViewer, tuple(CHART_FOR_METHOD))
_FIRING = Opening(setup=Setup("Set up the firing times…", FiringDialog, lacks_times))
OPENINGS = {"deblend": _FIRING, "comb": _FIRING}
