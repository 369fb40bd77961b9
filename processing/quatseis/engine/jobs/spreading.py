"""Spreads a method's work over a dask cluster. Each task is sent its own gather."""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from quatseis.context import Value
from quatseis.engine.batch.cluster import check_build, connect, in_order
from quatseis.engine.pool import RunContext
from quatseis.version import build_id


def _unpacked(version: str, work: bytes) -> Any:
    check_build(version)
    return pickle.loads(work)


def _do(work: Callable[..., Value], arguments: bytes) -> tuple[Value, list[str]]:
    notices: list[str] = []
    return work(*pickle.loads(arguments), RunContext(1, on_notice=notices.append)), notices


def on_workers(
    work: Callable[..., Value],
    arguments: Callable[[int], tuple[Any, ...]],
    indices: range,
    address: str,
    context: RunContext,
) -> Iterator[Value]:
    """Yield the work's values from a cluster.

    The work, with any model that it holds, travels once. The arguments are made on the pool.
    """
    with contextlib.closing(connect(address)) as client:
        import cloudpickle
        import dask.config

        def submit(*task: Any) -> Any:
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                return client.submit(*task, pure=False)

        shared = submit(_unpacked, build_id(), cloudpickle.dumps(work))
        quiet = context.silenced()
        packed = quiet.map(lambda index: cloudpickle.dumps(arguments(index)), indices)
        live = replace(context, on_notice=context.control.on_notice)
        tasks = (submit(_do, shared, each) for each in packed)
        for value, notices in in_order(client, tasks, len(indices), live):
            for notice in notices:
                context.notify(notice)
            yield value
