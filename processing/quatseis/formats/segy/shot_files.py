"""SEG-Y or SU files of a shot each, indexed quickly and joined as one file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from quatseis.data.headers import HEADER_BYTES
from quatseis.errors import DataError
from quatseis.formats.assembly.joined_file import JoinedFile, check_index_fits, joined
from quatseis.formats.contents import read_contents
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.binary import FEET_CODE, FILE_HEADER_BYTES, BinaryHeader
from quatseis.formats.segy.probe import index_file, interpreted, with_floats_checked
from quatseis.formats.segy.recording_times import find_interval
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.trace_layout import read_at, read_headers
from quatseis.formats.stamps import reading, settled_stamp

# The binary header from its interval on. Before that are numbers that differ from shot to shot.
_FORM = slice(3216, FILE_HEADER_BYTES)
_SAMPLING = slice(114, 118)


class ShotIndexer:
    """Probing takes long, so a file that is sized and headed as an earlier one is read as it."""

    def __init__(self) -> None:
        self._probed: dict[int, TraceFile] = {}

    def index(self, path: Path, options: ReadOptions, notices: Notices) -> TraceFile:
        stamp = settled_stamp(path)
        with reading(path) as (stream, size):
            if like := self._probed.get(size):
                preamble = read_at(stream, 0, like.frame.start)
                raw = read_headers(stream, like.frame)
                is_alike = (raw[:, _SAMPLING] == like.headers.raw[:, _SAMPLING]).all()
                if is_alike and preamble[_FORM] == like.preamble[_FORM]:
                    headers = replace(like.headers, raw=raw)
                    return replace(like, path=path, stamp=stamp, headers=headers)
        file = index_file(path, options, notices)
        self._probed[size] = file = with_floats_checked(file, options, notices.about(path.name))
        return file


def join_files(
    files: Sequence[TraceFile], name: str, options: ReadOptions, notices: Notices
) -> JoinedFile:
    """Return indexed files as one of this name, with the first one's file headers."""
    first = files[0]
    check_index_fits(sum(file.frame.count for file in files))
    # Files that were read alike share a frame, and one of them stands for all.
    kinds = {file.frame: file for file in files}
    for file in kinds.values():
        if _kind_of(file) != _kind_of(first):
            raise DataError(
                f"{first.path.name} is {_kind_of(first)} and {file.path.name} is {_kind_of(file)}, "
                "so they cannot be shots of one survey. Open each kind by itself."
            )
    is_su, endian = first.container == "su", first.headers.endian
    raw = np.concatenate([file.headers.in_order(endian, is_su).raw for file in files])
    headers = replace(first.headers, raw=raw)
    intervals = {f: find_interval(e.binary, e.headers, Notices()) or 0 for f, e in kinds.items()}
    if len(set(intervals.values())) > 1:  # The first binary header cannot speak for the others.
        each = np.repeat([intervals[f.frame] for f in files], [f.frame.count for f in files])
        headers = headers.with_words({"dt": np.round(1e6 * each)})
    parts = [replace(file, headers=replace(file.headers, raw=raw[:0])) for file in files]
    file = joined(parts, name, headers, _without_extras(first, notices), first.code)
    file = replace(file, contents=read_contents(first.path, first.text, notices))
    return interpreted(file, options, notices)


def _kind_of(file: TraceFile) -> str:
    if file.binary is None:
        return "SU"
    return "SEG-Y in feet" if file.binary["measurement system"] == FEET_CODE else "SEG-Y"


def _without_extras(file: TraceFile, notices: Notices) -> bytes:
    if not file.preamble or not (file.trailer or file.frame.header_bytes > HEADER_BYTES):
        return file.preamble
    notices.tell("An export of joined shots leaves out their extra trace headers and trailers.")
    binary = BinaryHeader(bytearray(file.preamble), file.headers.endian)
    binary["extra trace headers, as in 2.0"] = binary["trailers"] = 0
    return bytes(binary.stored)
