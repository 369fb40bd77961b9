"""Streams the gathers of a survey through a flow and into files."""

import contextlib
import json
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from quatseis.data.limits import memory_budget
from quatseis.engine.attributes import ends_in_attributes
from quatseis.engine.batch.log import Entry, kind_of
from quatseis.engine.batch.resuming import ResumableOutputs
from quatseis.engine.batch.work import Done, Work
from quatseis.engine.cubes.columns import works_on_bricks
from quatseis.engine.exporting.export import planned_files
from quatseis.engine.exporting.output_files import OutputFiles, without_recipes
from quatseis.engine.pool import RunContext, worker_count
from quatseis.errors import DataError, ParameterError
from quatseis.formats.options import Options, WriteOptions
from quatseis.formats.stamps import Stamp, check_unchanged, settled_stamp
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import TraceEdit, Transform, is_compared
from quatseis.project.recipe import Recipe
from quatseis.version import build_id

# Taken now, since the source on disk may be updated while the program runs.
_BUILD = build_id()
_CHECKPOINT_SECONDS = 0.25
# Checkpoints wait for the disk, and may take this share of the time.
_CHECKPOINT_SHARE = 0.03
# So many like failures at the start mean that the flow is at fault, and not the gathers.
_HOPELESS = 8
_COPIES_PER_WORKER = 40
_FITTING_SHARE = 0.6


class BatchOptions(Options):
    gathers: str | None = Field(
        default=None, description="Only these gathers, by position from 1, such as 1-10,25."
    )
    stop_on_error: bool = Field(default=False, description="Stop at the first gather that fails.")
    restart: bool = Field(default=False, description="Discard an unfinished run, and start again.")
    scheduler: str | None = Field(default=None, description="The address of a dask scheduler.")

    def chosen(self, count: int) -> list[int] | None:
        if self.gathers is None:
            return None
        chosen: set[int] = set()
        for part in self.gathers.replace(",", " ").split() or [""]:
            first, dash, last = part.partition("-")
            bounds = first, last or str(count) if dash else first
            if (
                not all(map(str.isdecimal, bounds))
                or not 1 <= int(first) <= int(bounds[1]) <= count
            ):
                raise ParameterError(
                    f'"{part:.30}" is no range of gathers. Give positions from 1 to {count}, as in '
                    "1-10,25."
                )
            chosen.update(range(int(first) - 1, int(bounds[1])))
        return sorted(chosen)


def run_batch(
    survey: Survey,
    recipe: Recipe,
    directory: Path,
    options: WriteOptions,
    context: RunContext,
    batch: BatchOptions | None = None,
    log: Callable[[Entry], None] = lambda _: None,
    protected: Sequence[Path] = (),
) -> list[Path]:
    """Run a recipe on a survey's gathers, and return the files written.

    `log` gets every gather's entry, a resumed run's old ones too.
    Like the inputs, the `protected` files are never overwritten.
    """
    batch = batch or BatchOptions()
    gathers = batch.chosen(len(survey))
    _check(survey, recipe, options)
    # Attributes have files of their own, and so need no result. Its name still marks the run.
    planned = options.model_copy(update={"result": options.result or ends_in_attributes(recipe)})
    targets, size = planned_files(survey, directory, planned)
    inputs = {path: settled_stamp(path) for path in recipe.files}

    def check_inputs(also: Mapping[Path, Stamp | None]) -> None:
        for path, stamp in {**inputs, **also}.items():
            check_unchanged(path, stamp)

    check_inputs(survey.stamps)
    identity = _identity(survey, recipe, options, gathers)
    outputs = ResumableOutputs(
        targets,
        [*inputs, *protected],
        options.overwrite,
        size * (gathers is None),
        identity,
        batch.restart,
        context.on_unfinished,
    )
    if renamed := outputs.finish_renaming():
        return without_recipes(renamed)
    with outputs:
        work = Work(survey, recipe, gathers, options.crop_traces, context)
        if work.blocks is not None:
            options = options.model_copy(update={"crop_traces": None})
        wordings = [recipe.describe(every=True), recipe.describe()]
        files, entries = OutputFiles(survey, outputs, directory, options, wordings, context), []
        if outputs.saved:
            files.restore(outputs.saved[0]["files"], outputs.saved[1])
            entries = [Entry(**entry) for entry in outputs.saved[0]["entries"]]
            context.notify(f"Resuming after {len(entries)} of {len(work)} gathers.")
        for entry in entries:
            log(entry)
        due, error, told = time.monotonic(), None, set[str]()
        with contextlib.closing(_results(work, len(entries), batch, context)) as results:
            for done in results:
                check_inputs({})  # Each read checks its own file.
                entries.append(done.entry)
                error = done.error or error
                if error and (batch.stop_on_error or _is_hopeless(entries, len(work))):
                    outputs.abandon()
                    raise error
                if done.result:
                    files.write(done.placed, done.result)
                _tell_new_notices(done.entry, told, len(work) > 1, context)
                log(done.entry)
                del done  # Or one more gather would be held while the next is worked on.
                if time.monotonic() >= due and len(work) > 1:
                    due = _checkpoint(outputs, files, entries)
        files.finish(pass_through=gathers is None)
        context.check()
        check_inputs(survey.stamps)
    return without_recipes(outputs.written)


