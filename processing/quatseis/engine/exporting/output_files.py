"""The files of one export. Each is opened when the first result for it arrives."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Mask, Samples
from quatseis.data.attachment import Subset
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers
from quatseis.data.sensor import DEAD_CODE
from quatseis.engine.exporting.crop import Crop
from quatseis.engine.exporting.table_log import TableLog
from quatseis.engine.pool import RunContext
from quatseis.errors import OutputError
from quatseis.formats.new_traces import anchors, revived_headers
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.pairing import MISSING
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.writer import OutputForm, TraceWriter
from quatseis.formats.survey import Placed, Survey
from quatseis.numerics.levels import live_traces
from quatseis.version import __version__

RESULT, REMOVED = "", "removed"
_ROTATED = "Rotated: bytes 29-30 are 17 for radial, 16 for transverse and 15 for vertical."
_PASSED_BYTES = 2**24
_RECIPE_SUFFIX = ".recipe.txt"


@dataclass(frozen=True, eq=False)
class Layer:
    """A further output on the result's traces, and what its text header says of it."""

    samples: Samples
    about: str


@dataclass(frozen=True, eq=False)
class Processed:
    """`before` is the input on the traces of `after`, with the headers to write it under.

    `layers` are gone through once. `about` is what the text header says of `after`. `codes`
    (component, *space) are new trace identification codes, and 0 where the old ones hold.
    `among_new` marks the input's own traces where the other gathers get new ones.
    `without_gain` is `after` on the scale of `before`, for the scores.
    """

    before: Gather
    after: Samples
    filled: Mask | None = None
    layers: Iterable[tuple[str, Layer]] = ()
    about: str = ""
    codes: Indices | None = None
    among_new: bool = False
    without_gain: Samples | None = None

    @classmethod
    def of(
        cls,
        before: Gather,
        after: Samples,
        extras: Sequence[Mapping[str, Any]],
        layers: Mapping[str, str],
    ) -> "Processed":
        """`extras` are those of each step, in order. `layers` are as the last declares them."""
        filled, codes = np.zeros(after.shape[:-1], bool), np.zeros(after.shape[:-1], np.int64)
        about, killed = "", np.zeros_like(filled)
        for each in extras:
            if np.shape(each.get("filled", ())) == filled.shape:
                filled |= each["filled"]
            if np.shape(each.get("killed", ())) == filled.shape:
                killed |= each["killed"]
            if np.shape(each.get("trid", ())) == (len(after),):
                codes.T[...], about = each["trid"], _ROTATED
        if about or killed.any():
            codes[(killed | bool(about)) & ~live_traces(after)] = DEAD_CODE
        further = [
            (name, Layer(np.broadcast_to(extras[-1][name], after.shape).astype(np.float32), text))
            for name, text in layers.items()
            if extras and name in extras[-1]
        ]
        return cls(before, after, filled, further, about, codes if codes.any() else None)


def kinds_of(options: WriteOptions) -> list[str]:
    return [RESULT] * options.result + [REMOVED] * options.removed


def without_recipes(written: Sequence[Path]) -> list[Path]:
    """The files that an export reports. A recipe's file belongs to the output that it is beside."""
    return [path for path in written if not path.name.endswith(_RECIPE_SUFFIX)]


