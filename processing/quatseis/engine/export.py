"""Runs a process over the gathers of a survey, and writes the outputs beside each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quatseis.algebra.levels import live_traces, peak_amplitude
from quatseis.algebra.scores import share_removed
from quatseis.data.gather import Box, Gather, Mask, Result, Samples
from quatseis.engine.cache import Cache
from quatseis.engine.flow import Recipe, run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError, OutputError, ParameterError, QuatseisError
from quatseis.formats.new_traces import anchors, revived_headers
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.pairing import MISSING
from quatseis.formats.survey import Placed, Survey
from quatseis.formats.timing import delay_units
from quatseis.formats.writer import OutputForm, TraceWriter
from quatseis.version import __version__

Process = Callable[[Gather, RunContext], Result]

_REMOVED = "removed"
_PASSED_BYTES = 2**24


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

    def process(gather: Gather, part: RunContext) -> Result:
        # A dead shot or the low-fold end of a line must not stop the rest.
        lenient = len(survey) > 1 and (gather.trace_count < fullest or not gather.samples.any())
        result = run_flow(gather, recipe, part, lenient)
        after = result.gather.samples
        for notice in result.notices:
            context.notify(notice)
        if log:
            shares = zip(gather.components, map(share_removed, gather.samples, after), strict=True)
            removed = ", ".join(f"{name} {share:.1%}" for name, share in shares)
            log(
                " ".join(
                    [f"{gather.label or 'The gather'}: energy removed {removed}.", *result.notices]
                )
            )
        filled = [out.extras["filled"] for out in result.outcomes if "filled" in out.extras]
        return Result(after, {"filled": np.any(filled, axis=0)} if filled else {})

    wordings = [
        recipe.describe(every=True),
        recipe.describe(),
        [step.method for step in recipe.active],
    ]
    return export_survey(survey, process, wordings, directory, options, context, gathers)


def export_survey(
    survey: Survey,
    process: Process,
    wordings: Sequence[Sequence[str]],
    directory: Path,
    options: WriteOptions,
    context: RunContext,
    gathers: Sequence[int] | None = None,
) -> list[Path]:
    """Write one file for each input and each kind of output, or nothing at all."""
    indices = range(len(survey)) if gathers is None else gathers
    kinds = [""] * options.result + [_REMOVED] * options.removed
    if not kinds:
        raise ParameterError(
            "Nothing is to be written. Ask for the result, the removed noise or both."
        )
    crop = _Crop.of(survey, indices[0], options, context)
    forms: dict[Path, tuple[str, OutputForm]] = {}
    targets = []
    for file in survey.files:
        for kind in kinds:
            heading = f"Quatseis {__version__}" + (", input minus result of" if kind else "") + ":"
            recipes = [[f"{heading} {'; '.join(wording) or 'no filter'}"] for wording in wordings]
            ensemble = crop.ensemble_traces and crop.ensemble_traces * sum(
                s.file is file for s in survey.sources
            )
            form = OutputForm(file, options, crop.samples, survey.dt, recipes, ensemble)
            targets.append(directory / form.file_name(kind))
            forms[targets[-1]] = kind, form
        form.check(context.notify)
    share = 0 if options.crop_traces or gathers is not None else 1
    size = share * sum(form.stride * form.source.frame.count for _, form in forms.values())
    with Outputs(targets, [file.path for file in survey.files], options.overwrite, size) as outputs:
        writers = [
            (kind, TraceWriter(form, outputs.temporary(target), outputs.scratch(target)))
            for target, (kind, form) in forms.items()
        ]
        for done, index in enumerate(indices):
            context.check()
            placed = survey.load(index, context.notify)
            part = replace(
                context.part(done / len(indices), (done + 1) / len(indices)), cache=Cache()
            )
            result = _process(process, placed.gather, part)
            revived = ~live_traces(placed.gather.samples) & live_traces(result.data)
            revived |= result.extras.get("filled", False)
            for kind, writer in writers:
                _write_gather(survey, placed, result.data, revived, kind, writer, crop)
            context.report((done + 1) / len(indices))
        for kind, writer in writers:
            if gathers is None:
                _pass_through(survey, kind, writer, crop, context)
            writer.finish(context.check)
        context.check()
    return targets


def _process(process: Process, gather: Gather, context: RunContext) -> Result:
    try:
        after = process(gather, context)
    except QuatseisError as error:
        if isinstance(error, CancelledError) or not gather.label:
            raise
        raise type(error)(f"At {gather.label}: {error}") from None
    if after.data.shape != gather.samples.shape:
        raise OutputError(
            f"The result is shaped {after.data.shape} and the gather {gather.samples.shape}. "
            "Only results on the input's traces and times can be written under its headers."
        )
    if not np.isfinite(peak_amplitude(after.data)):
        context.notify("The result holds NaN or infinite samples, which were written as zeros.")
    return after


@dataclass(frozen=True)
class _Crop:
    """`start_time` is None where every trace keeps its own."""

    space: Box
    samples: int
    start_time: float | None
    ensemble_traces: int | None

    @classmethod
    def of(cls, survey: Survey, index: int, options: WriteOptions, context: RunContext) -> "_Crop":
        bounds = options.crop_traces or ()
        space = tuple(
            slice(first - 1, last) for first, last in zip(bounds[::2], bounds[1::2], strict=True)
        )
        if not space and not options.crop_time:
            return cls((), survey.sample_count, None, None)
        gather = survey.load(index, lambda _: None).gather
        if len(space) > len(gather.space):
            raise ParameterError(
                f"crop_traces gives {len(space)} ranges, and the gathers have {len(gather.space)} "
                "spatial axes. Give a first and a last position for each."
            )
        kept = np.empty(gather.space, bool)[space].shape
        ensemble = min(kept[-1], 2**13) if space else None
        if not options.crop_time:
            return cls(space, survey.sample_count, None, ensemble)
        top, bottom = ((time - gather.start_time) / gather.dt for time in options.crop_time)
        first, last = (
            math.ceil(max(top, 0) - 1e-6),
            math.floor(min(bottom, len(gather.times) - 1) + 1e-6),
        )
        if first > last:
            raise ParameterError(
                f"crop_time holds no sample. The traces run from {gather.times[0]:g} to "
                f"{gather.times[-1]:g} s."
            )
        # The delay word counts whole units, so the crop starts on a sample that it can state.
        file = survey.files[0]
        unit = (
            1e-3
            if options.container == "su"
            else float(delay_units(file.binary, file.headers).max())
        )
        counts = gather.times[first::-1] / unit
        earlier = int(np.argmax(np.abs(counts - np.round(counts)) < 1e-6))
        start = float(gather.times[first - earlier])
        if earlier or abs(counts[0] - round(counts[0])) > 1e-6:
            context.notify(
                f"The crop starts at {1e3 * start:g} ms, as the delay word counts steps of "
                f"{1e3 * unit:g} ms."
            )
        return cls(space, last - first + earlier + 1, start, ensemble)

    def cut(self, rows: Samples, firsts: np.ndarray) -> Samples:
        """Take each row's samples from its first on, with zeros where it has none."""
        if not firsts.any() and rows.shape[1] >= self.samples:
            return rows[:, : self.samples]
        out = np.zeros((len(rows), self.samples), np.float32)
        for first in np.unique(firsts).tolist():
            part = rows[firsts == first, max(first, 0) : max(first + self.samples, 0)]
            lead = min(max(-first, 0), self.samples)
            out[firsts == first, lead : lead + part.shape[1]] = part
        return out


