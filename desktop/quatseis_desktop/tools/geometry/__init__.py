"""Geometry: the dock with the survey's map, and the dialogs that read tables onto the traces."""

from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import MethodDock, Opening, Setup, deferred

_dialog = deferred("geometry.dialog:TableDialog")


def _lacks_cmps(session: Session) -> bool:
    """Data that come with their geometry are first shown as they are."""
    gather = session.gather
    return not (gather and gather.header("cdp").any())


DOCK = MethodDock(
    "survey_map", "Geometry", "P", deferred("geometry.dock:GeometryViewer"), ("geometry",)
)
OPENINGS = {
    "geometry": Opening(setup=Setup("Set up the geometry…", _dialog, _lacks_cmps)),
    "read-table": Opening(setup=Setup("Set up the table…", _dialog, lambda _: True)),
    "set-header": Opening(dock="headers"),
}
