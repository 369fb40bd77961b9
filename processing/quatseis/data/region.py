"""A named part of a gather, to which a step can be confined."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.boxes import Box
from quatseis.data.coordinates import Point, trace_positions, trace_values
from quatseis.data.gather import Domain, Gather
from quatseis.data.horizon_bounds import Bound, limits_of, weights_between
from quatseis.data.picks import bridged
from quatseis.data.polygons import lies_before, nearest_share, sides_of
from quatseis.errors import NoPicksError, ParameterError

__all__ = ["TIME_AXIS", "Bound", "Coordinate", "Point", "Region"]

TIME_AXIS = -1
_SLACK = 1e-6
_BEYOND_RECORD = 1e5
_FROZEN = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Coordinate(BaseModel):
    """The header word or axis that a region's coordinate counts. Lengths are in metres.

    At an open end, the region goes on through all lower or higher values as it is at that end.
    """

    model_config = _FROZEN

    word: str = Field(min_length=1, max_length=100)
    open_below: bool = False
    open_above: bool = False


class Region(BaseModel):
    """A polygon in the plane of two axes, extended along all the others.

    `counts` says what each spatial coordinate is. A word is read from each trace, in whatever
    order they lie; None stands for positions from 0 along the axis. The vertical coordinate and
    its taper are in seconds, or in metres in depth, and a region that states its `domain` fits no
    other. Two points are the opposite corners of a rectangle. The taper lies inside the outline.
    With `from_picks`, times count from each trace's first break, so the outline bends with them.
    Only what lies below `top` and above `base` is in it, and no trace on which they have no point.
    """

    model_config = _FROZEN

    name: str = Field(min_length=1)
    axes: tuple[int, int] = (0, TIME_AXIS)
    points: tuple[Point, ...] = Field(min_length=2, max_length=1000)
    taper_traces: float = Field(default=4.0, ge=0)
    taper_time: float = Field(default=0.04, ge=0)
    from_picks: bool = False
    counts: tuple[Coordinate | None, Coordinate | None] = (None, None)
    domain: Domain | None = None
    top: Bound | None = None
    base: Bound | None = None

    @classmethod
    def between(cls, name: str, top: Bound | None, base: Bound | None) -> "Region":
        """Return all that lies below one horizon and above another, or in a window around one."""
        if (bound := top or base) is None:
            raise ParameterError("A region between horizons needs a top, a base or both. Give one.")
        if top and base and top.horizon == base.horizon and top.shift >= base.shift:
            raise ParameterError(
                "The window around the horizon is empty. Let it start before it ends."
            )
        horizon = bound.horizon
        first, last = horizon.numbers[0][[0, -1]].tolist()
        return cls(
            name=name,
            points=((first - 1, -_BEYOND_RECORD), (last + 1, _BEYOND_RECORD)),
            taper_time=0.02 if horizon.domain == "time" else 20.0,
            counts=(Coordinate(word=horizon.words[0], open_below=True, open_above=True), None),
            domain=horizon.domain,
            top=top,
            base=base,
        )

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        across, down = self.axes
        if across < 0 or down < TIME_AXIS or across == down:
            raise ValueError("axes must be a spatial axis, then another or -1 for time")
        if self.from_picks and down != TIME_AXIS:
            raise ValueError("from_picks needs a region with a time axis")
        if self.bounds and down != TIME_AXIS:
            raise ValueError("horizons bound only a region with a time axis")
        if self.counts[1] and down == TIME_AXIS:
            raise ValueError("the vertical coordinate counts no header word")
        return self

    @property
    def bounds(self) -> list[Bound]:
        return [bound for bound in (self.top, self.base) if bound]

    @property
    def is_rectangle(self) -> bool:
        return len(self.points) == 2

    @property
    def outline(self) -> tuple[Point, ...]:
        if not self.is_rectangle:
            return self.points
        (left, top), (right, bottom) = self.points
        return (left, top), (right, top), (right, bottom), (left, bottom)

    @property
    def counts_positions(self) -> bool:
        """Whether it depends on where the traces lie in their gather."""
        pairs = zip(self.axes, self.counts, strict=True)
        return any(axis != TIME_AXIS and own is None for axis, own in pairs)

    def fits(self, gather: Gather) -> bool:
        has_origin = not self.from_picks or gather.picks is not None
        return has_origin and self._misfit(gather) is None

    def values(self, gather: Gather, side: int) -> Floats | None:
        """Return a spatial coordinate of every trace, or None if the gather does not have it.

        The shape broadcasts over the space. Traces beyond an open end get that end's value.
        """
        own, axis = self.counts[side], self.axes[side]
        if own is None:
            return trace_positions(gather, axis) if axis < len(gather.space) else None
        values, ends = trace_values(gather, own.word), [point[side] for point in self.points]
        low, high = (
            min(ends) if own.open_below else -np.inf,
            max(ends) if own.open_above else np.inf,
        )
        return None if values is None else np.clip(values, low, high)

    def box(self, gather: Gather) -> Box | None:
        """Return the samples that the outline spans, or None if it misses the gather."""
        across, down = self._scales(gather)
        within = self._traces_within(gather, across, down)
        if not within.any():
            return None
        others = [tuple(set(range(within.ndim)) - {axis}) for axis in range(within.ndim)]
        found = [np.flatnonzero(within.any(axis=axes)).tolist() for axes in others]
        box, vertical = [slice(each[0], each[-1] + 1) for each in found], gather.whole[-1]
        if self.axes[1] == TIME_AXIS:
            low, high = down.corners.min(), down.corners.max()
            if self.from_picks:
                origins = self._origins(gather)[within]
                low, high = low + origins.min(), high + origins.max()
            if self.bounds:
                first, last = limits_of(self.top, self.base, gather)
                low, high = max(low, first[within].min()), min(high, last[within].max())
            vertical = slice(
                max(0, math.ceil(low - _SLACK)), min(vertical.stop, math.floor(high + _SLACK) + 1)
            )
        return (*box, vertical) if vertical.start < vertical.stop else None

    def fills(self, gather: Gather, box: Box) -> bool:
        """Return whether it is a rectangle that holds every trace of the box."""
        within = self._traces_within(gather, *self._scales(gather))
        return self.is_rectangle and not self.bounds and bool(within[box[:-1]].all())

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
        weights = np.where(inside, np.sin(0.5 * np.pi * lifted) ** 2, 0).astype(np.float32)
        if not self.bounds:
            return weights
        tapers = self.taper_traces, self.taper_time / gather.dt
        return weights * weights_between(self.top, self.base, gather, box, tapers)

    def _depths(self, gather: Gather, box: Box) -> tuple[Mask, Floats]:
        """Return which samples lie within the outline, and how far, in tapers and up to 1."""
        across, down = self._scales(gather)
        corners = np.column_stack([across.corners, down.corners])
        x, y = across.within(box), down.within(box)
        taper_y = self.taper_time / gather.dt if self.axes[1] == TIME_AXIS else self.taper_traces
        tapers = np.maximum([self.taper_traces, taper_y], 1e-3)
        first = np.array([across.places.min(), down.places.min()])
        last = np.array([across.places.max(), down.places.max()])
        if self.from_picks:
            origins = self._origins(gather)
            y = y - origins[*box[:-1], None]
            first[1], last[1] = -origins.max(), last[1] - origins.min()
        inside = np.zeros(np.broadcast_shapes(x.shape, y.shape), bool)
        on_outline = inside.copy()
        depth = np.ones(inside.shape)
        for start, end in sides_of(corners):
            inside ^= lies_before(x, y, start, end)
            share = nearest_share(x / tapers[0], y / tapers[1], start / tapers, end / tapers)
            distance = np.hypot(
                across.steps(x, start[0], end[0], share, tapers[0]),
                down.steps(y, start[1], end[1], share, tapers[1]),
            )
            on_outline |= distance < 1e-3
            # Beyond the gather's own edge there is nothing to blend into.
            beyond = np.maximum(start, end) <= first + _SLACK
            beyond |= np.minimum(start, end) >= last - _SLACK
            if not beyond.any():
                depth = np.minimum(depth, distance + (tapers.max() <= 1e-3))
        return inside | on_outline, depth

    def _origins(self, gather: Gather) -> Floats:
        """Return (*space): the samples by which each trace's first break moves the outline down."""
        if gather.picks is None:
            raise NoPicksError(
                f'The region "{self.name}" counts from the first breaks, and none are picked. Put '
                "a first-breaks step before the step that uses it."
            )
        return np.nan_to_num(bridged(gather.picks)) / gather.dt

    def _misfit(self, gather: Gather) -> str | None:
        """Return why the region has no place on this gather, if it has none."""
        if self.axes[1] == TIME_AXIS and self.domain not in (None, gather.domain):
            return f"was drawn in {self.domain}, and this gather is in {gather.domain}"
        for bound in self.bounds:
            if reason := bound.horizon.misfit(gather):
                return f"follows a horizon that {reason}"
        for side, (axis, own) in enumerate(zip(self.axes, self.counts, strict=True)):
            if axis != TIME_AXIS and self.values(gather, side) is None:
                what = f"counts {own.word}" if own else f"lies along spatial axis {axis + 1}"
                return f"{what}, which {gather.label or 'this gather'} does not have"
        return None

    def _scales(self, gather: Gather) -> "tuple[_Scale, _Scale]":
        if reason := self._misfit(gather):
            raise ParameterError(
                f'The region "{self.name}" {reason}. Draw the region again here, or apply the '
                "step everywhere."
            )
        return self._scale(gather, 0), self._scale(gather, 1)

    def _scale(self, gather: Gather, side: int) -> "_Scale":
        corners = np.array(self.outline, np.float64)[:, side]
        if self.axes[side] == TIME_AXIS:
            samples = np.arange(float(gather.whole[-1].stop)).reshape(*[1] * len(gather.space), -1)
            return _Scale.of(samples, (corners - gather.start_time) / gather.dt)
        values = np.asarray(self.values(gather, side))[..., None]
        if (own := self.counts[side]) is None:
            return _Scale.of(values, corners)
        distinct = np.unique(np.asarray(trace_values(gather, own.word)).round(6))
        step = np.median(np.diff(distinct)) if len(distinct) > 1 else 1.0
        values, corners, distinct = ((v - distinct[0]) / step for v in (values, corners, distinct))
        is_regular = np.allclose(np.diff(distinct), 1)
        return _Scale.of(values, corners, None if is_regular else distinct)

    def _traces_within(self, gather: Gather, across: "_Scale", down: "_Scale") -> Mask:
        """Return (*space): the traces within the outline's least and greatest coordinates."""
        within = across.spanned if self.axes[1] == TIME_AXIS else across.spanned & down.spanned
        if self.bounds:
            within = within & np.less_equal(*limits_of(self.top, self.base, gather))[..., None]
        return np.broadcast_to(within[..., 0], gather.space)


