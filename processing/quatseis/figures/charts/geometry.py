"""A whole survey's geometry: its map, its stacking chart and its fold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.boxes import Box
from quatseis.data.joined import Joined
from quatseis.data.sensor import DEAD_CODES
from quatseis.data.survey_headers import InSurvey, SurveyHeaders, known_place
from quatseis.data.units import Points
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scaling.colour_tables import OUTLINE, PICKS, REGION, SERIES
from quatseis.figures.scene import Scene
from quatseis.formats.notices import counted
from quatseis.methods.geometry.midpoints import MOST_BINS
from quatseis.numerics.estimates import main_axis
from quatseis.project.view import Span

_MOST_DOTS = 12_000
# Of the line's length: how straight it must be for its points to be set apart, and by how much.
_STRAIGHT, _APART = 0.01, 0.06
_NO_PLACES = Sheet(note="The headers have no coordinates yet. A Geometry step gives them")
_NO_CMPS = Sheet(note="The headers have no CMP numbers yet. A Geometry step gives them")


@dataclass(frozen=True, eq=False)
class _Dots:
    """Distinct points, each with the number of a station that has it."""

    points: Points
    stations: Indices
    count: int

    @classmethod
    def of(cls, points: Points, stations: Indices) -> "_Dots":
        distinct, firsts = np.unique(points, return_index=True)
        # An even stride would draw patterns of its own.
        kept = np.random.default_rng(0).permutation(len(distinct))[:_MOST_DOTS]
        return cls(distinct[kept], stations[firsts[kept]], len(distinct))


def _place(scene: Scene) -> InSurvey | None:
    """That of the last gather in the flow that is still on the survey's traces."""
    flow = scene.after or scene.before
    gathers = (*(outcome.gather for outcome in reversed(flow.outcomes)), flow.source)
    return next(filter(None, map(known_place, gathers)), None)


def _span(values: Floats, least: float = 1.0) -> Span:
    margin = max(0.04 * float(np.ptp(values)), least)
    return float(values.min()) - margin, float(values.max()) + margin


def _dots(points: Points, colour: str, label: str, size: float) -> Curve:
    return Curve(points.real, points.imag, colour, label, dots=True, dot_size=size)


def _ends(survey: SurveyHeaders) -> list[_Dots]:
    """Return the sources, receivers and midpoints, or nothing if there are no coordinates."""
    sx, sy, gx, gy = survey.columns("sx", "sy", "gx", "gy")
    sources, receivers = sx + 1j * sy, gx + 1j * gy
    if not (sources.any() or receivers.any()):
        return []
    is_zero = (sources == 0) & (receivers == 0)
    stations = np.flatnonzero(~is_zero)
    ends = sources[stations], receivers[stations]
    return [_Dots.of(each, stations) for each in (*ends, survey.positions.units.halfway(*ends))]


def survey_map(scene: Scene, box: Box, _: RunContext) -> Sheet:
    place = _place(scene)
    if not place or not (ends := place.survey.kept("map", lambda: _ends(place.survey))):
        return _NO_PLACES
    table = place.headers[0].take(np.flatnonzero(place.numbers >= 0))
    own = [table.scaled(f"{end}x") + 1j * table.scaled(f"{end}y") for end in "sg"]
    own = [np.unique(each[(own[0] != 0) | (own[1] != 0)]) for each in own]
    to_page, x_label, y_label = _page(np.r_[ends[0].points, ends[1].points], place)
    sources, receivers, midpoints = (to_page(each.points) for each in ends)
    way = main_axis(np.r_[sources, receivers])
    turned = np.r_[sources, receivers] / way
    is_straight = np.ptp(turned.imag) < _STRAIGHT * np.ptp(turned.real)
    aside = 1j * way * _APART * np.ptp(turned.real) * is_straight
    in_view = np.r_[to_page(own[0]) + aside, to_page(own[1])]
    shown = sources + aside, receivers, midpoints - aside
    curves = (
        _dots(shown[2], OUTLINE, "Midpoints", 2),
        _dots(in_view, REGION, "In view", 10),
        _dots(shown[1], SERIES[0], "Receivers", 4),
        _dots(shown[0], PICKS, "Sources", 5),
    )
    # A click finds what the gathers are sorted by.
    key = 1 if len(own[1]) == 1 < len(own[0]) else 0
    key = 2 if min(map(len, own)) > 1 and not scene.gather.attached(Joined) else key
    every = np.concatenate(shown)
    width, height = np.ptp(every.real), np.ptp(every.imag)
    margin = 0.04 * max(width, height) or 1.0
    chart = Chart(
        "",
        x_label,
        y_label,
        _span(every.real, max(margin, (height / 2 - width) / 2)),
        _span(every.imag, max(margin, (width / 2 - height) / 2)),
        curves,
        is_to_scale=True,
        targets=(shown[key], ends[key].stations),
    )
    note = f"{counted(ends[0].count, 'source')} and {counted(ends[1].count, 'receiver')}"
    if is_straight:
        note += ", on one straight line. Sources and midpoints are drawn beside it"
    return Sheet(((chart,),), note + _thinned(max(ends, key=lambda each: each.count)))


