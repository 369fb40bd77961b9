"""A named part of a gather, to which a step can be confined."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.picks import bridged
from quatseis.errors import NoPicksError

TIME_AXIS = -1
Point = tuple[float, float]


class Region(BaseModel):
    """A polygon in the plane of two axes, extended along all the others.

    Spatial coordinates are trace positions counted from 0, and time is in seconds. Two points
    are the opposite corners of a rectangle. The taper lies inside the outline. With
    `from_picks`, times count from each trace's first break, so the outline bends with them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = Field(min_length=1)
    axes: tuple[int, int] = (0, TIME_AXIS)
    points: tuple[Point, ...] = Field(min_length=2, max_length=1000)
    taper_traces: float = Field(default=4.0, ge=0)
    taper_time: float = Field(default=0.04, ge=0)
    from_picks: bool = False

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        across, down = self.axes
        if across < 0 or down < TIME_AXIS or across == down:
            raise ValueError("axes must be a spatial axis, then another or -1 for time")
        if self.from_picks and down != TIME_AXIS:
            raise ValueError("from_picks needs a region with a time axis")
        return self

    @property
    def is_rectangle(self) -> bool:
        return len(self.points) == 2

    @property
    def outline(self) -> tuple[Point, ...]:
        if not self.is_rectangle:
            return self.points
        (left, top), (right, bottom) = self.points
        return (left, top), (right, top), (right, bottom), (left, bottom)

    def fits(self, gather: Gather) -> bool:
        has_origin = not self.from_picks or gather.picks is not None
        return has_origin and max(self.axes) < len(gather.space)

    def box(self, gather: Gather) -> Box | None:
        """The samples that the outline spans, or None if it misses the gather."""
        box = list(gather.whole)
        for axis, positions in zip(self.axes, self._in_samples(gather).T, strict=True):
            low, high = positions.min(), positions.max()
            if axis == TIME_AXIS and self.from_picks:
                origins = self._origins(gather)[*box[:-1]]
                low, high = low + origins.min(), high + origins.max()
            first = max(0, math.ceil(low - 1e-6))
            stop = min(box[axis].stop, math.floor(high + 1e-6) + 1)
            if first >= stop:
                return None
            box[axis] = slice(first, stop)
        return tuple(box)

    def weights(self, gather: Gather, box: Box) -> Samples:
        """Return 0 outside the outline, rising to 1 inside it, shaped to broadcast over the box.

        A region too narrow for its taper keeps the taper's upper part, so that it too reaches 1.
        """
        inside, depth = self._depths(gather, box)
        deepest = depth.max(where=inside, initial=0)
        if deepest < 1 and (spanned := self.box(gather)):
            everywhere, depths = self._depths(gather, spanned)
            deepest = depths.max(where=everywhere, initial=0)
        lifted = np.minimum(depth + (1 - deepest), 1)
        return np.where(inside, np.sin(0.5 * np.pi * lifted) ** 2, 0).astype(np.float32)

    def _depths(self, gather: Gather, box: Box) -> tuple[Mask, Floats]:
        """Return which samples lie within the outline, and how far, in tapers and up to 1."""
        across, down = self.axes
        corners = self._in_samples(gather)
        grid = np.ix_(*(np.arange(part.start, part.stop, dtype=np.float64) for part in box))
        x, y = grid[across], grid[down]
        taper_y = self.taper_time / gather.dt if down == TIME_AXIS else self.taper_traces
        tapers = np.maximum([self.taper_traces, taper_y], 1e-3)
        first, last = np.zeros(2), np.array([gather.whole[axis].stop - 1.0 for axis in self.axes])
        if self.from_picks:
            origins = self._origins(gather)
            y = y - origins[*box[:-1], None]
            first[1], last[1] = -origins.max(), last[1] - origins.min()
        inside = np.zeros(np.broadcast_shapes(x.shape, y.shape), bool)
        on_outline = inside.copy()
        depth = np.ones(inside.shape)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if start[1] != end[1]:
                crossing = start[0] + (y - start[1]) * (end[0] - start[0]) / (end[1] - start[1])
                inside ^= ((start[1] > y) != (end[1] > y)) & (x < crossing)
            distance = _distance(x / tapers[0], y / tapers[1], start / tapers, end / tapers)
            on_outline |= distance < 1e-3
            # Beyond the gather's own edge there is nothing to blend into.
            beyond = np.maximum(start, end) <= first + 1e-6
            beyond |= np.minimum(start, end) >= last - 1e-6
            if not beyond.any():
                depth = np.minimum(depth, distance + (tapers.max() <= 1e-3))
        return inside | on_outline, depth

    def _origins(self, gather: Gather) -> Floats:
        """(*space): the samples by which each trace's first break moves the outline down."""
        if gather.picks is None:
            raise NoPicksError(
                f'The region "{self.name}" counts from the first breaks, and none are picked. Put '
                "a first-breaks step before the step that uses it."
            )
        return np.nan_to_num(bridged(gather.picks)) / gather.dt

    def _in_samples(self, gather: Gather) -> NDArray[np.float64]:
        corners = np.array(self.outline, np.float64)
        if self.axes[1] == TIME_AXIS:
            corners[:, 1] = (corners[:, 1] - gather.start_time) / gather.dt
        return np.clip(corners, -1e9, 1e9)


def _distance(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    start: NDArray[np.float64],
    end: NDArray[np.float64],
) -> NDArray[np.float64]:
    """From each point of a grid to a segment."""
    step_x, step_y = end - start
    x, y = x - start[0], y - start[1]
    along = np.clip((x * step_x + y * step_y) / max(step_x**2 + step_y**2, 1e-30), 0, 1)
    return np.asarray(np.hypot(x - along * step_x, y - along * step_y))