class OutputFiles:
    """`wordings` describe the process for the text headers, the longest first."""

    def __init__(
        self,
        survey: Survey,
        outputs: Outputs,
        directory: Path,
        options: WriteOptions,
        wordings: Sequence[Sequence[str]],
        context: RunContext,
    ) -> None:
        self._survey, self._outputs, self._directory = survey, outputs, directory
        self._options, self._wordings, self._context = options, wordings, context
        self._writers: dict[tuple[TraceFile, str], TraceWriter] = {}
        self._tables, self._headings = TableLog(), dict[str, str]()
        self._layout: tuple[bool, int] | None = None

    def write(self, placed: Placed, result: Processed) -> None:
        before, after = result.before, result.after
        as_read = before.headers is placed.gather.headers
        in_place = as_read and self._options.order == "input" and not result.among_new
        self._settle(before, in_place)
        if result.codes is not None:
            before = replace(before, headers=_recoded(before, result.codes))
            placed = replace(placed, gather=replace(placed.gather, headers=before.headers))
        revived = ~live_traces(before.samples) & live_traces(after)
        revived |= False if result.filled is None else result.filled
        layers = [
            (kind, Layer(before.samples - after if kind else after, result.about))
            for kind in kinds_of(self._options)
        ]
        present = np.ones(before.space, bool)
        if as_read:
            present = np.asarray((placed.traces != MISSING).any(axis=0) | revived.any(axis=0))
        self._tables.add(before)
        subsets: dict[str, Subset] = {}
        for attachment in before.attachments:
            subsets |= attachment.subsets(before.space) if self._options.result else {}
            if (recorded := attachment.recorded(before.space)) is not None:
                present &= recorded | revived.any(axis=0)
        for kind, layer in itertools.chain(layers, result.layers):
            if result.layers and self._headings.get(kind, layer.about) != layer.about:
                self._context.notify(
                    "The automatic scale differs between gathers, and the text headers give the "
                    "first. Set it to a number to compare gathers."
                )
            for file in self._survey.files:
                writer = self._writer(file, kind, layer.about, in_place)
                if in_place:
                    _write_in_place(
                        self._survey, placed, layer.samples, revived, writer, self._crop
                    )
                else:
                    self._append(writer, before, layer.samples, revived, present)
        for file, (tag, subset) in itertools.product(self._survey.files, subsets.items()):
            if (own := present & subset.traces).any():
                self._append(
                    self._writer(file, tag, subset.about, False), before, after, revived, own
                )

    def state(self) -> tuple[dict[str, Any], list[np.ndarray]]:
        """Flush the files, and return all that `restore` needs to go on with them."""
        files = self._survey.files
        writers = [
            (files.index(file), kind, self._headings[kind], bool(len(writer.written)))
            for (file, kind), writer in self._writers.items()
        ]
        settled = None
        if self._layout:
            space = [(part.start, part.stop) for part in self._crop.space]
            settled = self._layout, vars(self._crop) | {"space": space}
        plain = {"settled": settled, "writers": writers, "tables": self._tables.state()}
        return plain, [array for writer in self._writers.values() for array in writer.state()]

    def restore(self, plain: Mapping[str, Any], arrays: Sequence[np.ndarray]) -> None:
        if plain["settled"]:
            (in_place, samples), crop = plain["settled"]
            self._layout = in_place, samples
            self._crop = Crop(**crop | {"space": tuple(slice(*part) for part in crop["space"])})
        for index, (file, kind, about, in_place) in enumerate(plain["writers"]):
            self._writer(self._survey.files[file], kind, about, in_place).restore(
                *arrays[2 * index :][:2]
            )
        self._tables.restore(plain["tables"])

    def finish(self, pass_through: bool) -> None:
        for (_, kind), writer in self._writers.items():
            if pass_through and len(writer.written):
                _pass_through(self._survey, kind, writer, self._crop, self._context)
            if writer.finish(self._context.check):
                self._outputs.reordered.add(self._directory / writer.form.file_name(kind))
        for tag, table in self._tables.encode().items():
            target = self._directory / f"{self._survey.files[0].path.stem}.{tag}.csv"
            self._outputs.add(target).write_bytes(table)

    def _settle(self, gather: Gather, in_place: bool) -> None:
        """The first result decides the length of every file's traces."""
        samples = self._survey.sample_count if in_place else len(gather.times)
        if self._layout is None:
            self._layout = in_place, samples
            self._crop = Crop.of(self._survey, gather, samples, self._options, self._context)
        elif self._layout != (in_place, samples):
            raise OutputError(
                f"The result at {gather.label} is laid out unlike the first, with {samples} "
                f"samples against {self._layout[1]}. Export such gathers one at a time."
            )

    def _writer(self, file: TraceFile, kind: str, about: str, in_place: bool) -> TraceWriter:
        if (file, kind) not in self._writers:
            self._headings.setdefault(kind, about)
            heading = f"Quatseis {__version__}{', input minus result of' * (kind == REMOVED)}:"
            recipes = [
                [f"{heading} {'; '.join(wording) or 'no filter'}", *filter(None, [about])]
                for wording in self._wordings
            ]
            crop = self._crop
            ensemble = crop.ensemble_traces and crop.ensemble_traces * len(_own(self._survey, file))
            ensemble = ensemble if in_place else 0
            form = OutputForm(file, self._options, crop.samples, crop.dt, recipes, ensemble)
            form.check(self._context.notify)
            target = self._directory / form.file_name(kind)
            self._writers[file, kind] = TraceWriter(
                form, self._outputs.add(target), self._outputs.scratch(target), in_place
            )
            self._write_recipe_beside(target, form)
        return self._writers[file, kind]

    def _write_recipe_beside(self, output: Path, form: OutputForm) -> None:
        """For a text header with no room, and in place of the recipe of a replaced output."""
        target = output.with_name(output.name + _RECIPE_SUFFIX)
        if form.lacks_room_for_recipe:
            self._context.notify(
                f"The text header of {output.name} has no room for the recipe, which goes in "
                f"{target.name}."
            )
        elif not (self._options.overwrite and target.is_file()):
            return
        lines = "".join(f"{paragraph}\n" for paragraph in form.recipes[0])
        self._outputs.add(target).write_text(lines, "utf-8", "replace")

    def _append(
        self, writer: TraceWriter, gather: Gather, samples: Samples, revived: Mask, chosen: Mask
    ) -> None:
        """New traces follow each other, with a file's components together as in the input."""
        survey, crop = self._survey, self._crop
        inside = np.zeros(gather.space, bool)
        inside[crop.space] = True
        rows = np.flatnonzero(chosen & inside)
        own = sorted(_own(survey, writer.form.source), key=lambda c: survey.sources[c].traces[0])
        tables = [revived_headers(gather, c, revived[c], survey.geometry.grid) for c in own]
        places = np.arange(len(own) * len(rows)).reshape(len(own), -1)
        order = (places if survey.layout == "blocked" else places.T).ravel()
        headers = replace(tables[0], raw=np.concatenate([t.raw[rows] for t in tables])[order])
        traces = samples.reshape(len(samples), gather.trace_count, -1)[np.ix_(np.array(own), rows)]
        start = gather.start_time if crop.start_time is None else crop.start_time
        firsts = np.full(len(order), round((start - gather.start_time) / gather.dt))
        traces = crop.cut(traces.reshape(len(order), samples.shape[-1])[order], firsts)
        writer.append(headers, traces, np.full(len(order), start))


