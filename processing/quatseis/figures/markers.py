"""Everything that is marked on a cube's panels and on its base map, on screen and on paper."""

from collections.abc import Callable, Iterable

from quatseis.figures.marks import CubeCut, Mark
from quatseis.figures.scene import Scene
from quatseis.figures.section_lines import section_marks, survey_outline

Marker = Callable[[Scene, CubeCut], Iterable[Mark]]
"""It gives the marks of one cut, in the cube's coordinates. The window calls it in a worker."""

MARKERS: tuple[Marker, ...] = (
    survey_outline,
    section_marks,
)
"""Later ones are drawn over earlier ones."""


def marks_on(scene: Scene, cut: CubeCut | None) -> list[Mark]:
    """Return all the marks of a panel, in its own positions."""
    return [cut.placed(mark) for marker in MARKERS for mark in marker(scene, cut)] if cut else []
