"""Works out what kind of file this is, and indexes its trace headers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, TypeVar, cast

import numpy as np

from quatseis.data import limits
from quatseis.data.arrays import Bytes
from quatseis.data.headers import HEADER_BYTES, Endian, Headers, standard_words
from quatseis.errors import DataError
from quatseis.formats.contents import read_contents
from quatseis.formats.field_formats import is_segd
from quatseis.formats.notices import Notices, counted
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy import trace_layout
from quatseis.formats.segy.binary import BYTE_ORDER_MARK, FILE_HEADER_BYTES, BinaryHeader
from quatseis.formats.segy.distances import find_units
from quatseis.formats.segy.header_copies import mapped_headers
from quatseis.formats.segy.samples import FORMATS, IBM, IEEE, decode, judge_floats
from quatseis.formats.segy.sampling import weight_powers
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.trace_layout import Frame, read_at
from quatseis.formats.stamps import Stamp, settled_stamp
from quatseis.formats.stamps import reading as reading_file
from quatseis.formats.vertical import with_vertical_axis

_JUDGED_BYTES = 2**17
_File = TypeVar("_File", bound=TraceFile)


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to understand a file. SU has no binary header."""

    frame: Frame
    endian: Endian
    code: int
    binary: BinaryHeader | None
    merit: int


def open_file(path: Path, options: ReadOptions, notices: Notices) -> TraceFile:
    file, notices = index_file(path, options, notices), notices.about(path.name)
    file = replace(file, contents=read_contents(path, file.text, notices))
    return interpreted(with_floats_checked(file, options, notices), options, notices)


def index_file(path: Path, options: ReadOptions, notices: Notices) -> TraceFile:
    """Return where a file's traces lie, and their headers."""
    stamp = settled_stamp(path)
    with reading_file(path) as (stream, size):
        return _Probe(path, stream, size, options, notices.about(path.name), stamp).index()


def interpreted(file: _File, options: ReadOptions, notices: Notices) -> _File:
    """Return an indexed file with its vertical axis, its units and its traces' weights."""
    file = cast(_File, with_vertical_axis(file, options, notices))
    return replace(
        file,
        headers=replace(file.headers, units=find_units(file, options.length_unit, notices)),
        weight_powers=weight_powers(file, options.weighting, notices),
    )


