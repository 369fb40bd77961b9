"""How whoever runs a flow hears of its jobs, and steers them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from quatseis.data.limits import describe_bytes
from quatseis.data.result import Result
from quatseis.formats.notices import counted

Kept = tuple[Result, tuple[str, ...]]
"""A result with all its outputs, and the notices of its making."""


@dataclass(frozen=True)
class Estimate:
    """What is left of a job on this machine. `key` names its result in the disk cache.

    `seconds` is None if the method declares no cost. `done` is the share that a checkpoint holds.
    """

    key: str
    method: str
    workers: int
    seconds: float | None = None
    memory: float = 0
    about: str = ""
    done: float | None = None
    disk: float = 0

    def describe(self) -> str:
        resumes = "" if self.done is None else f" It resumes at {self.done:.0%}."
        if self.seconds is None:
            return f"It takes every gather, and does not state its cost.{resumes}"
        work = f"{self.about}: about" if self.about else "About"
        disk = f", with {describe_bytes(self.disk)} in the disk cache" if self.disk else ""
        return (
            f"{work} {describe_seconds(self.seconds)} on {counted(self.workers, 'core')}, and "
            f"{describe_bytes(self.memory)} of memory{disk}.{resumes}"
        )


def describe_seconds(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 1.7 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


@dataclass(frozen=True)
class JobControl:
    """`on_start` hears of a job that has to be computed, and may raise to prevent it.

    `on_published` gets a copy of each result that a job publishes, with its notices. A job whose
    key is in `stand_ins` is not run, and gives that unfinished result. `restart` discards a job's
    checkpoint, and `scheduler` is the address of a dask scheduler. `on_notice` hears at once
    of trouble with checkpoints or the cluster, which is no part of the result.
    """

    on_start: Callable[[Estimate], object] = lambda _: None
    on_notice: Callable[[str], None] = lambda _: None
    on_published: Callable[[Kept], object] | None = None
    stand_ins: Mapping[str, Kept] = field(default_factory=dict)
    restart: bool = False
    scheduler: str | None = None