def _recoded(gather: Gather, codes: Indices) -> tuple[Headers, ...]:
    return tuple(
        table.with_words(
            {"trid": np.where((new > 0) & table.raw.any(axis=1), new, table.values("trid"))}
        )
        for table, new in zip(gather.headers, codes.reshape(len(codes), -1), strict=True)
    )


def _own(survey: Survey, file: TraceFile) -> list[int]:
    """The components that a file holds."""
    return [index for index, source in enumerate(survey.sources) if source.file is file]


def _write_in_place(
    survey: Survey,
    placed: Placed,
    after: Samples,
    revived: Mask,
    writer: TraceWriter,
    crop: Crop,
) -> None:
    gather, file = placed.gather, writer.form.source
    own = _own(survey, file)
    traces = placed.traces[own].reshape(len(own), -1)
    inside = np.zeros(gather.space, bool)
    inside[crop.space if placed.core is None else placed.core] = True
    firsts = placed.shifts.ravel()
    if crop.start_time is not None:
        firsts = np.full_like(firsts, round((crop.start_time - gather.start_time) / gather.dt))
    start_times = gather.start_time + firsts * gather.dt
    retimed = crop.start_time is not None or survey.options.start_time is not None
    retimed = retimed or writer.form.container != file.container
    behind = anchors(traces) if (traces == MISSING).any() else traces
    filled = revived[own].reshape(traces.shape)
    tables = [revived_headers(gather, c, revived[c], survey.geometry.grid) for c in own]
    headers = replace(tables[0], raw=np.concatenate([table.raw for table in tables]))
    samples = after.reshape(len(after), traces.shape[1], -1)
    # All components go at once, so that interleaved traces are written in long runs.
    for write, positions, chosen in (
        (writer.replace, traces, traces != MISSING),
        (writer.insert, behind, (traces == MISSING) & filled),
    ):
        layers, rows = np.nonzero(chosen & inside.ravel())
        if rows.size:
            write(
                positions[layers, rows],
                headers.take(layers * traces.shape[1] + rows),
                crop.cut(samples[np.take(own, layers), rows], firsts[rows]),
                start_times[rows] if retimed or write == writer.insert else None,
            )


def _pass_through(
    survey: Survey, kind: str, writer: TraceWriter, crop: Crop, context: RunContext
) -> None:
    """Auxiliary and duplicate traces go out unfiltered, so nothing is removed from them."""
    file = writer.form.source
    traces, batch = survey.set_aside(file), max(1, _PASSED_BYTES // file.frame.stride)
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
