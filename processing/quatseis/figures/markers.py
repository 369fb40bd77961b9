"""Everything that is marked on sections, slices and the base map, on screen and on paper."""

from collections.abc import Callable, Iterable

from quatseis.figures.layout import Panel
from quatseis.figures.marks import CubeCut, Mark
from quatseis.figures.scene import Scene
from quatseis.figures.section_lines import section_marks, survey_outline
from quatseis.figures.viewport import Viewport
from quatseis.figures.well_marks import wells_on_cube, wells_on_line

Marker = Callable[[Scene, CubeCut], Iterable[Mark]]
"""It gives the marks of one cut, in the cube's coordinates. The window calls it in a worker."""

MARKERS: tuple[Marker, ...] = (
    survey_outline,
    section_marks,
    wells_on_cube,
)
"""Later ones are drawn over earlier ones."""
LINE_MARKERS: tuple[Callable[[Scene, Viewport], Iterable[Mark]], ...] = (wells_on_line,)
"""They give the marks of a 2D line, whose points are trace positions and seconds or metres."""


def marks_on(scene: Scene, cut: CubeCut | None) -> list[Mark]:
    """Return all the marks of a panel, in its own positions."""
    return [cut.placed(mark) for marker in MARKERS for mark in marker(scene, cut)] if cut else []


def panel_marks(scene: Scene, panel: Panel) -> list[Mark]:
    """Return all the marks of a panel on a cube or on a line, in its own positions."""
    if panel.cut or len(panel.viewport.gather.space) != 1:
        return marks_on(scene, panel.cut)
    return [mark for marker in LINE_MARKERS for mark in marker(scene, panel.viewport)]
