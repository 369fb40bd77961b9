"""Where traces lie, from their source and receiver coordinates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.headers import SCALED_WORDS, parse_word
from quatseis.data.units import Points, Units
from quatseis.errors import ParameterError

ReadWord = Callable[[str], Floats]
"""Returns a header word of some traces, with its scalar applied."""

DERIVED_WORDS = ("mx", "my", "distance", "azimuth")
_LENGTHS = ("offset", "distance", *SCALED_WORDS["scalel"])
_COORDINATES = ("mx", "my", *SCALED_WORDS["scalco"])
SORTINGS = {
    "shot": (("sx", "sy"), ("fldr",)),
    "receiver": (("gx", "gy", "gelev"), ("tracf",)),
    "midpoint": (("cdp",), ("mx", "my")),
}
"""The words that each kind of gather is told by: the first set that varies."""


@dataclass(frozen=True)
class Positions:
    """The geometry of some traces. Points are as the headers give them, and distances in metres."""

    stored: ReadWord
    units: Units

    def read(self, word: str) -> Floats:
        """Return a word in the file's unit, or zeros if its bytes hold something else."""
        return 0 * self.stored(word) if word in self.units.foreign else self.stored(word)

    def length_m(self, word: str) -> Floats:
        """Return the signed offset word, an elevation or a depth."""
        return self.read(word) * self.units.metres

    def is_length(self, word: str) -> bool:
        return word in _LENGTHS or (word in _COORDINATES and not self.units.angles)

    def metres_per(self, word: str) -> float:
        """Metres in one unit of a word that is a length, and 1 for any other."""
        return self.units.metres if self.is_length(word) else 1.0

    def points(self, end: str) -> Points:
        """Return x + iy of the sources ("s"), the receivers ("g") or the bins ("cdp")."""
        return self.read(f"{end}x") + 1j * self.read(f"{end}y")

    def midpoints(self) -> Points:
        """Stacked and binned traces may state only these."""
        middle = self.units.halfway(self.points("s"), self.points("g"))
        return middle if middle.any() else self.points("cdp")

    def separations_m(self) -> Points:
        """Return the vector x + iy from each source to its receiver."""
        sources, receivers = self.points("s"), self.points("g")
        ways = self.units.between(sources, receivers)
        # A length may be zero at the start of a line, but an angle is zero where it is unknown.
        return np.where((sources == 0) | (receivers == 0), 0, ways) if self.units.angles else ways

    def offsets_m(self) -> Floats:
        """Return offsets, from the coordinates if both ends have them: the word is rounded."""
        placed = self.points("s").any() and self.points("g").any()
        distances, stated = np.abs(self.separations_m()), np.abs(self.length_m("offset"))
        agrees = np.allclose(distances, stated, rtol=0.01, atol=self.units.metres)
        return np.asarray(distances if (agrees and placed) or not stated.any() else stated)

    def azimuths(self) -> Floats:
        """Degrees clockwise from y, which is north, of the way from source to receiver."""
        return np.asarray((90 - np.angle(self.separations_m(), deg=True)) % 360)

    def key_values(self, name: str) -> Floats:
        """Return a word that `key_name` accepts, in the file's unit, which users quote."""
        word, _, step = name.partition("/")
        derived: dict[str, Callable[[], Floats]] = {
            "mx": lambda: self.midpoints().real,
            "my": lambda: self.midpoints().imag,
            "distance": lambda: np.round(self.offsets_m() / self.units.metres, 9),
            "azimuth": self.azimuths,
        }
        values = derived[word]() if word in derived else self.stored(word)
        return float(step) * np.floor(values / float(step) + 0.5) if step else values


def key_name(text: str) -> str:
    """Check a word that gathers are keyed or sorted by. "word/25" rounds it to steps of 25."""
    word, slash, step = text.lower().partition("/")
    if slash and not (re.fullmatch(r"\d+(\.\d+)?", step) and float(step)):
        raise ParameterError(f'"{text:.40}" has no step after its slash. Write as in offset/100.')
    return (word if word in DERIVED_WORDS else parse_word(word).name) + slash + step
