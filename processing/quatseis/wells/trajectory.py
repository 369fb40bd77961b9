"""The path of a well, from a deviation survey or an x-y-z track."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Numbers
from quatseis.data.units import Points
from quatseis.errors import DataError
from quatseis.wells.columns import DEPTHS, Reading
from quatseis.wells.logs import DEEPEST_M, METRES

_STEP_M = 2.0
_EXAMPLES = "md:m,inclination,azimuth or x:m,y:m,tvdss:m"


@dataclass(frozen=True, eq=False)
class Heights:
    """Of the kelly bushing and of the seismic datum, in metres above sea level."""

    bushing: float
    datum: float

    def below_datum(self, role: str, depths: Floats) -> Floats:
        """Return vertical depths of one of the columns' kinds as depths below the datum."""
        zero = {"tvd": self.bushing, "tvdsd": self.datum}.get(role, 0.0)
        return (-depths if role == "elevation" else depths) - zero + self.datum


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points of the path, so close that it is straight between them. All are in metres.

    `depths` are below the datum, and `offsets` are east + i north of the wellhead. The last point
    lies straight on from the last station, beyond any well's end.
    """

    md: Floats
    depths: Floats
    offsets: Points

    @classmethod
    def through(cls, md: Floats, depths: Floats, offsets: Points) -> "Trajectory":
        """Return the path through these points, which is vertical above the first."""
        onwards = 2 * DEEPEST_M / (md[-1] - md[-2])

        def extended(values: Numbers, above: float = 2 * DEEPEST_M) -> Numbers:
            beyond = values[-1] + onwards * (values[-1] - values[-2])
            return np.concatenate([[values[0] - above], values, [beyond]])

        return cls(extended(md), extended(depths), extended(offsets, 0))

    @classmethod
    def vertical(cls, heights: Heights) -> "Trajectory":
        md = np.array([-1.0, 0.0])
        return cls.through(md, heights.below_datum("tvd", md), np.zeros(2, complex))

    @property
    def surveyed_to(self) -> float:
        return float(self.md[-2])

    def depth_at(self, md: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(md), self.md, self.depths))

    def offset_at(self, md: ArrayLike) -> Points:
        return np.asarray(np.interp(np.asarray(md), self.md, self.offsets))

    def md_at(self, depths: ArrayLike) -> Floats:
        """Return where the well first reaches these depths, or NaN if it never does."""
        deepest = np.maximum.accumulate(self.depths)
        is_new = np.diff(deepest, prepend=-np.inf) > 1e-6
        return np.asarray(
            np.interp(np.asarray(depths), deepest[is_new], self.md[is_new], right=np.nan)
        )


def minimum_curvature(md: Floats, inclination: Floats, azimuth: Floats, at: Floats) -> Floats:
    """Return (east, north, down) from the first station to the measured depths `at`.

    Between stations with unit tangents a and b, an angle β and a length L apart, the path is a
    circular arc. At the fraction f of it, the way from the upper station is
    L [a (cos (1 - f)β - cos β) + b (1 - cos fβ)] / (β sin β). Angles are given in degrees.
    """
    dip, bearing = np.radians(inclination), np.radians(azimuth)
    tangents = np.array([np.sin(dip) * np.sin(bearing), np.sin(dip) * np.cos(bearing), np.cos(dip)])
    upper, lower, lengths = tangents[:, :-1], tangents[:, 1:], np.diff(md)
    turns = np.clip(np.arccos(np.clip((upper * lower).sum(axis=0), -1, 1)), 1e-7, np.pi - 1e-3)

    def way(arcs: ArrayLike, fraction: ArrayLike) -> Floats:
        arcs = np.asarray(arcs)
        turn, half = turns[arcs], turns[arcs] * fraction / 2
        # The differences of cosines are written as products, which stay exact on a straight.
        mixed = upper[:, arcs] * np.sin(turn - half) + lower[:, arcs] * np.sin(half)
        return np.asarray(2 * lengths[arcs] * np.sin(half) * mixed / (turn * np.sin(turn)))

    whole = way(np.arange(len(lengths)), 1.0)
    arcs = np.clip(np.searchsorted(md, at) - 1, 0, len(lengths) - 1)
    starts = np.cumsum(whole, axis=1) - whole
    return np.asarray(starts[:, arcs] + way(arcs, (at - md[arcs]) / lengths[arcs]))


def downwards(
    reading: Reading, role: str, values: Floats, notify: Notify, order: Numbers | None = None
) -> Floats:
    """Return depths or times that grow downwards, if the table has them the other way.

    On high ground a depth below sea level is rightly negative, so its trend along `order` decides.
    """
    if order is not None and len(values) > 1:
        is_upwards = values[order.argmax()] < values[order.argmin()]
    else:
        is_upwards = values[np.abs(values).argmax()] < 0
    if role == "elevation" or not is_upwards:
        return values
    title = reading.table.title(reading.places(role)[0])
    notify(f"{reading.table.name}: {title} was taken to count upwards.")
    return -values


def bushing_in(reading: Reading) -> float | None:
    """Return the bushing's height as the shallowest row gives it, if that has both depths."""
    along, role = reading.first_of(("tvd", "md")), reading.first_of(("tvdss", "elevation"))
    if not along or not role:
        return None
    _, (below_bushing, values) = reading.records([along, role], lambda _: None)
    below_bushing = downwards(reading, along, below_bushing, lambda _: None)
    values = downwards(reading, role, values, lambda _: None, below_bushing)
    return float((below_bushing - Heights(0, 0).below_datum(role, values))[below_bushing.argmin()])


