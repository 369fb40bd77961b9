"""Parameters that are a number or a header word, and the values that such a word holds."""

import math

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.data.headers import parse_word, scale_factors
from quatseis.errors import ParameterError
from quatseis.formats.tables.unit_names import SECONDS

_SCALED_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute")


def as_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def split_word(text: str) -> tuple[str, float]:
    """Read "tstat", "-tstat" or "233:i2/10" as a word and a factor."""
    word, slash, divisor = text.strip().partition("/")
    scale = as_number(divisor) if slash else 1.0
    if not scale:
        raise ParameterError(f'"{text}" must divide by a number, as in 233:i2/10.')
    parse_word(word.removeprefix("-"))
    return word.removeprefix("-"), (-1 if word.startswith("-") else 1) / scale


def word_values(gather: Gather, text: str, remedy: str) -> NDArray[np.float64]:
    """Return a word as (*space).

    One that is zero throughout was never filled in, and is refused.
    """
    word, factor = split_word(text)
    if not gather.headers:
        raise ParameterError(
            f"The header word {word} is needed, and these samples have no headers. Pass a gather "
            "from quatseis.read, or choose a setting that needs none."
        )
    for component in range(len(gather.headers)):
        if (values := gather.header(word, component)).any():
            return np.asarray(factor * values, np.float64)
    raise ParameterError(f"The header word {word} is zero in every trace. {remedy}")


def word_seconds(gather: Gather, text: str, unit: str, remedy: str) -> NDArray[np.float64]:
    """Return a word of time in seconds.

    The standard's times are scaled by bytes 215-216, unless a divisor is written.
    """
    seconds = word_values(gather, text, remedy) * SECONDS.get(unit, gather.dt)
    if "/" not in text and split_word(text)[0].lower() in _SCALED_TIMES:
        seconds *= scale_factors(gather.positions.read("sctrh")).reshape(gather.space)
    return seconds


def recorded(gather: Gather) -> Mask:
    """Return (*space): the traces that have a header. A hole in a grid has none."""
    if not gather.headers:
        return np.ones(gather.space, bool)
    return np.asarray(gather.headers[0].raw.any(axis=1)).reshape(gather.space)
