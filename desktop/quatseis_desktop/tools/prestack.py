"""What the window shows when traces are binned."""

from quatseis_desktop.tools import Opening

OPENINGS = {"bin": Opening(check="fold", view={"planes": "pair"})}
