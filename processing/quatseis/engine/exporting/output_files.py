"""The files of one export. Each is opened when the first result for it arrives."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Mask, Samples
from quatseis.data.attachment import Subset
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers
from quatseis.data.sensor import DEAD_CODE
from quatseis.data.survey_headers import headers_as_read
from quatseis.engine.exporting.crop import Crop
from quatseis.engine.exporting.file_names import REMOVED, RESULT, kinds_of, plain_forms
from quatseis.engine.exporting.in_place import pass_on, write_in_place
from quatseis.engine.exporting.layout import (
    Layout,
    component_files,
    contents_of,
    has_same_axes,
    stated_headers,
)
from quatseis.engine.exporting.table_log import TableLog
from quatseis.engine.pool import RunContext
from quatseis.errors import UnevenResultError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.contents import RECIPE_SUFFIX, Contents
from quatseis.formats.new_traces import revived_headers
from quatseis.formats.notices import counted
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.segy.output_form import write_recipe_file
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.writer import TraceWriter
from quatseis.formats.survey import Placed, Survey
from quatseis.numerics.levels import live_traces
from quatseis.version import __version__

# A job's result may be larger than memory, so it is written in parts.
_SAMPLES_AT_ONCE = 2**21
_ROTATED = "Rotated: bytes 29-30 are 17 for radial, 16 for transverse and 15 for vertical."


@dataclass(frozen=True, eq=False)
class Layer:
    """A further output on the result's traces, and what its text header says of it."""

    samples: Samples
    about: str
    quantity: Attribute | None = None

    @classmethod
    def of(cls, samples: Samples, meaning: str | Attribute) -> "Layer":
        """Return a layer as a method declares it: by a sentence, or by its quantity."""
        if isinstance(meaning, str):
            return cls(samples, meaning)
        return cls(samples, meaning.convention, meaning)


