"""What a method that takes a whole survey is written with: its cost, and a sum that resumes."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import IterativeParameters

OUTPUT = "output"
"""The parameter that chooses among a job's results. A change of it computes nothing."""
UNFLATTENED = "unflattened"
"""The output that velocities are picked on: migrated gathers with their moveout put back."""

_SUMMED = "summed"
_MOST_TURNS_SAVED = 8


@dataclass(frozen=True)
class Cost:
    """What a run takes, as it is stated before the start.

    Attributes
    ----------
    seconds
        On one core, roughly.
    shared_bytes
        Memory that is needed once: the image, the model, an optimizer's history.
    worker_bytes
        The peak of one call of the work that is spread, with its gather.
    value_bytes
        The size of what such a call returns. A few of those wait their turn for each worker.
    about
        What the work is, such as "96 shots onto 500 × 174 cells".
    remedy
        A sentence on how to make it smaller, in the method's own parameters.
    disk_bytes
        What it works on in the disk cache, with its checkpoints and its result. It is stated and
        checked if it is more than the memory.
    busy_workers
        How many it can keep busy, if it has only a few things to spread at a time.
    """

    seconds: float
    shared_bytes: float = 0
    worker_bytes: float = 0
    value_bytes: float = 0
    about: str = ""
    remedy: str = "Choose a smaller or coarser output."
    disk_bytes: float = 0
    busy_workers: float = math.inf


class Pace:
    """Gives turns to a chore, a quarter of a second apart and for 3% of the time on average.

    A few turns can be saved up, since workers tend to finish their long items together.
    """

    seconds, share = 0.25, 0.03

    def __init__(self) -> None:
        self._due = time.monotonic()

    def offer(self, chore: Callable[[], object]) -> None:
        if (began := time.monotonic()) >= self._due:
            chore()
            wait = max(self.seconds, (time.monotonic() - began) / self.share)
            self._due = max(self._due, began - _MOST_TURNS_SAVED * wait) + wait


class SumParameters(IterativeParameters):
    """Inherit these with `summed`, and the desktop can stop it and keep the sum."""

    stop_at: int | None = parameter(
        None,
        "Take only so many of the gathers, from the first.",
        limits=(1, 10**8),
        usual=(1, 1000),
        none_means="all",
        advanced=True,
    )

    @staticmethod
    def stopping_at(extras: Mapping[str, Any] | None) -> dict[str, int | None]:
        return {"stop_at": None if extras is None else int(extras.get(_SUMMED, 0))}

    @staticmethod
    def stage(count: int) -> str:
        return f"gather {count}"


def summed(
    work: Callable[[Gather, Context], Mapping[str, Any]],
    gathers: Sequence[Gather],
    totals: Mapping[str, NDArray[Any]],
    result_of: Callable[[Extras], Result],
    parameters: SumParameters,
    context: Context,
) -> Result:
    """Add what `work` gives for each gather to the `totals` of the same names, in order.

    A term is an array, or an index and an array for a part of the total. The sum is spread,
    checkpointed and published. `result_of` makes a result of the totals, and must not change them.
    """
    saved, last = context.resumed(), min(len(gathers), parameters.stop_at or len(gathers))
    first = int(saved[_SUMMED]) if saved else 0
    totals = {name: saved[name] for name in totals} if saved else totals

    def result(count: int) -> Result:
        made = result_of(totals)
        return replace(made, extras={**made.extras, _SUMMED: np.array(count)})

    def publish(count: int) -> None:
        context.publish(result(count))

    pace, rest = Pace(), context.part(first / last, 1)
    for count, terms in enumerate(rest.spread(work, gathers, only=range(first, last)), first + 1):
        for name, term in terms.items():
            where, values = term if isinstance(term, tuple) else (..., term)
            totals[name][where] += values
        context.checkpoint({**totals, _SUMMED: np.array(count)}, count / last)
        if context.watched and count < last:
            pace.offer(partial(publish, count))
    return result(last)
