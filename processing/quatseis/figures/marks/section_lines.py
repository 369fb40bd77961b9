"""Marks where a cube's slice, sections and arbitrary line meet each other, and its outline."""

import math
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Mask
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS
from quatseis.data.units import as_xy
from quatseis.figures.maps.ground import Ground
from quatseis.figures.marks.shapes import CubeCut, Mark, contour_lines
from quatseis.figures.scaling.colour_tables import CUTS, OUTLINE
from quatseis.figures.scene import Scene
from quatseis.project.view import Cut

CUT_AXES: dict[Cut, int] = {"inline": 0, "crossline": 1, "slice": TIME_AXIS}
"""The axis along which each cut moves."""

# Lines around scattered dead traces would hide the map, whose shading shows them anyway.
_MOST_OUTLINE_LAPS = 5
# The base map is small, and contouring takes 50 bytes for each cell.
_MOST_MAPPED_LINES = 800


def section_lines(scene: Scene, cut: CubeCut) -> dict[Cut, Mark]:
    """Return the line in which each of the other cuts meets this one."""
    shown = {panel.name for panel in scene.panels}
    lines: dict[Cut, Floats] = {}
    for name, corners in _courses(scene).items():
        if name == cut.name or not (name in shown or name == "path" or cut.name == "base"):
            continue
        if cut.traces is None:
            lines[name] = np.column_stack([corners, np.zeros(len(corners))])
        else:
            lines[name] = _plumb_lines(scene, _crossings(cut.traces, corners))
    if cut.traces is not None and "slice" in shown:
        lines["slice"] = cut.along(scene.gather.vertical[scene.position[-1]])
    return {name: Mark(points, CUTS[name]) for name, points in lines.items()}


def section_marks(scene: Scene, cut: CubeCut) -> list[Mark]:
    """Return those lines, and the corners of the arbitrary line."""
    lines, corners = section_lines(scene, cut), np.reshape(scene.view.path, (-1, 2))
    marks = list(lines.values())
    if cut.name == "path":
        marks.append(Mark(_plumb_lines(scene, corners[1:-1]), CUTS["path"], 1, "dashes"))
    elif cut.traces is None and len(corners):
        marks.append(replace(lines["path"], form="dots", width=7))
        marks.append(replace(marks[-1], points=marks[-1].points[:1], text="A"))
    return marks


def _courses(scene: Scene) -> dict[Cut, Floats]:
    """Return the corners of each section on a map, in line numbers."""
    if (ground := scene.ground) is None:
        return {}
    (row, column), (rows, columns) = scene.position[:2], ground.shape
    courses: dict[Cut, Floats] = {
        "inline": ground.numbers([(row, -0.5), (row, columns - 0.5)]),
        "crossline": ground.numbers([(-0.5, column), (rows - 0.5, column)]),
    }
    return courses | ({"path": np.array(scene.view.path, float)} if scene.view.path else {})


def _crossings(traces: Floats, corners: Floats) -> Floats:
    """Return the line numbers at which a line through these corners crosses a row of traces."""
    row, line = traces @ [1, 1j], corners @ [1, 1j]
    steps, sides, apart = np.diff(row)[:, None], np.diff(line), line[:-1] - row[:-1, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        area = (steps.conj() * sides).imag
        on_row, on_line = (apart.conj() * sides).imag / area, (apart.conj() * steps).imag / area
        crosses = (np.abs(on_row - 0.5) <= 0.5) & (np.abs(on_line - 0.5) <= 0.5)
        found = np.unique((row[:-1, None] + on_row * steps)[crosses])
    return as_xy(found)


def _plumb_lines(scene: Scene, places: Floats) -> Floats:
    ends = *scene.extent(TIME_AXIS), np.nan
    return np.column_stack([places.repeat(3, axis=0), np.tile(ends, len(places))])


def _mapped_lines(gather: Gather) -> tuple[slice, ...]:
    return tuple(slice(0, n, math.ceil(n / _MOST_MAPPED_LINES)) for n in gather.space[:2])


def live_traces(gather: Gather) -> Mask:
    """Return which (inline, crossline) have a trace that is not dead. Of many, some are skipped."""
    dead = np.broadcast_to(False, (1, *gather.space)) if gather.dead is None else gather.dead
    return np.asarray(~dead[:, *_mapped_lines(gather)].all(axis=(0, *range(3, dead.ndim))))


def survey_outline(scene: Scene, cut: CubeCut) -> list[Mark]:
    """Return the edge of the live traces, for the base map."""

    def outline() -> Floats:
        live = np.pad(live_traces(scene.gather), 1)
        edges = sum(np.count_nonzero(np.diff(live, axis=axis)) for axis in range(2))
        if edges > _MOST_OUTLINE_LAPS * 2 * sum(live.shape):
            return np.empty((0, 3))
        pairs = zip(cut.ground.axes, _mapped_lines(scene.gather), strict=True)
        rows, columns = (replace(axis, values=axis.values[lines]) for axis, lines in pairs)
        return contour_lines(Ground((rows, columns)), live, 0.5, first=-1)

    if cut.name != "base":
        return []
    return [Mark(scene.cache.get(("outline", scene.gather.token), outline), OUTLINE, 1)]
