"""Which panels a comparison is shown in, on the screen and on paper alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from quatseis.figures.axes.ticks import Ticks
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.comparison import PAIR
from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.marks.shapes import CubeCut
from quatseis.project.view import Cut, Side

Column = tuple[Side, ...]
"""The sides in a column of panels. A wipe has two, the lower first."""

SMALL_SHARE = 0.3
"""Of the width or the height, for the strip of small panels."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One plane of a column. `barred` are the sides whose colour bars stand beside it.

    One that `is_small` has its `row` in a strip of its own, beside the large ones or under them.
    """

    viewport: Viewport
    plane: Plane
    sides: Column
    column: int
    row: int
    rows: int
    barred: Column
    has_vertical_axis: bool
    is_small: bool = False

    @property
    def name(self) -> Cut | None:
        """Which cut through a cube it is."""
        return self.viewport.cut_name(self.plane)

    @cached_property
    def cut(self) -> CubeCut | None:
        return self.viewport.cut(self.plane)

    @cached_property
    def frame(self) -> MapFrame | None:
        """Its frame, if it is a map."""
        return self.viewport.map_frame(self.plane)

    def rulers(self, across: float, down: float) -> list[tuple[str, Ticks]]:
        """Return the label and about so many ticks for the top and the left of the panel."""
        if self.frame:
            return [self.frame.ruler(0, across), self.frame.ruler(1, down)]
        own, component = self.viewport, self.plane.component
        return [
            (own.axis_label(axis, component), own.ticks(axis, own.span(axis), count, component))
            for axis, count in ((self.plane.across, across), (self.plane.down, down))
        ]

    def picture_size(self, width: float, height: float) -> tuple[int, int]:
        """Return the pixels along its two axes, if its frame has this size. A map may be turned."""
        if frame := self.frame:
            scale = width / (frame.window[0][1] - frame.window[0][0])
            spans = (self.viewport.span(axis) for axis in frame.axes)
            pairs = zip(frame.steps, spans, strict=True)
            width, height = (scale * abs(step) * (high - low) for step, (low, high) in pairs)
        return max(1, round(width)), max(1, round(height))


def columns_of(sides: Column, arrangement: str, chosen: Side) -> list[Column]:
    """Return the sides that each column shows.

    `chosen` is the side that is flipped to, or wiped against Before.
    """
    chosen = chosen if chosen in sides else sides[-1]
    if len(sides) == 1 or arrangement == "side":
        return [(side,) for side in sides]
    if arrangement == "flip":
        return [(chosen,)]
    return [("before", chosen) if chosen != "before" else PAIR]


def panels_of(
    columns: list[Column], viewport: Callable[[Side], Viewport], every_bar: bool
) -> list[Panel]:
    """Return the panels row by row, and then the small ones.

    Unless `every_bar`, one bar at the right serves a row. Side by side, only the large cut is
    compared, and the small ones show After.
    """
    panels, small = [], list[Panel]()
    for column, sides in enumerate(columns):
        own = viewport(sides[0])
        cuts = own.cuts
        large = [
            cut for cut in cuts if own.view.large and cut[0].cut_name(cut[1]) == own.view.large
        ]
        barred = sides if every_bar else sides[-1:] if column == len(columns) - 1 else ()
        has_axis = not column or own is not viewport(columns[0][0])
        for row, cut in enumerate(large or cuts):
            panels.append(Panel(*cut, sides, column, row, len(large or cuts), barred, has_axis))
        others = [cut for cut in cuts if large and cut not in large]
        if others and (not small or "after" in sides):
            small = [
                Panel(*cut, sides, 0, row, len(others), (), has_vertical_axis=True, is_small=True)
                for row, cut in enumerate(others)
            ]
    return sorted(panels, key=lambda panel: panel.row) + small


def has_strip_beside(panels: Sequence[Panel], width: float, height: float) -> bool:
    """Return whether small panels stand at the right of the large one, and not under it."""
    return width > height and not any(panel.column for panel in panels)


def map_note(panels: Sequence[Panel]) -> str:
    """Return what the caption must say of the maps among these panels."""
    return next((panel.frame.note for panel in panels if panel.frame), "")
