"""What running code may ask of whoever runs it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result

Item = TypeVar("Item")
Value = TypeVar("Value")

Notify = Callable[[str], None]
"""Takes a notice for the user."""


class Context(Protocol):
    """The only view that a method has of the engine."""

    @property
    def focus(self) -> Box | None:
        """The part of the output that is wanted, or None for all. The rest may hold anything."""

    @property
    def watched(self) -> bool:
        """Whether anyone would see a published result."""

    @property
    def has_ceiling(self) -> bool:
        """Whether a filter's spectrum is held under its input's. A probe may want it bare."""

    @property
    def in_brick(self) -> bool:
        """Whether the gather is one brick of a large cube with its halo, and the focus the brick.

        No other focus is ever asked of it, so a method that has tiles may take this one as a tile.
        """

    def map(
        self, work: Callable[[Item], Value], items: Sequence[Item], at_once: int | None = None
    ) -> Iterator[Value]:
        """Spread work over the pool and yield in order, with progress and cancellation.

        `at_once` limits the threads that take part, each of which keeps memory of its own.
        """

    def spread(
        self, work: Callable[..., Value], *items: Sequence[Any], only: range | None = None
    ) -> Iterator[Value]:
        """Do as `map` does, on the pool or a cluster: yield `work(a[i], b[i], …, context)`.

        Items are indexed only when their turn comes, so they may be gathers on disk. `only` has
        the positions to do. The work may be pickled, so it must change nothing outside itself.
        """

    def checkpoint(self, state: Extras, done: float) -> None:
        """Offer the arrays from which a `SurveyMethod` can go on, when this share is done.

        It is cheap to call often: they are written at once, but only as often as costs little.
        """

    def resumed(self) -> Extras | None:
        """Return the last state that was written by the same run, if that was cut short."""

    def part(self, start: float, stop: float, focus: Box | None = None) -> "Context":
        """Return a context for a stage that takes this share of the progress."""

    def report(self, fraction: float) -> None:
        """Say how much is done, where `map` does not."""

    def check(self) -> None:
        """Raise CancelledError if the result is no longer wanted."""

    def prepared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return a whole-gather statistic, computed once. The key must hold the gather's token."""

    def statistic(self, gather: Gather, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Do as `prepared` does, for a level or a period that all of a cube's bricks must share.

        A brick gets the value that was computed on the block that stands for its cube.
        """

    def publish(self, result: Result) -> None:
        """Offer an intermediate result to whoever is watching."""

    def notify(self, message: str) -> None:
        """Tell the user something that does not stop the work."""
