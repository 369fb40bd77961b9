"""The names of an export's files."""

from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.writer import OutputForm
from quatseis.formats.survey import Survey

RESULT, REMOVED = "", "removed"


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
