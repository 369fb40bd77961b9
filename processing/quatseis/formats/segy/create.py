"""Makes a SEG-Y file from nothing, for generated data."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Samples
from quatseis.data.headers import HEADER_BYTES, standard_words
from quatseis.formats.segy import text
from quatseis.formats.segy.binary import BinaryHeader
from quatseis.formats.segy.samples import IEEE, encode


def segy_bytes(
    traces: Samples, dt: float, words: Mapping[str, ArrayLike], about: Sequence[str]
) -> bytes:
    """Big-endian revision 1 with IEEE samples, from (trace, time) samples."""
    count, length = traces.shape
    binary = BinaryHeader(
        bytearray(text.add_lines(text.blank_header(), about) or b"") + bytes(400), "big"
    )
    binary.stored[3500] = 1
    stated = {"interval": round(dt * 1e6), "samples": length, "format": IEEE, "fixed length": 1}
    for name, value in (stated | {"measurement system": 1}).items():
        binary[name] = value
    raw = np.zeros((count, HEADER_BYTES), np.uint8)
    counters = {"tracl": np.arange(1, count + 1), "ns": length, "dt": stated["interval"]}
    for name, values in {**counters, **words}.items():
        standard_words()[name].write(raw, "big", values)
    return bytes(binary.stored) + np.hstack([raw, encode(traces, IEEE, "big")]).tobytes()
