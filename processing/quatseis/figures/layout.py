"""Which panels a comparison is shown in, on the screen and on paper alike."""

from collections.abc import Callable
from dataclasses import dataclass

from quatseis.figures.comparison import PAIR
from quatseis.figures.viewport import Plane, Viewport
from quatseis.project.view import Side

Column = tuple[Side, ...]
"""The sides in a column of panels. A wipe or an overlay has two, the lower first."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One plane of a column. `barred` are the sides whose colour bars stand beside it."""

    viewport: Viewport
    plane: Plane
    sides: Column
    column: int
    row: int
    barred: Column
    has_vertical_axis: bool

    @property
    def rows(self) -> int:
        return len(self.viewport.planes)


def columns_of(sides: Column, arrangement: str, chosen: Side) -> list[Column]:
    """`chosen` is the side that is flipped to, or wiped against Before."""
    chosen = chosen if chosen in sides else sides[-1]
    if len(sides) == 1 or arrangement == "side":
        return [(side,) for side in sides]
    if arrangement == "flip":
        return [(chosen,)]
    return [("before", chosen) if arrangement == "wipe" and chosen != "before" else PAIR]


def panels_of(
    columns: list[Column], viewport: Callable[[Side], Viewport], every_bar: bool
) -> list[Panel]:
    """Return the panels row by row. Unless `every_bar`, one bar at the right serves a row."""
    panels = [
        Panel(
            viewport(sides[0]),
            plane,
            sides,
            column,
            row,
            sides if every_bar else sides[-1:] if column == len(columns) - 1 else (),
            not column or viewport(sides[0]) is not viewport(columns[0][0]),
        )
        for column, sides in enumerate(columns)
        for row, plane in enumerate(viewport(sides[0]).planes)
    ]
    return sorted(panels, key=lambda panel: panel.row)
