"""Runs the units of a batch on dask.distributed. Workers read their own traces."""

import contextlib
import json
import logging
import secrets
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from quatseis.engine.batch.work import Done, Work
from quatseis.engine.fitting import Fit
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, ParameterError, QuatseisError
from quatseis.formats.options import ReadOptions
from quatseis.formats.stamps import fingerprint
from quatseis.formats.survey import Survey
from quatseis.project.recipe import Recipe
from quatseis.version import build_id

_CONNECT_SECONDS, _POLL_SECONDS, _PATIENCE_SECONDS = 10, 0.25, 10
_TASKS_PER_THREAD = 2
_opening = threading.Lock()


@dataclass(frozen=True)
class _Order:
    """What a worker needs to set up the same work. `stamps` guard against stale copies.

    `run` is new for each run, so that no worker goes on with the index of an earlier one.
    """

    run: str
    version: str
    paths: tuple[str, ...]
    stamps: tuple[str, ...]
    options: str
    recipe: str
    gathers: tuple[int, ...] | None
    crop: tuple[int, ...] | None
    fits: tuple[Fit, ...] = field(compare=False)


def _stamps(survey: Survey, recipe: Recipe) -> tuple[str, ...]:
    """Only content counts, as each machine may have a copy of its own."""
    return *(file.digest() for file in survey.files), *map(fingerprint, recipe.files)


def check_build(version: str) -> None:
    """On a worker: refuse to work for other code than its own."""
    if version != build_id():
        raise DataError(
            f"A worker has Quatseis {build_id()}, not {version}. Install the same on every "
            "machine, and start the workers again."
        )


@lru_cache(maxsize=1)
def _open(order: _Order) -> Work:
    check_build(order.version)
    paths, recipe = list(map(Path, order.paths)), Recipe.model_validate(json.loads(order.recipe))
    unseen = DataError(
        f"A worker does not see the same {paths[0]}, or a table of the flow. Put them on "
        "storage that every machine has at the same path."
    )
    try:
        survey = Survey(paths, ReadOptions.model_validate_json(order.options))
    except DataError:
        raise unseen from None
    if _stamps(survey, recipe) != order.stamps:
        raise unseen
    work = Work(survey, recipe, order.gathers, order.crop, RunContext(1))
    work.fit(RunContext(1), order.fits)
    return work


def _do(order: _Order, unit: int) -> Done:
    with _opening:
        work = _open(order)
    done = work.do(unit, RunContext(1))
    return replace(
        done, result=done.result and replace(done.result, layers=list(done.result.layers))
    )


def _order_for(work: Work) -> _Order:
    paths = work.survey.origin.paths
    steps = tuple(step.with_files(lambda path: str(path.absolute())) for step in work.recipe.steps)
    return _Order(
        secrets.token_hex(),
        build_id(),
        tuple(map(str, paths)),
        _stamps(work.survey, work.recipe),
        work.survey.options.model_dump_json(),
        json.dumps(work.recipe.but(steps=steps).model_dump()),
        None if work.chosen is None else tuple(work.chosen),
        None if work.crop is None else tuple(work.crop),
        tuple(work.fits.values()),
    )


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise ParameterError(
            "A cluster needs dask.distributed, which the bundle does not hold. In the folder of "
            "Quatseis's source, run pip install '.[cluster]'."
        ) from None
    # It would log a lost scheduler with tracebacks, ahead of our own message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ParameterError(
            f"No scheduler answers at {address:.100} ({error!s:.100}). Start one with dask "
            "scheduler, and give its address, as in tcp://host:8786."
        ) from None


def on_cluster(work: Work, units: range, address: str, context: RunContext) -> Iterator[Done]:
    order = _order_for(work)
    with contextlib.closing(connect(address)) as client:
        tasks = (client.submit(_do, order, unit, pure=False) for unit in units)
        yield from in_order(client, tasks, len(units), context)


def in_order(client: Any, tasks: Iterator[Any], total: int, context: RunContext) -> Iterator[Any]:
    """Yield the tasks' values, with a few for each worker in flight. Lost ones run again."""
    running: deque[Any] = deque()
    for count in range(total):
        if count % 32 == 0:  # Workers may come and go.
            room = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
        running.extend(islice(tasks, max(0, room - len(running))))
        yield _result(client, running.popleft(), context)
        context.report((count + 1) / total)


def _result(client: Any, future: Any, context: RunContext) -> Any:
    waited = 0.0
    while True:
        context.check()
        try:
            future.exception(timeout=_POLL_SECONDS)
            done = future.result()
        except TimeoutError:
            waited += _POLL_SECONDS
            if waited == _PATIENCE_SECONDS and not client.nthreads():
                context.notify("The scheduler has no workers. Waiting for one to join.")
        except QuatseisError:
            raise
        except Exception as error:
            raise DataError(
                f"The cluster lost a gather ({type(error).__name__}: {error!s:.200}). Check that "
                "the scheduler runs and that its workers have Quatseis and enough memory, then "
                "run the same command to resume."
            ) from None
        else:
            return done
