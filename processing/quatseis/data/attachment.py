"""What a step leaves on a gather, besides samples and headers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from quatseis.data.arrays import Mask

Rows = Sequence[tuple[object, ...]]


@dataclass(frozen=True, eq=False)
class Subset:
    """Some of a gather's traces (*space), with what their file's text header says of them."""

    traces: Mask
    about: str


class Attachment:
    """A value that travels with a gather to later steps, such as the firing times of its shots.

    A gather holds at most one of each type. The methods say how it bears on pictures and
    exports; `space` is the shape of the gather's traces. One that `is_lasting` is also handed on to
    new traces that are made of the gather, such as its stack.
    """

    is_lasting: ClassVar[bool] = False

    @property
    def has_bursts(self) -> bool:
        """Whether single traces hold strong bursts, which a display gain must not follow."""
        return False

    def recorded(self, space: tuple[int, ...]) -> Mask | None:
        """Return the traces that exist, where others only keep a grid whole."""
        return None

    def subsets(self, space: tuple[int, ...]) -> Mapping[str, Subset]:
        """Return the traces that an export also writes apart, by the tag in their file's name."""
        return {}

    def tables(self) -> Mapping[str, Rows]:
        """Return the tables that an export writes, each headed by its column names, by tag."""
        return {}
