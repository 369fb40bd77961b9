"""The names of an export's files."""

import re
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
from quatseis.project.data_sets import DerivedSet, FileSet
from quatseis.project.recipe import Recipe

RESULT, REMOVED = "", "removed"
_MOST_NAMED, _LONGEST_OWN_NAME = 3, 40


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


def proposed_names(
    inputs: Sequence[str], recipe: Recipe, data_set: FileSet | DerivedSet | None = None
) -> tuple[str, ...]:
    """Return a name for each input's output that says what it is, such as shots_stack.sgy.

    It names the last few steps that change the samples, from the last that makes a new kind of
    data: what led to a stack or to attributes goes without saying. The files of a derived
    `data_set` are named as those that it came from, so its own name comes in.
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
    paths = [Path(name) for name in inputs]
    # Inputs such as line.x and line.z differ only in their suffixes.
    stems = [
        path.stem if path.suffix.lower() in SUFFIXES else path.name.replace(".", "_")
        for path in paths
    ]
    if isinstance(data_set, DerivedSet):
        stems = _named_after(data_set, stems)
    else:
        named = named or ["copy"]
    if len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{stem}_{number}" for number, stem in enumerate(stems, 1)]
    return tuple(
        "_".join([stem, *named]) + (path.suffix if path.suffix.lower() in SUFFIXES else "")
        for stem, path in zip(stems, paths, strict=True)
    )


def _named_after(kept: DerivedSet, stems: list[str]) -> list[str]:
    """Return a data set's name with what tells each file from the others, as in clean_z.

    A name that only lists its steps does not say which survey it is, so it follows the stems.
    """
    words = re.findall(r"[\w-]+", kept.name.replace("=", "")[:_LONGEST_OWN_NAME])
    if not words or words[0] in {step.method for step in kept.steps}:
        return ["_".join([stem, *words]) for stem in stems]
    parts = [re.findall(r"[^\W_]+", stem) for stem in stems]
    shared = set(parts[0]).intersection(*parts)
    return ["_".join([*words, *(each for each in own if each not in shared)]) for own in parts]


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
