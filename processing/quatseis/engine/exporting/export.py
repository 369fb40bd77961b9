"""Runs a script's own function over the gathers of a survey, and writes its results."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from quatseis.data.gather import Gather
from quatseis.engine.exporting.file_names import kinds_of, plain_forms
from quatseis.engine.exporting.output_files import OutputFiles, Processed, without_recipes
from quatseis.engine.pool import RunContext
from quatseis.errors import OutputError, ParameterError, QuatseisError
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.survey import Survey
from quatseis.numerics.levels import peak_amplitude


def planned_files(survey: Survey, directory: Path, options: WriteOptions) -> tuple[list[Path], int]:
    """Return the files that any export writes, and their size where that is known beforehand."""
    if not (kinds := kinds_of(options)):
        raise ParameterError(
            "Nothing is to be written. Ask for the result, the removed noise or both."
        )
    if survey.options.tile and (options.crop_traces or options.order != "input"):
        raise ParameterError("Tiles overlap, so they take no crop_traces or order. Use select.")
    forms = plain_forms(survey, options).values()
    is_cut = options.crop_traces or options.crop_time or survey.options.select
    size = (
        0 if is_cut else len(kinds) * sum(form.stride * form.source.frame.count for form in forms)
    )
    return [directory / form.file_name(kind) for form in forms for kind in kinds], size


def export_survey(
    survey: Survey,
    process: Callable[[Gather], Processed],
    wording: Sequence[str],
    directory: Path,
    options: WriteOptions,
    context: RunContext,
) -> list[Path]:
    """Write one file for each input and each kind of output, or nothing at all."""
    targets, size = planned_files(survey, directory, options)
    with Outputs(targets, survey.paths, options.overwrite, size) as outputs:
        files = OutputFiles(survey, outputs, directory, options, [wording], context)
        for index in range(len(survey)):
            placed = survey.load(index, context.notify)
            files.write(placed, _checked(process, placed.gather, context))
        files.finish(pass_through=True)
        for file in survey.files:
            file.check_unchanged()
    return without_recipes(outputs.written)


def _checked(
    process: Callable[[Gather], Processed], gather: Gather, context: RunContext
) -> Processed:
    try:
        result = process(gather)
    except QuatseisError as error:
        if not gather.label:
            raise
        raise type(error)(f"At {gather.label}: {error}") from None
    if result.after.shape != result.before.samples.shape:
        raise OutputError(
            f"The result is shaped {result.after.shape} and the gather {gather.samples.shape}. "
            "Only results on the input's traces and times can be written under its headers. "
            "Return a Gather for one on other axes."
        )
    if len(result.before.headers) != len(result.after):
        raise OutputError(
            "The result has no trace headers. Give apply the gather, not its samples."
        )
    if not np.isfinite(peak_amplitude(result.after)):
        context.notify("The result holds NaN or infinite samples, which were written as zeros.")
    return result
