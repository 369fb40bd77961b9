"""Velocity models in the window: the layer editor, and a model in colour under its image."""

from quatseis_desktop.tools import Opening

OPENINGS = dict.fromkeys(
    ("migrate", "time-depth", "shot-migrate", "lsm"), Opening(layer="velocity")
)
