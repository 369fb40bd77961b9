"""How the window speaks: a banner over the data, a log, and the state of running jobs."""

import time
from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QProgressBar, QSizePolicy, QStatusBar

from quatseis.numerics.kernels import compilations
from quatseis_desktop.jobs.lane import Lane
from quatseis_desktop.widgets import button, configured, empty, label, row, set_text, tool
from quatseis_desktop.wording import reworded

_LOG_LINES = 2000
_QUIET_SECONDS = 0.2


class Banner(QFrame):
    """One message with its remedies. It never blocks the window."""

    def __init__(self, style: str = "banner") -> None:
        super().__init__()
        configured(self, objectName=style)
        self.text = label(wrap=True)
        self.remedies = row()
        layout = row(self.text, self.remedies, tool("close", "Dismiss", self.hide), margin=4)
        layout.setContentsMargins(12, 3, 4, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(
        self, text: str, tone: str = "", remedies: Mapping[str, Callable[[], object]] | None = None
    ) -> None:
        set_text(self.text, reworded(text), tone)
        empty(self.remedies)
        for title, remedy in (remedies or {}).items():
            made = button(title, self.hide)
            made.clicked.connect(lambda _=False, remedy=remedy: remedy())
            self.remedies.addWidget(made)
            made.show()
        self.show()


class Log(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        configured(
            self, readOnly=True, maximumBlockCount=_LOG_LINES, frameShape=QFrame.Shape.NoFrame
        )

    def add(self, text: str) -> None:
        self.appendPlainText(f"{time.strftime('%H:%M:%S')}  {reworded(text)}")


class StatusBar(QStatusBar):
    """The cursor's readout, and the progress of the first busy lane."""

    def __init__(self, lanes: Sequence[Lane], cancel: Callable[[], None]) -> None:
        super().__init__(sizeGripEnabled=False)
        self._lanes = lanes
        self.readout, self.activity, self.summary = (
            label(),
            label(tone="warning"),
            label(tone="faint"),
        )
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.readout.setIndent(6)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(140)
        self.cancel = tool("close-circle-outline", "Cancel (Esc)", cancel)
        self.setFixedHeight(self.cancel.sizeHint().height() + 5)
        self.addWidget(self.readout, 1)
        for widget in (self.activity, self.progress, self.cancel, self.summary):
            self.addPermanentWidget(widget)
        timer = QTimer(self, interval=100)
        timer.timeout.connect(self._poll)
        timer.start()
        self._poll()

    def _poll(self) -> None:
        job = next((lane.job for lane in self._lanes if lane.job), None)
        elapsed = time.monotonic() - job.started if job else 0
        for widget in (self.progress, self.cancel):
            widget.setVisible(elapsed > _QUIET_SECONDS)
        text = "Preparing the filters in the background" if compilations else ""
        if job and elapsed > _QUIET_SECONDS:
            # Progress stands still while a kernel is compiled, which would look like a hang.
            self.progress.setMaximum(1000 if job.progress and not compilations else 0)
            self.progress.setValue(int(1000 * job.progress))
            wait = (
                f" {elapsed:.0f} s. Compiling, only this once" if compilations else job.time_left()
            )
            text = f"{job.title}…{wait}"
        if text != self.activity.text():
            set_text(self.activity, text, "warning" if job else "faint")
