"""The queue of long work, beside the scores and the log of the selected job."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from quatseis_desktop.jobs.queue import QueuedJob
from quatseis_desktop.panels.batch_log import BatchLog
from quatseis_desktop.panels.two_line_tree import TwoLineTree, describe_row
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import STRETCH, button, column, row, tip, tool

_REFRESH_MS = 400
_TONES = {"running": "accent", "stopped": "warning", "failed": "error"}


def _detail(job: QueuedJob) -> str:
    if job.state == "running" and job.run:
        return job.run.describe_progress()
    if job.state == "stopped" and (job.discard or job.estimate):
        return f"At {job.progress:.0%}. Resume goes on from there."
    return job.message or " → ".join(job.recipe.describe())


class JobPanel(QWidget):
    def __init__(
        self, session: Session, export: Callable[[], None], hide: Callable[[], None]
    ) -> None:
        super().__init__()
        self._queue = queue = session.jobs
        self._listed: list[QueuedJob] = []
        self.run = button("Export…", export, hint="Run the flow on the survey, and write it")
        self.stop = tool("pause", "Stop the job", lambda: self._act(queue.stop))
        self.resume = tool("play", "Resume the job", lambda: self._act(queue.resume))
        self.remove = tool("trash-can-outline", "Remove the job", lambda: self._act(queue.remove))
        self.tree, self.details = TwoLineTree("Jobs"), BatchLog(session)
        self.tree.setMinimumWidth(220)
        self.tree.currentItemChanged.connect(lambda *_: self.refresh())
        close = tool("chevron-down", "Hide this panel (Ctrl+J). The jobs go on", hide)
        tools = row(self.run, STRETCH, self.stop, self.resume, self.remove, close)
        layout = row(column(tools, self.tree, self.details.log), self.details, margin=6)
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)
        self.setLayout(layout)
        self.timer = QTimer(self, interval=_REFRESH_MS)
        self.timer.timeout.connect(self.refresh)
        queue.changed.connect(self.refresh)
        queue.submitted.connect(self.select)
        self.refresh()

    @property
    def selected(self) -> QueuedJob | None:
        place = self.tree.currentIndex().row()
        return self._listed[place] if 0 <= place < len(self._listed) else None

    def restyle(self) -> None:
        self.details.chart.restyle()

    def select(self, job: QueuedJob) -> None:
        if item := self.tree.topLevelItem(self._listed.index(job)):
            self.tree.setCurrentItem(item)

    def _act(self, command: Callable[[QueuedJob], None]) -> None:
        if job := self.selected:
            command(job)

    def refresh(self) -> None:
        jobs = self._queue.jobs
        if jobs != self._listed:
            selected, self._listed = self.selected, list(jobs)
            with QSignalBlocker(self.tree):
                self.tree.clear()
                self.tree.addTopLevelItems([QTreeWidgetItem([job.title]) for job in jobs])
                if jobs:
                    self.select(selected if selected and selected in jobs else jobs[-1])
        for place, each in enumerate(jobs):
            if item := self.tree.topLevelItem(place):
                progress, detail = each.progress if each.state != "done" else None, _detail(each)
                describe_row(item, detail, each.state, _TONES.get(each.state, "faint"), progress)
                item.setToolTip(0, tip(each.title) + tip(detail))
        job = self.selected
        self.stop.setEnabled(bool(job and job.is_pending))
        self.resume.setEnabled(bool(job and job.can_resume))
        self.remove.setEnabled(job is not None)
        self.details.show_job(job)
        if not self._queue.running:
            self.timer.stop()
        elif not self.timer.isActive():
            self.timer.start()