def wellhead_in(reading: Reading) -> complex | None:
    """Return the coordinates of a track's first point, in its own unit."""
    if not (reading.places("x") and reading.places("y")):
        return None
    _, (x, y) = reading.records(["x", "y"], lambda _: None)
    return complex(x[0], y[0]) / METRES[reading.columns[reading.places("x")[0]].unit] or None


def trajectory_of(reading: Reading, heights: Heights, notify: Notify) -> Trajectory:
    """Return a table's path. Coordinates go before angles, whose north may not be the grid's."""
    across = ["x", "y"] if reading.places("x") else ["east", "north"]
    down = reading.first_of(DEPTHS[1:])
    if not down or not all(map(reading.places, across)):
        if all(map(reading.places, ("md", "inclination", "azimuth"))):
            return _surveyed(reading, heights, notify)
        raise reading.lacks("the angles or the coordinates of the path", _EXAMPLES)
    roles = [*across, down, *["md"] * bool(reading.places("md"))]
    records, (east, north, depths, *given) = reading.records(roles, notify)
    offsets = east + 1j * north - (complex(east[0], north[0]) if across[0] == "x" else 0)
    depths = heights.below_datum(down, downwards(reading, down, depths, notify, records))
    chords = np.hypot(np.abs(np.diff(offsets)), np.diff(depths))
    start = depths[0] - heights.datum + heights.bushing
    md = given[0] if given else start + np.append(0, np.cumsum(chords))
    kept = _stations(reading, records, md, down)
    if abs(chords.sum() - np.ptp(md)) > 0.1 * np.ptp(md):
        raise DataError(
            f"The track in {reading.table.name} is {chords.sum():,.0f} m long, and its measured "
            f"depths span {np.ptp(md):,.0f} m. Check the order and units in deviation_columns."
        )
    return Trajectory.through(md[kept], depths[kept], offsets[kept])


def _surveyed(reading: Reading, heights: Heights, notify: Notify) -> Trajectory:
    records, (md, inclination, azimuth) = reading.records(["md", "inclination", "azimuth"], notify)
    if (wrong := (inclination < 0) | (inclination > 180) | (np.abs(azimuth) > 360)).any():
        at = wrong.argmax()
        raise DataError(
            f"{reading.row_of(records[at], 'md')}: inclination {inclination[at]:g} and azimuth "
            f"{azimuth[at]:g} are not degrees from the vertical and from north. Correct the row, "
            "or deviation_columns."
        )
    if md[0] > 0:  # A survey is tied in to a vertical start.
        records = np.append(records[0], records)
        md, inclination, azimuth = (np.append(0, each) for each in (md, inclination, azimuth))
    kept = _stations(reading, records, md, "md")
    # The point just short of the end gives the last station's direction to the path beyond it.
    points = np.union1d(np.arange(md[0], md[-1], _STEP_M), [*md, md[-1] - 1e-3])
    east, north, down = minimum_curvature(md[kept], inclination[kept], azimuth[kept], points)
    return Trajectory.through(points, heights.below_datum("tvd", md[0] + down), east + 1j * north)


def _stations(reading: Reading, records: Indices, md: Floats, role: str) -> Indices:
    """The places of the stations, leaving out any that repeats the one before."""
    steps = np.diff(md, prepend=-np.inf)
    if (wrong := (steps < 0) | (np.abs(md) > DEEPEST_M)).any():
        at = wrong.argmax()
        raise DataError(
            f"{reading.row_of(records[at], role)}: a measured depth of {md[at]:g} m "
            "is less than the one before, or more than any well's. Correct the row, or "
            "deviation_columns."
        )
    if (steps > 0).sum() < 2:
        raise DataError(f"{reading.table.name} has one station. Give at least two, or no survey.")
    return np.flatnonzero(steps > 0)
