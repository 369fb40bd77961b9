"""Trace headers as plain numbers in metres, for libraries that have no header bytes."""

from collections.abc import Mapping

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.headers import HEADER_BYTES, SCALED_WORDS, Headers
from quatseis.data.units import Units

LENGTH_WORDS = ("offset", *SCALED_WORDS["scalco"], "gelev", "selev", "sdepth")
NUMBER_WORDS = ("fldr", "ep", "tracf", "cdp", "iline", "xline")
_FINEST_SCALE, _LARGEST_WORD = 1000, 2**31 - 1


def values_of(gather: Gather) -> dict[str, Floats]:
    """Return the words that place or number the traces, in flat order and in metres."""
    if not gather.headers:
        return {}
    first = gather.headers[0]
    unusable = {*first.units.foreign, *(SCALED_WORDS["scalco"] if first.units.angles else ())}
    words = {name: gather.metres_per_unit * first.scaled(name) for name in LENGTH_WORDS}
    if first.units.angles and not words["offset"].any():  # The coordinates are left out.
        words["offset"] = gather.positions.offsets_m()
    words |= {name: first.values(name) for name in NUMBER_WORDS}
    return {name: values for name, values in words.items() if values.any() and name not in unusable}


def headers_of(words: Mapping[str, Floats], count: int) -> Headers:
    """Return headers that hold these words. Lengths are in metres, and keep their fractions."""
    stored = {name: np.round(values) for name, values in words.items()}
    offsets = words.get("offset", np.zeros(1))
    scales_offset = not np.allclose(offsets, np.round(offsets), rtol=0, atol=1e-6)
    for scalar, names in SCALED_WORDS.items():
        shared = (*names, "offset") if scalar == "scalco" and scales_offset else names
        lengths = {name: words[name] for name in shared if name in words}
        reach, scale = max((np.abs(v).max() for v in lengths.values()), default=0), _FINEST_SCALE
        while scale > 1 and reach * scale > _LARGEST_WORD:
            scale //= 10
        if any((values % 1).any() for values in lengths.values()):
            stored |= {name: np.round(scale * values) for name, values in lengths.items()}
            stored[scalar] = np.array(-scale)
    blank = np.zeros((count, HEADER_BYTES), np.uint8)
    return Headers(blank, units=Units(scales_offset=scales_offset)).with_words(
        {"trid": 1, **stored}
    )
