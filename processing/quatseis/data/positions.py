"""Where traces lie, from their source and receiver coordinates."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats
from quatseis.data.headers import parse_word
from quatseis.errors import ParameterError

ReadWord = Callable[[str], Floats]
"""Returns a header word of some traces, with its scalar applied."""

DERIVED_WORDS = ("mx", "my", "distance", "azimuth")
SORTINGS = {
    "shot": (("sx", "sy"), ("fldr",)),
    "receiver": (("gx", "gy", "gelev"), ("tracf",)),
    "midpoint": (("cdp",), ("mx", "my")),
}
"""The words that each kind of gather is told by: the first set that varies."""


def midpoints(read: ReadWord) -> NDArray[np.complex128]:
    """x + iy. Stacked and binned traces may state only this."""
    middle = (read("sx") + read("gx") + 1j * (read("sy") + read("gy"))) / 2
    return np.asarray(middle if middle.any() else read("cdpx") + 1j * read("cdpy"), complex)


def separations(read: ReadWord) -> NDArray[np.complex128]:
    """From source to receiver, as x + iy."""
    return read("gx") - read("sx") + 1j * (read("gy") - read("sy"))


def offsets(read: ReadWord) -> Floats:
    """From the coordinates if both ends have them, since the offset word is rounded."""
    placed = all((read(f"{end}x") + 1j * read(f"{end}y")).any() for end in "sg")
    distances, stated = np.abs(separations(read)), np.abs(read("offset"))
    agrees = not stated.any() or np.allclose(distances, stated, rtol=0.01, atol=1)
    return np.asarray(distances if agrees and (placed or not stated.any()) else stated)


def azimuths(read: ReadWord) -> Floats:
    """Degrees clockwise from y, which is north, of the way from source to receiver."""
    return np.asarray((90 - np.angle(separations(read), deg=True)) % 360)


def key_name(text: str) -> str:
    """Check a word that gathers are keyed or sorted by. "word/25" rounds it to steps of 25."""
    word, slash, step = text.lower().partition("/")
    if slash and not (re.fullmatch(r"\d+(\.\d+)?", step) and float(step)):
        raise ParameterError(f'"{text:.40}" has no step after its slash. Write as in offset/100.')
    return (word if word in DERIVED_WORDS else parse_word(word).name) + slash + step


def key_values(name: str, read: ReadWord) -> Floats:
    word, _, step = name.partition("/")
    derived: dict[str, Callable[[], Floats]] = {
        "mx": lambda: midpoints(read).real,
        "my": lambda: midpoints(read).imag,
        "distance": lambda: offsets(read),
        "azimuth": lambda: azimuths(read),
    }
    values = derived[word]() if word in derived else read(word)
    return float(step) * np.floor(values / float(step) + 0.5) if step else values
