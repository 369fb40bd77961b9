"""The cuts through a cube that a view shows, and the viewport of its arbitrary line."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from quatseis.data.boxes import Box
from quatseis.data.horizon import Horizon
from quatseis.data.region import TIME_AXIS
from quatseis.data.transects import VERTICAL, Flat, Transect, Traverse
from quatseis.figures.axes.linking import LinkedViewport
from quatseis.figures.axes.ticks import Ticks, round_values
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.marks.shapes import CubeCut
from quatseis.project.view import Cut, Span

Lag = Literal["", "reading…", "updating…", "provisional"]
"""How a panel falls short of what the view asks for."""

_NAMES: tuple[Cut, ...] = ("inline", "crossline", "slice")
# What is computed reaches to multiples of this, so that a small pan needs nothing new.
_ROUNDING = 32


@dataclass(frozen=True)
class PathPlane(Plane):
    """One component along an arbitrary line."""


@dataclass(frozen=True, eq=False)
class PathViewport(LinkedViewport):
    """The section along an arbitrary line. It shares its vertical axis with the cube, `main`."""

    traverse: Traverse

    @classmethod
    def along(cls, cube: Viewport, traverse: Traverse) -> "PathViewport":
        shape = len(cube.gather.components), len(traverse.rows), cube.gather.whole[-1].stop
        gather = traverse.gather(cube.gather, np.broadcast_to(np.float32(0), shape))
        return cls(**vars(LinkedViewport.of(gather, cube, [gather])), traverse=traverse)

    @cached_property
    def planes(self) -> list[Plane]:
        every = self.view.all_components and self.view.planes == "path"
        components = range(len(self.gather.components)) if every else [self.component]
        return [PathPlane(0, TIME_AXIS, component, (0, 0)) for component in components]

    @property
    def position(self) -> tuple[int, ...]:
        """The line's trace that is nearest to where the cube's sections cross."""
        (rows, columns), (row, column, level) = self.traverse.cells, self.main.position
        return int(np.hypot(rows - row, columns - column).argmin()), level

    def positioned(self, position: tuple[int, ...]) -> dict[str, Any]:
        trace, level = position
        return {"position": (self.traverse.rows[trace], self.traverse.columns[trace], level)}

    def cut_name(self, plane: Plane) -> Cut:
        return "path"

    def cut(self, plane: Plane) -> CubeCut:
        ground = self.main.ground
        assert ground is not None
        return CubeCut("path", ground, ground.numbers(np.transpose(self.traverse.cells)))

    def plane_title(self, plane: Plane) -> str:
        return ", ".join(filter(None, [super().plane_title(plane), "arbitrary line"]))

    def ticks(self, axis: int, span: Span, count: float, component: int | None = None) -> Ticks:
        """Return ticks at round distances, which fall between traces."""
        if axis == TIME_AXIS:
            return super().ticks(axis, span, count, component)
        step = self.traverse.step
        marks = round_values((span[0] * step, span[1] * step), count)
        return [(mark / step, f"{mark + 0:.10g}") for mark in marks]


def traverse_of(cube: Viewport) -> Traverse | None:
    """Return the arbitrary line of a view, if it has one and shows it."""
    view = cube.view
    if len(view.path) < 2 or view.planes not in ("all", "path") or len(cube.gather.space) != 2:
        return None
    if (ground := cube.ground) is None:
        return None
    unit = "m" if ground.bin_size else "bins"
    return Traverse.through(ground.positions(view.path), ground.shape, ground.steps, unit)


def cut_of(plane: Plane) -> Cut:
    """Return which cut through a cube of two spatial axes a plane lies in."""
    return "path" if isinstance(plane, PathPlane) else _NAMES[_flat_of(plane).axis]


def _flat_of(plane: Plane) -> Flat:
    (axis,) = {0, 1, VERTICAL} - {plane.across % 3, plane.down % 3}
    return Flat(axis, plane.position[axis])


def transects_of(cube: Viewport, on: Horizon | None = None) -> dict[Cut, Transect]:
    """Return the cuts on show: the large one first, and then the sections before the slice."""
    traverse = traverse_of(cube)
    found: dict[Cut, Transect] = {"path": traverse} if traverse else {}
    if not (traverse and cube.view.planes == "path"):
        found |= {cut_of(plane): _flat_of(plane) for plane in cube.planes}
    order = cube.view.large, "inline", "crossline", "path", "slice"
    return {name: replace(found[name], on=on) for name in order if name and name in found}


def wanted_of(cube: Viewport, transect: Transect) -> Box:
    """Return the box of a cut, counted within it, that holds all that is visible of it."""
    is_slice = isinstance(transect, Flat) and transect.axis == VERTICAL
    visible = cube.visible_of_slice if is_slice else cube.visible
    box = [
        slice(
            part.start // _ROUNDING * _ROUNDING,
            min(-(-part.stop // _ROUNDING) * _ROUNDING, whole.stop),
        )
        for part, whole in zip(visible, cube.gather.whole, strict=True)
    ]
    if isinstance(transect, Traverse):
        return slice(0, len(transect.rows)), box[-1]
    box[transect.axis] = slice(0, 1)
    return tuple(box)
