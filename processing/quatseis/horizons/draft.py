"""An edit of a horizon that is shown while it is under way, before the project has it."""

from dataclasses import dataclass

from quatseis.data.arrays import Floats, Mask
from quatseis.data.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Draft:
    """`horizon` stands in for the one of its name, and its nodes `doomed` are about to be erased.

    The `stroke` of the mouse, in a cube's coordinates, lies on the cuts of the name `drawn_on`.
    """

    horizon: Horizon | None = None
    doomed: Mask | None = None
    stroke: Floats | None = None
    drawn_on: str = ""
