"""The tools that come to hand with the steps that they correct."""

from quatseis_desktop.tools import Opening

OPENINGS = {"first-breaks": Opening(tool="pick"), "edit-traces": Opening(tool="kill")}