def _thinned(dots: _Dots) -> str:
    return f". {_MOST_DOTS:,} of {dots.count:,} points are drawn" if dots.count > _MOST_DOTS else ""


def _page(points: Points, place: InSurvey) -> tuple[Callable[[Points], Points], str, str]:
    """Return the way from the headers' coordinates to the chart's, and the names of its axes."""
    units = place.headers[0].units
    if units.angles:
        return lambda each: units.between(points[0], each), "East (m)", "North (m)"
    # Map coordinates are too long for an axis, so a round number is taken off.
    extent = max(np.ptp(points.real), np.ptp(points.imag), 1.0)
    step = 10 ** np.floor(np.log10(extent))
    x, y = (
        step * np.floor(each.min() / step) if np.abs(each).min() > 10 * extent else 0.0
        for each in (points.real, points.imag)
    )
    unit = "m" if units.metres == 1 else "ft"

    def label(name: str, base: float) -> str:
        return (
            f"{name} {'−' if base > 0 else '+'} {abs(base):,.0f} ({unit})"
            if base
            else f"{name} ({unit})"
        )

    return lambda each: each - complex(x, y), label("x", x), label("y", y)


@dataclass(frozen=True, eq=False)
class _Coverage:
    """The live traces as points of CMP and shot, and the `fold` of each CMP from the `first`."""

    shot_word: str
    runs: Points
    dots: _Dots
    first: int
    fold: Indices
    stations: Indices

    @classmethod
    def of(cls, survey: SurveyHeaders) -> "list[_Coverage]":
        cdp, ep, fldr, codes, offset = survey.columns("cdp", "ep", "fldr", "trid", "offset")
        live = np.flatnonzero(~np.isin(codes, DEAD_CODES) & ((cdp != 0) | (offset != 0)))
        if not cdp[live].any() or np.ptp(cdp[live]) > MOST_BINS:
            return []
        word, shots = ("ep", ep) if np.ptp(ep) else ("fldr", fldr)
        bins = (cdp[live] - cdp[live].min()).astype(np.int64)
        stations = np.full(bins.max() + 1, -1)
        stations[bins] = live
        points, first = cdp[live] + 1j * shots[live], int(cdp[live].min())
        return [
            cls(word, _runs(points), _Dots.of(points, live), first, np.bincount(bins), stations)
        ]


def _runs(points: Points) -> Points:
    """Return a stroke for each shot's run of CMPs, with NaN between, so that every gap shows."""
    points = points[np.lexsort((points.real, points.imag))]
    steps = np.diff(points)
    breaks = (steps.imag != 0) | (steps.real > 1)
    starts, ends = points[np.r_[True, breaks]] - 0.4, points[np.r_[breaks, True]] + 0.4
    return np.column_stack([starts, ends, np.full(len(ends), np.nan + 1j * np.nan)]).ravel()


def _coverage(scene: Scene) -> tuple[_Coverage, Points] | None:
    """Return it with the points of the gather in view."""
    place = _place(scene)
    for found in place.survey.kept("coverage", lambda: _Coverage.of(place.survey)) if place else ():
        assert place is not None
        table = place.headers[0]
        own = table.values("cdp") + 1j * table.values(found.shot_word)
        return found, own[(own.real >= found.first) & (own.real < found.first + len(found.fold))]
    return None


def stacking_chart(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if not (found := _coverage(scene)):
        return _NO_CMPS
    (coverage, own), points = found, found[0].dots.points
    chart = Chart(
        "",
        "CMP",
        "Shot point" if coverage.shot_word == "ep" else "Field record",
        _span(points.real),
        _span(points.imag),
        (
            Curve(coverage.runs.real, coverage.runs.imag, SERIES[0], "Traces"),
            _dots(own, REGION, "In view", 5),
        ),
        targets=(points, coverage.dots.stations),
    )
    return Sheet(((chart,),), "The CMPs that each shot's live traces reach")


def cmp_fold(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if not (found := _coverage(scene)):
        return _NO_CMPS
    (coverage, own), fold = found, found[0].fold
    numbers, seen = coverage.first + np.arange(len(fold)), np.unique(own.real).astype(np.int64)
    steps = Curve(np.add.outer(numbers, [-0.5, 0.5]).ravel(), fold.repeat(2), SERIES[0], "Fold")
    in_view = _dots(seen + 1j * fold[seen - coverage.first], REGION, "In view", 5)
    chart = Chart(
        "",
        "CMP",
        "Live traces",
        _span(numbers.astype(float)),
        (0, 1.1 * float(fold.max())),
        (steps, in_view),
        targets=((numbers + 1j * fold)[fold > 0], coverage.stations[fold > 0]),
    )
    note = f"CMPs {numbers[0]} to {numbers[-1]}, with a fold of up to {fold.max()}"
    return Sheet(
        ((chart,),), note + (f". {empty:,} are empty" if (empty := sum(fold == 0)) else "")
    )
