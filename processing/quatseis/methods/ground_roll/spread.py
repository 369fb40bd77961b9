"""The receiver lines of a shot, from coordinates, from offsets or from the traces alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.coordinates import trace_values
from quatseis.data.gather import Gather
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError
from quatseis.numerics.estimates import common_axis
from quatseis.numerics.levels import live_traces, peak_amplitude

FEWEST_TRACES = 8
ASSUMED_SPACING_M = 25.0
# In trace spacings: how far aside and ahead the next station of a line may lie.
_ASIDE, _AHEAD = 0.9, 12.0
_NEIGHBOURS = 8
# In lengths of the spread. Coordinates that lie further from a zero at the other end lack that end.
_FARTHEST_SPREAD = 20
_ONSET_SHARES = (3e-4, 3e-3, 3e-2)
_MOST_APEXES, _APEX_TRACES = 400, 24


@dataclass(frozen=True, eq=False)
class Line:
    """Traces by their flat positions, in order along a line, and their places from the source."""

    traces: Indices
    points: Points

    @cached_property
    def distances_m(self) -> Floats:
        return np.asarray(np.abs(self.points))

    @cached_property
    def along_m(self) -> Floats:
        return np.append(0, np.abs(np.diff(self.points)).cumsum())

    @cached_property
    def spacing_m(self) -> float:
        return _usual(np.diff(self.along_m))

    @cached_property
    def _ahead_m(self) -> Floats:
        ways = np.gradient(self.points) if len(self.points) > 1 else np.ones(1)
        return np.asarray((self.points * np.exp(-1j * np.angle(ways))).real)

    @cached_property
    def inline_m(self) -> Floats:
        """The part of each distance that lies along the line."""
        return np.abs(self._ahead_m)

    @cached_property
    def apex(self) -> int:
        """The first trace of those that lead away from the source."""
        nearest = int(self.distances_m.argmin())
        return nearest + int(self._ahead_m[nearest] < 0)

    @property
    def sides(self) -> list[Indices]:
        """The places in the line on each side of the source, nearest first."""
        places = np.arange(len(self.traces))
        return [places[: self.apex][::-1], places[self.apex :]]


@dataclass(frozen=True, eq=False)
class Spread:
    """The lines, whether their lengths are true metres, and what had to be guessed about them."""

    lines: list[Line]
    is_measured: bool = True
    notice: str = ""

    def distances_m(self, space: tuple[int, ...]) -> Floats:
        """Return each trace's distance from the source, or NaN for one that is on no line."""
        distances = np.full(space, np.nan)
        for line in self.lines:
            distances.flat[line.traces] = line.distances_m
        return distances


def spread_of(gather: Gather, spacing_m: float | None, source: float | None) -> Spread:
    """Return the lines. A spacing or a source's trace number from 1 overrides the headers."""
    placed, offsets, points = _stated(gather)
    distances = np.abs(offsets)
    if not distances.any() or spacing_m or source is not None:
        return _from_traces(gather, spacing_m, source)
    if np.ptp(distances) <= 1e-3 * distances.max():
        raise DataError(
            f"These traces all have one offset, {distances[0]:.6g} m, and ground roll is told by "
            "its moveout. Sort the data into shot or receiver gathers. If this is one and its "
            "offsets are wrong, set spacing."
        )
    has_coordinates = np.allclose(np.abs(points), distances)
    lines = [
        Line(placed[shot[order]], own)
        for shot in _shots(gather.header("fldr").ravel()[placed])
        for order, own in (
            _by_coordinates(points[shot]) if has_coordinates else _by_offsets(offsets[shot])
        )
    ]
    return Spread(lines)


