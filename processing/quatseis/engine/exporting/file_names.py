"""The names of an export's files."""

from collections.abc import Sequence
from pathlib import Path

from quatseis.data.gather import Gather
from quatseis.engine.exporting.layout import component_files
from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.output_form import SUFFIXES, OutputForm
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import AttributeMethod, Measurement, Resampling, Transform
from quatseis.project.recipe import Recipe

RESULT, REMOVED = "", "removed"
_MOST_NAMED = 3


def kinds_of(options: WriteOptions) -> list[str]:
    """Return the tags of the outputs that the options ask for."""
    wanted = {RESULT: options.result, REMOVED: options.removed}
    return [kind for kind, is_wanted in wanted.items() if is_wanted]


def plain_forms(survey: Survey, options: WriteOptions) -> dict[TraceFile, OutputForm]:
    """Return the form of each input's output under its name, if it is sampled as the input is."""
    names = options.names or ("",) * len(survey.files)
    if len(names) != len(survey.files):
        raise ParameterError(
            f"names has {counted(len(names), 'name')} for {counted(len(survey.files), 'file')}. "
            f"Give one for each of {', '.join(file.path.name for file in survey.files)}, in that "
            "order."
        )
    return {
        file: OutputForm(file, options, survey.sample_count, survey.dt, (), name=name)
        for file, name in zip(survey.files, names, strict=True)
    }


def proposed_names(inputs: Sequence[str], recipe: Recipe) -> tuple[str, ...]:
    """Return a name for each input's output that says what it is, such as shots_stack.sgy.

    It names the last few steps that change the samples, from the last that makes a new kind of
    data: what led to a stack or to attributes goes without saying.
    """
    methods = [step.declaration for step in recipe.active]
    methods = [method for method in methods if not isinstance(method, Measurement)] or methods
    is_new = [
        isinstance(m, Transform | AttributeMethod) and not isinstance(m, Resampling)
        for m in methods
    ]
    first = max((index for index, new in enumerate(is_new) if new), default=0)
    named = list(dict.fromkeys(method.name for method in methods[first:]))
    kind = named[:1] if any(is_new) else []
    named = kind + named[len(kind) :][-_MOST_NAMED:]
    ending, paths = "_".join(named) or "copy", [Path(name) for name in inputs]
    # Inputs such as line.x and line.z differ only in their suffixes.
    stems = [
        path.stem if path.suffix.lower() in SUFFIXES else path.name.replace(".", "_")
        for path in paths
    ]
    if len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{stem}_{number}" for number, stem in enumerate(stems, 1)]
    return tuple(
        f"{stem}_{ending}{path.suffix if path.suffix.lower() in SUFFIXES else ''}"
        for stem, path in zip(stems, paths, strict=True)
    )


def files_to_write(
    survey: Survey, options: WriteOptions, result: Gather | None, layers: Sequence[str]
) -> list[str]:
    """Return the names that an export will write, judged by its `result` for one gather.

    `layers` are the tags of its further outputs, such as attributes.
    """
    forms, tags, tables = plain_forms(survey, options), [*kinds_of(options), *layers], list[str]()
    for attachment in result.attachments if result else ():
        tags += attachment.subsets(result.space) if result and options.result else ()
        tables += [f"{forms[survey.files[0]].stem}.{tag}.csv" for tag in attachment.tables()]
    files = component_files(survey, result.components if result else survey.components)
    return [forms[file].file_name(tag) for file in files for tag in tags] + tables
