"""The command that learns a dictionary on one gather, for a batch to use."""

from pathlib import Path
from typing import Annotated

import typer

from quatseis.cli.arguments import (
    Files,
    Overwrite,
    Position,
    Settings,
    What,
    at_position,
    project_of,
    reading_flags,
)
from quatseis.cli.console import say, tell, working
from quatseis.engine.dictionaries import learn_dictionary
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import Outputs
from quatseis.methods.dictionaries.qdict import check_name, write_dictionary


@reading_flags
def learn(
    what: What,
    reading: ReadOptions,
    output: Annotated[Path, typer.Option("-o", "--output", help="A .qdict file.")],
    files: Files = None,
    settings: Settings = None,
    position: Position = None,
    overwrite: Overwrite = False,
) -> None:
    """Learn a dictionary on one gather and save it. Use it with --set dictionary=FILE."""
    project = project_of(what, files, settings, reading)
    check_name(output)
    Outputs([output], project.sources, overwrite).check()
    survey = project.open_survey()
    for notice in survey.notices:
        tell(notice)
    index = at_position(project, survey, position).gather_in(survey)
    with working("learn") as context:
        gather = survey.load(index, context.notify).gather
        dictionary = learn_dictionary(gather, project.recipe, context)
    write_dictionary(dictionary, output, project.sources, overwrite)
    say(f"Wrote {output}: {len(dictionary.atoms)} atoms from gather {index + 1} of {len(survey)}")
