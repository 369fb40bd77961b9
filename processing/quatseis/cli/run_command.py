"""`quatseis run`."""

from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli.arguments import (
    DataSetName,
    Files,
    Folder,
    In3D,
    References,
    Settings,
    What,
    open_data,
    project_of,
    reading_flags,
)
from quatseis.cli.console import say, tell, working
from quatseis.cli.figure_commands import check_report, write_report
from quatseis.cli.flags import with_flags
from quatseis.engine.batch.log import Entry, as_csv, summarize_failures
from quatseis.engine.batch.pipeline import BatchOptions, run_batch
from quatseis.formats.division.detection import TAKEN_BY_LINES
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.outputs import check_ahead, write_atomically
from quatseis.formats.survey import Survey
from quatseis.project.data_sets import FileSet

_SOME_FAILED = 3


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
    report: Annotated[
        Path | None, typer.Option(help="An HTML report, with a plot of those.")
    ] = None,
    reference: References = None,
    data_set: DataSetName = None,
    no_flow: Annotated[
        bool, typer.Option("--no-flow", help="Write the data set as it is, without its flow.")
    ] = False,
    in_3d: In3D = None,
) -> None:
    """Filter every gather, and write one file for each input under its name."""
    project = project_of(what, files, settings, reading, reference)
    project = project.viewing(data_set) if data_set else project
    project = project.with_steps(()) if no_flow else project
    project = project if in_3d is None else project.with_in_3d(in_3d)
    recipe, is_named = project.recipe, isinstance(project.data_set, FileSet) and not data_set
    survey = Survey(files, project.options) if files and is_named else open_data(project, jobs)
    entries: list[Entry] = []

    def record(entry: Entry) -> None:
        entries.append(entry)
        if verbose or entry.failure:
            tell(entry.describe())

    # Better refused now than after a night's run.
    if report:
        check_report(report, project, writing.overwrite)
    if log:
        check_ahead(log, project.sources, writing.overwrite)
    with working(what, jobs) as context:
        for notice in survey.notices:
            if not (recipe.in_3d and notice.startswith(TAKEN_BY_LINES)):
                context.notify(notice)
        if in_3d and len(survey) > 1 and not survey.geometry.cube:
            context.notify(
                "These traces are not read as one cube, so each gather is processed by itself. "
                "For 3D, leave out gather_key, grid and tile."
            )
        tell(f"{survey.describe()}.")
        written = run_batch(
            survey, recipe, output, writing, context, batch, record, project.sources
        )
    say("\n".join(f"Wrote {path}" for path in written))
    if log:
        write_atomically(log, as_csv(entries), [*project.sources, *written], writing.overwrite)
    if report:
        sound = [entry.gather for entry in entries if not entry.failure and entry.gather >= 0]
        shown = project.view.gather if project.view.gather in sound or not sound else sound[0]
        with working("report", jobs) as context:
            project = project.but(view=project.view.but(gather=shown))
            write_report(project, survey, report, writing.overwrite, context, entries)
    if failures := summarize_failures(entries):
        tell(f"Error: {failures}")
        raise typer.Exit(_SOME_FAILED)
