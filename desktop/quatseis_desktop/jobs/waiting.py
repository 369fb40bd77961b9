"""Keeps a long job from starting in a preview."""

from quatseis.engine.jobs.control import Estimate
from quatseis.errors import QuatseisError

_QUICK_SECONDS = 3


class NotRunError(QuatseisError):
    """A step is a job, and waits to be asked for."""

    def __init__(self, estimate: Estimate) -> None:
        super().__init__(f"{estimate.method} has not been run with these settings. Run it first.")
        self.estimate = estimate


def only_if_quick(estimate: Estimate) -> None:
    if estimate.seconds is None or estimate.seconds > _QUICK_SECONDS:
        raise NotRunError(estimate)
