"""Arguments that several commands take, and the project that they amount to."""

from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli.console import tell, working
from quatseis.cli.flags import with_flags
from quatseis.engine.data_sets import is_ready, open_survey
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.project.chains import chain
from quatseis.project.data_sets import FileSet
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.storage import PRESET_SUFFIX, PROJECT_SUFFIX, load_preset, load_project
from quatseis_resources import FOLDER

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Folder = Annotated[Path, typer.Option("-o", "--output", help="The folder to write in.")]
Position = Annotated[int | None, typer.Option("--gather", min=1, help="Which gather, from 1.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier outputs.")]
What = Annotated[
    str,
    typer.Argument(
        metavar="METHOD",
        help="A method, several joined by +, a .qflow preset, a .qseis project, or copy.",
    ),
]
Files = Annotated[
    list[Path] | None, typer.Argument(help="The components of one data set.", readable=False)
]
Settings = Annotated[list[str] | None, typer.Option("--set", help="A parameter, as in rank=3.")]
reading_flags = with_flags("reading", ReadOptions, "Reading (each is detected unless given)")
References = Annotated[
    list[Path] | None,
    typer.Option(
        "--reference", help="A file of the same traces free of noise, once for each input."
    ),
]
In3D = Annotated[
    bool | None,
    typer.Option(
        "--3d/--by-lines",
        help="Run every step in 3D on a cube that is too large to hold, or a line at a time. "
        "Default: as the project or preset says, or else by lines.",
    ),
]
DataSetName = Annotated[
    str | None,
    typer.Option("--data-set", help="Work on this data set of a project, with its flow."),
]


def open_data(project: Project, jobs: int | None = None) -> Survey:
    """Open the data set in view, after computing it if it is derived and not cached."""
    if is_ready(project.source):
        return open_survey(project, RunContext(on_notice=tell))
    with working(project.data_set.name, jobs) as context:
        return open_survey(project, context)


def project_of(
    what: str,
    files: list[Path] | None,
    settings: list[str] | None,
    reading: ReadOptions,
    reference: list[Path] | None = None,
) -> Project:
    """Return a saved project, or one made of a method or a preset and some files."""
    if reference:
        return project_of(what, files, settings, reading).with_reference(reference)
    suffix = Path(what).suffix.lower()
    if (shipped := FOLDER / "presets" / f"{what}{PRESET_SUFFIX}").is_file() and Path(
        what
    ).name == what:
        what, suffix = str(shipped), PRESET_SUFFIX
    if settings and (suffix in (PROJECT_SUFFIX, PRESET_SUFFIX) or what == "copy"):
        raise ParameterError(f"--set applies to a method, and {what} is not one. Leave it out.")
    if suffix == PROJECT_SUFFIX:
        project, given = open_project(Path(what), files), reading.model_dump(exclude_none=True)
        return project.with_options(project.options.model_copy(update=given))
    if suffix == PRESET_SUFFIX:
        recipe = load_preset(Path(what))
    else:
        recipe = Recipe(steps=() if what == "copy" else chain(what, parse_settings(settings or [])))
    if not files:
        raise ParameterError(f"No input file was given. Name the files after {what}.")
    project = Project.of(files, reading).with_steps(recipe.steps).with_in_3d(recipe.in_3d)
    return project.but(regions=recipe.regions, velocities=recipe.velocities)


def parse_settings(settings: list[str]) -> dict[str, str]:
    if wrong := [setting for setting in settings if "=" not in setting]:
        raise ParameterError(f"--set {wrong[0]} has no value. Write it as in --set rank=3.")
    return {
        name.strip(): value for name, _, value in (setting.partition("=") for setting in settings)
    }


def open_project(path: Path, files: list[Path] | None = None) -> Project:
    project = load_project(path)
    if files:
        others = project.root.but(inputs=FileSet.of(files).inputs, reference=None)
        return project.with_changed(others)
    if all(input_path.exists() for input_path in project.paths):
        for warning in project.fingerprinted()[1]:
            tell(f"Warning: {warning}")
    return project


def at_position(project: Project, survey: Survey, position: int | None) -> Project:
    """Return the project with its view on the gather that --gather names, if any."""
    if position and position > len(survey):
        raise ParameterError(f"There is no gather {position}. Give 1 to {len(survey)}.")
    return project.but(view=project.view.but(gather=position - 1)) if position else project
