"""A new ground-roll step brings up the spectrum, on which its band is dragged."""

from quatseis_desktop.tools import Opening

OPENINGS = {"remove-ground-roll": Opening(dock="spectrum")}