def _tell_new_notices(entry: Entry, told: set[str], is_of_many: bool, context: RunContext) -> None:
    for notice in entry.notices:
        if kind_of(notice) not in told:
            context.notify(f"{notice} (First in {entry.label}.)" if is_of_many else notice)
    told.update(map(kind_of, entry.notices))


def _checkpoint(outputs: ResumableOutputs, files: OutputFiles, entries: Sequence[Entry]) -> float:
    """Save how far the run has come, and return the time at which the next checkpoint is due."""
    began = time.monotonic()
    plain, arrays = files.state()
    outputs.checkpoint({"files": plain, "entries": [vars(each) for each in entries]}, arrays)
    return began + max(_CHECKPOINT_SECONDS, (time.monotonic() - began) / _CHECKPOINT_SHARE)


def _check(survey: Survey, recipe: Recipe, options: WriteOptions) -> None:
    last = recipe.active[-1].declaration if recipe.active else None
    if options.removed and last and not is_compared(last):
        raise ParameterError(f"{last.name} removes nothing. Export without the removed noise.")
    if options.order != "input" and works_on_bricks(survey, recipe):
        raise ParameterError(
            "In 3D a large cube is written in the input's order. Leave out order, and sort the "
            "result by exporting it again with no steps."
        )
    for step in recipe.active if survey.options.tile else ():
        counts = isinstance(step.declaration, TraceEdit) and step.parameters.get("traces")
        region = recipe.region_of(step)
        if (
            counts
            or (region and region.counts_positions)
            or isinstance(step.declaration, Transform)
        ):
            raise ParameterError(
                f"{step.describe()} counts or rearranges traces, so it cannot run tile by tile. "
                "Leave tile out, or read a part with select."
            )
    if missing := [path for path in recipe.files if not path.is_file()]:
        raise DataError(
            f"{missing[0]} cannot be read: there is no such file. Check its name and folder."
        )


def _is_hopeless(entries: Sequence[Entry], total: int) -> bool:
    if not all(entry.failure or entry.idle for entry in entries):
        return False
    alike = len({entry.failure for entry in entries if entry.failure}) == 1
    return len(entries) == total or (alike and len(entries) == max(_HOPELESS, total // 10))


def _identity(
    survey: Survey, recipe: Recipe, options: WriteOptions, gathers: list[int] | None
) -> dict[str, str]:
    inputs = [
        (f.path.name, f.digest(), [stamp and stamp.lasting for stamp in f.inputs.values()])
        for f in survey.files
    ]
    return {
        "the version of Quatseis": _BUILD,
        "the input": json.dumps(inputs),
        "how it is read": survey.options.model_dump_json(),
        "the flow": json.dumps(recipe.signatures),
        "what is to be written": json.dumps([options.model_dump(exclude={"overwrite"}), gathers]),
    }


def _results(
    work: Work, first: int, batch: BatchOptions, context: RunContext
) -> Generator[Done, None, None]:
    work.fit(context.part(0, _FITTING_SHARE))
    if work.fits:
        context = context.part(_FITTING_SHARE, 1)
    units, context = range(first, len(work)), context.part(first / len(work), 1)
    if work.recipe.takes_whole_survey:  # Its one unit spreads its own work.
        control = replace(context.control, scheduler=batch.scheduler, restart=batch.restart)
        context = replace(context, control=replace(control, on_notice=context.on_notice))
    elif batch.scheduler:
        from quatseis.engine.batch.cluster import on_cluster

        yield from on_cluster(work, units, batch.scheduler, context)
        return
    survey, workers = work.survey, worker_count(context.jobs)
    gather_bytes = (
        4 * len(survey.components) * survey.sample_count * survey.trace_count / len(survey)
    )
    fits = _COPIES_PER_WORKER * workers * gather_bytes < memory_budget()
    # A gather for each worker scales best. Few or large gathers share the workers instead.
    is_small = fits and work.blocks is None and not ends_in_attributes(work.recipe)
    if is_small and (len(units) >= 4 * workers or (work.is_serial and len(units) > 1)):
        yield from context.map(lambda unit: work.do(unit, context), units)
        return
    for count, unit in enumerate(units):
        part = context.part(count / len(units), (count + 1) / len(units))
        part.check()
        yield work.do(unit, part)
        part.report(1)
