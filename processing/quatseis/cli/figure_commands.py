"""The commands that look at one gather: figure, report and suggest."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from quatseis.cli.arguments import (
    AsJson,
    Files,
    In3D,
    Overwrite,
    Position,
    References,
    Settings,
    What,
    at_position,
    open_data,
    open_project,
    parse_settings,
    project_of,
    reading_flags,
)
from quatseis.cli.console import say, tell, working
from quatseis.cli.cut_options import CutOptions, cut_flags
from quatseis.cli.layer_options import Layers, with_layers
from quatseis.cli.view_options import Against, ViewOptions, view_flags
from quatseis.engine import suggestion
from quatseis.engine.batch.log import Entry
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import check_ahead, write_atomically
from quatseis.formats.survey import Survey
from quatseis.framework.parameters import format_value
from quatseis.framework.registry import all_methods, find_method
from quatseis.project.model import Project
from quatseis.project.storage import PRESET_SUFFIX, PROJECT_SUFFIX
from quatseis.project.view import FigureOptions, Viewer

if TYPE_CHECKING:
    from quatseis.figures.scene import Scene


@reading_flags
@view_flags
@cut_flags
def figure(
    what: What,
    reading: ReadOptions,
    viewing: ViewOptions,
    cutting: CutOptions,
    output: Annotated[Path, typer.Option("-o", "--output", help="A .png, .pdf or .svg file.")],
    files: Files = None,
    settings: Settings = None,
    position: Position = None,
    viewer: Annotated[str | None, typer.Option(help=", ".join(get_args(Viewer)))] = None,
    width: Annotated[float | None, typer.Option(help="In millimetres.")] = None,
    height: Annotated[float | None, typer.Option(help="In millimetres.")] = None,
    dpi: Annotated[int | None, typer.Option(help="Dots per inch.")] = None,
    against: Against = None,
    overwrite: Overwrite = False,
    in_3d: In3D = None,
    layer: Layers = None,
) -> None:
    """Draw a project's view as the desktop exports it, a method's result, or files as they are."""
    from quatseis.figures.publication import kind_of

    kind_of(output)
    suffixes = PRESET_SUFFIX, PROJECT_SUFFIX
    is_file = Path(what).is_file() and Path(what).suffix.lower() not in suffixes
    if is_file and what not in all_methods() and not _starts_as_json(Path(what)):
        what, files = "copy", [Path(what), *(files or [])]
    is_named = files or Path(what).suffix.lower() in suffixes or what in all_methods()
    project = project_of(what, files, settings, reading) if is_named else open_project(Path(what))
    project = viewing.applied_to(project, against)
    project = project if in_3d is None else project.with_in_3d(in_3d)
    project = with_layers(project, layer) if layer else project
    given = {"viewer": viewer, "width": width, "height": height, "dpi": dpi}
    options = FigureOptions.checked(
        project.view.figure.model_dump() | {k: v for k, v in given.items() if v is not None}
    )
    draw_project(project, options, output, overwrite, cutting, position)


def _starts_as_json(path: Path) -> bool:
    """Return whether a file may be a project, which can have any name."""
    with path.open("rb") as stream:
        return re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', stream.read(256)) is not None


def draw_project(
    project: Project,
    options: FigureOptions,
    output: Path,
    overwrite: bool,
    cutting: CutOptions | None = None,
    position: int | None = None,
) -> None:
    from quatseis.figures.publication import draw, kind_of

    survey = open_data(project)
    project = at_position(project, survey, position)
    with working("figure") as context:
        scene = _scene(project, survey, cutting, context)
        for notice in scene.after.notices if scene.after else ():
            context.notify(notice)
        content = draw(scene, options, kind_of(output), context)
    write_atomically(output, content, project.sources, overwrite)
    say(f"Wrote {output}")


def _scene(
    project: Project, survey: Survey, cutting: CutOptions | None, context: RunContext
) -> "Scene":
    from quatseis.figures.composing import compute_scene, gather_in_view

    if cutting:
        project = cutting.with_whole_cube(project, survey, context.notify)
    gather = gather_in_view(project, survey, context)
    if cutting:
        project = project.but(view=cutting.applied_to(project.view, gather, context.notify))
    return compute_scene(project, gather, context, survey)


@reading_flags
@view_flags
@cut_flags
def report(
    what: What,
    reading: ReadOptions,
    viewing: ViewOptions,
    cutting: CutOptions,
    output: Annotated[Path, typer.Option("-o", "--output", help="An .html file.")],
    files: Files = None,
    settings: Settings = None,
    position: Position = None,
    reference: References = None,
    against: Against = None,
    overwrite: Overwrite = False,
) -> None:
    """Write one gather's panels, spectra, quality measures and recipe as an HTML page."""
    project = viewing.applied_to(project_of(what, files, settings, reading, reference), against)
    check_report(output, project, overwrite)
    survey = open_data(project)
    with working("report") as context:
        project = at_position(project, survey, position)
        write_report(project, survey, output, overwrite, context, cutting=cutting)


def check_report(output: Path, project: Project, overwrite: bool) -> None:
    if output.suffix.lower() not in (".html", ".htm"):
        raise ParameterError(
            f"A report is a web page, which prints to PDF. End {output.name} in .html."
        )
    check_ahead(output, project.sources, overwrite)


def write_report(
    project: Project,
    survey: Survey,
    output: Path,
    overwrite: bool,
    context: RunContext,
    entries: Sequence[Entry] = (),
    cutting: CutOptions | None = None,
) -> None:
    from quatseis.figures.report import html_report

    scene = _scene(project, survey, cutting, context.part(0, 0.1))
    write_atomically(
        output, html_report(scene, context.part(0.1, 1), entries), project.sources, overwrite
    )
    say(f"Wrote {output}")


@reading_flags
def suggest(
    method: Annotated[str, typer.Argument(help="An SSA or f-x filter.")],
    reading: ReadOptions,
    files: Files = None,
    settings: Settings = None,
    position: Position = None,
    as_json: AsJson = False,
) -> None:
    """Search a filter's parameters on one gather. Those that you set are kept."""
    project = project_of(find_method(method).name, files, settings, reading)
    survey, fixed = open_data(project), frozenset(parse_settings(settings or []))
    with working("suggest") as context:
        gather = survey.load(
            at_position(project, survey, position).gather_in(survey), context.notify
        ).gather
        found = suggestion.suggest(gather, project.steps[0], gather.whole, context, fixed)
    tell(found.describe())
    flags = (f"--set {name}={format_value(value)}" for name, value in found.values.items())
    say(json.dumps(found.values) if as_json else " ".join(flags))
