"""What running code may ask of whoever runs it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Protocol, TypeVar

from quatseis.data.boxes import Box
from quatseis.data.result import Result

Item = TypeVar("Item")
Value = TypeVar("Value")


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

    def map(
        self, work: Callable[[Item], Value], items: Sequence[Item], at_once: int | None = None
    ) -> Iterator[Value]:
        """Spread work over the pool and yield in order, with progress and cancellation.

        `at_once` limits the threads that take part, each of which keeps memory of its own.
        """

    def part(self, start: float, stop: float, focus: Box | None = None) -> "Context":
        """Return a context for a stage that takes this share of the progress."""

    def report(self, fraction: float) -> None:
        """Say how much is done, where `map` does not."""

    def check(self) -> None:
        """Raise CancelledError if the result is no longer wanted."""

    def prepared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return a whole-gather statistic, computed once. The key must hold the gather's token."""

    def publish(self, result: Result) -> None:
        """Offer an intermediate result to whoever is watching."""

    def notify(self, message: str) -> None:
        """Tell the user something that does not stop the work."""
