"""A named part of a gather, to which a step can be confined."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from quatseis.data.gather import Box, Gather, Samples

TIME_AXIS = -1
Point = tuple[float, float]


class Region(BaseModel):
    """A polygon in the plane of two axes, extended along all the others.

    Spatial coordinates are trace positions counted from 0, and time is in seconds. Two points
    are the opposite corners of a rectangle. The taper lies inside the outline.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = Field(min_length=1)
    axes: tuple[int, int] = (0, TIME_AXIS)
    points: tuple[Point, ...] = Field(min_length=2, max_length=1000)
    taper_traces: float = Field(default=4.0, ge=0)
    taper_time: float = Field(default=0.04, ge=0)

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        across, down = self.axes
        if across < 0 or down < TIME_AXIS or across == down:
            raise ValueError("axes must be a spatial axis, then another or -1 for time")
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
        return max(self.axes) < len(gather.space)

    def box(self, gather: Gather) -> Box | None:
        """The samples that the outline spans, or None if it misses the gather."""
        box = list(gather.whole)
        for axis, positions in zip(self.axes, self._in_samples(gather).T, strict=True):
            first = max(0, math.ceil(positions.min() - 1e-6))
            stop = min(box[axis].stop, math.floor(positions.max() + 1e-6) + 1)
            if first >= stop:
                return None
            box[axis] = slice(first, stop)
        return tuple(box)

    def weights(self, gather: Gather, box: Box) -> Samples:
        """Return 0 outside the outline, rising to 1 inside it, shaped to broadcast over the box."""
        across, down = self.axes
        corners = self._in_samples(gather)
        x = np.arange(box[across].start, box[across].stop)[:, None]
        y = np.arange(box[down].start, box[down].stop)[None, :]
        taper_y = self.taper_time / gather.dt if down == TIME_AXIS else self.taper_traces
        tapers = np.maximum([self.taper_traces, taper_y], 1e-3)
        last = np.array([gather.whole[axis].stop - 1 for axis in self.axes])
        inside = np.zeros((x.size, y.size), bool)
        on_outline = inside.copy()
        depth = np.ones(inside.shape)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if start[1] != end[1]:
                crossing = start[0] + (y - start[1]) * (end[0] - start[0]) / (end[1] - start[1])
                inside ^= ((start[1] > y) != (end[1] > y)) & (x < crossing)
            distance = _distance(x / tapers[0], y / tapers[1], start / tapers, end / tapers)
            on_outline |= distance < 1e-3
            # Beyond the gather's own edge there is nothing to blend into.
            beyond = (np.maximum(start, end) <= 1e-6) | (np.minimum(start, end) >= last - 1e-6)
            if not beyond.any():
                depth = np.minimum(depth, distance + (tapers.max() <= 1e-3))
        plane = np.where(inside | on_outline, np.sin(0.5 * np.pi * depth) ** 2, 0)
        shape = [1] * len(box)
        shape[across], shape[down] = plane.shape
        ordered = plane.T if 0 <= down < across else plane
        return ordered.reshape(shape).astype(np.float32)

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
