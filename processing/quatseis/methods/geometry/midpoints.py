"""The line along which midpoints are counted, and its bins."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices
from quatseis.data.rounding import significant
from quatseis.data.units import Points, as_xy
from quatseis.numerics.estimates import main_axis

# Receivers whose path is this much longer than their extent cover an area, and not a line.
_LONGEST_PATH = 2.5
_STRAY = 3
_SMOOTHED_STATIONS = 8
_PHASES = 64
MOST_BINS = 1_000_000


@dataclass(frozen=True, eq=False)
class Line:
    """Straight pieces between `corners`, of which the first and last go on without end."""

    corners: Points

    @property
    def _metres(self) -> Floats:
        return np.append(0.0, np.cumsum(np.abs(np.diff(self.corners))))

    def along(self, places: Points) -> Floats:
        """Return the metres along the line of its nearest point to each place."""
        corners, last = self.corners, len(self.corners) - 2
        nearest = np.zeros(len(places), np.int64)
        if last:
            tree = scipy.spatial.KDTree(as_xy(corners))
            nearest = tree.query(as_xy(places))[1]
        piece = np.clip([nearest - 1, nearest], 0, last)
        way = np.diff(corners)[piece]
        share = np.clip(
            ((places - corners[piece]) / way).real,
            np.where(piece == 0, -np.inf, 0),
            np.where(piece == last, np.inf, 1),
        )
        misses = np.abs(corners[piece] + share * way - places)
        before, after = self._metres[piece] + share * np.abs(way)
        return np.asarray(np.where(misses[0] <= misses[1], before, after))

    def at(self, metres: Floats) -> Points:
        piece = np.clip(np.searchsorted(self._metres, metres) - 1, 0, len(self.corners) - 2)
        way = np.diff(self.corners)[piece]
        return np.asarray(self.corners[piece] + way / np.abs(way) * (metres - self._metres[piece]))


def station_interval(receivers: Points) -> float:
    """Return the usual metres between neighbours: the mean of the steps that are not gaps."""
    steps = np.abs(np.diff(receivers))
    if not (steps := steps[steps > 0]).size:
        return 0.0
    usual = np.sort(steps)[len(steps) // 2]
    return float(steps[np.abs(steps - usual) < 0.3 * usual].mean())


def strays(receivers: Points) -> Indices:
    """Return those that lie far from both neighbours, though these are near each other."""
    steps, across = np.abs(np.diff(receivers)), np.abs(receivers[2:] - receivers[:-2])
    least = _STRAY * np.maximum(across, station_interval(receivers))
    return 1 + np.flatnonzero(np.minimum(steps[1:], steps[:-1]) > least)


def covers_an_area(receivers: Points) -> bool:
    turned = receivers / main_axis(receivers)
    extent = np.hypot(np.ptp(turned.real), np.ptp(turned.imag))
    return bool(np.abs(np.diff(receivers)).sum() > _LONGEST_PATH * extent)


def straight_line(receivers: Points, midpoints: Points) -> Line:
    """Return the line through the midpoints' centre that runs as the receivers do."""
    way = main_axis(receivers if np.ptp(receivers) else midpoints)
    way *= -1 if ((receivers[-1] - receivers[0]) / way).real < 0 else 1
    return Line(midpoints.mean() + np.array([0, way]))


def crooked_line(receivers: Points, sources: Points, groups: Points, interval_m: float) -> Line:
    """Return a smooth line through the middle of the midpoints, which lie inside the bends.

    `sources` and `groups` are those of each trace, and `receivers` are in order along the line.
    """
    path = Line(receivers[np.r_[True, np.diff(receivers) != 0]])
    halfway = (path.along(sources) + path.along(groups)) / 2
    step = max(interval_m, np.ptp(halfway) / MOST_BINS)
    bins = np.round((halfway - halfway.min()) / step).astype(np.int64)
    midpoints, counts = (sources + groups) / 2, np.bincount(bins)
    sums = np.bincount(bins, midpoints.real) + 1j * np.bincount(bins, midpoints.imag)
    filled = np.flatnonzero(counts)
    if len(filled) < 3:
        return straight_line(receivers, midpoints)
    means = sums[filled] / counts[filled]
    centres = np.asarray(np.interp(np.arange(len(counts)), filled, means), np.complex128)
    corners = _smoothed(centres)
    corners += _smoothed(centres - corners)  # Smoothing only once would cut the bends short.
    return Line(corners[np.r_[True, np.diff(corners) != 0]])


def _smoothed(points: Points) -> Points:
    """Mirrored through each end, a straight stretch stays straight and keeps its length."""
    reach = 4 * _SMOOTHED_STATIONS
    padded = np.pad(points, reach, "reflect", reflect_type="odd")
    return np.array(scipy.ndimage.gaussian_filter1d(padded, _SMOOTHED_STATIONS)[reach:-reach])


def _centred(metres: Floats, size_m: float) -> tuple[float, float]:
    """Return the centre of a bin with which midpoints lie nearest to theirs, and their misfit."""
    steps = np.round((metres - metres.min()) / size_m % 1 * _PHASES).astype(np.int64) % _PHASES
    phases = np.arange(_PHASES) / _PHASES
    misses = (phases[:, None] - phases + 0.5) % 1 - 0.5
    misfits = np.square(misses) @ np.bincount(steps, minlength=_PHASES)
    return float(metres.min() + size_m * phases[misfits.argmin()]), float(misfits.min())


def usual_bin(metres: Floats, interval_m: float) -> float:
    """Return half the stations' interval, or of a round one near it that fits as well."""
    rounded = significant(interval_m, 2) if interval_m < 20 else round(interval_m)
    own, nominal = (_centred(metres, each / 2)[1] for each in (interval_m, rounded))
    is_near = abs(rounded / interval_m - 1) < 0.01
    return (rounded if is_near and nominal < 1.5 * own else interval_m) / 2


def bins_of(metres: Floats, size_m: float) -> tuple[Indices, float]:
    """Return each midpoint's bin from 0, and the centre of the first."""
    centre, _ = _centred(metres, size_m)
    bins = np.floor((metres - centre) / size_m + 0.5).astype(np.int64)
    return bins - bins.min(), centre + size_m * bins.min()
