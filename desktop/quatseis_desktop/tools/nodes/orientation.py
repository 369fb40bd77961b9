"""The angles that rotate gave each trace, as charts and as a table to save."""

from quatseis.figures.charts.orientation import angle_rows, rotation_in
from quatseis.figures.charts.sheet import Sheet
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.viewers.table_files import save_table
from quatseis_desktop.widgets import button


class OrientationViewer(ChartViewer):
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
