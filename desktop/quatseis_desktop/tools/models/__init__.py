"""Velocity models in the window: the layer editor, and a model in colour under its image."""

from quatseis_desktop.tools import Opening

OPENINGS = {method: Opening(layer="velocity") for method in ("migrate", "time-depth")}