@dataclass(frozen=True, eq=False)
class Processed:
    """`before` is the input on the traces of `after`, with the headers to write it under.

    `layers` are gone through once. `about` is what the text header says of `after`. `codes`
    (component, *space) are new trace identification codes, and 0 where the old ones hold.
    `among_new` marks the input's own traces where the other gathers get new ones.
    `without_gain` is `after` on the scale of `before`, for the scores. `quantity` is what `after`
    measures, if that is not amplitude.
    """

    before: Gather
    after: Samples
    filled: Mask | None = None
    layers: Iterable[tuple[str, Layer]] = ()
    about: str = ""
    codes: Indices | None = None
    among_new: bool = False
    without_gain: Samples | None = None
    quantity: Attribute | None = None

    @classmethod
    def of(
        cls,
        before: Gather,
        after: Samples,
        extras: Sequence[Mapping[str, Any]],
        layers: Mapping[str, str | Attribute],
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
            if np.shape(own := each.get("trace_codes", ())) == filled.shape:
                codes = np.where(own, own, codes)
                named = zip(own.reshape(len(own), -1).max(axis=1), before.components, strict=True)
                listed = ", ".join(f"{code} for {name}" for code, name in named if code)
                about = f"Bytes 29-30 are {listed}."
        if about or killed.any():
            codes[(killed | bool(about)) & ~live_traces(after)] = DEAD_CODE
        further = [
            (
                name,
                Layer.of(np.broadcast_to(extras[-1][name], after.shape).astype(np.float32), text),
            )
            for name, text in layers.items()
            if extras and name in extras[-1]
        ]
        return cls(before, after, filled, further, about, codes if codes.any() else None)


def without_recipes(written: Sequence[Path]) -> list[Path]:
    """The files that an export reports. A recipe's file belongs to the output that it is beside."""
    return [path for path in written if not path.name.endswith(RECIPE_SUFFIX)]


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
        self._forms, self._count = plain_forms(survey, options), 0
        self._layout: Layout | None = None

    def write(self, placed: Placed, result: Processed) -> None:
        survey, before, after = self._survey, result.before, result.after
        on_own_traces = headers_as_read(before) is placed.gather.headers
        on_own_traces &= len(before.headers) == len(placed.gather.headers)
        if on_own_traces:  # A step may have edited them.
            placed = replace(placed, gather=replace(placed.gather, headers=before.headers))
        as_read = on_own_traces and has_same_axes(before, placed.gather)
        is_coded = result.about == _ROTATED
        # Components that share a file can be named only if they are interleaved anew.
        is_renamed = before.components != survey.components and not is_coded
        as_read &= not (is_renamed and len(survey.files) < len(survey.sources))
        in_place = as_read and self._options.order == "input" and not result.among_new
        self._settle(placed.gather, before, in_place, is_coded)
        self._count += 1
        if result.codes is not None:
            before = replace(before, headers=_recoded(before, result.codes))
            placed = replace(placed, gather=replace(placed.gather, headers=before.headers))
        null = result.quantity.null if result.quantity else 0
        revived = ~live_traces(before.samples) & (after != null).any(axis=-1)
        revived |= False if result.filled is None else result.filled
        layers = [
            (kind, Layer(before.samples - after, result.about))
            if kind
            else (kind, Layer(after, result.about, result.quantity))
            for kind in kinds_of(self._options)
        ]
        present = np.ones(before.space, bool)
        if on_own_traces:
            present = np.asarray((placed.traces != MISSING).any(axis=0) | revived.any(axis=0))
        self._tables.add(before)
        subsets: dict[str, Subset] = {}
        for attachment in before.attachments:
            subsets |= attachment.subsets(before.space) if self._options.result else {}
            if (recorded := attachment.recorded(before.space)) is not None:
                present &= recorded | revived.any(axis=0)
        if subsets or not in_place:
            stated = next(iter(self._contents.values()))
            tables = stated_headers(survey, before, stated, self._count, is_coded)
            before = replace(before, headers=tables)
        for kind, layer in itertools.chain(layers, result.layers):
            if result.layers and self._headings.get(kind, layer.about) != layer.about:
                self._context.notify(
                    "The automatic scale differs between gathers, and the text headers give the "
                    "first. Set it to a number to compare gathers."
                )
            for file, contents in self._contents.items():
                contents = replace(contents, quantity=layer.quantity)
                writer = self._writer(file, kind, layer.about, in_place, contents)
                if in_place:
                    write_in_place(survey, placed, layer.samples, revived, writer, self._crop)
                else:
                    self._append(writer, before, layer.samples, revived, present)
        for file, (tag, subset) in itertools.product(self._contents, subsets.items()):
            if (own := present & subset.traces).any():
                writer = self._writer(file, tag, subset.about, False, self._contents[file])
                self._append(writer, before, after, revived, own)

    def state(self) -> tuple[dict[str, Any], list[np.ndarray]]:
        """Flush the files, and return all that `restore` needs to go on with them."""
        files = self._survey.files
        writers = [
            (
                files.index(file),
                kind,
                self._headings[kind],
                bool(len(writer.written)),
                writer.form.contents.lines(),
            )
            for (file, kind), writer in self._writers.items()
        ]
        settled = None
        if self._layout:
            space = [(part.start, part.stop) for part in self._crop.space]
            contents = [(files.index(file), each.lines()) for file, each in self._contents.items()]
            settled = vars(self._layout), vars(self._crop) | {"space": space}, contents, self._count
        plain = {"settled": settled, "writers": writers, "tables": self._tables.state()}
        return plain, [array for writer in self._writers.values() for array in writer.state()]

    def restore(self, plain: Mapping[str, Any], arrays: Sequence[np.ndarray]) -> None:
        files = self._survey.files
        if plain["settled"]:
            layout, crop, contents, self._count = plain["settled"]
            self._layout = Layout(**layout)
            self._crop = Crop(**crop | {"space": tuple(slice(*part) for part in crop["space"])})
            self._contents = {files[file]: _parsed(lines) for file, lines in contents}
        for index, (file, kind, about, in_place, lines) in enumerate(plain["writers"]):
            writer = self._writer(files[file], kind, about, in_place, _parsed(lines))
            writer.restore(*arrays[2 * index :][:2])
        self._tables.restore(plain["tables"])

    def finish(self, pass_through: bool) -> None:
        aside = sum(len(self._survey.set_aside(file)) for file in self._survey.files)
        if aside and self._writers and not any(len(w.written) for w in self._writers.values()):
            self._context.notify(
                f"The export lacks the input's {counted(aside, 'auxiliary or duplicate trace')}, "
                "since its traces or times are new."
            )
        for (_, kind), writer in self._writers.items():
            if pass_through and len(writer.written):
                pass_on(self._survey, kind, writer, self._crop, self._context)
            if writer.finish(self._context.check):
                self._outputs.reordered.add(self._directory / writer.form.file_name(kind))
        planned = kinds_of(self._options) or [RESULT]
        for (file, form), kind in itertools.product(self._forms.items(), planned):
            if self._writers and (file, kind) not in self._writers:
                self._outputs.left_out.add(self._directory / form.file_name(kind))
        for tag, table in self._tables.encode().items():
            target = self._directory / f"{self._forms[self._survey.files[0]].stem}.{tag}.csv"
            self._outputs.add(target).write_bytes(table)

    def _settle(self, source: Gather, gather: Gather, in_place: bool, is_coded: bool) -> None:
        """The first result decides which files are written, and how their traces are sampled."""
        survey, layout = self._survey, Layout.of(self._survey, gather, in_place)
        if self._layout is None:
            self._layout = layout
            self._crop = Crop.of(survey, gather, layout.samples, self._options, self._context)
            start = gather.start_time if self._crop.start_time is None else self._crop.start_time
            self._contents = {
                file: replace(
                    contents_of(survey, source, gather, file, in_place, is_coded),
                    start=None if in_place and np.ptp(file.start_times) else start,
                )
                for file in component_files(survey, gather.components)
            }
        elif difference := layout.difference(self._layout):
            raise UnevenResultError(
                f"The result at {gather.label} is laid out unlike the first, with {difference}. "
                "Export such gathers one at a time."
            )

    def _writer(
        self, file: TraceFile, kind: str, about: str, in_place: bool, contents: Contents
    ) -> TraceWriter:
        if (file, kind) not in self._writers:
            self._headings.setdefault(kind, about)
            removed = ", input minus result of" if kind == REMOVED else ""
            heading = f"Quatseis {__version__}{removed}:"
            recipes = [
                [f"{heading} {'; '.join(wording) or 'no filter'}", *filter(None, [about])]
                for wording in self._wordings
            ]
            crop, count = self._crop, sum(each.file is file for each in self._survey.sources)
            form = replace(
                self._forms[file],
                samples=crop.samples,
                dt=crop.dt,
                recipes=recipes,
                ensemble_traces=crop.ensemble_traces and crop.ensemble_traces * count
                if in_place
                else 0,
                contents=contents,
            )
            form.check(self._context.notify)
            target = self._directory / form.file_name(kind)
            self._writers[file, kind] = TraceWriter(
                form, self._outputs.add(target), self._outputs.scratch(target), in_place
            )
            write_recipe_file(form, target, self._outputs, self._context.notify)
        return self._writers[file, kind]

    def _append(
        self, writer: TraceWriter, gather: Gather, samples: Samples, revived: Mask, chosen: Mask
    ) -> None:
        """New traces follow each other, with a file's components together as in the input."""
        survey, crop = self._survey, self._crop
        inside = np.zeros(gather.space, bool)
        inside[crop.space] = True
        rows = np.flatnonzero(chosen & inside)
        own = component_files(survey, gather.components)[writer.form.source]
        tables = [revived_headers(gather, c, revived[c], survey.geometry.grid) for c in own]
        places = np.arange(len(own) * len(rows)).reshape(len(own), -1)
        in_blocks = survey.layout == "blocked" and not writer.form.contents.components
        order = (places if in_blocks else places.T).ravel()
        headers = replace(tables[0], raw=np.concatenate([t.raw[rows] for t in tables])[order])
        traces = samples.reshape(len(samples), gather.trace_count, -1)
        start = gather.start_time if crop.start_time is None else crop.start_time
        skipped = round((start - gather.start_time) / gather.dt)
        at_once = max(1, _SAMPLES_AT_ONCE // samples.shape[-1])
        for first in range(0, len(order), at_once):
            part = np.arange(first, min(first + at_once, len(order)))
            component, row = np.divmod(order[part], len(rows))
            cut = crop.cut(traces[np.array(own)[component], rows[row]], np.full(len(part), skipped))
            writer.append(headers.take(part), cut, np.full(len(part), start))


def _parsed(lines: Sequence[str]) -> Contents:
    return Contents.parse("\n".join(lines)) or Contents()


def _recoded(gather: Gather, codes: Indices) -> tuple[Headers, ...]:
    return tuple(
        table.with_words(
            {"trid": np.where((new > 0) & table.raw.any(axis=1), new, table.values("trid"))}
        )
        for table, new in zip(gather.headers, codes.reshape(len(codes), -1), strict=True)
    )
