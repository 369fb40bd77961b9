"""The command that learns a dictionary on one gather, for a batch to use."""

from dataclasses import replace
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
    open_data,
    project_of,
    reading_flags,
)
from quatseis.cli.console import say, tell, working
from quatseis.data.gather import Gather
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import Outputs
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.parameters import LearningParameters
from quatseis.methods.dictionaries.qdict import check_name, write_dictionary
from quatseis.project.recipe import Recipe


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
    survey = open_data(project)
    for notice in survey.notices:
        tell(notice)
    index = at_position(project, survey, position).gather_in(survey)
    with working("learn") as context:
        gather = survey.load(index, context.notify).gather
        dictionary = _learnt(gather, project.recipe, replace(context, survey=survey))
    write_dictionary(dictionary, output, project.sources, overwrite)
    say(f"Wrote {output}: {len(dictionary.atoms)} atoms from gather {index + 1} of {len(survey)}")


def _learnt(gather: Gather, recipe: Recipe, context: RunContext) -> Dictionary:
    """One for the whole gather, from the last step of a recipe that learns any."""
    steps = recipe.active
    while steps and not issubclass(steps[-1].declaration.parameters, LearningParameters):
        steps.pop()
    if not steps:
        raise ParameterError(
            "No step here learns a dictionary. Use cdl, ksvd, dl-separate or dl-interpolate."
        )
    if "window" in steps[-1].parameters:
        steps[-1] = steps[-1].set({"window": None})
    result = run_flow(gather, recipe.but(steps=tuple(steps)), context)
    for notice in result.notices:
        context.notify(notice)
    return Dictionary.from_extras(result.outcomes[-1].extras)
