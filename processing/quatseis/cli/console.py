"""What the command line says while it works. Standard output is kept for results."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from quatseis.engine.jobs.control import JobControl
from quatseis.engine.pool import RunContext, worker_count
from quatseis.errors import CancelledError
from quatseis.formats.outputs import fate_after

_MOST_NOTICES = 50


def printable(text: str) -> str:
    """Names and headers from files must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str) -> None:
    print(printable(text))


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def working(title: str, jobs: int | None = None) -> Iterator[RunContext]:
    """Give a context with a progress bar, which tells each notice once."""
    told: set[str] = set()

    def notify(message: str) -> None:
        if message not in told and len(told) <= _MOST_NOTICES:
            told.add(message)
            tell(
                f"Notice: {message}"
                if len(told) <= _MOST_NOTICES
                else "Further notices are left out."
            )

    workers = worker_count(jobs)
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as progress:
        task = progress.add_task(title, total=1.0)

        def advance(done: float) -> None:
            progress.update(task, completed=done)

        try:
            control = JobControl(lambda job: tell(f"{job.method}: {job.describe()}"))
            yield RunContext(workers, on_progress=advance, on_notice=notify, control=control)
        except KeyboardInterrupt as error:
            raise CancelledError(f"Cancelled before the end. {fate_after(error)}") from None
