"""What the numbers in a file's geometry words mean, and the one way from them to metres."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.complex128]
"""x + iy, or east + i north."""
Angles = Literal["arc seconds", "degrees", "degrees, minutes and seconds"]

FOOT_M = 0.3048
ANGLE_CODES: dict[int, Angles] = {2: "arc seconds", 3: "degrees", 4: "degrees, minutes and seconds"}
"""The values of `counit` that make coordinates longitudes and latitudes."""

_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84


def as_xy(points: NDArray[Any]) -> NDArray[np.float64]:
    """Return points x + iy as rows of x and y."""
    return np.column_stack([points.real, points.imag])


@dataclass(frozen=True)
class Units:
    """Settled once for each file, when it is opened.

    Attributes
    ----------
    metres
        In one unit of the offsets, elevations and depths, and of coordinates that are lengths.
    angles
        The form of coordinates that are longitudes and latitudes.
    ignores_scalar
        The coordinates are right as they stand, whatever their scalar says.
    scales_offset
        The offset word needs the coordinates' scalar too.
    disagree
        The offset word and the coordinates give different distances.
    foreign
        Standard words whose bytes hold something else, as they do in Seismic Unix files.
    """

    metres: float = 1.0
    angles: Angles | None = None
    ignores_scalar: bool = False
    scales_offset: bool = False
    disagree: bool = False
    foreign: frozenset[str] = frozenset()

    def between(self, start: ArrayLike, end: ArrayLike) -> Points:
        """Return the way from one point to another in metres. Both are as the headers give them."""
        if not self.angles:
            return np.asarray(np.subtract(end, start) * self.metres, complex)
        first, last = self.in_degrees(start), self.in_degrees(end)
        east, north = _metres_per_degree((first.imag + last.imag) / 2)
        eastwards = ((last - first).real + 180) % 360 - 180
        return np.asarray(east * eastwards + 1j * north * (last - first).imag)

    def beyond(self, start: ArrayLike, way_m: ArrayLike) -> Points:
        """Return the point that lies this way from another: the inverse of `between`."""
        way = np.asarray(way_m, complex)
        if not self.angles:
            return np.asarray(np.asarray(start) + way / self.metres)
        first = last = self.in_degrees(start)
        for _ in range(3):  # The scale is that halfway, which depends a little on the answer.
            east, north = _metres_per_degree((first.imag + last.imag) / 2)
            last = first + way.real / east + 1j * way.imag / north
        return self.from_degrees(last)

    def halfway(self, start: Points, end: Points) -> Points:
        if not self.angles:
            return (start + end) / 2
        return self.beyond(start, self.between(start, end) / 2)

    def in_degrees(self, points: ArrayLike) -> Points:
        """Return longitude + i latitude of coordinates that are angles."""
        given = np.asarray(points, complex)
        if self.angles != "degrees, minutes and seconds":
            return np.asarray(given / (3600 if self.angles == "arc seconds" else 1))
        parts = np.array([given.real, given.imag])
        whole, rest = np.divmod(np.round(np.abs(parts), 6), 1e4)
        x, y = np.sign(parts) * (whole + rest // 100 / 60 + rest % 100 / 3600)
        return np.asarray(x + 1j * y)

    def from_degrees(self, degrees: Points) -> Points:
        """Undo `in_degrees`."""
        if self.angles != "degrees, minutes and seconds":
            return np.asarray(degrees * (3600 if self.angles == "arc seconds" else 1))
        parts = np.array([degrees.real, degrees.imag])
        whole, seconds = np.divmod(np.round(np.abs(parts) * 3600, 5), 3600)
        x, y = np.sign(parts) * (1e4 * whole + 100 * (seconds // 60) + seconds % 60)
        return np.asarray(x + 1j * y)


def _metres_per_degree(latitude: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Eastwards and northwards, from the ellipsoid's two radii of curvature."""
    angle = np.radians(latitude)
    shrink = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    across = np.radians(_EQUATOR_RADIUS_M) / np.sqrt(shrink)
    return across * np.cos(angle), across * (1 - _ECCENTRICITY_SQUARED) / shrink
