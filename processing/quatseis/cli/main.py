"""The `quatseis` command."""

import io
import json
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli import (
    figure_commands,
    horizons,
    learn_command,
    reference,
    run_command,
    well_command,
)
from quatseis.cli.arguments import (
    AsJson,
    Folder,
    Overwrite,
    open_data,
    reading_flags,
)
from quatseis.cli.console import say, tell, working
from quatseis.data.limits import keep_freed_memory
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.batch.resuming import Terminated
from quatseis.errors import DataError, OutputError, QuatseisError
from quatseis.formats.folders import abridged
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.survey import Survey
from quatseis.framework.registry import all_methods, find_method, left_out
from quatseis.numerics.scores import quality_db
from quatseis.project import examples as demo_set
from quatseis.project.storage import load_project
from quatseis.project.velocity_picks import velocity_tables
from quatseis.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)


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
        list[Path],
        typer.Argument(
            help="The components or shots of one data set, or a folder.", readable=False
        ),
    ],
    reading: ReadOptions,
    as_json: AsJson = False,
    text: Annotated[bool, typer.Option("--text", help="Also print the text header.")] = False,
    scan: Annotated[
        bool, typer.Option("--scan", help="Look for NaN in every gather of a large file.")
    ] = False,
) -> None:
    """Describe SEG-Y, SU or SEG-2 files, with every guess that was made."""
    survey = Survey(files, reading)
    summary = survey.summary()
    summary["notices"] += survey.reader.scan(every=scan)
    if text:
        summary["text"] = survey.files[0].shown_text
    if as_json:
        print(json.dumps(summary, indent=1))
        return
    dt, unit = summary["dt"], "m" if survey.domain == "depth" else "s"
    rows = {
        "files": ", ".join(abridged(summary["files"])),
        "components": f"{summary['components']} ({', '.join(survey.components)}; {survey.layout})",
        "traces": f"{summary['traces']} per component, in {survey.division}",
        "domain": survey.domain,
        **({"quantity": summary["quantity"]} if survey.quantity else {}),
        "samples": f"{summary['samples']}, from {summary['start_time']:g} {unit}",
        "dt": f"{dt:g} {unit}" if dt else "not stated",
        "format": "{format} ({format_name}), in {container}".format(**summary),
        "endian": summary["endian"],
        "notices": f"\n{'':12}".join(summary["notices"]) or "none",
    }
    say(
        "\n".join(f"{name:<12}{value}" for name, value in rows.items())
        + (f"\n\n{summary['text']}" if text else "")
    )


@app.command()
def velocities(
    project: Annotated[Path, typer.Argument(help="A .qseis project.")],
    output: Folder,
    overwrite: Overwrite = False,
) -> None:
    """Write each of a project's sets of velocity picks as a table."""
    opened = load_project(project)
    if not (tables := velocity_tables(opened)):
        raise DataError(f"{project.name} has no velocity picks. Pick some in the desktop.")
    targets = [output / name for name in tables]
    with Outputs(targets, opened.sources, overwrite=overwrite) as outputs:
        for target, content in zip(targets, tables.values(), strict=True):
            outputs.temporary(target).write_bytes(content)
    say("\n".join(f"Wrote {path}" for path in targets))


@app.command()
def methods(
    name: Annotated[str | None, typer.Argument(help="A method to describe in full.")] = None,
    as_json: AsJson = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
) -> None:
    """List the methods, or the parameters of one."""
    for notice in left_out():
        tell(notice)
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


for command in (
    run_command.run,
    figure_commands.figure,
    figure_commands.report,
    figure_commands.suggest,
    learn_command.learn,
    well_command.well,
):
    app.command()(command)
app.add_typer(horizons.app, name="horizon")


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
            open_data(project),
            project.recipe,
            results,
            WriteOptions.checked({"overwrite": True}),
            context,
        )
    examples = [demo_set.write_example(name, output, overwrite) for name in demo_set.EXAMPLES]
    say("\n".join(f"Wrote {path}" for path in (*paths, project_file, *written, *examples)))
    figure_commands.draw_project(project, project.view.figure, picture, overwrite=True)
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
    keep_freed_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="quatseis")
    except QuatseisError as error:
        tell(f"Error: {error}")
        sys.exit(1)
    except MemoryError:
        tell("Error: Quatseis ran out of memory. Use smaller gathers or fewer jobs.")
        sys.exit(1)
