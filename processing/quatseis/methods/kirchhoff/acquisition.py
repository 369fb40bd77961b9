"""What the headers say of a survey: a line or an area, and how finely it is sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.footprint import Footprint, Line
from quatseis.data.gathers import Gathers, blank_rows, dead_rows
from quatseis.data.positions import Positions
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError

_SAMPLED_SHOTS, _SAMPLED_STATIONS = 5, 24
# Stations closer than this many metres stand in one place.
_SAME_PLACE = 0.05
# Stations cover an area if a path through them along x goes this much further sideways.
_ZIGZAG = 3
# Distances from a line, as shares of its length.
_NEAR = 0.03
_REMEDY = "Give them with the geometry step"


@dataclass(frozen=True, eq=False)
class Acquisition:
    """Points are metres along `line`, plus i times those to its left.

    `sources` and `receivers` are those of every live trace. `source_steps` and `receiver_steps`
    are the usual distances between stations along both axes, or infinite if there are none.
    """

    footprint: Footprint
    line: Line
    is_3d: bool
    sources: Points
    receivers: Points
    source_steps: Floats
    receiver_steps: Floats

    @classmethod
    def of(cls, shots: Gathers, dimensions: str, notify: Notify) -> "Acquisition":
        layout = shots.layout
        is_live = ~dead_rows(layout).all(axis=0)
        if not is_live.any():
            raise DataError("Every trace is marked as dead. Revive some with edit-traces.")
        positions = (
            layout if is_live.all() else blank_rows(layout, is_live.nonzero()[0])
        ).positions
        footprint = Footprint.of([positions], "pstm")
        _check_coordinates(positions, footprint, notify)
        stations = np.concatenate([footprint.sources, footprint.receivers])
        line = Line.through(stations, footprint.units)
        sources, receivers = ends_on(line, positions)
        edges = np.append(0, np.cumsum(is_live))[shots.edges]
        fullest = np.argsort(-np.diff(edges), kind="stable")[:_SAMPLED_SHOTS]
        spreads = [np.unique(receivers[edges[i] : edges[i + 1]]) for i in fullest]
        spreads = [each for each in spreads if each.size]
        shot_points = np.unique(sources)
        is_3d = dimensions == "3d"
        if dimensions == "auto":
            is_3d = _covers_an_area(footprint, line, shot_points, spreads[0], receivers)
        turn = _turn_to_lines(line, [*spreads, shot_points]) if is_3d else 1
        if is_3d:
            line = Line(line.first, line.direction * turn, (0.0, line.length), line.units)
            sources, receivers = ends_on(line, positions)
        elif line.wander > _NEAR * line.length:
            notify(
                f"Stations lie up to {line.wander:.0f} m off the straight line that is imaged. "
                "Traces keep their true offsets, but dips across the line blur the image."
            )
        steps = (
            _steps([each / turn for each in groups], is_3d) for groups in ([shot_points], spreads)
        )
        return cls(footprint, line, is_3d, sources, receivers, *steps)

    def intervals(self, share: float = 0.5) -> Floats:
        """Return the distances between reflection points that lie at this share of the offset."""
        source_share = 1 - share if np.isfinite(self.receiver_steps).any() else 1
        steps = np.minimum(source_share * self.source_steps, share * self.receiver_steps)
        known = steps[np.isfinite(steps)]
        if not known.size:
            raise DataError(
                f"All the traces have one midpoint, so there is nothing to migrate. {_REMEDY}."
            )
        return np.where(np.isfinite(steps), steps, known.min())


def ends_on(line: Line, positions: Positions) -> tuple[Points, Points]:
    """Return the sources and the receivers in the frame of a line, from its first point."""
    ways = (line.units.between(line.first, positions.points(end)) / line.direction for end in "sg")
    return next(ways), next(ways)


def _check_coordinates(positions: Positions, footprint: Footprint, notify: Notify) -> None:
    for end, name, points in (
        ("s", "source", footprint.sources),
        ("g", "receiver", footprint.receivers),
    ):
        placed, missing = points[points != 0], np.count_nonzero(positions.points(end) == 0)
        if not placed.size:
            # One station may well stand at 0, but not if the offsets say otherwise.
            others = positions.points("g" if end == "s" else "s")
            is_unknown = positions.units.disagree or len(np.unique(others)) < 0.6 * len(others)
        else:
            stations = np.concatenate([footprint.sources, footprint.receivers])
            size = np.abs(stations[stations != 0] - placed[0]).max()
            is_unknown = bool(missing and np.abs(placed).min() > 10 * size > 0)
        if is_unknown:
            raise DataError(
                f"{missing} traces have no {name} coordinates ({end}x and {end}y are 0), and pstm "
                f"needs them. {_REMEDY}, or leave those traces out with select."
            )
    stated, found = np.abs(positions.length_m("offset")), np.abs(positions.separations_m())
    if stated.any() and abs(found.sum() - stated.sum()) > 0.1 * stated.sum():
        notify(
            f"The coordinates, which pstm uses, give offsets of up to {found.max():.6g} m, and "
            f"the offset word up to {stated.max():.6g} m. Check their scalar and their unit."
        )


def _covers_an_area(
    footprint: Footprint, line: Line, sources: Points, spread: Points, receivers: Points
) -> bool:
    """Several lines side by side do, and so do sources that leave the line of the receivers."""
    for points in (spread, sources):
        sideways = np.abs(np.diff(np.sort(points).imag)).sum()
        is_wide = np.ptp(points.imag) > _NEAR * line.length
        if is_wide and sideways > _ZIGZAG * max(np.ptp(points.real), np.ptp(points.imag)):
            return True
    if footprint.is_a_line:
        return False
    tree = scipy.spatial.KDTree(as_xy(np.unique(receivers)))
    return bool(np.median(tree.query(as_xy(sources))[0]) > _NEAR * line.length)


def _ways_from_some(points: Points) -> Points:
    """Return (some station, every station) of the way between them; infinite to the same place."""
    ways = points - points[:: max(1, len(points) // _SAMPLED_STATIONS), None]
    return np.where(np.abs(ways) > _SAME_PLACE, ways, np.inf)


def _turn_to_lines(line: Line, groups: Sequence[Points]) -> complex:
    """Return the turn that lays x along or across the receiver lines, whichever is nearer east."""
    points = next((each for each in groups if np.abs(each - each[0]).max() > 1), None)
    if points is None:
        return 1
    ways = _ways_from_some(points)
    nearest = ways[np.arange(len(ways)), np.abs(ways).argmin(axis=1)]
    turn, chosen = line.direction, nearest[np.isfinite(nearest)]
    band, ways = 0.3 * np.median(np.abs(chosen)), ways[np.isfinite(ways)]
    for _ in range(3):  # Neighbours tell the way roughly, and then their whole lines do.
        square = np.sum((chosen * line.direction) ** 4 / np.abs(chosen) ** 2)
        turn = np.exp(0.25j * np.angle(square)) / line.direction
        is_in_line = np.abs(as_xy(ways / turn)).min(axis=1) < band
        chosen = ways[is_in_line] if is_in_line.any() else chosen
    return complex(turn)


def _steps(groups: Sequence[Points], is_3d: bool) -> Floats:
    """Return the median distance to the next station of its group, along x and along y."""
    found: list[Floats] = []
    for points in groups:
        ways = _ways_from_some(points if is_3d else points.real.astype(complex))
        along, across = np.abs(ways.real), np.abs(ways.imag)
        pairs = (along, across), (across, along)
        found.append(np.array([np.where(b < a / 2, a, np.inf).min(axis=1) for a, b in pairs]))
    return np.asarray(np.quantile(np.hstack(found), 0.5, axis=1, method="lower"))
