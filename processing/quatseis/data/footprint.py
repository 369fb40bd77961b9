"""Where a survey lies on the map, and the straight line that 2D methods lay it on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.positions import Positions, ReadWord
from quatseis.data.units import Points, Units
from quatseis.errors import DataError

_NUMBERS = ("cdp", "iline", "xline", "fldr")
_KEPT_MIDPOINTS = 16
# The sine of the angle within which a line counts as running along an axis of the map.
_ALONG_AXIS = 0.02
# How far stations may lie off a line, as shares of its length.
_CROOKED, _NO_LINE = 0.02, 0.15


def in_units(points: Points, own: Units, wanted: Units) -> Points:
    """Return coordinates as a file with other units would give them."""
    if own.angles and wanted.angles:
        return wanted.from_degrees(own.in_degrees(points))
    if own.angles or wanted.angles:
        raise DataError(
            "One of the model and the data is placed by longitude and latitude, and the other by "
            "lengths. Give both the same kind of coordinates."
        )
    return points * (own.metres / wanted.metres)


@dataclass(frozen=True)
class Line:
    """A straight line, on which x counts metres eastwards, or northwards if it runs that way.

    Along an axis of the map, x is that coordinate. At any other azimuth, x is 0 at the first
    station. `first` is that station's point on the line, in the headers' `units`, and `span` has
    the least and the greatest x of the stations. `wander` is how far they lie off it, in metres.
    """

    first: complex
    direction: complex
    span: tuple[float, float]
    units: Units = field(default_factory=Units)
    wander: float = 0.0

    @classmethod
    def through(cls, points: Points, units: Units) -> "Line":
        """Return the line that lies closest to these points."""
        anchor = points.flat[0]
        ways = units.between(anchor, points.ravel())
        middle = ways.mean()
        direction = complex(np.sqrt(np.sum(np.square(ways - middle))) or 1)
        direction /= abs(direction)
        if abs(direction.real) < _ALONG_AXIS and direction.imag < 0:
            direction = -direction
        turned = (ways - middle) / direction
        first = complex(units.beyond(anchor, middle + turned.real.min() * direction))
        start = 0.0
        if _runs_along_axis(direction, units):
            coordinate = first.real if abs(direction.real) > 0.5 else first.imag
            start = round(coordinate * units.metres, 6)
        span = start, start + round(float(np.ptp(turned.real)), 6)
        return cls(first, direction, span, units, float(np.abs(turned.imag).max()))

    @property
    def length(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def is_oblique(self) -> bool:
        """Whether x is no coordinate of the map, and counts from the first station."""
        return not _runs_along_axis(self.direction, self.units)

    def x_of(self, points: Points) -> Floats:
        """Return the x of the foot of each point on the line."""
        return self.span[0] + self._turned(points).real

    def distance_of(self, points: Points) -> Floats:
        """Return how many metres each point lies to the side of the line."""
        return np.abs(self._turned(points).imag)

    def points_at(self, x: Floats) -> Points:
        return self.units.beyond(self.first, (np.asarray(x) - self.span[0]) * self.direction)

    def _turned(self, points: Points) -> Points:
        return self.units.between(self.first, points) / self.direction


def _runs_along_axis(direction: complex, units: Units) -> bool:
    return not units.angles and min(abs(direction.real), abs(direction.imag)) < _ALONG_AXIS


def _numbered_points(positions: Positions) -> Points:
    """Return where the traces' bin numbers hold, which for conversion points is not halfway."""
    middles, centres = positions.midpoints(), positions.points("cdp")
    half_offset = np.abs(positions.points("g") - middles).mean()
    are_sound = centres.any() and np.abs(centres - middles).mean() < half_offset
    return centres if are_sound else middles


@dataclass(frozen=True, eq=False)
class Sites:
    """Places at which velocities are wanted, or an image is made.

    `points` are flat, in the headers' `units`. `read` gives a word such as "cdp" at each, by which
    picks may be placed. `line` is None in 3D. Without `is_on_map`, the points were made up from a
    trace spacing.
    """

    points: Points
    units: Units
    read: ReadWord
    line: Line | None = None
    is_on_map: bool = True


