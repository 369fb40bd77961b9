"""Where each trace lies along the axes of the grid to be: by its headers, or as Python says."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS
from quatseis.data.positions import Positions, key_name
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError, ParameterError
from quatseis.numerics.estimates import main_axis

MOST_AXES = 4
_MAP_WORDS = ("mx", "my", *SCALED_WORDS["scalco"])
_ENDS = {"s": "source", "g": "receiver", "m": "midpoint", "cdp": "midpoint"}
_NUMBERINGS = (("iline", "xline"), ("cdp",), ("tracf",), ("fldr",))
# A line that strays from east or north by less than this, in radians, is measured along it.
_ASKEW = 0.02


@dataclass(frozen=True, eq=False)
class Coordinate:
    """The place of each trace along one axis. `unit` is "m", "deg", or empty for a count.

    `is_word` tells that `name` is a header word, or one that is derived from them. An axis that
    runs neither east nor north has a `bearing`, in degrees clockwise from north.
    """

    name: str
    values: Floats
    unit: str = "m"
    is_word: bool = True
    bearing: float | None = None


def positions_of(gather: Gather, live: Indices) -> Positions:
    """Return those of some traces, each from the first component in which it is live."""
    owners = gather.samples.any(axis=-1).reshape(len(gather.samples), -1)[:, live].argmax(axis=0)

    @cache
    def stored(word: str) -> Floats:
        values = np.array(
            [table.scaled(word, live) for table in gather.headers[: owners.max() + 1]]
        )
        return np.asarray(values[owners, np.arange(len(live))])

    return Positions(stored, gather.positions.units)


def find_coordinates(gather: Gather, live: Indices, positions: Any) -> list[Coordinate]:
    """Return those of the live traces. `positions` is "auto", header words, or an array."""
    if isinstance(positions, list | tuple) and all(isinstance(each, str) for each in positions):
        positions = ",".join(positions)
    if not isinstance(positions, str):
        found = _given(gather, live, positions)
    elif not gather.headers:
        raise DataError(
            "These samples have no headers to tell where the traces lie. Give positions, with the "
            "metres of each trace, as in apply('regularize', samples, dt, positions=x, spacing=20)."
        )
    else:
        placed, names = positions_of(gather, live), positions.replace(",", " ").split()
        found = _automatic(placed) if names == ["auto"] else [_word(placed, n) for n in names]
    if not 1 <= len(found) <= MOST_AXES:
        raise ParameterError(f"positions gives {len(found)} axes. Give from 1 to {MOST_AXES}.")
    for each in found:
        if not np.ptp(each.values):
            raise DataError(
                f"Every live trace has the same {each.name}, {each.values[0]:.10g}. Give positions "
                "that differ from trace to trace."
            )
    spread = np.array([(each.values - each.values.mean()) / each.values.std() for each in found])
    if np.linalg.svd(spread, compute_uv=False)[-1] < 1e-3 * np.sqrt(len(live)):
        raise ParameterError(
            f"{' and '.join(each.name for each in found)} follow from each other, so the traces "
            f"cannot fill {len(found)} axes. Give fewer in positions."
        )
    return found


def _given(gather: Gather, live: Indices, positions: Any) -> list[Coordinate]:
    count = gather.trace_count
    try:
        values = np.asarray(positions).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape in (gather.space, (count,)) or values.shape[:-1] in (gather.space, (count,)):
        columns = values.reshape(count, -1).T
    elif values.shape[1:] in (gather.space, (count,)):
        columns = values.reshape(-1, count)
    else:
        raise ParameterError(
            f"positions must be {count} numbers, one for each trace, or shaped ({count}, axes)."
        )
    if not np.isfinite(columns[:, live]).all():
        raise ParameterError("positions holds NaN or infinity. Give every live trace its place.")
    names = (
        ["position"] if len(columns) == 1 else [f"position {i + 1}" for i in range(len(columns))]
    )
    return [Coordinate(n, c[live], is_word=False) for n, c in zip(names, columns, strict=True)]


def _word(positions: Positions, text: str) -> Coordinate:
    word = key_name(text)
    if word in _MAP_WORDS and positions.units.angles:
        raise ParameterError(
            f"{word} is a longitude or a latitude here. Set positions=auto, which measures metres."
        )
    if word == "offset":
        return Coordinate(word, np.copysign(positions.offsets_m(), positions.read(word)))
    values = positions.key_values(word) * positions.metres_per(word)
    if word == "azimuth":  # The circle is cut where it is emptiest, or at the first gap like that.
        ring = np.sort(values)
        gaps = np.diff(ring, prepend=ring[-1] - 360)
        first = ring[np.argmax(gaps > 0.8 * gaps.max())]
        values = (values - first) % 360 + first - 360 * (first > 270)
        return Coordinate(word, values, "deg")
    return Coordinate(word, values, "m" if positions.is_length(word) else "")


def _automatic(positions: Positions) -> list[Coordinate]:
    """Whatever moves from trace to trace: one end, the midpoint, the offset, or the last two."""
    units, depths = positions.units, _word(positions, "gelev")

    def in_metres(points: Points) -> Points:
        return units.between(points[0] if units.angles else 0, points)

    def axes(end: str, points: Points) -> list[Coordinate]:
        return _axes_of(end, in_metres(points), is_word=not units.angles)

    sources, receivers, bins = (positions.points(end) for end in ("s", "g", "cdp"))
    offsets = _with_sides(_word(positions, "offset"))
    # A stack may repeat its bins as sources or as receivers.
    shots, stations = (
        [] if np.array_equal(points, bins) else axes(end, points)
        for end, points in (("s", sources), ("g", receivers))
    )
    if np.ptp(depths.values) > _extent(stations or ([] if shots else [offsets])):  # In a well.
        return [*shots, depths]
    by_offset = [offsets] if np.ptp(offsets.values) else []
    if units.disagree and by_offset:
        return by_offset
    if not (shots or stations):
        is_prestack = 2 * len(np.unique(bins)) <= len(bins)
        if found := axes("cdp", bins) + (by_offset if is_prestack else []):
            return found
        raise _unplaced(positions)
    middles, ways = in_metres(positions.midpoints()), positions.separations_m()
    sections, spreads = axes("m", positions.midpoints()), _axes_of("offset", ways, is_word=False)
    for fixed, moving in (
        (in_metres(sources), stations),
        (in_metres(receivers), shots),
        (ways, sections),
        (middles, by_offset if len(spreads) == 1 else spreads),
    ):
        if moving and np.std(fixed) < _extent(moving) / len(fixed) ** (1 / len(moving)):
            return moving
    ends = in_metres(np.concatenate([sources, receivers]))
    heading = _heading(ends)
    if np.std((ends / heading).imag) > 0.1 * np.std((ends / heading).real):
        if len(sections) == len(spreads) == 2:  # Offsets are best measured along the same two axes.
            spreads = _along_and_across("offset", ways, _sides(middles), is_word=False)
        return sections + spreads
    line = _along("m", middles, heading, not units.angles)
    return [line, Coordinate("offset", (ways / heading).real, is_word=False)]


def _unplaced(positions: Positions) -> DataError:
    numbered = [
        ",".join(varying)
        for words in _NUMBERINGS
        if (varying := [word for word in words if np.ptp(positions.read(word))])
    ]
    other = f" To go by the traces' numbers, set positions={numbered[0]}." if numbered else ""
    return DataError(
        "The headers put every trace in one place: no coordinate, offset or depth varies. If "
        f"those are in other bytes, say where, as in words=gx=181.{other}"
    )


def _extent(coordinates: list[Coordinate]) -> float:
    return max((float(np.ptp(each.values)) for each in coordinates), default=0.0)


def _with_sides(offsets: Coordinate) -> Coordinate:
    """Unsigned offsets that fall and then rise are a split spread, whose first side is negative."""
    values = offsets.values
    apex, steps = int(values.argmin()), np.diff(values)
    if values[apex] < 0 or not 2 <= apex < len(steps) - 1:
        return offsets
    if min(np.mean(steps[:apex] < 0), np.mean(steps[apex:] > 0)) < 0.9:
        return offsets
    # The nearest trace lies on the side of its nearer neighbour.
    turn = apex + (values[apex - 1] <= values[apex + 1])
    return Coordinate("offset", np.where(np.arange(len(values)) < turn, -values, values))


def _heading(points: Points) -> complex:
    """The direction in which the points spread most, eastwards or northwards."""
    heading = main_axis(points)
    return complex(-heading if heading.imag < -abs(heading.real) else heading)


def _along(
    end: str, points: Points, heading: complex, is_word: bool, side: str = "along"
) -> Coordinate:
    """A header's coordinate if the heading is east or north, and else metres along the heading."""
    if is_word and abs(heading.imag) < _ASKEW:
        return Coordinate(f"{end}x", points.real)
    if is_word and abs(heading.real) < _ASKEW:
        return Coordinate(f"{end}y", points.imag)
    values, bearing = (points / heading).real, float(90 - np.angle(heading, deg=True)) % 360
    start = values.min() if end in _ENDS else 0  # An offset has a zero of its own.
    name = f"{_ENDS.get(end, end)} {side}"
    return Coordinate(name, values - start, is_word=False, bearing=bearing)


