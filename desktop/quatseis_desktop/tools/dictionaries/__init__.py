"""The dock of the dictionary-learning methods."""

from quatseis_desktop.tools import MethodDock, deferred

_METHODS = ("cdl", "ksvd", "dl-separate", "dl-interpolate")
DOCK = MethodDock(
    "atoms", "Atoms", "K", deferred("dictionaries.dock:AtomsDock"), _METHODS, wide=True
)