@dataclass(frozen=True, eq=False)
class _Scale:
    """One coordinate of the samples and of the corners, in steps between samples or traces.

    `places` broadcasts over (*space, time). `irregular` holds the distinct ones in order, if
    they are not evenly spaced.
    """

    places: Floats
    corners: Floats
    irregular: Floats | None

    @classmethod
    def of(cls, places: Floats, corners: Floats, irregular: Floats | None = None) -> "_Scale":
        return cls(places, np.clip(corners, -1e9, 1e9), irregular)

    @property
    def spanned(self) -> Mask:
        low, high = self.corners.min() - _SLACK, self.corners.max() + _SLACK
        return np.asarray((self.places >= low) & (self.places <= high))

    def within(self, box: Box) -> Floats:
        parts = zip(box, self.places.shape, strict=True)
        return self.places[*(part if size > 1 else slice(None) for part, size in parts)]

    def steps(self, at: Floats, start: float, end: float, share: Floats, taper: float) -> Floats:
        """Count the traces or samples, in tapers, to the point this far along a side."""
        if self.irregular is None:
            return at / taper - start / taper - share * (end / taper - start / taper)
        return (self._rank(at) - self._rank(start + share * (end - start))) / taper

    def _rank(self, places: Floats) -> Floats:
        known = np.asarray(self.irregular)
        beyond = places - np.clip(places, known[0], known[-1])
        return np.asarray(np.interp(places, known, np.arange(len(known))) + beyond)
