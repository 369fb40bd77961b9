"""Runs a process over the gathers of a survey, and writes the outputs beside each other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from quatseis.algebra.levels import peak_amplitude
from quatseis.algebra.scores import share_removed
from quatseis.data.gather import Gather
from quatseis.engine.attributes import attribute_blocks, ends_in_attributes, process_attributes
from quatseis.engine.cache import Cache
from quatseis.engine.flow import Recipe, run_flow
from quatseis.engine.output_files import OutputFiles, Processed, kinds_of
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError, OutputError, ParameterError, QuatseisError
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.survey import Placed, Survey
from quatseis.formats.writer import OutputForm

Process = Callable[[Gather, RunContext], Processed]


def export_flow(
    survey: Survey,
    recipe: Recipe,
    directory: Path,
    options: WriteOptions,
    context: RunContext,
    gathers: Sequence[int] | None = None,
    log: Callable[[str], None] | None = None,
) -> list[Path]:
    """`log` gets a line for each gather."""
    fullest = int(np.diff(survey.geometry.edges).max())

    def process(gather: Gather, part: RunContext) -> Processed:
        # A dead shot or the low-fold end of a line must not stop the rest.
        lenient = len(survey) > 1 and (gather.trace_count < fullest or not gather.samples.any())
        if ends_in_attributes(recipe):
            return process_attributes(gather, recipe, part, lenient)
        result = run_flow(gather, recipe, part, lenient)
        before, after = result.before, result.gather.samples
        for notice in result.notices:
            context.notify(notice)
        if log:
            shares = zip(gather.components, map(share_removed, before.samples, after), strict=True)
            removed = ", ".join(f"{name} {share:.1%}" for name, share in shares)
            log(
                " ".join(
                    [f"{gather.label or 'The gather'}: energy removed {removed}.", *result.notices]
                )
            )
        filled = [out.extras["filled"] for out in result.outcomes if "filled" in out.extras]
        filled = [mask for mask in filled if mask.shape == after.shape[:-1]]
        return Processed(before, after, np.any(filled, axis=0) if filled else None)

    wordings = [
        recipe.describe(every=True),
        recipe.describe(),
        [step.method for step in recipe.active],
    ]
    results = processed(survey, process, context, gathers)
    if ends_in_attributes(recipe):
        if options.removed:
            raise ParameterError("An attribute removes nothing. Export without the removed noise.")
        if survey.geometry.cube:
            results = attribute_blocks(survey, recipe, gathers, options.crop_traces, context)
            options = options.model_copy(update={"crop_traces": None})
    is_whole = gathers is None
    return export_survey(
        survey, results, wordings, directory, options, context, is_whole, recipe.files
    )


def processed(
    survey: Survey, process: Process, context: RunContext, gathers: Sequence[int] | None = None
) -> Iterator[tuple[Placed, Processed]]:
    indices = range(len(survey)) if gathers is None else gathers
    for done, index in enumerate(indices):
        context.check()
        placed = survey.load(index, context.notify)
        part = context.part(done / len(indices), (done + 1) / len(indices))
        yield placed, _process(process, placed.gather, replace(part, cache=Cache()))
        part.report(1)


def export_survey(
    survey: Survey,
    results: Iterable[tuple[Placed, Processed]],
    wordings: Sequence[Sequence[str]],
    directory: Path,
    options: WriteOptions,
    context: RunContext,
    is_whole: bool = True,
    tables: Sequence[Path] = (),
) -> list[Path]:
    """Write one file for each input and each kind of output, or nothing at all.

    `tables` are further inputs, which must not be overwritten either.
    """
    kinds = kinds_of(options)
    if not kinds:
        raise ParameterError(
            "Nothing is to be written. Ask for the result, the removed noise or both."
        )
    forms = [OutputForm(file, options, survey.sample_count, survey.dt, ()) for file in survey.files]
    targets = [directory / form.file_name(kind) for form in forms for kind in kinds]
    is_cut = not is_whole or options.crop_traces or options.crop_time or survey.options.select
    size = (not is_cut) * len(kinds) * sum(form.stride * form.source.frame.count for form in forms)
    inputs = [*(file.path for file in survey.files), *tables]
    with Outputs(targets, inputs, options.overwrite, size) as outputs:
        files = OutputFiles(survey, outputs, directory, options, wordings, context)
        for placed, result in results:
            files.write(placed, result)
            del placed, result  # Or two gathers would be held while the next is worked on.
        files.finish(pass_through=is_whole)
        context.check()
    return outputs.targets


def _process(process: Process, gather: Gather, context: RunContext) -> Processed:
    try:
        result = process(gather, context)
    except QuatseisError as error:
        if isinstance(error, CancelledError) or not gather.label:
            raise
        raise type(error)(f"At {gather.label}: {error}") from None
    if result.after.shape != result.before.samples.shape:
        raise OutputError(
            f"The result is shaped {result.after.shape} and the gather {gather.samples.shape}. "
            "Only results on the input's traces and times can be written under its headers."
        )
    if len(result.before.headers) != len(gather.headers):
        raise OutputError(
            "The result has no trace headers. Give apply the gather, not its samples."
        )
    if not np.isfinite(peak_amplitude(result.after)):
        context.notify("The result holds NaN or infinite samples, which were written as zeros.")
    return result
