"""What the commands on horizons share: their data, the horizons they name, and their output."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from quatseis.cli.arguments import open_data, project_of
from quatseis.cli.console import say, tell
from quatseis.cli.flags import with_flags
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.engine.pool import RunContext
from quatseis.engine.stacks import stack_of
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import Outputs, write_atomically
from quatseis.horizons.columns import Reading
from quatseis.horizons.exporting import encoded, form_for
from quatseis.horizons.importing import horizons_in
from quatseis.horizons.maps import vertical_map
from quatseis.horizons.slabs import Stack, layout_of
from quatseis.project.horizons import horizon_named
from quatseis.project.model import Project
from quatseis.project.storage import PROJECT_SUFFIX, save_project

DataFiles = Annotated[
    list[Path],
    typer.Argument(metavar="DATA", help="A line's or cube's files, or a project.", readable=False),
]
_NAMING = "in the project, or a file, or FILE:NAME for one of several in it"
Named = Annotated[str, typer.Option("--horizon", help=f"A horizon {_NAMING}.")]
Base = Annotated[str | None, typer.Option("--base", help="A second horizon, below the first.")]
Window = Annotated[
    str | None, typer.Option("--window", help="Seconds from the horizon, as in -0.012,0.012.")
]
Component = Annotated[str | None, typer.Option("--component", help="Which, if there are several.")]
FormName = Annotated[
    str | None,
    typer.Option("--form", help="table, ilxl, xyz, opendtect, iesx or zmap. Default: by the name."),
]
OutputUnit = Annotated[
    str | None, typer.Option("--out-unit", help="Of times or depths. Default: ms or m.")
]
table_flags = with_flags(
    "table", Reading, "Files of horizons (each is stated or guessed unless given)"
)


def numbers_in(text: str, flag: str, counts: Sequence[int], example: str) -> tuple[float, ...]:
    try:
        found = tuple(map(float, text.split(",")))
    except ValueError:
        found = ()
    if len(found) not in counts or not np.isfinite(found).all():
        raise ParameterError(f"{flag} {text:.60} is not valid. Write it as in {flag} {example}.")
    return found


def window_in(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    start, end = numbers_in(text, "--window", [2], "-0.012,0.012")
    return start, end


def is_project(path: Path) -> bool:
    return path.suffix.lower() == PROJECT_SUFFIX


@dataclass
class Workspace:
    """A project, saved or made of some files, and the files of horizons that were read for it."""

    project: Project
    table: Reading
    inputs: list[Path] = field(default_factory=list)

    @classmethod
    def of(
        cls, files: list[Path], reading: ReadOptions, table: Reading, data_set: str | None = None
    ) -> "Workspace":
        what, rest = (str(files[0]), files[1:]) if is_project(files[0]) else ("copy", files)
        project = project_of(what, rest, None, reading)
        return cls(project.viewing(data_set) if data_set else project, table)

    @cached_property
    def data(self) -> Stack:
        survey = open_data(self.project)
        for notice in survey.doubts:
            tell(notice)
        return stack_of(survey, RunContext(on_notice=tell))

    @property
    def layout(self) -> Gather:
        return layout_of(self.data)

    def horizons(self, given: str) -> list[Horizon]:
        """Return the project's horizon of this name, or those in a file."""
        file, _, name = (given, "", "") if Path(given).is_file() else given.rpartition(":")
        is_own = any(each.name == given for each in self.project.horizons)
        if is_own or (self.project.horizons and not Path(file).is_file()):
            return [horizon_named(self.project, given)]
        self.inputs.append(path := Path(file or given))
        found = horizons_in(path, self.layout, self.table, tell)
        return [horizon_named(self.project.but(horizons=found), name)] if file and name else found

    def horizon(self, given: str) -> Horizon:
        if len(found := self.horizons(given)) > 1:
            raise ParameterError(
                f"{given} holds {', '.join(each.name for each in found):.300}. Name one, as in "
                f"{given}:{found[0].name}."
            )
        return found[0]

    def check(self, output: Path, overwrite: bool) -> None:
        Outputs([output], [*self.project.sources, *self.inputs], overwrite).check()

    def write(self, output: Path, content: bytes, overwrite: bool) -> None:
        write_atomically(output, content, [*self.project.sources, *self.inputs], overwrite)
        say(f"Wrote {output}")

    def write_horizons(
        self,
        horizons: Sequence[Horizon],
        output: Path,
        form: str | None,
        unit: str | None,
        overwrite: bool,
    ) -> None:
        shown = [vertical_map(each, self.layout, tell, unit) for each in horizons]
        self.write(output, encoded(shown, form_for(output, form)), overwrite)

    def save(self, project: Project, output: Path, overwrite: bool) -> None:
        if not is_project(output):
            raise ParameterError(
                f"{output.name} is not a project's name. End it in {PROJECT_SUFFIX}."
            )
        self.check(output, overwrite)
        save_project(project.fingerprinted()[0], output)
        say(f"Wrote {output}")
