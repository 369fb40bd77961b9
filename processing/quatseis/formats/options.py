"""What a user may say about files, in place of what Quatseis would detect."""

import operator
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError, field_validator

from quatseis.data.gather import Domain
from quatseis.data.headers import Endian, parse_word, standard_words
from quatseis.data.limits import MAX_COMPONENTS, MAX_SAMPLES_PER_TRACE
from quatseis.data.positions import SORTINGS, key_name
from quatseis.data.sensor import direction_of, form_a_sensor
from quatseis.errors import ParameterError
from quatseis.formats.segy.samples import FORMATS

Container = Literal["segy", "su"]
Layout = Literal["single", "interleaved", "blocked", "header"]
Words = tuple[str, ...]
Metres = Annotated[float, Field(ge=1e-3, le=1e5)]

NONE: Words = ("none",)
BINS: Words = ("bins",)
# File systems allow 255, and tags and suffixes are added.
_LONGEST_NAME_BYTES = 200
_MOST_WORDS = {"pair_key": 6, "gather_key": 4, "sort": 2, "grid": 4}


def _option(help: str, **limits: Any) -> Any:
    return Field(None, description=help, **limits)


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Return the validated options, or explain the first that is wrong."""
        try:
            return cls.model_validate({k: v for k, v in values.items() if v is not None})
        except ValidationError as error:
            problem = error.errors()[0]
        name = str(problem["loc"][0])
        if name not in cls.model_fields:
            known = ", ".join(cls.model_fields)
            raise ParameterError(f'There is no option "{name}". The options are {known}.')
        cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
        raise ParameterError(f"{name}={values[name]!s:.60} is not valid. {cause}.")


class ReadOptions(Options):
    """None leaves a choice to detection."""

    files_are: Literal["components", "shots", "auto"] | None = _option(
        "What several files are: the components of one data set, or its shots. auto goes by their "
        "sources and record numbers."
    )
    container: Container | None = _option("segy, or su for a file with no file headers.")
    endian: Endian | None = _option("Byte order: big or little.")
    format: int | None = _option("Sample format: a SEG-Y code, ibm or ieee.")
    samples: int | None = _option("Samples in each trace.", ge=1, le=MAX_SAMPLES_PER_TRACE)
    domain: Domain | None = _option("The vertical axis: time or depth.")
    dt: float | None = _option("Sample interval in seconds, or metres in depth.", ge=1e-12, le=1e6)
    start_time: float | None = _option(
        "Time of the first sample in seconds, or its depth in metres.", ge=-1e9, le=1e9
    )
    layout: Layout | None = _option("Components in a file: single, interleaved, blocked, header.")
    components: int | None = _option("Components in the file.", ge=1, le=MAX_COMPONENTS)
    component_key: str | None = _option("Header word that names the component, such as 233:u2.")
    component_names: Words | None = _option("Names of the components as stored, such as z,x,y.")
    component_order: Literal["usual", "stored"] | None = _option(
        "Order of named components: usual for (pressure,) x, y, z; or stored."
    )
    pair_key: Words | None = _option("Header words that pair traces; none pairs them in order.")
    gather_key: Words | None = _option(
        "Header words that identify a gather; shot, receiver or midpoint; or none."
    )
    sort: Words | None = _option("One or two words to sort each gather by; -word descends.")
    grid: Words | None = _option(
        "Words that span a grid, such as iline,xline or sx,sy; bins, to number a cube's lines from "
        "its coordinates; or none."
    )
    words: dict[str, str] | None = _option("Words stored elsewhere, such as iline=221,xline=21.")
    select: dict[str, str] | None = _option("Ranges of traces to read, such as iline=100:200.")
    tile: int | None = _option(
        "Divide a cube into overlapping tiles of this many lines a side.", ge=8, le=2**20
    )
    length_unit: Literal["m", "ft"] | None = _option("Unit of the lengths in the headers: m or ft.")
    weighting: Literal["apply", "ignore"] | None = _option(
        "The trace weighting factor in bytes 169-170, or SEG-2's descaling: apply or ignore."
    )
    record_numbers: Literal["stated", "order"] | None = _option(
        "Record numbers of shot files: as stated, even if they repeat; or by the files' order."
    )
    delay: Literal["after", "before"] | None = _option(
        "Whether a positive DELAY in SEG-2 starts the record after the shot or before it."
    )
    locations: Literal["stated", "ignore"] | None = _option(
        "SEG-2's source and receiver locations: as stated, or ignore."
    )
    shot_points: Literal["stated", "regular"] | None = _option(
        "SEG-2's source stations: as stated, or regular to mend one that breaks an even run."
    )
    shape: tuple[PositiveInt, ...] | None = _option(
        "Nodes of a bare grid along x (y) and z, such as 500,174.", min_length=2, max_length=3
    )
    cell: tuple[Metres, ...] | None = _option(
        "Metres between a grid's nodes: one value, or one across and one down.", max_length=3
    )
    axis_order: Literal["xz", "zx"] | None = _option(
        "A grid's axes as stored: xz if it goes down each column in turn, zx if along each row."
    )
    velocity_kind: Literal["rms", "interval"] | None = _option(
        "What a grid's or a table's velocities are: rms or interval."
    )
    velocity_unit: Literal["m/s", "km/s", "ft/s"] | None = _option(
        "Unit of a grid's velocities: m/s, km/s or ft/s."
    )

    def resorted(self, name: str, value: Any) -> Self:
        """Return them with one changed. A grid and tiles do not outlast the gathers they shaped."""
        dropped = {"grid": None, "tile": None} if name == "gather_key" else {}
        return self.model_copy(update=dropped | {name: value})

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: Any) -> int | None:
        codes = {"ibm": 1, "ieee": 5, "none": None} | {str(code): code for code in FORMATS}
        if str(value).lower() not in codes:
            raise ValueError(f"Give ibm, ieee or one of the codes {', '.join(map(str, FORMATS))}")
        return codes[str(value).lower()]

    @field_validator("shape", "cell", mode="before")
    @classmethod
    def _sizes(cls, value: Any) -> list[str] | None:
        is_text = isinstance(value, str)
        return _split(value.replace("x", ",").replace("×", ",") if is_text else value) or None

    @field_validator("component_key", mode="before")
    @classmethod
    def _known_word(cls, value: Any) -> str | None:
        return None if value is None else parse_word(str(value)).name

    @field_validator("component_names", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Words | None:
        names = tuple(name.upper() for name in _split(value))
        # ZNE and Z12 are the usual short forms of three names.
        if len(names) == 1 and len(names[0]) > 2 and not direction_of(names[0]):
            letters = tuple(names[0])
            return letters if form_a_sensor([direction_of(each) for each in letters]) else names
        return names or None

    @field_validator(*_MOST_WORDS, mode="before")
    @classmethod
    def _known_words(cls, value: Any, info: Any) -> Words | None:
        words = tuple(word.lower() for word in _split(value))
        if len(words) > _MOST_WORDS[info.field_name]:
            raise ValueError(f"Give at most {_MOST_WORDS[info.field_name]} header words")
        if info.field_name == "gather_key" and len(words) == 1 and words[0] in SORTINGS:
            return words
        if info.field_name == "grid" and words == BINS:
            return BINS
        if words == NONE:
            return None if info.field_name == "sort" else NONE
        name_of = key_name if info.field_name in ("gather_key", "sort") else _word_name
        signs = ["-" if info.field_name == "sort" and word[0] == "-" else "" for word in words]
        names = [name_of(word[len(sign) :]) for sign, word in zip(signs, words, strict=True)]
        return tuple(map(str.__add__, signs, names)) or None

    @field_validator("words", mode="before")
    @classmethod
    def _moved_words(cls, value: Any) -> dict[str, str] | None:
        moved = {str(name).lower(): str(place) for name, place in _pairs(value)}
        for name, place in moved.items():
            if name not in standard_words():
                raise ValueError(f'"{name:.20}" is not a Seismic Unix name. Write as in iline=221')
            parse_word(place)
        return moved or None

    @field_validator("select", mode="before")
    @classmethod
    def _ranges(cls, value: Any) -> dict[str, str] | None:
        ranges = {
            key_name(str(name)): ":".join(map(str, span))
            if isinstance(span, list | tuple)
            else str(span)
            for name, span in _pairs(value)
        }
        for text in ranges.values():
            parse_range(text)
        return ranges or None


class WriteOptions(Options):
    format: Literal["ieee", "ibm"] = Field(
        default="ieee", description="Sample format: ieee or ibm."
    )
    endian: Endian | None = _option("Byte order: big or little. Default: the input's.")
    container: Container | None = _option("segy or su. Default: the input's.")
    removed: bool = Field(default=False, description="Also write what was removed.")
    result: bool = Field(default=True, description="Write the result.")
    overwrite: bool = Field(
        default=False, description="Replace earlier outputs, but never an input."
    )
    order: Literal["input", "gathers"] = Field(
        default="input", description="Order of the traces: as in the input, or sorted as gathers."
    )
    crop_traces: tuple[int, ...] | None = _option(
        "First and last trace of each gather to keep, from 1; a pair for each axis."
    )
    crop_time: tuple[float, ...] | None = _option(
        "First and last time to keep, in seconds; or depth, in metres."
    )
    names: Words | None = _option(
        "A name for the output of each input file, such as a_stack.sgy. Default: the inputs'."
    )

    @field_validator("names", mode="before")
    @classmethod
    def _file_names(cls, value: Any) -> Words | None:
        given = value.split(",") if isinstance(value, str) else value
        given = given if isinstance(given, list | tuple) else [given]
        names = () if value is None else tuple(str(name).strip() for name in given)
        for name in names:
            if not name.strip(".") or not name.isprintable():
                raise ValueError("Give each output a name, such as line_stack.sgy")
            if "/" in name or "\\" in name:
                raise ValueError(
                    f'"{name:.40}" has a folder in it. Give the name alone, and the folder apart'
                )
            if len(os.fsencode(name)) > _LONGEST_NAME_BYTES:
                raise ValueError(f"Give names of at most {_LONGEST_NAME_BYTES} characters")
        return names or None

    @field_validator("crop_traces", "crop_time", mode="before")
    @classmethod
    def _numbers(cls, value: Any) -> list[str] | None:
        return _split(value) or None

    @field_validator("crop_traces", "crop_time")
    @classmethod
    def _ranges(cls, bounds: tuple[float, ...] | None, info: Any) -> tuple[float, ...] | None:
        if bounds is not None:
            counted = min(bounds) >= 1 if info.field_name == "crop_traces" else len(bounds) == 2
            if not counted or len(bounds) % 2 or any(map(operator.gt, bounds[::2], bounds[1::2])):
                raise ValueError("Give a first and a last value, as in 1,48; traces count from 1")
        return bounds


def _word_name(text: str) -> str:
    return parse_word(text).name


def _split(value: Any) -> list[str]:
    if value is None:
        return []
    parts = value if isinstance(value, list | tuple) else str(value).replace(",", " ").split()
    return [text for part in parts if (text := str(part).strip())]


def _pairs(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    return [part.partition("=")[::2] for part in _split(value)]


def parse_range(text: str) -> tuple[float, float]:
    """Read "3:7" with both ends, "3:" or ":7" with one open, or "5" alone."""
    first, colon, last = text.partition(":")
    try:
        low, high = (float(first or "-inf"), float(last or "inf")) if colon else (float(text),) * 2
    except ValueError:
        low, high = 1, 0
    if not low <= high:
        raise ValueError("Give a word, a first and a last value, as in iline=100:200")
    return low, high
