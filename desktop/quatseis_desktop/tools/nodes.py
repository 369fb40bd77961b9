"""The charts that come with rotate and with pz-sum."""

from functools import partial

from quatseis.figures.charts.orientation import angle_rows, rotation_in
from quatseis.figures.charts.sheet import Sheet
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import MethodDock
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.viewers.table_files import save_table
from quatseis_desktop.widgets import button


class _OneChart(ChartViewer):
    def suit(self, method: str) -> None:
        """There is only the one chart."""


class OrientationViewer(_OneChart):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "orientation")
        self.save = button("Save the angles…", self._save, hint="This gather's, trace by trace")
        self.tools.insertWidget(0, self.save)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self.save.setEnabled(bool(sheet.charts))

    def _save(self) -> None:
        found = rotation_in(self.session.scene)
        save_table(self, "angles", angle_rows(*found) if found else None)


_GHOST = partial(_OneChart, viewer="ghost")
DOCKS = (
    MethodDock("orientation", "Orientation", "Shift+R", OrientationViewer, ("rotate",), wide=True),
    MethodDock("ghost", "Ghost", "Shift+G", _GHOST, ("pz-sum",), wide=True),
)
