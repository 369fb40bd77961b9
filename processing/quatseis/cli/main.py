"""The `quatseis` command."""

import io
import json
import signal
import sys
from pathlib import Path
from typing import Annotated, get_args

import typer

from quatseis.algebra.scores import quality_db
from quatseis.cli import reference
from quatseis.cli.console import say, tell, working
from quatseis.cli.flags import with_flags
from quatseis.engine import demo as demo_set
from quatseis.engine.batch.log import Entry, as_csv, summarize_failures
from quatseis.engine.batch.resuming import Terminated
from quatseis.engine.batch.running import BatchOptions, run_batch
from quatseis.engine.flow import Recipe, chain
from quatseis.engine.project import (
    PRESET_SUFFIX,
    PROJECT_SUFFIX,
    Project,
    load_preset,
    load_project,
)
from quatseis.engine.view import FigureOptions, Viewer
from quatseis.errors import OutputError, ParameterError, QuatseisError
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.outputs import Outputs, write_atomically
from quatseis.formats.survey import Survey
from quatseis.methods.registry import all_methods, find_method
from quatseis.version import __version__

_SOME_FAILED = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Folder = Annotated[Path, typer.Option("-o", "--output", help="The folder to write in.")]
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


def _print_version(asked: bool) -> None:
    if asked:
        say(f"Quatseis {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Quaternion and vector filters for multicomponent seismic data."""


@app.command()
@reading_flags
def info(
    files: Annotated[
        list[Path], typer.Argument(help="The components of one data set.", readable=False)
    ],
    reading: ReadOptions,
    as_json: AsJson = False,
    text: Annotated[bool, typer.Option("--text", help="Also print the text header.")] = False,
    scan: Annotated[
        bool, typer.Option("--scan", help="Look for NaN in every gather of a large file.")
    ] = False,
) -> None:
    """Describe SEG-Y or SU files, with every guess that was made."""
    survey = Survey(files, reading)
    summary = survey.summary()
    summary["notices"] += survey.scan(every=scan)
    if text:
        summary["text"] = survey.files[0].text
    if as_json:
        print(json.dumps(summary, indent=1))
        return
    dt = summary["dt"]
    rows = {
        "files": ", ".join(summary["files"]),
        "components": f"{summary['components']} ({', '.join(survey.components)}; {survey.layout})",
        "traces": f"{summary['traces']} per component, in {survey.division}",
        "samples": f"{summary['samples']}, from {summary['start_time']:g} s",
        "dt": f"{dt:g} s" if dt else "not stated",
        "format": "{format} ({format_name}), in {container}".format(**summary),
        "endian": summary["endian"],
        "notices": f"\n{'':12}".join(summary["notices"]) or "none",
    }
    say(
        "\n".join(f"{name:<12}{value}" for name, value in rows.items())
        + (f"\n\n{summary['text']}" if text else "")
    )


@app.command()
def methods(
    name: Annotated[str | None, typer.Argument(help="A method to describe in full.")] = None,
    as_json: AsJson = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
) -> None:
    """List the methods, or the parameters of one."""
    chosen = [find_method(name)] if name else list(all_methods().values())
    if as_json:
        print(json.dumps([reference.as_record(method) for method in chosen], indent=1))
    else:
        say(
            reference.manual_page()
            if markdown
            else reference.details(chosen[0])
            if name
            else reference.overview()
        )


@app.command()
@reading_flags
@with_flags("writing", WriteOptions, "Writing", prefixed=("format", "endian", "container"))
@with_flags("batch", BatchOptions, "Batch")
def run(
    what: What,
    output: Folder,
    reading: ReadOptions,
    writing: WriteOptions,
    batch: BatchOptions,
    files: Files = None,
    settings: Settings = None,
    jobs: Annotated[int | None, typer.Option(help="Workers. Default: one for each core.")] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Give a line for each gather.")
    ] = False,
    log: Annotated[Path | None, typer.Option(help="A CSV file for each gather's scores.")] = None,
    plot: Annotated[Path | None, typer.Option(help="A figure of those scores.")] = None,
) -> None:
    """Filter every gather, and write one file for each input under its name."""
    project = _project_of(what, files, settings, reading)
    recipe = project.recipe
    survey = Survey(files, project.options) if files else project.open_survey()
    entries: list[Entry] = []

    def record(entry: Entry) -> None:
        entries.append(entry)
        if verbose or entry.failure:
            tell(entry.describe())

    if plot:
        from quatseis.figures import publication
        from quatseis.figures.batch import batch_sheet

        kind = publication.kind_of(plot)
    for target in filter(None, (log, plot)):  # Better refused now than after a night's run.
        Outputs([target], project.sources, writing.overwrite).check()
    with working(what, jobs) as context:
        for notice in survey.notices:
            context.notify(notice)
        tell(f"{survey.describe()}.")
        written = run_batch(survey, recipe, output, writing, context, batch, record)
    say("\n".join(f"Wrote {path}" for path in written))
    if log:
        write_atomically(log, as_csv(entries), [*project.sources, *written], writing.overwrite)
    if plot:
        content = publication.draw_sheet(batch_sheet(entries), FigureOptions(), kind)
        write_atomically(plot, content, [*project.sources, *written], writing.overwrite)
    if failures := summarize_failures(entries):
        tell(f"Error: {failures}")
        raise typer.Exit(_SOME_FAILED)


