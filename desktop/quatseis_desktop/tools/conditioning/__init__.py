"""Drawing the f-k filters on the f-k plot."""

from quatseis_desktop.tools import Opening, deferred

VIEWERS = {"fk": deferred("conditioning.fk_viewer:FkViewer")}
OPENINGS = {name: Opening(dock="fk") for name in ("fk-fan", "fk-polygon")}
