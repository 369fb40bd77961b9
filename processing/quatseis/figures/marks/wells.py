"""Wells on sections and maps: their paths, their tops and a log."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Domain, Gather
from quatseis.data.region import TIME_AXIS
from quatseis.errors import DataError
from quatseis.figures.axes.ticks import spaced_apart
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.marks.shapes import CubeCut, Mark, edged
from quatseis.figures.scaling.colour_tables import WELL, WELL_LOG
from quatseis.figures.scene import Scene
from quatseis.project.view import Span
from quatseis.wells.borehole import Borehole
from quatseis.wells.logs import usual_range
from quatseis.wells.placing import Course, course_of, projected

# Shares of the width of a section.
_LOG_WIDTH, _TOP_WIDTH = 0.06, 0.008
_LOG_POINTS = 600
# How many names fit down a panel of the full height.
_NAMES = 22


@dataclass(frozen=True)
class _Section:
    """What a panel shows: a span of trace positions, and a span of seconds or metres."""

    across: Span
    down: Span
    domain: Domain
    names: float = _NAMES


def _courses(scene: Scene, data: Gather, grid: BinGrid | None) -> Iterator[tuple[Borehole, Course]]:
    """A well that cannot be read or placed is left out. Its tie says why."""
    if not scene.wells:
        return
    from quatseis.wells.loading import load_well

    known: dict[Hashable, Course] = scene.cache.get(("wells", data.token, scene.line), dict)
    for each in (each for each in scene.wells if each.shown):
        try:
            well = load_well(each)
            key = well.token, well.head, each.inline, each.crossline, each.trace, each.line
            if key not in known:
                known[key] = course_of(well, data, grid, scene.line)
        except DataError:
            continue
        yield well, known[key]


def wells_on_line(scene: Scene, line: Viewport) -> list[Mark]:
    """Return the marks on a 2D line, in its own positions."""
    section = _Section(line.span(0), line.span(TIME_AXIS), line.gather.domain)
    courses = _courses(scene, line.gather, None)
    return [mark for well, course in courses for mark in _on_section(well, course, section)]


def wells_on_cube(scene: Scene, cut: CubeCut) -> Iterator[Mark]:
    ground, domain = cut.ground, scene.gather.domain
    for well, course in _courses(scene, scene.gather, ground.grid):
        if cut.traces is None:
            yield from _on_map(well, course, cut, domain)
            continue
        traces = ground.positions(cut.traces) @ ground.steps
        across, distances = projected(traces, course.positions @ ground.steps)
        if ground.bin_size is None:  # With no metres to go by, a section must pass through it.
            distances = np.where(distances <= 0.71, 0.0, np.inf)
        beside = Course(course.md, across[:, None], distances)
        for mark in _on_section(well, beside, _section_of(scene, cut)):
            along = mark.points[:, 0]  # Beyond its ends, a section's first or last trace stands in.
            numbers = [np.interp(along, np.arange(len(traces)), each) for each in cut.traces.T]
            yield replace(mark, points=np.column_stack([*numbers, mark.points[:, 1]]))


def _section_of(scene: Scene, cut: CubeCut) -> _Section:
    assert cut.traces is not None
    view, axis = scene.view, {"inline": 1, "crossline": 0}.get(cut.name)
    share = 1 if view.planes != "all" or view.large == cut.name else 0 if view.large else 1 / 3
    across = (0.0, len(cut.traces)) if axis is None else scene.span(axis)
    return _Section(across, scene.span(TIME_AXIS), scene.gather.domain, share * _NAMES)


def _on_map(well: Borehole, course: Course, cut: CubeCut, domain: Domain) -> Iterator[Mark]:
    def points(md: Floats) -> Floats:
        return np.column_stack([cut.ground.numbers(course.positions_at(md)), 0 * md])

    is_deviated = np.ptp(course.positions, axis=0).max() > 0.5
    if is_deviated:
        yield from edged(Mark(points(course.md), WELL))
    yield from edged(Mark(points(course.md[:1]), WELL, 7, "dots", well.name))
    if is_deviated and (domain == "depth" or well.time_depth):
        is_below = well.vertical_at(course.md, domain) >= cut.level
        crossings = course.md[1:][is_below[1:] != is_below[:-1]]
        yield from edged(Mark(points(crossings), "white", 5, "dots"))


def _on_section(well: Borehole, course: Course, section: _Section) -> Iterator[Mark]:
    """The marks' points are positions along the section, and seconds or metres."""
    reach, (top, bottom), width = well.well.reach, section.down, np.ptp(section.across)
    if (aside := course.distances.min()) > reach:
        return
    name = f"{well.name} ({aside:,.0f} m off)" if aside >= 0.25 * reach else well.name
    if section.domain == "time" and well.time_depth is None:
        points = np.column_stack(
            [np.full(2, course.positions[course.distances.argmin()]), section.down]
        )
        yield Mark(points, WELL, form="dashes", text=f"{name}, with no times")
        return

    def placed(md: Floats, sideways: Floats | float = 0.0) -> Floats:
        across = np.where(course.is_near(md, reach), course.positions_at(md)[:, 0], np.nan)
        return np.column_stack([across + width * sideways, well.vertical_at(md, section.domain)])

    path = placed(course.md)
    if len(
        seen := course.md[np.isfinite(path[:, 0]) & (path[:, 1] >= top) & (path[:, 1] <= bottom)]
    ):
        is_at_edge = np.nanmax(path[:, 0]) - section.across[0] < _LOG_WIDTH * width
        yield from _log(well, seen[[0, -1]], placed, 0 if is_at_edge else -1)
    yield from edged(Mark(path, WELL, 1.6, text=name if section.names else ""))
    md = np.array([each.md for each in well.tops])
    down, line = placed(md)[:, 1], (bottom - top) / max(section.names, 1)
    down[~course.is_near(md, reach)] = np.inf
    # The well's own name stands at its first point in view, and no top's may cover it.
    start = float(well.vertical_at(seen[0], section.domain)) if len(seen) else top
    named = spaced_apart(down, (start + 1.3 * line, bottom), line) if section.names else []
    for at in np.flatnonzero(np.isfinite(down)):
        # A name stands at the end of its own line, which is longer to tell it from the others.
        sideways = _TOP_WIDTH * np.array([3 if at in named else 1, -1])
        text = well.tops[at].name if at in named else ""
        yield from edged(
            Mark(placed(md[[at, at]], sideways), WELL, 1.6, text=text, names_level=True)
        )


def _log(
    well: Borehole, ends: Floats, placed: Callable[[Floats, Floats], Floats], start: int
) -> Iterator[Mark]:
    """Its values grow to the right, from `start` of its own widths beside the path."""
    if not well.logs or not (log := well.logs.curves.get((well.well.log or "").upper())):
        return
    md, known, (low, high) = well.logs.md, np.isfinite(log.values), usual_range(log.values)
    step = max(np.ptp(ends) / _LOG_POINTS, 1.5 * np.median(np.diff(md)))
    edges = np.arange(ends[0], ends[1] + 2 * step, step)
    sums, counts = (np.histogram(md[known], edges, weights=w)[0] for w in (log.values[known], None))
    shares = np.clip((sums / np.where(counts, counts, np.nan) - low) / (high - low), 0, 1)
    yield Mark(placed(edges[:-1] + step / 2, _LOG_WIDTH * (shares + start)), WELL_LOG, 1.4)
