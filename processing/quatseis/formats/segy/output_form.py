"""What an output file is to be: its name, its file headers and the words that it must state."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Bytes, Floats
from quatseis.data.headers import HEADER_BYTES, Endian, Headers, standard_words
from quatseis.errors import OutputError, ParameterError
from quatseis.formats.contents import STATEMENT, Contents, read_recipe_file, recipe_file
from quatseis.formats.options import Container, WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.segy import text
from quatseis.formats.segy.binary import (
    BYTE_ORDER_MARK,
    FEET_CODE,
    FILE_HEADER_BYTES,
    WORDS,
    BinaryHeader,
)
from quatseis.formats.segy.recording_times import TIME_UNITS, WordUnits, delay_units
from quatseis.formats.segy.samples import IBM, IEEE
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.vertical import DEPTH_CODES, sign_of_depth

_CONTAINERS: dict[str, Container] = {".su": "su", ".sgy": "segy", ".segy": "segy"}
SUFFIXES = (".sgy", ".segy", ".seg", ".su")


def blank_preamble() -> bytes:
    """Return file headers of revision 1 that state nothing else."""
    return text.blank_header() + bytes(300) + b"\1\0" + bytes(98)


@dataclass(frozen=True, eq=False)
class OutputForm:
    """What an output file is to be. `recipes` are wordings of one recipe, the longest first.

    `contents` is what it holds, with the `start` of its first traces. `name` replaces the source's.
    """

    source: TraceFile
    options: WriteOptions
    samples: int
    dt: float
    recipes: Sequence[Sequence[str]]
    ensemble_traces: int | None = None
    contents: Contents = field(default_factory=Contents)
    name: str = ""

    @property
    def container(self) -> Container:
        """As asked for; or else as the suffix of a name that was given says, or as the input's."""
        named = _CONTAINERS.get(Path(self.name).suffix.lower())
        return self.options.container or named or self.source.container

    @property
    def endian(self) -> Endian:
        return self.options.endian or self.source.headers.endian

    @property
    def code(self) -> int:
        return IBM if self.options.format == "ibm" else IEEE

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES if self.container == "su" else self.source.frame.header_bytes

    @property
    def stride(self) -> int:
        return self.header_bytes + 4 * self.samples

    @cached_property
    def word_units(self) -> WordUnits:
        """Depth is counted as the source counts it, while its step stays the same."""
        source = self.source
        if self.contents.domain == "time":
            return TIME_UNITS
        if self._converts_feet:
            return WordUnits.of_depth(self.dt, 1.0)
        if (source.domain, source.dt) == ("depth", self.dt):
            return source.word_units
        return WordUnits.of_depth(self.dt, source.headers.units.metres)

    @property
    def _interval(self) -> float:
        """In the unit of its word: microseconds, for time."""
        return self.dt / self.word_units.interval

    @property
    def interval_word(self) -> int:
        """The interval as a whole number, or 0 if two bytes cannot hold it."""
        whole = round(self._interval)
        return whole if whole < 2**16 else 0

    @property
    def interval_is_exact(self) -> bool:
        return abs(self.interval_word - self._interval) < 1e-6 * self._interval

    @property
    def delay_unit(self) -> float:
        """The seconds or metres that the delay word counts, on the coarsest of the traces."""
        binary = None if self.container == "su" else self.source.binary
        units = delay_units(binary, self.source.headers, self.word_units)
        return float(units.max()) if len(units) else self.word_units.delay

    @cached_property
    def stated(self) -> Contents:
        """The contents, with a step and a start only where the words would not give them."""
        contents, in_depth = self.contents, self.contents.domain == "depth"
        counts = (contents.start or 0) / self.delay_unit
        fits = abs(counts - round(counts)) < 1e-6 and abs(counts) < 2**15
        return replace(
            contents,
            step=self.dt if in_depth else None,
            start=None if fits else contents.start,
            in_feet=in_depth and self.word_units.delay != 1,
        )

    @cached_property
    def statement(self) -> list[str]:
        """The lines that say what the file holds. Plain time data needs them only to overrule."""
        if self.stated == Contents() and not (self.source.contents or sign_of_depth(self.source)):
            return []
        return self.stated.lines("\n".join(self.recipes[0] if self.recipes else ()))

    @property
    def _converts_feet(self) -> bool:
        """SU has no word for the unit of length, so feet would be read back as metres."""
        loses_unit = self.container == "su" and self.source.container != "su"
        return loses_unit and self.source.headers.units.metres != 1

    def file_name(self, what: str = "") -> str:
        """Return the name of the result's file, or of that of something else, such as "removed"."""
        usual = ".su" if self.container == "su" else ".sgy"
        if what:
            return f"{self.stem}.{what}{usual}"
        if self.name:
            return self.name + usual if self.name == self.stem else self.name
        is_converted = self.container != self.source.container
        return self.stem + usual if is_converted else self.source.output_name

    @property
    def stem(self) -> str:
        path = Path(self.name or self.source.output_name)
        return self.name if self.name and path.suffix.lower() not in SUFFIXES else path.stem

    def check(self, notify: Notify) -> None:
        name, swapped = self.source.path.name, self.endian != self.source.headers.endian
        if self.container == "su":
            if self.code == IBM:
                raise ParameterError("SU holds IEEE samples only. Write SEG-Y for IBM samples.")
            if self.samples >= 2**16 or not (self.interval_is_exact or self.stated.step):
                raise OutputError(
                    "SU holds up to 65,535 samples at a whole number of µs up to 65,535, and "
                    f"{name} has {self.samples:,} at {self.dt * 1e6:g} µs. Write SEG-Y."
                )
        if swapped and self.header_bytes > HEADER_BYTES:
            raise OutputError(
                f"The extra trace headers of {name} cannot be swapped. Keep its byte order."
            )
        if swapped:
            notify(
                f"{name}: standard header words were made {self.endian}-endian; vendor bytes stay "
                "as they were."
            )
        if self._converts_feet:
            notify(f"{name}: SU cannot state feet, so the headers' lengths were made metres.")
        if self.container != self.source.container:
            notify(
                f"{name}: header bytes 181-240 were kept, but mean other things in SU and SEG-Y."
                + (" SU has no text header for the recipe." if self.container == "su" else "")
            )

    @property
    def _is_new(self) -> bool:
        """Whether the source only stands for a file, and has no traces of its own."""
        return not self.source.frame.count

    @cached_property
    def _file_headers(self) -> bytes:
        """The input's, or blank ones of revision 1 if it is SU."""
        return self.source.preamble or blank_preamble()

    @cached_property
    def _old_text(self) -> bytes:
        """What the source says that it holds is no longer true."""
        return text.without_lines(self._file_headers[: text.BLOCK_BYTES], STATEMENT)

    @cached_property
    def _text_with_recipe(self) -> bytes | None:
        whole = ([*recipe, *self.statement] for recipe in self.recipes)
        return next(filter(None, (text.add_lines(self._old_text, lines) for lines in whole)), None)

    @cached_property
    def _text(self) -> bytes:
        """Without room for both, the statement matters more than the recipe."""
        alone = self.stated.lines() if self.statement else []
        return self._text_with_recipe or text.add_lines(self._old_text, alone) or self._old_text

    @property
    def needs_recipe_file(self) -> bool:
        """An extended text header would make room, but much software refuses a file with one."""
        return bool(self.statement) if self.container == "su" else self._text_with_recipe is None

    def preamble(self, traces: int) -> bytes:
        """Return the file headers: the input's, with only what has changed patched."""
        if self.container == "su":
            return b""
        binary = self._binary(bytearray(self._file_headers[:FILE_HEADER_BYTES]))
        extended = self._file_headers[FILE_HEADER_BYTES:]
        binary.stored[: text.BLOCK_BYTES] = self._text
        if not len(extended) % text.BLOCK_BYTES:
            binary["extended text headers"] = len(extended) // text.BLOCK_BYTES
        if len(extended) % text.BLOCK_BYTES or (
            binary.revision == 2 and binary["first trace offset"]
        ):
            binary["first trace offset"] = FILE_HEADER_BYTES + len(extended)
        if binary.revision == 2 and binary["traces in file"]:
            binary["traces in file"] = traces
        return bytes(binary.stored) + extended

    def _binary(self, stored: bytearray) -> BinaryHeader:
        old = BinaryHeader(bytearray(stored), self.source.headers.endian)
        binary = BinaryHeader(stored, self.endian)
        for word in old.words:
            binary[word.name] = old[word.name]
        if old.revision < 2 and (self.samples >= 2**16 or not self.interval_is_exact):
            # Revision 2 gives meaning to bytes that may hold junk.
            for word in WORDS.values():
                needed = word.position >= 3507 and (
                    self.source.trailer or self.header_bytes > HEADER_BYTES
                )
                if word not in old.words and not needed:
                    binary[word.name] = 0
            stored[3500:3502] = b"\2\0"
        binary["format"], binary["interval"] = self.code, self.interval_word
        in_feet = self.source.headers.units.metres != 1
        if in_feet or binary["measurement system"] == FEET_CODE or self._is_new:
            binary["measurement system"] = FEET_CODE if in_feet else 1
        binary["samples"] = self.samples if self.samples < 2**16 else 0
        if binary.revision == 2:
            binary["byte order mark"] = BYTE_ORDER_MARK
            if binary["extended samples"] or not binary["samples"]:
                binary["extended samples"] = self.samples
            if binary["extended interval"] or not self.interval_is_exact:
                binary["extended interval"] = round(self._interval, 9)
        if self.source.frame.lengths is not None or not self.source.preamble or self._is_new:
            binary["fixed length"] = 1
        if self.ensemble_traces is not None:
            binary["traces per ensemble"] = self.ensemble_traces
            if binary.revision == 2 and binary["extended traces per ensemble"]:
                binary["extended traces per ensemble"] = self.ensemble_traces
        return binary

    @cached_property
    def _written_binary(self) -> BinaryHeader | None:
        stored = self.preamble(1)
        return BinaryHeader(bytearray(stored), self.endian) if stored else None

    def trace_headers(self, headers: Headers, start_times: Floats) -> Bytes:
        """Make every header state the true sample count, interval and delay of its trace."""
        words = standard_words()
        along = {a.word: headers.values(a.word) for a in self.contents.axes if ":" in a.word}
        headers = headers.in_order(self.endian, su=self.source.container == "su")
        if along:  # Swapping the standard words would scramble these.
            headers = headers.with_words(along)
        if self.contents.domain == "depth":
            headers = self._in_depth(headers, start_times)
        if self._converts_feet:
            headers = headers.in_metres()
        if self.source.weight_powers is not None:  # The samples have been weighted.
            headers = headers.with_words({"trwf": 0})
        raw = headers.raw.copy()
        words["ns"].write(raw, self.endian, self.samples if self.samples < 2**16 else 0)
        if self.source.intervals is None:
            words["dt"].write(raw, self.endian, self.interval_word)
        delays = start_times / delay_units(self._written_binary, headers, self.word_units)
        if not np.allclose(delays, headers.values("delrt"), rtol=0, atol=1e-2):
            delays = np.round(delays)
            word = headers.word("delrt")
            if not word.holds(delays) and (start_times == self.stated.start).all():
                delays = np.zeros_like(delays)
            if not word.holds(delays):
                raise OutputError(
                    f"A start time of {np.abs(start_times).max():g} s does not fit the delay word "
                    "of a trace header. Start the crop earlier."
                )
            word.write(raw, self.endian, delays)
        return raw

    def _in_depth(self, headers: Headers, starts: Floats) -> Headers:
        """Each container has its own code for depth, and Seismic Unix its own words."""
        codes = headers.values("trid")
        is_depth = np.isin(codes, list(DEPTH_CODES.values()))
        words = {"trid": np.where(is_depth, DEPTH_CODES[self.container], codes)}
        has_coordinates = "cdpx" not in headers.units.foreign and headers.raw[:, 180:188].any()
        if self.container == "su" and not has_coordinates:
            metres = self.word_units.delay
            words |= {"d1": np.asarray(self.dt / metres), "f1": starts / metres}
        return headers.with_words(words)


def write_recipe_file(form: OutputForm, output: Path, outputs: Outputs, notify: Notify) -> None:
    """Write the file beside an output, if its text header has no room or an old one is there."""
    target = recipe_file(output)
    would_mislead = form.options.overwrite or STATEMENT.search(read_recipe_file(output))
    if form.needs_recipe_file and form.container == "su":
        notify(f"SU has no text header, so {target.name} says what {output.name} holds. Keep both.")
    elif form.needs_recipe_file:
        notify(
            f"The text header of {output.name} has no room for the recipe, which goes in "
            f"{target.name}."
        )
    elif not (would_mislead and target.is_file()):
        return
    lines = "".join(f"{line}\n" for line in (*form.recipes[0], *form.statement))
    outputs.add(target).write_text(lines, "utf-8", "replace")
