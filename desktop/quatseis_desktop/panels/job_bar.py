"""Under a flow whose step is a job: its cost or its progress, and the buttons that steer it."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import button, column, label, row, set_text

_REFRESH_MS = 400


class JobBar(QWidget):
    """It takes the place of the `other` button for as long as a job's result is lacking."""

    def __init__(self, session: Session, other: QWidget) -> None:
        super().__init__()
        self._jobs, self._other = session.step_jobs, other
        self.text = label(wrap=True)
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.run = button("Run", session.apply, primary=True, hint="Run it as a job (Ctrl+Return)")
        self.keep = button(
            "Stop and keep", session.stop_and_keep, hint="Take the result as it is now (K)"
        )
        self.cancel = button("Cancel", self._jobs.cancel, hint="It can be resumed later")
        self.setLayout(column(self.text, self.progress, row(self.run, self.keep, self.cancel)))
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._follow)
        session.scene_changed.connect(self._follow)
        session.jobs.changed.connect(self._follow)
        self.hide()

    def _follow(self) -> None:
        awaited, job = self._jobs.awaited, self._jobs.job
        self.setVisible(awaited is not None)
        self._other.setVisible(awaited is None)
        is_pending, estimate = bool(job and job.is_pending), awaited and awaited.estimate
        text = estimate.describe() if estimate else ""
        if job and job.run and job.state == "running":
            text = f"Running: {job.run.describe_progress()}."
        elif job and not estimate:
            text = f"It is {job.progress:.0%} done."
        set_text(self.text, text, "")
        self.progress.setVisible(is_pending)
        self.progress.setValue(round(1000 * job.progress) if job else 0)
        self.run.setVisible(not is_pending)
        self.run.setText("Resume" if job or (estimate and estimate.done) else "Run")
        self.cancel.setVisible(is_pending)
        self.keep.setVisible(is_pending or self._jobs.can_keep)
        self.keep.setEnabled(self._jobs.can_keep)
        self.keep.setText("Stop and keep" if is_pending else "Keep as it is")
        if not is_pending:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