def _check_both_ends(positions: Positions, method: str) -> None:
    """Refuse traces that share their places because one end has none. One station may be at 0."""
    for name, end, other in (("sources", "s", "g"), ("receivers", "g", "s")):
        if positions.points(end).any() or not (points := positions.points(other)).any():
            continue
        places = [points.real, points.imag, positions.read("gelev"), positions.read("sdepth")]
        if 2 * np.unique(np.reshape(places, (4, -1)), axis=1).shape[1] <= points.size:
            raise DataError(
                f"{method} needs the coordinates of the {name}, and {end}x and {end}y are 0 on "
                "every trace. Give them with the geometry step. If they are in other bytes, say "
                f"where, as in words={end}x=181."
            )


@dataclass(frozen=True, eq=False)
class Footprint:
    """The distinct stations of a survey, and a sample of its midpoints with their numbers."""

    sources: Points
    receivers: Points
    midpoints: Points
    numbers: Mapping[str, Floats]
    units: Units

    @classmethod
    def of(cls, gathers: Iterable[Positions], method: str) -> "Footprint":
        """Take the positions of every gather, or of all the traces at once.

        A survey without coordinates is refused in the name of `method`.
        """
        sources, receivers, samples, units = set(), set(), [], Units()
        for each in gathers:
            _check_both_ends(each, method)
            sources.update(np.unique(each.points("s")).tolist())
            receivers.update(np.unique(each.points("g")).tolist())
            middles, units = _numbered_points(each), each.units
            words = np.array([each.key_values(word) for word in _NUMBERS])
            every = max(1, int(np.sqrt(len(middles) / _KEPT_MIDPOINTS)))
            samples.append(np.vstack([middles, words])[:, ::every])
        if len(sources | receivers) < 2:
            raise DataError(
                f"{method} needs the coordinates of the sources and receivers, and the headers "
                "have none (sx, sy, gx and gy). Give them with the geometry step. If they are in "
                "other bytes, say where, as in words=sx=181,gx=185."
            )
        kept = np.hstack(samples)
        numbers = dict(zip(_NUMBERS, kept[1:].real, strict=True))
        ends = (np.sort(np.array(list(points))) for points in (sources, receivers))
        return cls(next(ends), next(ends), kept[0], numbers, units)

    @property
    def is_a_line(self) -> bool:
        line = self._line()
        return line.wander <= _NO_LINE * line.length

    def line(self, method: str, notify: Callable[[str], None]) -> Line:
        """Return its line. A crooked one is pointed out, and an areal survey is refused."""
        line = self._line()
        off = f"Stations lie up to {line.wander:.0f} m off a straight line of {line.length:.0f} m"
        if not self.is_a_line:
            raise DataError(
                f"{off}, and {method} works on a 2D line. Choose one line, or a straight part of "
                "it, with select."
            )
        if line.wander > _CROOKED * line.length:
            notify(f"{off}, and were projected on it. That shortens their offsets.")
        return line

    def sites(self, points: Points, line: Line | None = None) -> Sites:
        """Return any points of the map, with the numbers that traces there would have."""
        points = np.ravel(points)

        def terms(at: Points) -> Floats:
            ways = self.units.between(self.midpoints[0], at)
            along = [(ways / line.direction).real] if line else [ways.real, ways.imag]
            return np.column_stack([*along, np.ones(len(at))])

        def read(word: str) -> Floats:
            if word not in self.numbers:
                return {"mx": points.real, "my": points.imag}.get(word, np.zeros(len(points)))
            fit = np.linalg.lstsq(terms(self.midpoints), self.numbers[word], rcond=None)[0]
            return terms(points) @ fit

        return Sites(points, self.units, read, line)

    def _line(self) -> Line:
        return Line.through(np.concatenate([self.sources, self.receivers]), self.units)
