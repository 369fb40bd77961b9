"""Offers again the jobs that an earlier window left unfinished on a project's data."""

from collections.abc import Callable
from functools import partial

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

    def for_each(command: Callable[[QueuedJob], None]) -> None:
        for job in jobs:
            if job in queue.jobs:
                command(job)

    banner.hide()
    if jobs:
        titles = "; ".join(job.title for job in jobs[:3]) + "; …" * (len(jobs) > 3)
        remedies = {
            "Resume": partial(for_each, queue.resume),
            "Discard": partial(for_each, queue.remove),
        }
        banner.say(f"{counted(len(jobs), 'job')} did not finish last time: {titles}.", "", remedies)
