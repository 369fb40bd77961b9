"""The commands that track, import and export horizons."""

from functools import reduce
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from quatseis.cli.arguments import DataSetName, Overwrite, reading_flags
from quatseis.cli.console import say, tell, working
from quatseis.cli.horizons.arguments import (
    Component,
    DataFiles,
    FormName,
    OutputUnit,
    Workspace,
    is_project,
    numbers_in,
    table_flags,
)
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon, Pick
from quatseis.engine.stacks import component_of
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.tables.horizons import read_horizon_table
from quatseis.horizons import editing
from quatseis.horizons.columns import Reading
from quatseis.horizons.exporting import form_for
from quatseis.horizons.importing import imported
from quatseis.horizons.tracking import tracker
from quatseis.horizons.tracking.seeds import EVENTS, seeded
from quatseis.project.horizons import with_horizon, with_new_horizon

_SHOWN_ROWS = 5
_OUTPUT_HELP = "A file of horizons, or a .qseis project to hold them."


@reading_flags
@table_flags
def track(
    files: DataFiles,
    reading: ReadOptions,
    table: Reading,
    output: Annotated[Path, typer.Option("-o", "--output", help=_OUTPUT_HELP)],
    seeds: Annotated[
        list[str] | None,
        typer.Option(
            "--seed", help="Line numbers and seconds: 1200,1155,0.22, or on a line 300,0.22."
        ),
    ] = None,
    event: Annotated[
        str | None,
        typer.Option(help=f"{', '.join(EVENTS)}. Default: the peak or trough at a seed."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="Default: the output's.")] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--horizon", help="A horizon to add to. With no seed, it grows from its edges."
        ),
    ] = None,
    least: Annotated[float, typer.Option(help="The least correlation.")] = 0.6,
    window: Annotated[float | None, typer.Option(help="The seconds that are correlated.")] = None,
    jump: Annotated[float | None, typer.Option(help="The most seconds between neighbours.")] = None,
    fill: Annotated[int, typer.Option(min=0, help="Then fill gaps of up to so many traces.")] = 0,
    smooth: Annotated[float, typer.Option(help="Then smooth over so many traces.")] = 0,
    component: Component = None,
    data_set: DataSetName = None,
    form: FormName = None,
    out_unit: OutputUnit = None,
    overwrite: Overwrite = False,
) -> None:
    """Follow a peak, trough or zero crossing from seeds through a line or a cube."""
    if not (seeds or start):
        raise ParameterError("No seed was given. Give one, as in --seed 1200,1155,0.22.")
    if event not in (None, *EVENTS):
        raise ParameterError(f"--event {event:.30} is not valid. Give {', '.join(EVENTS)}.")
    form_for(output, form)
    space = Workspace.of(files, reading, table, data_set)
    space.check(output, overwrite)
    layout, index = space.layout, component_of(space.layout, component)
    first = space.horizon(start) if start else Horizon.empty(output.stem, layout)
    horizon = first.covering(layout).but(name=name or first.name, event=event or first.event)
    clicks = [_click(text, horizon, layout) for text in seeds or ()]
    with working("track") as context:
        horizon = seeded(horizon, space.data, clicks, index)
        settings = tracker.Tracking(least, window, jump, index, from_edges=not seeds)
        horizon = tracker.track(horizon, space.data, context, settings)
    horizon = editing.filled(horizon, fill) if fill else horizon
    horizon = editing.smoothed(horizon, smooth) if smooth else horizon
    say(f"{_summary(horizon, layout)}, following a {horizon.event} event.")
    if not is_project(output):
        space.write_horizons([horizon], output, form, out_unit, overwrite)
    elif first in space.project.horizons:
        space.save(with_horizon(space.project, horizon, first.name), output, overwrite)
    else:
        space.save(with_new_horizon(space.project, horizon), output, overwrite)


def _click(text: str, horizon: Horizon, layout: Gather) -> Pick:
    """On one line of a cube, the line's own number may be left out."""
    numbers = [np.unique(each) for each in horizon.numbers_of(layout)]
    varying = [own for own in numbers if len(own) > 1]
    example = ",".join(
        [*(f"{own[len(own) // 2]:g}" for own in varying), f"{layout.vertical.mean():.3g}"]
    )
    given = list(numbers_in(text, "--seed", [len(varying) + 1, len(numbers) + 1], example))
    if len(given) > len(numbers):
        return tuple(given)
    return (*(given.pop(0) if len(own) > 1 else float(own[0]) for own in numbers), given[0])


def _summary(horizon: Horizon, layout: Gather) -> str:
    vertical = horizon.on(layout)
    known = vertical[~np.isnan(vertical)]
    return (
        f'"{horizon.name}" lies on {len(known):,} of {vertical.size:,} traces, from '
        f"{known.min():.4g} to {known.max():.4g} {layout.vertical_axis.unit}"
    )


@reading_flags
@table_flags
def import_file(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The horizons.", readable=False)],
    files: DataFiles,
    reading: ReadOptions,
    table: Reading,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help=f"{_OUTPUT_HELP} Default: only a preview.")
    ] = None,
    data_set: DataSetName = None,
    form: FormName = None,
    out_unit: OutputUnit = None,
    overwrite: Overwrite = False,
) -> None:
    """Lay a table, or an OpendTect, IESX or ZMAP export, on a line or a cube."""
    space = Workspace.of(files, reading, table, data_set)
    space.inputs.append(path)
    found = read_horizon_table(path, tell, table.sheet)
    outcome = imported(found, space.layout, table)
    if output is None:
        roles = [role or "-" for role in outcome.reading.columns or ["?"] * len(found.titles)]
        rows = [
            roles,
            *([found.titles] if any(found.titles) else []),
            *found.first_rows[:_SHOWN_ROWS],
        ]
        say(f"{path.name} ({found.form}), with z in {outcome.reading.unit or 'an unknown unit'}:")
        say("\n".join("  ".join(f"{cell:>14.14}" for cell in row) for row in rows))
    for notice in outcome.notices:
        tell(notice)
    if outcome.problem:
        raise outcome.problem
    say("\n".join(f"{_summary(horizon, space.layout)}." for horizon in outcome.horizons))
    if output and is_project(output):
        space.save(reduce(with_new_horizon, outcome.horizons, space.project), output, overwrite)
    elif output:
        space.write_horizons(outcome.horizons, output, form, out_unit, overwrite)


@reading_flags
@table_flags
def export(
    files: DataFiles,
    reading: ReadOptions,
    table: Reading,
    output: Annotated[Path, typer.Option("-o", "--output", help="The file to write.")],
    names: Annotated[
        list[str] | None, typer.Option("--horizon", help="Which. Default: all of the project's.")
    ] = None,
    data_set: DataSetName = None,
    form: FormName = None,
    out_unit: OutputUnit = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a project's horizons for other software."""
    space = Workspace.of(files, reading, table, data_set)
    horizons = [each for name in names or () for each in space.horizons(name)]
    if is_project(output) or not (horizons or space.project.horizons):
        raise ParameterError(
            "Give a project that has horizons, and an output such as tops.csv. To put horizons "
            "into a project, use track or import."
        )
    space.write_horizons(horizons or space.project.horizons, output, form, out_unit, overwrite)
