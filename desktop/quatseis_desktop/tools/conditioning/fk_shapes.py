"""A fan or a polygon in the coordinates of the f-k plot, and the settings that a drag gives it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from quatseis.data.coordinates import Point
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.methods.conditioning.fk_filters import (
    ASSUMED_SPACING_M,
    FanParameters,
    PolygonParameters,
    known_spacing,
)
from quatseis.project.view import Span

Values = dict[str, Any]
Pull = Callable[[Point, Point], Values]
"""The settings after a drag from one point to another."""

_HANDLE_REACH = 0.75
_TAPERS = 0.01, 1.0


@dataclass(frozen=True)
class Grip:
    """What can be dragged: a handle at one point, a line between two, or the area within more.

    `removal` holds the settings without a handle that can be taken away.
    """

    points: Sequence[Point]
    pull: Pull
    is_dashed: bool = False
    label: str = ""
    removal: Values | None = None


@dataclass(frozen=True)
class Drawing:
    """The filter removes what lies in the `areas`, or if it `passes` all else."""

    grips: Sequence[Grip] = ()
    areas: Sequence[Sequence[Point]] = ()
    passes: bool = False


def _plot_spacing(gather: Gather, axis: int) -> float:
    return gather.axes[axis].spacing_m or 1.0


@dataclass(frozen=True)
class Fan:
    HOW_TO_EDIT = "Drag an edge for the velocity, or a dashed line for the taper"

    parameters: FanParameters
    gather: Gather

    @property
    def _scale(self) -> float:
        """The plot's wavenumber for one cycle per metre."""
        spacing = known_spacing(self.gather, self.parameters) or ASSUMED_SPACING_M
        return spacing / _plot_spacing(self.gather, self.parameters.axis)

    def _velocity_at(self, point: Point) -> float:
        """That of the line through a point. On an axis it is very low or very high."""
        return self._scale * max(abs(point[1]), 1e-3) / max(abs(point[0]), 1e-9)

    def through(self, points: Sequence[Point]) -> Values:
        return {"velocity": significant(np.clip(self._velocity_at(points[-1]), 1, 1e6), 3)}

    def _tapered_to(self, _: Point, point: Point) -> Values:
        taper = 2 * abs(self.parameters.velocity / self._velocity_at(point) - 1)
        return {"taper": round(float(np.clip(taper, *_TAPERS)), 2)}

    def drawing(self, across: Span, up: Span) -> Drawing:
        """Return it for a view of these spans, with its handles in sight."""
        fan, (wide, high) = self.parameters, (max(map(abs, span)) for span in (across, up))
        sides = {"both": (1, -1), "right": (1,), "left": (-1,)}[fan.dips]

        def end(slower: float, sign: Point, reach: float = 1) -> Point:
            slope = slower * self._scale / fan.velocity
            hertz = reach * min(high, wide / slope)
            return sign[0] * slope * hertz, sign[1] * hertz

        def pull(_: Point, point: Point) -> Values:
            return self.through([point])

        grips, areas, origin = [], [], (0.0, 0.0)
        for sign in [(half * side, half) for half in (1, -1) for side in sides]:
            label = f"{fan.velocity:g} m/s" if sign == (sides[0], 1) else ""
            grips += [Grip([end(1, sign, _HANDLE_REACH)], pull, label=label)]
            grips += [Grip([origin, end(1, sign)], pull)]
            for slower in (1 - fan.taper / 2, 1 + fan.taper / 2):
                grips += [Grip([origin, end(slower, sign)], self._tapered_to, is_dashed=True)]
            (k, f), corner = end(1, sign), (sign[0] * wide, sign[1] * high)
            if fan.remove == "slow":
                areas += [[origin, (k, f), (corner[0], f), (corner[0], 0.0)]]
            else:
                areas += [[origin, (k, f), (k, corner[1]), (0.0, corner[1])]]
        return Drawing(grips, areas)


@dataclass(frozen=True)
class Polygon:
    """`spacing` is in the unit that the corners count cycles in."""

    HOW_TO_EDIT = "Drag a corner, a side or the inside. A right click removes a corner"

    parameters: PolygonParameters
    gather: Gather
    spacing: float

    @property
    def _scale(self) -> float:
        """The plot's wavenumber for one of the corners'."""
        return self.spacing / _plot_spacing(self.gather, self.parameters.axis)

    def _corner(self, point: Point, sign: Point = (1, 1)) -> Point:
        return significant(sign[0] * point[0] / self._scale, 4), significant(sign[1] * point[1], 4)

    def through(self, points: Sequence[Point]) -> Values:
        """The unit is stored too, so that it holds on gathers with another spacing or none."""
        unit = self.parameters.wavenumbers
        if unit == "auto":
            unit = "cycles/m" if known_spacing(self.gather, self.parameters) else "cycles/trace"
        return {"corners": [self._corner(point) for point in points], "wavenumbers": unit}

    def _placed(self, sign: Point, first: int, stop: int, _: Point, point: Point) -> Values:
        """A corner at the point takes the place of those from `first` up to `stop`."""
        corners = self.parameters.corners or ()
        return {"corners": [*corners[:first], self._corner(point, sign), *corners[stop:]]}

    def _moved(self, sign: Point, start: Point, end: Point) -> Values:
        step = np.subtract(self._corner(end, sign), self._corner(start, sign))
        moved = np.add(self.parameters.corners or (), step)
        return {"corners": [(significant(k, 4), significant(f, 4)) for k, f in moved]}

    def drawing(self, across: Span, up: Span) -> Drawing:
        corners, scale = self.parameters.corners or (), self._scale
        grips, areas = [], []
        for sign in self.parameters.signs if corners else ():
            points = [(sign[0] * scale * k, sign[1] * f) for k, f in corners]
            areas += [points]
            grips += [Grip(points, partial(self._moved, sign))]
            for at, point in enumerate(points):
                without = {"corners": [*corners[:at], *corners[at + 1 :]]}
                grips += [Grip([point], partial(self._placed, sign, at, at + 1), removal=without)]
                grips += [Grip([points[at - 1], point], partial(self._placed, sign, at, at))]
        return Drawing(grips, areas, self.parameters.action == "pass")
