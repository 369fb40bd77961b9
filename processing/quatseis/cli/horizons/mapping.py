"""The commands that map a horizon, or data along it, as a figure or a table."""

from pathlib import Path
from typing import Annotated

import typer
from pydantic import Field

from quatseis.cli.arguments import DataSetName, Overwrite, Settings, project_of, reading_flags
from quatseis.cli.console import tell, working
from quatseis.cli.flags import with_flags
from quatseis.cli.horizons.arguments import (
    Base,
    Component,
    DataFiles,
    FormName,
    Named,
    OutputUnit,
    Window,
    Workspace,
    is_project,
    table_flags,
    window_in,
)
from quatseis.engine.stacks import component_of, stack_after
from quatseis.errors import ParameterError
from quatseis.formats.options import Options, ReadOptions
from quatseis.horizons import maps
from quatseis.horizons.columns import Reading
from quatseis.horizons.exporting import encoded, form_for
from quatseis.horizons.extraction import Statistic
from quatseis.horizons.slabs import layout_of
from quatseis.project.recipe import Recipe
from quatseis.project.view import Colours, FigureOptions

Output = Annotated[
    Path, typer.Option("-o", "--output", help="A .png, .pdf or .svg figure, or else a table.")
]


class MapOptions(Options):
    interval: float | None = Field(
        None, ge=0, description="Between contours, in ms or metres. 0 leaves them out."
    )
    colours: Colours | None = Field(None, description="The colour map, such as viridis or grey.")
    low: float | None = Field(None, description="The low end of the colours.")
    high: float | None = Field(None, description="The high end of the colours.")
    width: float = Field(180, description="In mm.")
    height: float = Field(150, description="In mm.")
    dpi: int = Field(200, description="Dots in an inch.")


class Summary(Options):
    statistic: Statistic | None = Field(
        None, description="In a window: rms, mean, mean-abs, max, min or max-abs. Default: rms."
    )
    share: float | None = Field(
        None, description="The proportional slice this far to the base, from 0 to 1."
    )
    shift: float = Field(0.0, description="Seconds below the horizon.")


map_flags = with_flags("look", MapOptions, "The figure")


@reading_flags
@table_flags
@map_flags
def map_horizon(
    files: DataFiles,
    reading: ReadOptions,
    table: Reading,
    look: MapOptions,
    name: Named,
    output: Output,
    base: Base = None,
    confidence: Annotated[bool, typer.Option("--confidence", help="Map the tracker's.")] = False,
    data_set: DataSetName = None,
    form: FormName = None,
    out_unit: OutputUnit = None,
    overwrite: Overwrite = False,
) -> None:
    """Map a horizon's time or depth, its confidence, or the thickness down to a base."""
    if base and confidence:
        raise ParameterError("A map shows the thickness or the confidence. Leave out one of them.")
    space = Workspace.of(files, reading, table, data_set)
    horizon, layout = space.horizon(name), space.layout
    shown = level = (
        maps.thickness_map(horizon, space.horizon(base), layout, out_unit)
        if base
        else maps.vertical_map(horizon, layout, tell, out_unit)
    )
    shown = maps.confidence_map(horizon, layout) if confidence else shown
    space.write(output, _content(shown, level, output, form, look), overwrite)


@reading_flags
@table_flags
@map_flags
@with_flags("summary", Summary, "What is extracted")
def extract(
    files: DataFiles,
    reading: ReadOptions,
    table: Reading,
    look: MapOptions,
    summary: Summary,
    name: Named,
    output: Output,
    window: Window = None,
    base: Base = None,
    flow: Annotated[
        str | None,
        typer.Option(help="Run first: a method, several joined by +, a preset, or project."),
    ] = None,
    settings: Settings = None,
    attribute: Annotated[str | None, typer.Option(help="Which of the last step's.")] = None,
    component: Component = None,
    data_set: DataSetName = None,
    form: FormName = None,
    overwrite: Overwrite = False,
) -> None:
    """Map the data, or a flow's result, along a horizon, in a window, or between two horizons."""
    space = Workspace.of(files, reading, table, data_set)
    space.check(output, overwrite)
    horizon, lower = space.horizon(name), space.horizon(base) if base else None
    where = maps.Extraction(
        summary.shift, window_in(window), lower, summary.share, summary.statistic
    )
    recipe = _recipe(space, flow, settings)
    space.inputs += recipe.files
    with working("extract") as context:
        data = stack_after(space.data, recipe, context.part(0, 0.1), attribute)
        index = component_of(layout_of(data), component)
        shown = maps.data_map(data, horizon, where, context.part(0.1, 1), index)
    level = maps.vertical_map(horizon, shown.layout, tell)
    space.write(output, _content(shown, level, output, form, look), overwrite)


def _recipe(space: Workspace, flow: str | None, settings: list[str] | None) -> Recipe:
    if settings and flow in (None, "project"):
        raise ParameterError("--set applies to a method. Name one with --flow, or leave it out.")
    if flow is None:
        return Recipe()
    project = space.project
    return (
        project if flow == "project" else project_of(flow, project.paths, settings, project.options)
    ).recipe


def _content(
    shown: maps.HorizonMap, level: maps.HorizonMap, output: Path, form: str | None, look: MapOptions
) -> bytes:
    if is_project(output):
        raise ParameterError(
            "A map is a figure or a table. Name a file such as map.png or map.csv."
        )
    if (kind := output.suffix.lower()[1:]) not in ("png", "pdf", "svg"):
        return encoded([shown], form_for(output, form))
    from quatseis.figures.maps.horizon_colours import MapColours
    from quatseis.figures.maps.horizon_paper import draw_map
    from quatseis.figures.publication import made

    low, high = MapColours.of(shown).shading.span
    span = low if look.low is None else look.low, high if look.high is None else look.high
    colours, contours = (
        MapColours.of(shown, look.colours, span),
        None if look.interval == 0 else level,
    )
    size = FigureOptions.checked(look.model_dump(include={"width", "height", "dpi"}))
    return made(
        size, kind, lambda figure: draw_map(figure, shown, colours, contours, look.interval)
    )
