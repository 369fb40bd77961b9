"""Opens the layer editor on the model in use or on a new one, and puts what it saves to use."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from quatseis.data.footprint import Footprint
from quatseis.data.layered_model import LayeredModel, starting_model
from quatseis.engine.pool import RunContext
from quatseis.errors import QuatseisError
from quatseis.formats.models.layers import LAYERS_SUFFIX, read_layers
from quatseis.formats.survey import Survey
from quatseis.framework.further_inputs import DATA_SET_PREFIX
from quatseis.framework.models.model_input import ModelInput
from quatseis.project.data_sets import FileSet
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.document import Document
from quatseis_desktop.tools.models.editor import LayerEditor


def edit_layers(window: Workbench) -> None:
    path, survey = _in_use(window), window.session.survey

    def show(model: LayeredModel) -> None:
        place = path or Path(window.settings.folder) / f"model{LAYERS_SUFFIX}"
        editor = LayerEditor(window.window(), model, place, is_new=path is None)
        editor.saved.connect(partial(_use, window))
        editor.open()

    def work(_: RunContext) -> LayeredModel:
        return read_layers(path) if path else _new_model(survey)

    window.files.lane.submit(Job("Reading", work, show, window.session.failed.emit))


def _in_use(window: Workbench) -> Path | None:
    """Return the layered model that is in view, or that the selected step takes."""
    document = window.document
    if not document.is_open:
        return None
    project, step = document.project, document.step
    paths = [*project.source.files]
    if step:
        named = (name for name in step.data_sets.values() if name in project.names)
        paths += [*step.files.values(), *(p for n in named for p in project.source_of(n).files)]
    return next((path for path in paths if path.suffix.lower() == LAYERS_SUFFIX), None)


def _new_model(survey: Survey | None) -> LayeredModel:
    """It starts under the line that is open, if there is one."""
    with suppress(QuatseisError, ValueError):
        if survey is not None:
            line = Footprint.of([survey.headers.positions], "").line("", lambda _: None)
            return starting_model(line.span[0], line.length)
    return starting_model()


def _use(window: Workbench, path: Path) -> None:
    """A new model joins the project, and goes to the selected step if that takes one."""
    document, new = window.document, FileSet.of([path])
    if not document.is_open:
        window.files.open([path])
    elif new.paths[0] in document.project.sources:
        document.edit("Change the model", document.project.fingerprinted()[0])
        window.session.adopt(None, document.project)
        window.session.retry()
    else:
        inputs = document.step.declaration.inputs if document.step else ()
        name = next((each.name for each in inputs if isinstance(each, ModelInput)), None)
        window.data_sets.add([new], partial(_give_to_step, document, name) if name else None)


def _give_to_step(document: Document, parameter: str, data_set: str) -> None:
    if (step := document.step) and parameter in step.parameters:
        document.replace_step("Use the model", step.set({parameter: DATA_SET_PREFIX + data_set}))
