"""A lane runs one job at a time off the GUI thread, and the newest request wins."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal, Slot

from quatseis.engine.cache import Cache
from quatseis.engine.jobs.control import JobControl, describe_seconds
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError, QuatseisError
from quatseis_desktop.jobs.waiting import only_if_quick

Work = Callable[[RunContext], Any]

open_lanes: set["Lane"] = set()


@dataclass(eq=False)
class Job:
    """If `work` is a generator, `done` gets each value. It must touch no widget."""

    title: str
    work: Work
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    progress: float = 0.0
    started: float = field(default_factory=time.monotonic)
    _seen: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=200))

    def describe_progress(self) -> str:
        return ",".join(filter(None, [f"{self.progress:.0%}", self.time_left()]))

    def time_left(self) -> str:
        """Return the time left, in words.

        It is taken from the latest progress, since the steps of a flow go at different rates.
        """
        # A resumed run starts with a leap, which is no guide. A shot may take minutes.
        if self.progress and not (self._seen and self._seen[-1][1] == self.progress):
            self._seen.append((time.monotonic(), self.progress))
        since, before = self._seen[0] if self._seen else (time.monotonic(), 0)
        seconds = time.monotonic() - since
        if seconds < 2 or self.progress <= before:
            return ""
        left = seconds * (1 - self.progress) / (self.progress - before)
        return f" {describe_seconds(left)} left"


class Lane(QObject):
    """With `interrupt`, a new job cancels the running one. Without, it waits its turn."""

    noticed = Signal(str)
    failed = Signal(str)
    idle = Signal()
    _called = Signal(object)

    def __init__(self, parent: QObject, cache: Cache | None = None, interrupt: bool = True) -> None:
        super().__init__(parent)
        self._cache, self._interrupt = cache or Cache(), interrupt
        self._executor = ThreadPoolExecutor(1, "quatseis-lane")
        self._running: Job | None = None
        self._waiting: Job | None = None
        open_lanes.add(self)
        self._called.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def job(self) -> Job | None:
        """The newest job that is still wanted."""
        newest = self._waiting or self._running
        return None if newest is None or newest.cancelled.is_set() else newest

    @property
    def busy(self) -> bool:
        return self._running is not None

    def submit(self, job: Job) -> None:
        if self not in open_lanes:
            return
        if self._interrupt:
            self.cancel()
        self._waiting = job
        self._start_next()

    def cancel(self) -> None:
        self._waiting = None
        if self._running:
            self._running.cancelled.set()

    def close(self) -> None:
        open_lanes.discard(self)
        self.cancel()
        self._executor.shutdown()

    def relay(self, context: RunContext, callback: Callable[[], object]) -> None:
        """From a worker: call back on the GUI thread, unless the job is cancelled by then."""
        self._called.emit(lambda: context.cancelled.is_set() or callback())

    def _relay_notice(self, context: RunContext, text: str) -> None:
        self.relay(context, lambda: self.noticed.emit(text))

    def _start_next(self) -> None:
        if self._running is None and self._waiting is not None:
            self._running, self._waiting = self._waiting, None
            self._executor.submit(self._run, self._running)

    def _run(self, job: Job) -> None:
        context = RunContext(
            cache=self._cache,
            cancelled=job.cancelled,
            control=JobControl(only_if_quick),
            on_progress=lambda fraction: setattr(job, "progress", fraction),
        )
        # A context that referred to itself would hold its job's samples until the next collection.
        notify = partial(self._relay_notice, context)
        context = replace(context, on_notice=notify)
        try:
            outcome = job.work(context)
            for value in outcome if isinstance(outcome, Iterator) else [outcome]:
                self.relay(context, partial(job.done, value))
        except CancelledError:
            pass
        except Exception as error:
            message = explain(error)
            self.relay(context, lambda: (job.failed or self.failed.emit)(message))
        finally:
            self._called.emit(self._finish)

    def _finish(self) -> None:
        self._running = None
        self._start_next()
        if not self.busy:
            self.idle.emit()

    @Slot(object)
    def _call(self, callback: Callable[[], object]) -> None:
        callback()


def explain(error: BaseException) -> str:
    if isinstance(error, QuatseisError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Quatseis ran out of memory. Close other programs, or choose smaller gathers."
    traceback.print_exception(error)
    return f"Quatseis has a fault: {type(error).__name__}: {error}. Please report it."
