"""The flags that say where a figure or a report cuts a cube."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator

from quatseis.cli.flags import with_flags
from quatseis.context import Notify
from quatseis.data.gather import Axis, Gather
from quatseis.errors import ParameterError
from quatseis.formats.options import Options
from quatseis.formats.survey import Survey
from quatseis.project.model import Project
from quatseis.project.view import View


class CutOptions(Options):
    """None keeps what the project shows. One cut is drawn alone, and several with the others."""

    slice: float | None = Field(
        default=None, description="A cube's slice, in seconds, or in metres of depth."
    )
    inline: float | None = Field(default=None, description="A cube's inline, by its number.")
    crossline: float | None = Field(default=None, description="A cube's crossline, by its number.")
    path: tuple[tuple[float, float], ...] | None = Field(
        default=None,
        min_length=2,
        description="An arbitrary line's corners, each inline:crossline, as in 10:200,90:260.",
    )

    @field_validator("path", mode="before")
    @classmethod
    def _corners(cls, value: Any) -> Any:
        return [each.split(":") for each in value.split(",")] if isinstance(value, str) else value

    @property
    def _given(self) -> list[str]:
        return list(self.model_dump(exclude_none=True))

    def with_whole_cube(self, project: Project, survey: Survey, notify: Notify) -> Project:
        """Return the project in 3D, if a cut is asked of a cube that it takes a line at a time."""
        if not (self._given and survey.geometry.cube) or project.recipe.in_3d:
            return project
        if project.recipe.active:
            notify(f"For --{self._given[0]}, the flow is run in 3D, and not a line at a time.")
        return project.with_in_3d(True).but(view=project.view.but(zoom={}, position=()))

    def applied_to(self, view: View, gather: Gather, notify: Notify) -> View:
        if not (given := self._given):
            return view
        if len(gather.space) < 2:
            raise ParameterError(
                f"--{given[0]} needs a cube, and these traces are not read as one. Set --grid, as "
                "in --grid iline,xline."
            )
        is_kept = len(view.position) == len(gather.whole)
        position = list(view.position if is_kept else (part.stop // 2 for part in gather.whole))
        axes = {"inline": 0, "crossline": 1, "slice": -1}
        for name, axis in axes.items():
            if (number := getattr(self, name)) is not None:
                along = (*gather.axes, gather.vertical_axis)[axis]
                position[axis] = _nearest(along, number, name)
                if axis >= 0 and (found := along.values[position[axis]]) != number:
                    notify(f"There is no {along.name} {number:.10g}, so {found:.10g} is shown.")
        for corner in self.path or ():
            for along, number in zip(gather.axes, corner, strict=False):
                _nearest(along, number, "path")
        if self.path and (len(set(self.path)) < 2 or len(gather.space) > 2):
            raise ParameterError("--path needs two corners that differ, in a cube of two axes.")
        planes = given[0] if len(given) == 1 else "all"
        return view.but(planes=planes, position=tuple(position), path=self.path or view.path)


def _nearest(axis: Axis, number: float, flag: str) -> int:
    slack = 1e-9 * np.abs(axis.values).max()
    if not axis.values.min() - slack <= number <= axis.values.max() + slack:
        raise ParameterError(
            f"--{flag} {number:.10g} lies outside the cube, which has {axis.describe()}. Give a "
            "value within that."
        )
    return int(np.abs(axis.values - number).argmin())


cut_flags = with_flags("cutting", CutOptions, "Cutting a cube")
