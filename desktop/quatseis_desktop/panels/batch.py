"""The job panel: a flow's run over the survey, with its scores and its log."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QProgressBar, QWidget

from quatseis.engine.batch.log import Entry
from quatseis.figures.charts.batch import batch_sheet
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.widgets import button, column, configured, label, row, set_text, tip

_REFRESH_MS = 400
_MOST_LISTED = 5000


class BatchPanel(QWidget):
    def __init__(
        self, session: Session, start: Callable[[], None], cancel: Callable[[], None]
    ) -> None:
        super().__init__()
        self._session = session
        self.entries: list[Entry] = []
        self._listed = 0
        self._survey: object = None
        self._flow: object = None
        self.run = button("Run on the survey…", start, primary=True)
        self.cancel = button("Cancel", cancel)
        self.progress, self.state = QProgressBar(textVisible=False), label(tone="faint")
        self.chart = SheetView()
        self.chart.graphics.scene().sigMouseClicked.connect(self._clicked)
        self.log = configured(QListWidget(), uniformItemSizes=True, accessibleName="Gathers")
        self.log.itemClicked.connect(lambda item: self._open(item.data(Qt.ItemDataRole.UserRole)))
        side = column(row(self.run, self.progress, self.cancel), self.state, self.log)
        layout = row(self.chart, side, margin=6)
        layout.setStretch(0, 3)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        self.timer = QTimer(self, interval=_REFRESH_MS)
        self.timer.timeout.connect(self.refresh)
        session.scene_changed.connect(self._follow)
        self.refresh()

    def begin(self) -> None:
        self.entries, self._listed, self._survey = [], 0, self._session.survey
        self._flow = self._flow_in_view
        self.log.clear()
        self.timer.start()

    @property
    def _flow_in_view(self) -> object:
        return self._session.document.project.shown_recipe.active

    def _follow(self) -> None:
        if self.entries and not self._session.writing.busy:
            if self._survey is not self._session.survey:
                self.entries = []
                self.log.clear()
            self.refresh()

    def refresh(self) -> None:
        job = self._session.writing.job
        if not self._session.writing.busy:
            self.timer.stop()
        self.run.setEnabled(job is None)
        self.cancel.setEnabled(job is not None)
        self.progress.setValue(round(100 * job.progress) if job else 0)
        count = len(self.entries)
        done = f"{count} done. Click a gather to open it." if count else ""
        is_stale = bool(count and not job and self._flow != self._flow_in_view)
        done = "The flow has changed since these scores." if is_stale else done
        set_text(
            self.state, done + (job.time_left() if job else ""), "warning" if is_stale else "faint"
        )
        for entry in self.entries[self._listed :]:
            if entry.failure or self.log.count() < _MOST_LISTED:
                item = QListWidgetItem(entry.describe(), self.log)
                item.setToolTip(tip(entry.describe()))
                item.setData(Qt.ItemDataRole.UserRole, entry.gather)
                item.setForeground(colour("error" if entry.failure else "text"))
        if count != self._listed or not count:
            self.chart.show_sheet(batch_sheet(self.entries))
        self._listed = count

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
        if gather >= 0 and self._survey is self._session.survey:
            self._session.document.look(gather=gather)
