"""Gives a gather, its section and any other layout each its own zoom in trace positions."""

from collections.abc import Mapping

from quatseis.data.region import TIME_AXIS
from quatseis.project.view import Span

Zoom = dict[int, Span]


class Zooms:
    """A layout is known by the shape of its traces. All of them share the vertical zoom."""

    def __init__(self) -> None:
        self._space: tuple[int, ...] | None = None
        self._kept: dict[tuple[int, ...], Zoom] = {}

    def switch_to(self, space: tuple[int, ...], zoom: Mapping[int, Span]) -> Zoom | None:
        """Keep the zoom in view and return this layout's, or None if it is the one in view."""
        earlier, self._space = self._space, space
        if earlier is None or earlier == space:
            return None
        self._kept[earlier] = {axis: span for axis, span in zoom.items() if axis != TIME_AXIS}
        vertical = {axis: span for axis, span in zoom.items() if axis == TIME_AXIS}
        return self._kept.get(space, {}) | vertical
