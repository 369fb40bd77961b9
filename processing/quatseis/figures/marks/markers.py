"""Everything that is marked on sections, slices and the base map, on screen and on paper."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.layout import Panel
from quatseis.figures.marks.horizons import horizon_marks, horizons_on_line, lift_at
from quatseis.figures.marks.section_lines import section_marks, survey_outline
from quatseis.figures.marks.shapes import CubeCut, Mark
from quatseis.figures.marks.wells import wells_on_cube, wells_on_line
from quatseis.figures.scene import Scene

Marker = Callable[[Scene, CubeCut], Iterable[Mark]]
"""It gives the marks of one cut, in the cube's coordinates. The window calls it in a worker."""


def _lifted(scene: Scene, mark: Mark, positions: np.ndarray) -> Mark:
    points = np.array(mark.points, float)
    points[:, -1] -= lift_at(scene, positions)
    return replace(mark, points=points)


def _in_the_earth(marker: Marker) -> Marker:
    """Return a marker whose marks move with the data when those are flattened."""

    def marks(scene: Scene, cut: CubeCut) -> Iterable[Mark]:
        found = marker(scene, cut)
        if scene.flat is None or cut.traces is None:
            return found
        return [_lifted(scene, mark, cut.ground.positions(mark.points)) for mark in found]

    return marks


MARKERS: tuple[Marker, ...] = (
    survey_outline,
    section_marks,
    _in_the_earth(horizon_marks),
    _in_the_earth(wells_on_cube),
)
"""Later ones are drawn over earlier ones."""
LINE_MARKERS: tuple[Callable[[Scene, Viewport], Iterable[Mark]], ...] = (
    horizons_on_line,
    wells_on_line,
)
"""They give the marks of a 2D line, whose points are trace positions and seconds or metres."""


def marks_on(scene: Scene, cut: CubeCut | None) -> list[Mark]:
    """Return all the marks of a panel, in its own positions."""
    return [cut.placed(mark) for marker in MARKERS for mark in marker(scene, cut)] if cut else []


def panel_marks(scene: Scene, panel: Panel) -> list[Mark]:
    """Return all the marks of a panel on a cube or on a line, in its own positions."""
    if panel.cut or len(panel.viewport.gather.space) != 1:
        return marks_on(scene, panel.cut)
    marks = [mark for marker in LINE_MARKERS for mark in marker(scene, panel.viewport)]
    if scene.flat is None or panel.viewport.gather.space != scene.gather.space:
        return marks
    return [_lifted(scene, mark, mark.points[:, :1] * [0, 1]) for mark in marks]