@dataclass(frozen=True)
class _Probe:
    path: Path
    stream: BinaryIO
    size: int
    options: ReadOptions
    notices: Notices
    stamp: Stamp | None

    @property
    def endians(self) -> list[Endian]:
        return [self.options.endian] if self.options.endian else ["big", "little"]

    def index(self) -> TraceFile:
        readings = [*self._as_segy(), *self._as_su()]
        reading = max(readings, key=lambda reading: reading.merit, default=None)
        if not self.options.container:
            # The first trace number of an SU file can look like a SEG-D format code.
            unsure = reading is None or reading.merit < 3
            if unsure and is_segd(self.stream):
                raise DataError(
                    f"{self.path.name} is a SEG-D file, which Quatseis does not read. Export it as "
                    "SEG-Y from the recorder's software, or convert it with Seismic Unix's "
                    "segdread. ObsPy reads the receiver gathers of Fairfield nodes."
                )
        if reading is None or not reading.merit:
            raise self._refusal()
        if reading.merit < 3 and (other := self._size_that_fits(reading)):
            raise other
        raw = self._read_headers(reading.frame)
        stated = standard_words()["ns"].read(raw, reading.endian)
        # Traces of varying length, or shorter ones, can fit the file's size by chance.
        suspect = np.ptp(stated) or 0 < stated[0] < reading.frame.samples
        if suspect and not self.options.samples and reading.frame.lengths is None:
            walked = trace_layout.walk(self.stream, reading.frame, reading.endian)
            if (
                walked
                and not walked.leftover
                and (walked.lengths is not None or self._merit(walked) == 4)
            ):
                reading, raw = replace(reading, frame=walked), self._read_headers(walked)
        headers = Headers(raw, reading.endian, self.options.words or {})
        self._report(reading, int(stated[0]))
        return TraceFile(
            path=self.path,
            stamp=self.stamp,
            frame=reading.frame,
            code=reading.code,
            preamble=read_at(self.stream, 0, reading.frame.start),
            trailer=read_at(self.stream, reading.frame.end, self.size - reading.frame.end),
            headers=headers,
            dt=None,
            start_times=np.zeros(0),
        )

    def _read_headers(self, frame: Frame) -> Bytes:
        if (mapped := mapped_headers(self.path, self.stamp, self.stream, frame)) is not None:
            return mapped
        if frame.count * HEADER_BYTES > limits.memory_budget():
            raise DataError(
                f"{self.path.name} has {frame.count:,} traces, whose headers exceed the limit of "
                f"{limits.describe_bytes(limits.memory_budget())} here. Split the file."
            )
        return trace_layout.read_headers(self.stream, frame)

    def _binary_headers(self) -> list[BinaryHeader]:
        if self.options.container == "su" or self.size < FILE_HEADER_BYTES:
            return []
        stored = bytearray(read_at(self.stream, 0, FILE_HEADER_BYTES))
        headers = [BinaryHeader(stored, endian) for endian in self.endians]
        marked = [binary for binary in headers if binary["byte order mark"] == BYTE_ORDER_MARK]
        return marked or [binary for binary in headers if binary["format"] in FORMATS] or headers

    def _as_segy(self) -> list[_Reading]:
        codes = [
            (binary, self.options.format or binary["format"]) for binary in self._binary_headers()
        ]
        return [
            reading
            for binary, code in codes
            if code in FORMATS
            for reading in self._framed(binary, code)
        ]

    def _framed(self, binary: BinaryHeader, code: int) -> list[_Reading]:
        frames = trace_layout.segy_frames(
            self.stream, self.size, binary, FORMATS[code].size, self.options.samples
        )
        readings = []
        for frame in frames:
            readings.append(_Reading(frame, binary.endian, code, binary, self._merit(frame)))
            if readings[-1].merit == 4:
                return readings
        shapes = {(r.frame.start, r.frame.end, r.frame.header_bytes): r for r in readings}
        return readings + [
            walked for reading in shapes.values() for walked in self._walked(reading)
        ]

    def _merit(self, frame: Frame) -> int:
        merit = trace_layout.merit(self.stream, frame)
        # A user's own count is taken at its word.
        return max(merit, 1) if self.options.samples and frame.count else merit

    def _walked(self, reading: _Reading) -> list[_Reading]:
        frame = (
            None
            if self.options.samples
            else trace_layout.walk(self.stream, reading.frame, reading.endian)
        )
        if frame is None or frame.lengths is None:
            return []
        return [
            replace(reading, frame=frame, merit=4 if not frame.leftover else 3 * (frame.count > 2))
        ]

    def _as_su(self) -> list[_Reading]:
        first, told = read_at(self.stream, 0, HEADER_BYTES), self.options.container == "su"
        # A trace header is mostly zeros; text and other files' beginnings are not.
        if self.options.container == "segy" or (first.count(0) < 40 and not told):
            return []
        code, readings = self.options.format or IEEE, []
        for endian in self.endians:
            samples = self.options.samples or trace_layout.stated_samples(self.stream, 0, endian)
            if samples:
                frame = Frame(0, self.size, HEADER_BYTES, samples, FORMATS[code].size)
                reading = _Reading(frame, endian, code, None, self._merit(frame))
                readings += [reading, *(self._walked(reading) if reading.merit < 4 else [])]
        return sorted((r for r in readings if r.merit >= 3 or told), key=self._oddness)

    def _oddness(self, reading: _Reading) -> float:
        """Some sample counts read alike in both byte orders; swapped numbers are extreme."""
        stored = np.frombuffer(read_at(self.stream, 0, min(reading.frame.stride, 2**16)), np.uint8)[
            None
        ]
        words = [word.read(stored, reading.endian) for word in standard_words().values()]
        samples = (
            decode(stored[:, HEADER_BYTES:], IEEE, reading.endian)
            if reading.code == IEEE
            else np.ones(1)
        )
        with np.errstate(invalid="ignore"):
            sizes = np.nan_to_num(np.abs(np.r_[np.ravel(words), samples.ravel()]), nan=1e38)
        return float(np.abs(np.log(sizes[sizes > 0])).sum() / len(sizes))

    def _size_that_fits(self, reading: _Reading | None) -> DataError | None:
        """Ask for the format, if the traces would fit with another than the stated one."""
        if self.options.format or (reading and reading.binary is None):
            return None
        for binary in self._binary_headers():
            for code in (IEEE, 3, 8, 6, 7):
                if any(
                    r.merit == 4 and r.frame.lengths is None for r in self._framed(binary, code)
                ):
                    size = FORMATS[code].size
                    choices = ", ".join(
                        f"{c} ({f.name})" for c, f in FORMATS.items() if f.size == size
                    )
                    return DataError(
                        f"{self.path.name} states sample format {binary['format']}, which cannot "
                        f"be used, and its size fits {size}-byte samples. Set format to one of "
                        f"{choices}."
                    )
        return None

    def _refusal(self) -> DataError:
        name = self.path.name
        stated = [
            b for b in self._binary_headers() if (self.options.format or b["format"]) in FORMATS
        ]
        if error := self._size_that_fits(None):
            return error
        if not stated:
            return DataError(
                f"{name} is not a SEG-Y or SU file: no header in it describes its "
                f"{counted(self.size, 'byte')}. If it is one, set its container, endian, format "
                "and samples."
            )
        binary = stated[0]
        for word, most, revision in (
            ("extended samples", limits.MAX_SAMPLES_PER_TRACE, 2),
            ("extended text headers", limits.MAX_EXTENDED_TEXT_HEADERS, 1),
            ("extra trace headers", limits.MAX_EXTRA_TRACE_HEADERS, 2),
        ):
            if binary.revision >= revision and binary[word] > most:
                return DataError(
                    f"{name} states {binary[word]:,} {word}, and the limit is {most:,}. "
                    "Mend its binary header, or write the file again with fewer."
                )
        samples = self.options.samples or binary["samples"]
        if (
            self.size
            < FILE_HEADER_BYTES
            + HEADER_BYTES
            + samples * FORMATS[self.options.format or binary["format"]].size
        ):
            return DataError(
                f"{name} holds no whole trace of {samples} samples. Check that it was copied "
                "completely, or set samples."
            )
        return DataError(
            f"The traces of {name} do not lie where its headers say ({samples} samples each). "
            "Set samples, and format or endian if they are wrong too."
        )

    def _report(self, reading: _Reading, in_trace_header: int) -> None:
        frame, binary, tell = reading.frame, reading.binary, self.notices.tell
        if binary is None and not self.options.container:
            tell(f"There are no file headers, so it was read as {reading.endian}-endian SU.")
        elif binary and reading.endian == "little" and not self.options.endian:
            tell("Read as little-endian, as its binary header implies.")
        if frame.lengths is not None:
            tell(
                f"Traces hold {frame.lengths.min()} to {frame.samples} samples. "
                "The shorter ones were padded with zeros."
            )
        elif binary and not self.options.samples:
            if frame.samples not in (binary["samples"], binary["extended samples"]):
                tell(
                    f"The binary header states {binary['samples']} samples, but the trace headers' "
                    f"{frame.samples} fit the file and were used."
                )
            elif in_trace_header not in (0, frame.samples) and frame.samples < 2**16:
                tell(
                    f"The trace headers state {in_trace_header} samples, but the binary header's "
                    f"{frame.samples} fit the file and were used."
                )
        if binary and binary["extended text headers"] > 0 and frame.start == FILE_HEADER_BYTES:
            tell("The extended text headers that it states are not there.")
        if frame.leftover:
            (tell if reading.merit >= 3 else self.notices.doubt)(
                f"The file is truncated or padded: {counted(frame.count, 'whole trace')} read, "
                f"{counted(frame.leftover, 'byte')} left over."
            )


