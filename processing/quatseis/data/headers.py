"""Trace headers as raw bytes, and the words in them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Bytes, Indices
from quatseis.data.ibm_floats import from_ibm, to_ibm
from quatseis.data.units import Points, Units
from quatseis.errors import ParameterError

Endian = Literal["big", "little"]

HEADER_BYTES = 240
_KINDS = ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8", "ibm")
_UNSIGNED = ("ns", "dt")
SCALED_WORDS = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"),
}
"""The coordinates, and the elevations and depths, under the names of their scalars."""
_SCALED_BY = {name: scalar for scalar, names in SCALED_WORDS.items() for name in names}
_LARGEST_WORD = 2**31 - 1


@dataclass(frozen=True)
class Word:
    """A number in a header. Bytes count from 1, as in the standard."""

    name: str
    position: int
    kind: str
    meaning: str = ""

    @property
    def size(self) -> int:
        return 4 if self.kind == "ibm" else int(self.kind[1])

    @property
    def is_float(self) -> bool:
        return self.kind in ("f4", "f8", "ibm")

    @property
    def byte_range(self) -> str:
        return f"{self.position}-{self.position + self.size - 1}"

    def dtype(self, endian: Endian) -> np.dtype[Any]:
        order = ">" if endian == "big" else "<"
        return np.dtype(order + ("u4" if self.kind == "ibm" else self.kind))

    def read(self, raw: Bytes, endian: Endian, rows: Indices | None = None) -> NDArray[Any]:
        """Return the word of these rows or of each, as int64 or as a finite float64."""
        stored = raw[:, self.position - 1 :][:, : self.size].view(self.dtype(endian))[:, 0]
        stored = stored if rows is None else stored[rows]
        if self.kind == "ibm":
            return from_ibm(stored)
        if not self.is_float:
            return stored.astype(np.int64)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(stored.astype(np.float64), posinf=0, neginf=0)

    def write(self, raw: Bytes, endian: Endian, values: Any) -> None:
        values = to_ibm(values) if self.kind == "ibm" else values
        raw[:, self.position - 1 :][:, : self.size].view(self.dtype(endian))[:, 0] = values

    def holds(self, values: Any) -> bool:
        if self.is_float:
            return True
        limits = np.iinfo(self.kind)
        return bool(limits.min <= np.min(values) and np.max(values) <= limits.max)


SU_WORDS = {
    word.name: word
    for word in (
        Word("d1", 181, "f4", "sample spacing"),
        Word("f1", 185, "f4", "first sample location"),
        Word("d2", 189, "f4", "trace spacing"),
        Word("f2", 193, "f4", "first trace location"),
        Word("ungpow", 197, "f4", "power that undoes a gain"),
        Word("unscale", 201, "f4", "factor that undoes a scaling"),
        Word("ntr", 205, "i4", "number of traces"),
        Word("mark", 209, "i2", "mark"),
    )
}
"""What Seismic Unix keeps where SEG-Y has its midpoint coordinates and line numbers."""


@cache
def standard_words() -> dict[str, Word]:
    """Return the trace header's words in order, by their Seismic Unix names."""
    import segyio

    meanings = {position: name for name, position in segyio.tracefield.keys.items()}
    names = {
        int(position): name
        for name, position in vars(segyio.su.words).items()
        if isinstance(position, int) and position <= HEADER_BYTES
    }
    positions = sorted(names)
    words = {}
    for position, following in zip(positions, [*positions[1:], HEADER_BYTES + 1], strict=True):
        name = names[position]
        kind = ("u" if name in _UNSIGNED else "i") + str(min(following - position, 4))
        words[name] = Word(name, position, kind, spell_out(meanings.get(position, "")))
    return words


