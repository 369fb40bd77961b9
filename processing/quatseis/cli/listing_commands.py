"""The commands that say what files and projects hold, and which methods there are."""

import json
from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli import reference
from quatseis.cli.arguments import (
    AsJson,
    Folder,
    Overwrite,
    reading_flags,
)
from quatseis.cli.console import say, tell
from quatseis.errors import DataError
from quatseis.formats.folders import abridged
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.survey import Survey
from quatseis.framework.registry import all_methods, find_method, left_out
from quatseis.project.storage import load_project
from quatseis.project.velocity_picks import velocity_tables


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