def _along_and_across(
    end: str, points: Points, heading: complex, is_word: bool
) -> list[Coordinate]:
    return [
        _along(end, points, heading, is_word),
        _along(end, points, 1j * heading, is_word, "across"),
    ]


def _sides(points: Points) -> complex:
    """The heading of the smallest rectangle around an area, or east if that does about as well."""
    points = points - points.mean()
    hull = scipy.spatial.ConvexHull(as_xy(points), qhull_options="QJ")
    turns = np.exp(1j * np.radians(np.arange(-450, 450) / 10))
    seen = points[hull.vertices] / turns[:, None]
    areas = np.ptp(seen.real, axis=1) * np.ptp(seen.imag, axis=1)
    return 1 if areas[450] < 1.03 * areas.min() else complex(turns[areas.argmin()])


def _axes_of(end: str, points: Points, is_word: bool) -> list[Coordinate]:
    """None for one point, one for a line, which may be crooked, and two for an area."""
    distinct = np.unique(np.round(points, 6))
    if len(distinct) == 1:
        return []
    heading = _heading(distinct)
    turned = np.sort((distinct - distinct.mean()) / heading)
    if np.abs(np.diff(turned.imag)).sum() <= 1.5 * np.ptp(turned.real):
        return [_along(end, points, heading, is_word)]
    return _along_and_across(end, points, _sides(points), is_word)