def spell_out(identifier: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", identifier).lower()


@lru_cache(maxsize=512)
def parse_word(text: str | int) -> Word:
    """Understand "fldr", a byte position such as 9, or a position and a type such as "233:u2"."""
    words = standard_words()
    name, _, kind = str(text).strip().lower().partition(":")
    word = words.get(name) or SU_WORDS.get(name)
    if word is None and re.fullmatch(r"[0-9]{1,3}", name):
        position = int(name)
        unlisted = Word(name, position, "i4" if position <= HEADER_BYTES - 3 else "i2")
        word = next((word for word in words.values() if word.position == position), unlisted)
    if word is not None and kind in _KINDS and kind != word.kind:
        word = Word(f"{word.position}:{kind}", word.position, kind)
    if (
        word is None
        or (kind and kind not in _KINDS)
        or not 1 <= word.position <= HEADER_BYTES + 1 - word.size
    ):
        raise ParameterError(
            f'"{text}" is not a trace header word. Give a Seismic Unix name such as fldr, cdp or '
            f"offset, or a byte position from 1 to {HEADER_BYTES}, with a type if it needs one "
            f"(233:u2). The types are {', '.join(_KINDS)}."
        )
    return word


def scale_factors(scalars: NDArray[Any]) -> NDArray[np.float64]:
    """Negative scalars divide and positive ones multiply. Only powers of ten are trusted."""
    size = np.abs(scalars)
    size = np.where((size == 10) | (size == 100) | (size == 1000) | (size == 10000), size, 1.0)
    return np.where(scalars < 0, 1 / size, size)


@dataclass(frozen=True, eq=False)
class Headers:
    """The headers of some traces. `moved` gives the places of words that are not where standard."""

    raw: Bytes
    endian: Endian = "big"
    moved: Mapping[str, str] = field(default_factory=dict)
    units: Units = field(default_factory=Units)

    def __len__(self) -> int:
        return len(self.raw)

    def word(self, name: str | int) -> Word:
        return parse_word(self.moved.get(str(name), name))

    def values(self, name: str | int, traces: NDArray[np.int64] | None = None) -> NDArray[Any]:
        return self.word(name).read(self.raw, self.endian, traces)

    def scaled(self, name: str, traces: NDArray[np.int64] | None = None) -> NDArray[np.float64]:
        """Return a word in the file's own unit, with its scalar applied if it has one."""
        values = self.values(name, traces).astype(np.float64)
        return values * self.factors(name, traces) if values.any() else values

    def factors(
        self, name: str, traces: NDArray[np.int64] | None = None
    ) -> NDArray[np.float64] | float:
        """Return what a stored word is to be multiplied by."""
        scalar = _SCALED_BY.get(name)
        if name == "offset" and self.units.scales_offset:
            scalar = "scalco"
        if scalar is None or (scalar == "scalco" and self.units.ignores_scalar):
            return 1.0
        return scale_factors(self.values(scalar, traces))

    def words_in_use(self) -> list[str]:
        """Return the named words that are not zero throughout, judged on traces spread evenly."""
        spread = replace(self, raw=self.raw[:: max(1, len(self) // 2000)].copy())
        names = list(standard_words())
        if self.units.foreign & {"cdpx", "iline"}:
            names = [*(name for name in names if parse_word(name).position < 181), *SU_WORDS]
        return [name for name in names if spread.values(name).any()]

    def in_order(self, endian: Endian, su: bool = False) -> "Headers":
        """Swap the standard words, and those that were moved; other bytes stay as they are."""
        if endian == self.endian:
            return self
        words = [word for word in standard_words().values() if word.position < (181 if su else 233)]
        words += [Word("", position, "i4") for position in range(181, 209, 4) if su]
        order = np.arange(HEADER_BYTES)
        for word in (*words, *map(self.word, self.moved)):
            places = np.arange(word.position - 1, word.position - 1 + word.size)
            order[places] = places[::-1]
        return replace(self, raw=np.ascontiguousarray(self.raw[:, order]), endian=endian)

    def take(self, traces: NDArray[np.int64]) -> "Headers":
        return replace(self, raw=self.raw[traces])

    def with_words(self, words: Mapping[str, Any]) -> "Headers":
        """Return a copy with these words set. One that cannot hold its values is left as it was."""
        raw = self.raw.copy()
        for name, values in words.items():
            if (word := self.word(name)).holds(values):
                word.write(raw, self.endian, values)
        return replace(self, raw=raw)

    def with_points(self, points: Mapping[str, Points], finest: int = 100) -> "Headers":
        """Return a copy with the "s", "g" or "cdp" coordinates set, in the file's own unit.

        All coordinates get the finest scalar that holds them, up to `finest` for lengths, and the
        offset word needs none.
        """
        words = {name: self.scaled(name) for name in self._scaled_by("scalco")}
        for end, each in points.items():
            words |= {f"{end}x": each.real, f"{end}y": each.imag}
        plain = self._rescaled("scalco", words, 10_000 if self.units.angles else finest)
        units = replace(
            self.units,
            ignores_scalar=False,
            scales_offset=False,
            foreign=self.units.foreign - set(words),
        )
        plain["offset"] = self.rounded("offset", self.scaled("offset"))
        return replace(self.with_words(plain), units=units)

    def with_lengths(self, lengths: Mapping[str, Any]) -> "Headers":
        """Return a copy with lengths set in the file's unit, under a scalar that suits them."""
        table = self
        for scalar in {_SCALED_BY[name] for name in lengths}:
            table = table.with_points({}, 1000) if scalar == "scalco" else table
            words = {n: lengths.get(n, table.scaled(n)) for n in table._scaled_by(scalar)}
            finest = 10_000 if scalar == "scalco" and self.units.angles else 1000
            table = table.with_words(table._rescaled(scalar, words, finest))
        return table

    def in_metres(self) -> "Headers":
        """Return a copy with its lengths in metres, for a file that cannot state another unit."""
        metres = self.units.metres
        scalars = ("scalel",) if self.units.angles else ("scalel", "scalco")
        words = {
            name: self.rounded(name, metres * self.scaled(name))
            for name in ("offset", "wevel", "swevel")
        }
        for scalar in scalars:
            lengths = {name: metres * self.scaled(name) for name in self._scaled_by(scalar)}
            if any(values.any() for values in lengths.values()):
                words |= self._rescaled(scalar, lengths, 1000)
        units = Units(angles=self.units.angles, foreign=self.units.foreign)
        return replace(self.with_words(words), units=units)

    def rounded(self, name: str, values: Any) -> Any:
        """Return values as this word can store them."""
        return values if self.word(name).is_float else np.round(values)

    def _scaled_by(self, scalar: str) -> list[str]:
        return [name for name in SCALED_WORDS[scalar] if name not in self.units.foreign]

    def _rescaled(self, scalar: str, words: Mapping[str, Any], finest: int) -> dict[str, Any]:
        reach = max(np.abs(values).max(initial=0) for values in words.values())
        fitting = (s for s in (10_000, 1000, 100, 10) if s <= finest and reach * s < _LARGEST_WORD)
        scale = next(fitting, 1)
        stored = {name: self.rounded(name, values * scale) for name, values in words.items()}
        return stored | {scalar: -scale if scale > 1 else 1}