def _write_gather(
    survey: Survey,
    placed: Placed,
    after: Samples,
    revived: Mask,
    kind: str,
    writer: TraceWriter,
    crop: _Crop,
) -> None:
    gather, file = placed.gather, writer.form.source
    own = [index for index, source in enumerate(survey.sources) if source.file is file]
    traces = placed.traces[own].reshape(len(own), -1)
    inside = np.zeros(gather.space, bool)
    inside[crop.space] = True
    firsts = placed.shifts.ravel()
    if crop.start_time is not None:
        firsts = np.full_like(firsts, round((crop.start_time - gather.start_time) / gather.dt))
    start_times = gather.start_time + firsts * gather.dt
    retimed = crop.start_time is not None or survey.options.start_time is not None
    retimed = retimed or writer.form.container != file.container
    behind = anchors(traces) if (traces == MISSING).any() else traces
    for component, row, places in zip(own, traces, behind, strict=True):
        before, filled = gather.samples[component], revived[component]
        headers = revived_headers(gather, component, filled, survey.geometry.grid)
        samples = (before - after[component] if kind else after[component]).reshape(len(row), -1)
        for write, positions, chosen in (
            (writer.replace, row, row != MISSING),
            (writer.insert, places, (row == MISSING) & filled.ravel()),
        ):
            if (rows := np.flatnonzero(chosen & inside.ravel())).size:
                times = start_times[rows] if retimed or write == writer.insert else None
                write(
                    positions[rows],
                    headers.take(rows),
                    crop.cut(samples[rows], firsts[rows]),
                    times,
                )


def _pass_through(
    survey: Survey, kind: str, writer: TraceWriter, crop: _Crop, context: RunContext
) -> None:
    """Auxiliary traces go out unfiltered, so nothing is removed from them."""
    file = writer.form.source
    aside = np.ones(file.frame.count, bool)
    for source in survey.sources:
        if source.file is file:
            aside[source.traces] = False
    traces, batch = np.flatnonzero(aside), max(1, _PASSED_BYTES // file.frame.stride)
    for rows in (traces[first : first + batch] for first in range(0, len(traces), batch)):
        context.check()
        samples = np.zeros((len(rows), file.frame.samples), np.float32)
        if not kind:
            file.read_samples(rows, samples)
        firsts, times = np.zeros(len(rows), np.int64), None
        if crop.start_time is not None:
            firsts = np.round((crop.start_time - file.start_times[rows]) / survey.dt).astype(
                np.int64
            )
            times = np.full(len(rows), crop.start_time)
        writer.replace(rows, file.headers.take(rows), crop.cut(samples, firsts), times)
