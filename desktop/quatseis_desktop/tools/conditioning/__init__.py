"""Drawing the f-k filters on the f-k plot."""

from quatseis_desktop.tools import Opening
from quatseis_desktop.tools.conditioning.fk_viewer import FkViewer

VIEWERS = {"fk": FkViewer}
OPENINGS = {name: Opening(dock="fk") for name in ("fk-fan", "fk-polygon")}
