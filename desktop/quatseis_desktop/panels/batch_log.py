"""The scores and the log of a job's run over a survey."""

import math
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from quatseis.figures.charts.batch import batch_sheet
from quatseis_desktop.jobs.queue import QueuedJob
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.widgets import column, configured, label, set_text, tip

_MOST_LISTED = 5000


class BatchLog(QWidget):
    """It lays out the chart, and leaves the list `log` for its owner to place."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._job: QueuedJob | None = None
        self._run: object = None
        self._listed = 0
        self.state, self.chart = label(tone="faint", wrap=True), SheetView()
        self.chart.graphics.scene().sigMouseClicked.connect(self._clicked)
        self.log = configured(QListWidget(), uniformItemSizes=True, accessibleName="Gathers")
        self.log.setMinimumHeight(44)
        self.log.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.log.itemClicked.connect(lambda item: self._open(item.data(Qt.ItemDataRole.UserRole)))
        layout = column(self.chart, self.state)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.chart.show_sheet(batch_sheet([]))
        session.document.edited.connect(self._describe)

    def show_job(self, job: QueuedJob | None) -> None:
        entries, run = list(job.entries) if job else [], job and job.run
        is_other = job is not self._job or run is not self._run
        if is_other:
            self._job, self._run, self._listed = job, run, 0
            self.log.clear()
        for entry in entries[self._listed :]:
            if entry.failure or self.log.count() < _MOST_LISTED:
                item = QListWidgetItem(entry.describe(), self.log)
                item.setToolTip(tip(entry.describe()))
                item.setData(Qt.ItemDataRole.UserRole, entry.gather)
                item.setForeground(colour("error" if entry.failure else "text"))
        if is_other or len(entries) != self._listed:
            self.chart.show_sheet(batch_sheet(entries))
        self._listed = len(entries)
        self._describe()

    @property
    def _is_in_view(self) -> bool:
        """Whether the job ran on the data set in view, as it is sorted now."""
        return self._job is not None and self._job.source == self._session.document.project.source

    def _describe(self) -> None:
        text, tone = f"{self._listed} done. Click a gather to open it.", "faint"
        if not (self._job and self._listed):
            text = ""
        elif not self._is_in_view:
            text = f"{self._listed} done, of data that are not in view."
        elif self._job.recipe.active != self._session.document.project.shown_recipe.active:
            text, tone = "The flow has changed since these scores.", "warning"
        set_text(self.state, text, tone)

    def _clicked(self, event: Any) -> None:
        """Open the gather of the nearest dot."""
        for plot in self.chart.plots:
            if plot.chart and plot.view.sceneBoundingRect().contains(event.scenePos()):
                at, (width, height) = (
                    plot.view.mapSceneToView(event.scenePos()),
                    plot.view.viewPixelSize(),
                )
                distances = [
                    (abs(x - at.x()) / width + abs(y - at.y()) / height, x)
                    for curve in plot.chart.curves
                    for x, y in zip(curve.x.tolist(), curve.y.tolist(), strict=True)
                    if math.isfinite(y)
                ]
                if distances:
                    self._open(round(min(distances)[1]) - 1)

    def _open(self, gather: int) -> None:
        if gather >= 0 and self._is_in_view:
            self._session.document.look(gather=gather)