def _stated(gather: Gather) -> tuple[Indices, Floats, Points]:
    """Return the traces that have a place, their offsets and their places from the source.

    Offsets or places that are not known are zero.
    """
    if not gather.headers:
        axis = trace_values(gather, "offset")
        offsets = np.broadcast_to(0.0 if axis is None else axis, gather.space).ravel()
        return np.arange(len(offsets)), offsets, np.zeros(len(offsets), complex)
    # The holes in a grid have no headers, and would seem to lie at the source.
    placed = np.flatnonzero(np.any([table.raw.any(axis=1) for table in gather.headers], axis=0))
    positions = gather.positions
    words, distances = positions.length_m("offset"), positions.offsets_m()
    has_ends = positions.points("s").any() and positions.points("g").any()
    if not (words.any() or has_ends or distances.min() < _FARTHEST_SPREAD * np.ptp(distances)):
        distances = np.zeros_like(distances)
    return placed, np.copysign(distances, words)[placed], positions.separations_m()[placed]


def _usual(steps: Floats) -> float:
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _shots(records: Indices) -> list[Indices]:
    """Part several shots that were read as one gather. A receiver gather stays whole."""
    numbers, which = np.unique(records, return_inverse=True)
    if len(records) < FEWEST_TRACES * len(numbers):
        return [np.arange(len(records))]
    return [np.flatnonzero(which == each) for each in range(len(numbers))]


def _by_coordinates(points: Points) -> list[tuple[Indices, Points]]:
    """Link the stations that follow each other along the spread's main direction, in any order."""
    count = len(points)
    if count < FEWEST_TRACES:
        return [(np.arange(count), points)]
    gaps, others = _nearest(points, points, 2)
    steps, usual = np.diff(points), _usual(gaps[:, 1])
    is_listed = np.median(np.abs(steps)) < 3 * usual
    spacing = _usual(np.abs(steps)) if is_listed else usual
    ways = steps[np.abs(steps) <= 1.5 * spacing] if is_listed else points[others[:, 1]] - points
    turned = points * common_axis(ways).conjugate() / spacing
    squeezed = np.asarray(turned.real / _AHEAD + 1j * turned.imag / _ASIDE, np.complex128)
    gaps, others = _nearest(squeezed, squeezed, _NEIGHBOURS)
    # Stations that follow each other in the file are linked around a bend too.
    bends = np.flatnonzero(np.abs(steps) <= 1.5 * spacing)
    links = np.append(np.nonzero(gaps <= 1)[0], bends), np.append(others[gaps <= 1], bends + 1)
    graph = scipy.sparse.coo_array((np.ones(len(links[0])), links), (count, count))
    labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
    is_stray = np.bincount(labels)[labels] < FEWEST_TRACES
    if is_stray.all():
        labels[:] = 0
    elif is_stray.any():
        nearest = _nearest(squeezed[~is_stray], squeezed[is_stray], 1)[1]
        labels[is_stray] = labels[~is_stray][nearest]
    lines = []
    for label in np.unique(labels):
        listed = np.flatnonzero(labels == label)
        ordered = listed[np.argsort(turned.real[listed], kind="stable")]
        order = min(
            listed, ordered, key=lambda each: np.abs(np.diff(points[each])).sum() // spacing
        )
        lines.append((order, points[order]))
    return lines


def _nearest(among: Points, points: Points, count: int) -> tuple[Floats, Indices]:
    tree = scipy.spatial.KDTree(as_xy(among))
    gaps, others = tree.query(as_xy(points), count)
    return gaps, others


def _by_offsets(offsets: Floats) -> list[tuple[Indices, Points]]:
    """A line is a run of traces whose distances fall and then rise, whatever their signs say."""
    distances = np.abs(offsets)
    steps = np.diff(distances)
    spacing = _usual(np.abs(steps))
    is_jump = np.abs(steps) > _AHEAD * spacing
    crests = np.flatnonzero((steps[:-1] > 0) & (steps[1:] < 0) & ~is_jump[:-1] & ~is_jump[1:])
    # The trace on a crest belongs to the line whose trend it follows.
    kinks = np.abs(np.diff(np.pad(steps, 1, "edge")))
    is_jump[crests + (kinks[crests + 2] >= kinks[crests])] = True
    runs = np.split(np.arange(len(offsets)), 1 + np.flatnonzero(is_jump))
    is_interleaved = np.count_nonzero(offsets[1:] * offsets[:-1] < 0) > 2 * len(runs)
    if is_interleaved or len(offsets) < FEWEST_TRACES * len(runs):
        order = np.argsort(offsets, kind="stable")
        return [(order, offsets[order].astype(complex))]
    return [(run, _unfolded(distances[run])) for run in runs]


