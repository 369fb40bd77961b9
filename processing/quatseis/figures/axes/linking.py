"""Which axes two gathers share, and the viewport of a panel that shares only some."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from quatseis.data.gather import Axis, Gather
from quatseis.data.region import TIME_AXIS
from quatseis.figures.axes.viewport import Viewport
from quatseis.project.view import Span


def _is_same(first: Axis, second: Axis) -> bool:
    return first is second or (
        (first.name, first.unit) == (second.name, second.unit)
        and np.array_equal(first.values, second.values, equal_nan=True)
    )


def shared_axes(first: Gather, second: Gather) -> dict[int, int]:
    """Return the second's number for each axis of the first that both have.

    Traces must agree in name, unit and values. Time is shared whatever its sampling, as is depth.
    """
    shared = {TIME_AXIS: TIME_AXIS} if first.domain == second.domain else {}
    for index, axis in enumerate(first.axes):
        same = (i for i, other in enumerate(second.axes) if _is_same(axis, other))
        if (found := next((i for i in same if i not in shared.values()), None)) is not None:
            shared[index] = found
    return shared


def on_like_axes(first: Gather, second: Gather) -> bool:
    """Return whether each sample of one has its place in the other."""
    return (
        first.samples.shape == second.samples.shape
        and first.domain == second.domain
        and math.isclose(first.dt, second.dt, rel_tol=1e-6)
        and abs(first.start_time - second.start_time) < 1e-3 * first.dt
        and all(map(_is_same, first.axes, second.axes))
    )


@dataclass(frozen=True, eq=False)
class LinkedViewport(Viewport):
    """A panel's own gather. Along `links`, it takes its zoom and position from `main`.

    `vertical_limits` hold every panel in its domain, so that equal times lie level.
    """

    main: Viewport
    links: dict[int, int]
    vertical_limits: Span

    @classmethod
    def of(cls, gather: Gather, main: Viewport, shown: Sequence[Gather]) -> Self:
        """Return the viewport of one of the gathers that are shown beside each other."""
        view, links = main.view, shared_axes(gather, main.gather)
        zoom = {axis: span for axis, span in view.unlinked_zoom.items() if axis not in links}
        zoom |= {axis: view.zoom[other] for axis, other in links.items() if other in view.zoom}
        level = [Viewport(g, view).extent(TIME_AXIS) for g in shown if g.domain == gather.domain]
        limits = min(low for low, _ in level), max(high for _, high in level)
        position = _following(main, Viewport(gather, view)) if view.position else ()
        return cls(gather, view.but(zoom=zoom, position=position), main, links, limits)

    def limits(self, axis: int) -> Span:
        return self.vertical_limits if axis == TIME_AXIS else self.extent(axis)

    def zoomed(self, spans: dict[int, Span]) -> dict[str, Any]:
        own, view = super().zoomed(spans)["zoom"], self.main.view
        zoom, unlinked = dict(view.zoom), dict(view.unlinked_zoom)
        for axis in spans:
            stored, key = (zoom, self.links[axis]) if axis in self.links else (unlinked, axis)
            stored.pop(key, None)
            if axis in own:
                stored[key] = own[axis]
        return {"zoom": zoom, "unlinked_zoom": unlinked}

    def positioned(self, position: tuple[int, ...]) -> dict[str, Any]:
        chosen = Viewport(self.gather, self.view.but(position=position))
        return {"position": _following(chosen, self.main)}


def _following(leader: Viewport, follower: Viewport) -> tuple[int, ...]:
    """Return the leader's position on shared axes, and as far along the others as it is."""
    links, position = shared_axes(follower.gather, leader.gather), list(follower.position)
    for axis in (*range(min(len(follower.gather.space), len(leader.gather.space))), TIME_AXIS):
        share = (leader.position[axis] + 0.5) / leader.gather.whole[axis].stop
        position[axis] = int(share * follower.gather.whole[axis].stop)
    for axis, other in links.items():
        at = leader.from_samples(other, leader.position[other])
        position[axis] = round(follower.to_samples(axis, at))
    return tuple(position)
