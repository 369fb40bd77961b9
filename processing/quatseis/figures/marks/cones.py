"""The cones that a flow's steps chose or were given, such as ground roll's, on a gather's plane."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.coordinates import Point
from quatseis.data.region import TIME_AXIS
from quatseis.data.rounding import significant
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.step_lines import covers
from quatseis.figures.scene import Scene
from quatseis.framework.kinds import Moveout, Transform
from quatseis.framework.marks import ConeTool
from quatseis.project.view import Span

# Of the way from the top of what is visible of an edge to its bottom.
_HANDLE_DEPTH = 0.7


@dataclass(frozen=True, eq=False)
class Cone:
    """The edge on each trace across a plane, which `parameter` of the flow's step `index` sets."""

    index: int
    parameter: str
    limits: Span
    distances_m: Floats
    times: Floats

    @property
    def points(self) -> Floats:
        """Rows of trace position and time. A NaN breaks the line."""
        return np.column_stack([np.arange(len(self.times)), self.times])

    @property
    def velocity(self) -> float:
        farthest = np.nanargmax(self.times)
        return significant(self.distances_m[farthest] / self.times[farthest], 6)

    def handle(self, across: Span, down: Span) -> int | None:
        """Return a trace on which the edge is in view, some way from the source."""
        traces, times = self.points.T
        seen = np.flatnonzero(
            (traces >= across[0])
            & (traces <= across[1])
            & (times > max(down[0], 0))
            & (times < down[1])
        )
        if not len(seen):
            return None
        return int(seen[np.argsort(times[seen])][int(_HANDLE_DEPTH * (len(seen) - 1))])

    def through(self, point: Point) -> "Cone":
        """Return the cone whose edge passes through a point of the plane."""
        known = np.flatnonzero(np.isfinite(self.distances_m))
        metres = np.interp(point[0], known, self.distances_m[known])
        velocity = significant(np.clip(metres / max(point[1], 1e-9), *self.limits), 3)
        return replace(self, times=self.distances_m / velocity)


def cones_on(scene: Scene, plane: Plane) -> list[Cone]:
    """Return the cones of those steps that see the times of the last one's output."""
    if scene.after is None or plane.down != TIME_AXIS:
        return []
    active = [(index, step) for index, step in enumerate(scene.recipe.steps) if step.enabled]
    cones = []
    for (index, step), outcome in reversed(list(zip(active, scene.after.outcomes, strict=False))):
        if isinstance(step.declaration, Moveout | Transform):
            break
        for info in step.declaration.parameter_infos.values():
            for tool in (each for each in info.tools if isinstance(each, ConeTool)):
                found = [outcome.extras.get(name) for name in (tool.distances, tool.times)]
                distances, times = (
                    each[plane.index[:-1]] if np.shape(each) == scene.gather.space else np.zeros(0)
                    for each in map(np.asarray, found)
                )
                if (times > 0).any() and covers(step, scene.gather, plane.component):
                    cones.append(
                        Cone(index, info.name, info.limits or (0, np.inf), distances, times)
                    )
    return cones