def with_floats_checked(file: TraceFile, options: ReadOptions, notices: Notices) -> TraceFile:
    """Return the file with the format that its floats are really in."""
    if options.format or file.code not in (IBM, IEEE):
        return file
    frame = file.frame
    count = min(frame.count, max(4, _JUDGED_BYTES // frame.stride)) if frame.stride < 2**24 else 1
    stored = np.empty((0, 0), np.uint8)
    for traces in (np.arange(count), np.linspace(0, frame.count - 1, count).astype(np.int64)):
        stored = file.read_records(traces, frame.header_bytes + 8 * _JUDGED_BYTES)[
            :, frame.header_bytes :
        ]
        if np.count_nonzero(stored) > stored.size // 4:  # Otherwise the first traces are dead.
            break
    verdict = judge_floats(stored, file.code, file.headers.endian)
    stated, other = ("IBM", "ieee") if file.code == IBM else ("IEEE", "ibm")
    if verdict == "ieee":
        notices.tell(
            "The samples are labelled IBM, but their bits are those of IEEE floats, and they "
            "were read as IEEE. Set format=ibm to read them as labelled."
        )
        return replace(file, code=IEEE)
    if verdict == "doubtful" and file.binary:
        notices.doubt(
            f"The samples were read as {stated} floats, as labelled, but may be {other.upper()}. "
            f"Compare with format={other}."
        )
    return file
