"""The parts of a cube's scene: its arbitrary line and, if the cube is on disk, each of its cuts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from quatseis.data.gather import Gather
from quatseis.data.transects import Traverse
from quatseis.engine.cubes.preview import result_along
from quatseis.engine.previews.plan import unprocessed
from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.cube_parts import (
    Lag,
    PathPlane,
    PathViewport,
    cut_of,
    transects_of,
    traverse_of,
)
from quatseis.figures.layers.stack import LayerStack
from quatseis.project.view import Cut, Side

if TYPE_CHECKING:
    from quatseis.figures.scene import Scene


@dataclass(frozen=True, eq=False)
class DiskCube:
    """What has been read and computed of a cube on disk.

    The scene's own results lie on `basis`, and set the scales of all its `cuts`. `typical` has
    some traces of the input. `lags` say which cuts fall short of the view.
    """

    basis: Gather
    typical: Gather | None = None
    cuts: Mapping[Cut, "Scene"] = field(default_factory=dict)
    lags: Mapping[Cut, Lag] = field(default_factory=dict)


class SceneParts:
    """Finds the scene that has a panel's samples.

    Each part refers to `standard` for its scales. That is the whole scene without its cuts, which
    would otherwise stay in memory for its sake.
    """

    def __init__(self, scene: "Scene") -> None:
        self._disk = disk = scene.disk
        self.standard = scene
        if disk and disk.cuts:
            self.standard = replace(scene, disk=replace(disk, cuts={}), layers=LayerStack())
        self._made: dict[Cut, Scene | None] = {}

    @property
    def lags(self) -> Mapping[Cut, Lag]:
        return self._disk.lags if self._disk else {}

    def lag(self, plane: Plane) -> Lag:
        """Return how far the results on a plane of a cube on disk fall short of the view."""
        return self.lags.get(cut_of(plane), "") if self.lags else ""

    @cached_property
    def path_viewport(self) -> PathViewport | None:
        """The axes of the arbitrary line, if one is on show."""
        cube = self.standard
        traverse = traverse_of(cube) if self._disk or not cube.comparison.has_own_axes else None
        return PathViewport.along(cube, traverse) if traverse else None

    @property
    def cuts(self) -> list[tuple[Viewport, Plane]]:
        """Each plane on show, with the axes that it is drawn on."""
        cube = self.standard
        flat = [(cube.holding(plane), plane) for plane in cube.planes]
        if (path := self.path_viewport) is None:
            return [*flat]
        return path.cuts if cube.view.planes == "path" else [*flat, *path.cuts]

    @cached_property
    def charted_cut(self) -> Cut | None:
        """The part that the charts are of: the large section, or else the first."""
        if self._disk is None:
            return "path" if self.path_viewport and self.standard.view.planes == "path" else None
        return next((name for name in transects_of(self.standard) if name != "slice"), "slice")

    def scene(self, name: Cut) -> "Scene | None":
        """Return the scene of one cut, on the cube's scales, or None while it is being read."""
        if name not in self._made:
            cube, path = self.standard, self.path_viewport if name == "path" else None
            if self._disk:
                part = self._disk.cuts.get(name)
            else:
                part = self._along(path.traverse) if path else None
            view = cube.view.but(planes=name, path=(), large=None)
            if path:
                view = path.view.but(position=path.position if view.position else ())
            self._made[name] = part and replace(part, view=view, cache=cube.cache, standard=cube)
        return self._made[name]

    def _along(self, traverse: Traverse) -> "Scene":
        cube = self.standard
        return replace(
            cube,
            gather=result_along(unprocessed(cube.gather), traverse).gather,
            before=result_along(cube.before, traverse),
            after=cube.after and result_along(cube.after, traverse),
            regions=(),
            layers=LayerStack(),
            reference=cube.reference and result_along(unprocessed(cube.reference), traverse).gather,
        )

    def drawn_by(self, side: Side, plane: Plane) -> tuple["Scene | None", Viewport, Plane]:
        """Return the scene that has a plane's samples, the panel's axes, and the plane there."""
        cube = self.standard
        if isinstance(plane, PathPlane):
            return self.scene("path"), self.path_viewport or cube, plane
        if self._disk is None:
            return cube, cube.viewport(side).holding(plane), plane
        return self.scene(cut_of(plane)), cube.holding(plane), replace(plane, position=(0, 0, 0))
