"""Offers again the jobs that an earlier window left unfinished on a project's data."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from quatseis.engine.data_sets import is_ready
from quatseis.engine.jobs.results import identities_of, is_kept, job_key
from quatseis.formats.notices import counted
from quatseis_desktop.commands.exports import Exports
from quatseis_desktop.jobs.orders import Order, unfinished_orders
from quatseis_desktop.jobs.queue import QueuedJob
from quatseis_desktop.panels.messages import Banner
from quatseis_desktop.state.awaited import data_set_job
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.step_jobs import step_job


def offer_unfinished_jobs(session: Session, exports: Exports, banner: Banner) -> None:
    """They are listed under Jobs as stopped, and none starts until it is asked for."""
    makers: dict[str, Callable[[Order], QueuedJob]] = {
        "step": step_job,
        "export": exports.job_for,
        "data set": data_set_job,
    }
    queue, orders = session.jobs, unfinished_orders(session.document.project.sources)
    jobs = [job for order in orders if queue.restore(job := makers[order.kind](order))]
    for earlier in banner.findChildren(_Offer):
        earlier.withdraw()
    banner.hide()
    if jobs:
        _Offer(session, jobs, banner)


class _Offer(QObject):
    """Names the jobs in the banner, each until it is resumed, removed or done in another way."""

    def __init__(self, session: Session, jobs: list[QueuedJob], banner: Banner) -> None:
        super().__init__(banner)
        self._session, self._queue, self._jobs, self._banner = session, session.jobs, jobs, banner
        self._say()
        self._queue.changed.connect(self._follow)
        session.scene_changed.connect(self._drop_done)

    def withdraw(self) -> None:
        self._jobs = []
        self.deleteLater()

    def _say(self) -> None:
        jobs = self._jobs
        titles = "; ".join(job.title for job in jobs[:3]) + ("; …" if len(jobs) > 3 else "")
        remedies = {
            "Resume": partial(self._for_each, self._queue.resume),
            "Discard": partial(self._for_each, self._queue.remove),
        }
        text = f"{counted(len(jobs), 'job')} did not finish last time: {titles}."
        self._banner.say(text, "", remedies)

    def _for_each(self, command: Callable[[QueuedJob], None]) -> None:
        for job in self._jobs:
            command(job)

    def _follow(self) -> None:
        left = [job for job in self._jobs if job in self._queue.jobs and job.state == "stopped"]
        if left != self._jobs:
            self._jobs = left
            if not left:
                self._banner.hide()
            elif not self._banner.isHidden():
                self._say()

    def _drop_done(self) -> None:
        for job in filter(self._is_done, self._jobs):
            self._queue.remove(job)

    def _is_done(self, job: QueuedJob) -> bool:
        """A preview finishes a job that has little left, and so may an export or a command."""
        order, survey = job.order, self._session.survey
        if order and order.kind == "step" and order.source == self._session.document.project.source:
            return survey is not None and is_kept(job_key(survey, identities_of(order.recipe)))
        return order is not None and order.kind == "data set" and is_ready(order.source)
