"""Carries out the remedies that come with refusals and notices."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from quatseis.errors import Remedy
from quatseis.formats.assembly.components import in_usual_order
from quatseis.project.data_sets import FileSet, name_for_result, real_path
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis_desktop.state.document import Document

Actions = dict[str, Callable[[], object]]


def with_earlier_kept(project: Project, at: int, name: str = "") -> Project:
    """Return the project with the result of the steps above a place in view, under the rest.

    With no `name`, the result is named after its steps.
    """
    later, project = project.steps[at:], project.with_steps(project.steps[:at])
    name = name or name_for_result(project.recipe, project.data_sets)
    project = project.with_result_kept(name, project.recipe)
    return project.viewing(project.names[-1]).with_steps(later)


def mend(document: Document, remedy: Remedy, index: int | None = None) -> None:
    """Carry out a remedy.

    `index` is the place in the flow of the step that gave the remedy, if a step did.
    """
    project = document.project
    if remedy.options:
        options = project.options
        for name, value in remedy.options.items():
            options = options.resorted(name, value)
        document.switch(remedy.title, project.with_options(options))
    elif index is not None and remedy.keeps_earlier:
        document.switch(remedy.title, with_earlier_kept(project, index))
    elif index is not None:
        steps, added = list(project.steps), [Step.started(*each) for each in remedy.insert]
        steps[index : index + 1] = [*added, steps[index].set(remedy.change)]
        document.edit(remedy.title, project.with_live_steps(steps), select=index + len(added))


def add_components(document: Document, paths: Sequence[Path]) -> None:
    """Read these files with those of the data set in view, which keeps its name and its flow."""
    project = document.project
    # A count or names that were given for fewer components no longer fit.
    options = project.options.resorted("components", None).resorted("component_names", None)
    every = dict.fromkeys([*project.paths, *map(real_path, paths)])
    inputs = FileSet.of(in_usual_order(list(every))).inputs
    wider = project.with_changed(project.data_set.but(inputs=inputs, options=options))
    document.switch("Add components", wider.fingerprinted()[0])


def actions_for(
    document: Document, remedies: Iterable[Remedy], index: int | None = None
) -> Actions:
    """Return what a button for each remedy does, by its text."""
    return {remedy.title: partial(mend, document, remedy, index) for remedy in remedies}