def _unfolded(distances: Floats) -> Points:
    """Return the points of a straight line with these distances from the source.

    On evenly spaced stations the squared distances are a parabola, whose lowest value tells how far
    aside the line passes.
    """
    places, nearest = np.arange(len(distances)), int(distances.argmin())
    before, after = distances[max(nearest - 1, 0)], distances[min(nearest + 1, places[-1])]
    is_ahead = nearest == 0 or (nearest < places[-1] and before < after)
    signs, aside = np.where(places < nearest + (not is_ahead), -1, 1), 0.0
    if len(distances) >= FEWEST_TRACES:
        parabola = np.polynomial.Polynomial.fit(places, distances**2, 2).convert()
        misfit = np.abs(np.sqrt(np.abs(parabola(places))) - distances).max()
        if parabola.degree() == 2 and misfit**2 < 0.01 * parabola.coef[2]:
            lowest = parabola.coef[0] - parabola.coef[1] ** 2 / (4 * parabola.coef[2])
            aside = min(lowest, distances.min() ** 2) if lowest > parabola.coef[2] else 0.0
    return np.asarray(signs * np.sqrt(distances**2 - aside) + 1j * np.sqrt(aside))


def _from_traces(gather: Gather, spacing_m: float | None, source: float | None) -> Spread:
    """Take each row of the last axis for a line of evenly spaced traces through the source."""
    known = spacing_m or gather.axes[-1].spacing_m
    rows = np.arange(gather.trace_count).reshape(-1, gather.space[-1])
    traces = gather.samples.reshape(len(gather.samples), *rows.shape, -1)
    apexes = [_apex(traces[:, row]) if source is None else source - 1 for row in range(len(rows))]
    places = np.arange(rows.shape[1])
    lines = [
        Line(row, np.asarray((places - apex) * (known or ASSUMED_SPACING_M), complex))
        for row, apex in zip(rows, apexes, strict=True)
    ]
    where = f"at trace {apexes[0] + 1:g}" if len(rows) == 1 else "where each line starts earliest"
    guesses = {
        "source": f"the source was placed {where}" if source is None else "",
        "spacing": "" if known else f"velocities count {ASSUMED_SPACING_M:g} m between traces",
    }
    guesses = {name: guess for name, guess in guesses.items() if guess}
    remedy = ", and set ".join(guesses)
    notice = f"Without offsets, {', and '.join(guesses.values())}. Set {remedy}."
    return Spread(lines, bool(known), notice if guesses else "")


def _apex(samples: Samples) -> float:
    """Return where the traces start earliest and are loudest, to half a trace."""
    live = np.flatnonzero(live_traces(samples).any(axis=0))
    if len(live) < 3:
        return 0.0
    energy = np.square(samples[:, live] / np.float32(peak_amplitude(samples))).sum(axis=0)
    energy = energy.cumsum(axis=-1, dtype=np.float64) + 1e-30
    onsets = [np.count_nonzero(energy < share * energy[:, -1:], axis=-1) for share in _ONSET_SHARES]
    curves = scipy.ndimage.median_filter([*onsets, -np.log(energy[:, -1])], (1, 3), mode="mirror")
    # The two sides may differ in velocity, which matters less close to the tip.
    near = np.argsort(np.abs(live - _tip(live, curves)), kind="stable")[:_APEX_TRACES]
    return round(2 * _tip(live[near], curves[:, near])) / 2


def _tip(places: Indices, curves: Floats) -> float:
    """Return the tip of the V that correlates best with some curves, each shaped like `places`."""
    tips = np.linspace(places.min(), places.max(), min(2 * int(np.ptp(places)) + 1, _MOST_APEXES))

    def standardized(rows: Floats) -> Floats:
        rows = rows - rows.mean(axis=1, keepdims=True)
        return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9))

    likeness = standardized(np.abs(places - tips[:, None])) @ standardized(curves).T
    return float(tips[(likeness**3).sum(axis=1).argmax()])
