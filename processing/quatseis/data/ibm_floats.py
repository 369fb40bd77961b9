"""IBM's hexadecimal floats: a sign, a power of 16 above 64, and a fraction of 24 bits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quatseis.data.arrays import Floats, Indices


def from_ibm(words: NDArray[Any]) -> Floats:
    """Decode 32-bit words exactly, as header values need. Samples have a quicker way to float32."""
    bits = words.astype(np.int64)
    size = np.ldexp((bits & 0xFFFFFF).astype(np.float64), 4 * (bits >> 24 & 0x7F) - 280)
    return np.asarray(np.where(bits >> 31, -size, size))


def to_ibm(values: ArrayLike) -> Indices:
    """Encode finite numbers as 32-bit words."""
    single = np.asarray(values, np.float32)
    mantissa, binary = np.frexp(np.abs(single))
    hexadecimal = (binary + 3) // 4
    # Rounding cannot carry: a fraction that fills all 24 bits is exact already.
    fraction = np.rint(np.ldexp(mantissa, 24 + binary - 4 * hexadecimal)).astype(np.int64)
    words = (single < 0) * 2**31 + (hexadecimal + 64) * 2**24 + fraction
    return np.where(fraction > 0, words, 0)
