"""The files of a model, as the one SEG-Y file that an export of it would be."""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Bytes, Indices, Samples
from quatseis.formats.models.reading import read_model
from quatseis.formats.models.recognising import ModelFormat
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions, WriteOptions
from quatseis.formats.segy.probe import open_file
from quatseis.formats.segy.samples import decode
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.single_file import write_gather
from quatseis.formats.stamps import Stamp, settled_stamp


@dataclass(frozen=True, eq=False)
class ModelFile(TraceFile):
    """Its `records`, each a header and its samples, are held in memory."""

    records: Bytes = field(repr=False)
    stamps: dict[Path, Stamp | None]
    form: ModelFormat

    @property
    def inputs(self) -> dict[Path, Stamp | None]:
        return self.stamps

    @property
    def output_name(self) -> str:
        words = zip(*(path.stem.split("_") for path in self.stamps), strict=False)
        return f"{'_'.join(each[0] for each in words if len(set(each)) == 1) or 'model'}.sgy"

    @property
    def stored_form(self) -> dict[str, object]:
        return super().stored_form | {"container": f"{self.form} model", "endian": "as found"}

    def digest(self) -> str:
        return hashlib.sha256(self.preamble + self.records.tobytes()).hexdigest()

    def read_records(self, traces: Indices, most_bytes: int | None = None) -> Bytes:
        return self.records[traces, :most_bytes]

    def decoded(self, traces: Indices, start: int, count: int) -> Iterator[tuple[slice, Samples]]:
        self.check_unchanged()
        first, size = self.frame.header_bytes, self.frame.sample_bytes
        stored = self.records[traces, first + start * size : first + (start + count) * size]
        yield slice(0, len(traces)), decode(stored, self.code, self.headers.endian)


def open_model(
    paths: Sequence[Path], forms: Sequence[ModelFormat], options: ReadOptions, notices: Notices
) -> ModelFile:
    stamps = {path: settled_stamp(path) for path in paths}
    gather = read_model(paths, forms, options, notices)
    # Going through the writer and the reader gives just the headers that an export has.
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder) / "model.sgy"
        write_gather(gather, target, "a velocity model", WriteOptions(), lambda _: None)
        file = open_file(target, ReadOptions.checked({"format": "ieee"}), Notices())
        records = file.read_records(np.arange(file.frame.count))
    own = {each.name: getattr(file, each.name) for each in fields(file)}
    own |= {"path": paths[0], "stamp": stamps[paths[0]]}
    return ModelFile(**own, records=records, stamps=stamps, form=forms[0])