def _project_of(
    what: str, files: list[Path] | None, settings: list[str] | None, reading: ReadOptions
) -> Project:
    """A saved project, or one made of a method or a preset and some files."""
    suffix = Path(what).suffix.lower()
    if settings and (suffix in (PROJECT_SUFFIX, PRESET_SUFFIX) or what == "copy"):
        raise ParameterError(f"--set applies to a method, and {what} is not one. Leave it out.")
    if suffix == PROJECT_SUFFIX:
        project, given = _open_project(Path(what), files), reading.model_dump(exclude_none=True)
        return project.but(options=project.options.model_copy(update=given))
    if suffix == PRESET_SUFFIX:
        recipe = load_preset(Path(what))
    else:
        recipe = Recipe(steps=() if what == "copy" else chain(what, _parse(settings or [])))
    if not files:
        raise ParameterError(f"No input file was given. Name the files after {what}.")
    return Project.of(files, reading).with_steps(recipe.steps).but(regions=recipe.regions)


def _parse(settings: list[str]) -> dict[str, str]:
    if wrong := [setting for setting in settings if "=" not in setting]:
        raise ParameterError(f"--set {wrong[0]} has no value. Write it as in --set rank=3.")
    return {
        name.strip(): value for name, _, value in (setting.partition("=") for setting in settings)
    }


def _open_project(path: Path, files: list[Path] | None = None) -> Project:
    project = load_project(path)
    if files:
        return project.but(inputs=Project.of(files).inputs)
    if all(input_path.exists() for input_path in project.paths):
        for warning in project.fingerprinted()[1]:
            tell(f"Warning: {warning}")
    return project


@app.command()
@reading_flags
def figure(
    what: What,
    reading: ReadOptions,
    output: Annotated[Path, typer.Option("-o", "--output", help="A .png, .pdf or .svg file.")],
    files: Files = None,
    settings: Settings = None,
    slice_at: Annotated[
        float | None, typer.Option("--slice", help="Show only a cube's time slice, in seconds.")
    ] = None,
    viewer: Annotated[str | None, typer.Option(help=", ".join(get_args(Viewer)))] = None,
    width: Annotated[float | None, typer.Option(help="In millimetres.")] = None,
    height: Annotated[float | None, typer.Option(help="In millimetres.")] = None,
    dpi: Annotated[int | None, typer.Option(help="Dots per inch.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a project's view, as the desktop exports it, or a method's result on some files."""
    from quatseis.figures.publication import kind_of

    kind_of(output)
    is_named = files or Path(what).suffix.lower() == PRESET_SUFFIX or what in all_methods()
    project = _project_of(what, files, settings, reading) if is_named else _open_project(Path(what))
    given = {"viewer": viewer, "width": width, "height": height, "dpi": dpi}
    options = FigureOptions.checked(
        project.view.figure.model_dump() | {k: v for k, v in given.items() if v is not None}
    )
    _draw(project, options, output, overwrite, slice_at)


def _draw(
    project: Project,
    options: FigureOptions,
    output: Path,
    overwrite: bool,
    slice_at: float | None = None,
) -> None:
    from quatseis.figures.composing import compute_scene
    from quatseis.figures.publication import draw, kind_of

    survey = project.open_survey()
    with working("figure") as context:
        gather = survey.load(project.gather_in(survey), context.notify).gather
        if slice_at is not None:
            if len(gather.space) < 2 or not gather.times[0] <= slice_at <= gather.times[-1]:
                raise ParameterError(
                    f"--slice needs a cube, and a time from {gather.times[0]:g} to "
                    f"{gather.times[-1]:g} s."
                )
            position = (*[0] * len(gather.space), round((slice_at - gather.start_time) / gather.dt))
            project = project.but(view=project.view.but(planes="slice", position=position))
        scene = compute_scene(project, gather, context, survey)
        for notice in scene.after.notices if scene.after else ():
            context.notify(notice)
        content = draw(scene, options, kind_of(output), context)
    write_atomically(output, content, project.sources, overwrite)
    say(f"Wrote {output}")


@app.command()
def demo(output: Folder = Path("quatseis-demo"), overwrite: Overwrite = False) -> None:
    """Write noisy 3C data with its truth, a project, the filtered result and a figure."""
    picture, results = output / "demo.png", output / "result"
    if not overwrite and (
        taken := [p for p in (picture, results, output / demo_set.PROJECT_NAME) if p.exists()]
    ):
        raise OutputError(f"{taken[0]} already exists. Choose another folder, or give --overwrite.")
    paths = demo_set.write_demo_data(output, overwrite)
    project_file = demo_set.write_demo_project(paths)
    project = load_project(project_file)
    with working("demo") as context:
        written = run_batch(
            project.open_survey(),
            project.recipe,
            results,
            WriteOptions.checked({"overwrite": True}),
            context,
        )
    examples = [demo_set.write_example(name, output, overwrite) for name in demo_set.EXAMPLES]
    say("\n".join(f"Wrote {path}" for path in (*paths, project_file, *written, *examples)))
    _draw(project, project.view.figure, picture, overwrite=True)
    truth, before, after = (
        Survey(each, project.options, whole=True).load(0, tell).gather.samples
        for each in ([output / demo_set.TRUTH_FOLDER / path.name for path in paths], paths, written)
    )
    say(
        f"Signal to noise, against {output / demo_set.TRUTH_FOLDER}: "
        f"{quality_db(truth, before):z.1f} dB before and {quality_db(truth, after):.1f} dB after "
        f"{project.steps[0].describe()}."
    )


def _terminate(*_: object) -> None:
    raise Terminated


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="quatseis")
    except QuatseisError as error:
        tell(f"Error: {error}")
        sys.exit(1)
