"""Computes the next gather's preview while the user looks at this one."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer

from quatseis.engine.cache import Cache
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan, compute_preview
from quatseis.errors import QuatseisError
from quatseis.figures.composing import boxes_in_view
from quatseis.formats.survey import Survey
from quatseis.project.model import Project
from quatseis_desktop.jobs.lane import Job, Lane

_IDLE_MS = 400


class ReadAhead(QObject):
    """Its results only go in the cache. It tells nothing, since that gather is not in view."""

    def __init__(self, parent: QObject, cache: Cache) -> None:
        super().__init__(parent)
        self.lane, self.timer = Lane(self, cache), QTimer(self, singleShot=True, interval=_IDLE_MS)
        self.timer.timeout.connect(self._start)
        self._job: Job | None = None
        self._index, self._step = 0, 1

    def cancel(self) -> None:
        self._job = None
        self.timer.stop()
        self.lane.cancel()

    def follow(self, project: Project, plan: Plan, survey: Survey) -> None:
        """Go on the way that the user last paged, once they have paused."""
        index = project.gather_in(survey)
        if index != self._index:
            self._index, self._step = index, 1 if index > self._index else -1
        following = index + self._step

        def work(context: RunContext) -> None:
            notices: list[str] = []
            gather = context.cache.peek((survey, following))
            with suppress(QuatseisError):
                gather = gather or survey.load(following, notices.append).gather
                if not notices:  # A gather that is cached would not give them again.
                    context.cache.put((survey, following), gather)
                    box, there = boxes_in_view(project, gather)[1], replace(plan, gather=following)
                    compute_preview(there, gather, replace(context, survey=survey), box)

        if 0 <= following < len(survey) and plan.follows_view and not plan.needs:
            self._job = Job("Reading ahead", work, lambda _: None)
            self.timer.start()

    def _start(self) -> None:
        if self._job:
            self.lane.submit(self._job)
        self._job = None
