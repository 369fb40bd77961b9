"""The commands that give horizons to a step of a project: as its region, or as its ties."""

from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli.arguments import Overwrite
from quatseis.cli.horizons.arguments import Base, Window, Workspace, table_flags, window_in
from quatseis.data.gather import Gather
from quatseis.data.region import Bound, Region
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.framework.kinds import takes_region
from quatseis.horizons.columns import Reading
from quatseis.project.data_sets import unused_name
from quatseis.project.horizons import with_horizons_tied
from quatseis.project.model import Project
from quatseis.project.recipe import Step

ProjectFile = Annotated[Path, typer.Argument(metavar="PROJECT", readable=False)]
Output = Annotated[Path, typer.Option("-o", "--output", help="The project to write.")]
Number = Annotated[int | None, typer.Option("--step", help="Which, from 1. Default: the last.")]


@table_flags
def bound(
    path: ProjectFile,
    table: Reading,
    output: Output,
    top: Annotated[str | None, typer.Option(help="The horizon below which the step works.")] = None,
    base: Base = None,
    window: Window = None,
    number: Number = None,
    overwrite: Overwrite = False,
) -> None:
    """Confine a step to what lies below a top, above a base, or in a window around a top."""
    space, shifts = Workspace.of([path], ReadOptions.checked({}), table), window_in(window)
    names = top, base or (top if shifts else None)
    found = {name: space.horizon(name) for name in dict.fromkeys(names) if name}
    upper, lower = (
        Bound(horizon=found[name], shift=shift) if name else None
        for name, shift in zip(names, shifts or (0.0, 0.0), strict=True)
    )
    project, (index, step) = space.project, _chosen(space.project, number)
    if not takes_region(step.declaration):
        raise ParameterError(f"{step.method} takes no region. Choose a filter with --step.")
    title = " to ".join(each.name for each in found.values())
    region = Region.between(unused_name(title, [r.name for r in project.regions]), upper, lower)
    project = _with_step(project, index, step.but(region=region.name))
    space.save(project.but(regions=(*project.regions, region)), output, overwrite)


@table_flags
def tie(
    path: ProjectFile,
    table: Reading,
    output: Output,
    pp: Annotated[str, typer.Option(help="A reflector's horizon in PP time.")],
    ps: Annotated[str, typer.Option(help="The same reflector's in PS time.")],
    number: Number = None,
    overwrite: Overwrite = False,
) -> None:
    """Add a PP and a PS horizon to the ties of a step that registers PS to PP."""
    space = Workspace.of([path], ReadOptions.checked({}), table)
    index, step = _chosen(space.project, number)
    if not isinstance(gather := space.data, Gather):
        raise ParameterError("This cube is too large to register whole. Read a part, with select.")
    tied = with_horizons_tied(step, gather, space.horizon(pp), space.horizon(ps))
    space.save(_with_step(space.project, index, tied), output, overwrite)


def _chosen(project: Project, number: int | None) -> tuple[int, Step]:
    count = len(project.steps)
    if not 0 <= (index := (count if number is None else number) - 1) < count:
        raise ParameterError(
            f"The flow has {count} steps. Give a project with one, or another --step."
        )
    return index, project.steps[index]


def _with_step(project: Project, index: int, step: Step) -> Project:
    return project.with_steps([step if at == index else s for at, s in enumerate(project.steps)])
