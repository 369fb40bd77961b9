"""The worker pool, and the context through which methods reach it."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, cast

from quatseis.context import Item, Value
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.engine.cache import Cache
from quatseis.engine.jobs.checkpoints import Checkpoints
from quatseis.engine.jobs.control import JobControl
from quatseis.errors import CancelledError, DataError, ParameterError
from quatseis.formats.survey import Survey

ITEMS_PER_HELPER = 4
_MOST_WORKERS = 1024
_thread = threading.local()


def worker_count(jobs: int | None) -> int:
    if jobs is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if not isinstance(jobs, int) or not 1 <= jobs <= _MOST_WORKERS:
        raise ParameterError(f"jobs={jobs} is not valid. Give 1 to {_MOST_WORKERS} workers.")
    return jobs


@cache
def _limit_blas() -> None:
    """BLAS threads would compete with ours. The limit is process-wide, so it is set once."""
    import numpy  # noqa: F401
    import threadpoolctl

    threadpoolctl.threadpool_limits(1, user_api="blas")


@cache
def _executor(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, "quatseis-worker", lambda: setattr(_thread, "in_pool", True))


if hasattr(os, "register_at_fork"):  # A forked child inherits the pools but not their threads.
    os.register_at_fork(after_in_child=_executor.cache_clear)


def _offered(helpers: int, work: Callable[[Item], Value], item: Item) -> Future[Value]:
    """Work that a helper may take up, if there is one."""
    try:
        return _executor(helpers).submit(work, item) if helpers else Future()
    except RuntimeError:
        raise DataError(
            "The system would not start another worker, for lack of memory or by a limit on "
            "processes. Use fewer jobs."
        ) from None


def _as_worker(work: Callable[[Item], Value], item: Item) -> Value:
    _thread.in_pool = True
    try:
        return work(item)
    finally:
        _thread.in_pool = False


def _ignore(_: object) -> None:
    return None


@dataclass(frozen=True)
class RunContext:
    """One request: its workers, its cache, its listeners and its stop signal.

    `survey` is the data set that the gather comes from, for steps that need more of it. With
    `on_unfinished`, a batch that is cut short keeps its checkpoint however briefly it ran, and
    hands over a function that discards it unless it is worth keeping.
    In a draft, steps that are confined to the focus go without their ceiling, and are not kept.
    `shared` has the statistics of a large cube. The run on its sample fills in what it lacks,
    from `statistics` if an earlier run left them there.
    `member` overrides which of its gathers a `Synthesis` gives, from 1, with 0 for all of them.
    `control` steers the jobs of a flow. Within one, `checkpoints` are its own, and `spread_over`
    is how many workers fit in memory.
    """

    jobs: int | None = None
    cache: Cache = field(default_factory=Cache)
    cancelled: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[float], None] = _ignore
    on_notice: Callable[[str], None] = _ignore
    on_result: Callable[[Result], None] | None = None
    focus: Box | None = None
    span: tuple[float, float] = (0.0, 1.0)
    survey: Survey | None = None
    has_ceiling: bool = True
    is_draft: bool = False
    on_unfinished: Callable[[Callable[[], None]], None] | None = None
    in_brick: bool = False
    shared: dict[Hashable, Any] | None = None
    statistics: Cache | None = None
    outer_cache: Cache | None = None
    member: int | None = None
    control: JobControl = field(default_factory=JobControl)
    checkpoints: Checkpoints | None = None
    spread_over: int | None = None

    @property
    def survey_cache(self) -> Cache:
        """For what is known of a whole survey. It outlasts the work on each gather."""
        return self.outer_cache or self.cache

    def for_one_gather(self) -> "RunContext":
        """Return a context whose cache goes with it, for a gather that will not come again."""
        return replace(self, cache=Cache(), outer_cache=self.survey_cache)

    def silenced(self) -> "RunContext":
        """Return a context that reports no progress."""
        return replace(self, on_progress=_ignore)

    @property
    def watched(self) -> bool:
        return self.on_result is not None

    def map(
        self, work: Callable[[Item], Value], items: Sequence[Item], at_once: int | None = None
    ) -> Iterator[Value]:
        _limit_blas()
        workers = min(worker_count(self.jobs), at_once or _MOST_WORKERS)
        nested = getattr(_thread, "in_pool", False)
        if nested or len(items) < 2:
            for item in items:
                self.check()
                yield work(item)
            return
        for count, value in enumerate(self._shared(work, items, workers - 1), start=1):
            yield value
            self.report(count / len(items))

    def spread(
        self, work: Callable[..., Value], *items: Sequence[Any], only: range | None = None
    ) -> Iterator[Value]:
        indices = range(min(map(len, items))) if only is None else only

        def arguments(index: int) -> tuple[Any, ...]:
            return tuple(each[index] for each in items)

        if address := self.control.scheduler:
            from quatseis.engine.jobs.spreading import on_workers

            return on_workers(work, arguments, indices, address, self)
        inner = replace(self, checkpoints=None)
        return self.map(lambda index: work(*arguments(index), inner), indices, self.spread_over)

    def checkpoint(self, state: Extras, done: float) -> None:
        if self.checkpoints:
            self.checkpoints.offer(state, done)

    def resumed(self) -> Extras | None:
        return self.checkpoints.load() if self.checkpoints else None

    def _shared(
        self, work: Callable[[Item], Value], items: Sequence[Item], helpers: int
    ) -> Iterator[Value]:
        """The caller works too: instead of waiting, it takes an item that no helper has."""
        # Only a few items are in flight, so finished ones do not pile up in memory.
        pending: dict[int, Future[Value]] = {}
        submitted = 0
        try:
            for index in range(len(items)):
                self.check()
                while submitted < min(len(items), index + 1 + ITEMS_PER_HELPER * helpers):
                    pending[submitted] = _offered(helpers, work, items[submitted])
                    submitted += 1
                for spare in range(index, submitted):
                    if pending[index].done():
                        break
                    if pending[spare].cancel():
                        self.check()
                        value = _as_worker(work, items[spare])
                        pending[spare] = Future()
                        pending[spare].set_result(value)
                yield pending.pop(index).result()
        finally:
            wait([future for future in pending.values() if not future.cancel()])

    def report(self, fraction: float) -> None:
        if not getattr(_thread, "in_pool", False):  # Items of a map run side by side.
            self.on_progress(self._overall(fraction))

    def _overall(self, fraction: float) -> float:
        return self.span[0] + fraction * (self.span[1] - self.span[0])

    def part(self, start: float, stop: float, focus: Box | None = None) -> "RunContext":
        return replace(self, span=(self._overall(start), self._overall(stop)), focus=focus)

    def check(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError("Cancelled.")

    def prepared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        return self.cache.get(key, compute)

    def statistic(self, gather: Gather, key: Hashable, compute: Callable[[], Value]) -> Value:
        if self.shared is not None and key in self.shared:
            return cast(Value, self.shared[key])
        value = (self.statistics or self.cache).get((gather.token, key), compute)
        if self.shared is not None:
            self.shared[key] = value
        return value

    def publish(self, result: Result) -> None:
        if self.on_result is not None:
            self.on_result(result)

    def notify(self, message: str) -> None:
        self.on_notice(message)
