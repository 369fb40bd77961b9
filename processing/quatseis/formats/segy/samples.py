"""Sample formats: decoding, encoding, and telling IBM floats from IEEE ones."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Bytes, Samples
from quatseis.data.headers import Endian
from quatseis.data.ibm_floats import to_ibm

IBM, IEEE = 1, 5


class SampleFormat(NamedTuple):
    name: str
    kind: str

    @property
    def size(self) -> int:
        return int(self.kind[1])


FORMATS = {
    IBM: SampleFormat("IBM float", "u4"),
    2: SampleFormat("32-bit integer", "i4"),
    3: SampleFormat("16-bit integer", "i2"),
    IEEE: SampleFormat("IEEE float", "f4"),
    6: SampleFormat("64-bit IEEE float", "f8"),
    7: SampleFormat("24-bit integer", "i3"),
    8: SampleFormat("8-bit integer", "i1"),
    9: SampleFormat("64-bit integer", "i8"),
    10: SampleFormat("32-bit unsigned", "u4"),
    11: SampleFormat("16-bit unsigned", "u2"),
    12: SampleFormat("64-bit unsigned", "u8"),
    15: SampleFormat("24-bit unsigned", "u3"),
    16: SampleFormat("8-bit unsigned", "u1"),
}

_ORDER = {"big": ">", "little": "<"}
_FRACTION = np.uint32(0xFFFFFF)
_SIGN, _EXPONENT = np.uint32(0x80000000), np.uint32(0x7F000000)


def decode(stored: Bytes, code: int, endian: Endian, out: Samples | None = None) -> Samples:
    """Turn rows of bytes into rows of samples. Values past float32 become infinite."""
    kind = FORMATS[code].kind
    if out is None:
        out = np.empty((len(stored), stored.shape[1] // FORMATS[code].size), np.float32)
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        if kind[1] == "3":
            triples = stored.reshape(len(stored), -1, 3)
            wide = np.zeros((*triples.shape[:2], 4), np.uint8)
            wide[..., :3] = triples if endian == "big" else triples[..., ::-1]
            out[:] = wide.view(f">{kind[0]}4")[..., 0] >> 8
        elif code == IBM:
            _decode_ibm(stored.view(_ORDER[endian] + kind).astype(np.uint32), out)
        else:
            out[:] = stored.view(_ORDER[endian] + kind)
    return out


def _decode_ibm(words: NDArray[np.uint32], out: Samples) -> None:
    """A unit of the fraction is 2^(4e − 280). Its root, 2^(2e − 140), always fits a float32."""
    bits = words & _FRACTION
    out[:] = bits.view(np.int32)
    np.bitwise_and(words, _EXPONENT, out=bits)
    np.maximum(bits, np.full(bits.shape[-1], 7 << 24, np.uint32), out=bits)
    bits -= np.uint32(13 << 23)
    out *= bits.view(np.float32)
    words &= _SIGN
    words |= bits
    out *= words.view(np.float32)


def encode(samples: Samples, code: int, endian: Endian) -> Bytes:
    """Turn rows of finite samples into IBM or IEEE bytes."""
    if code == IEEE:
        return np.ascontiguousarray(samples, _ORDER[endian] + "f4").view(np.uint8)
    return np.ascontiguousarray(to_ibm(samples), _ORDER[endian] + "u4").view(np.uint8)


def judge_floats(stored: Bytes, code: int, endian: Endian) -> Literal["sound", "doubtful", "ieee"]:
    """Judge whether traces of 4-byte floats are what their code says.

    An IBM fraction seldom starts with a zero hex digit. Read as IBM, about 8% of IEEE numbers
    do, and their digits jump in frequency from 7 to 8, where the binary exponent changes.
    """
    words = stored.view(_ORDER[endian] + "u4")
    fractions = (words & _FRACTION)[(words << 1) != 0]
    digits = np.bincount(fractions >> 20, minlength=16)
    if code == IEEE:
        varied = not digits[0] and len(np.unique(fractions)) > 2000
        return "doubtful" if varied and 0.3 < np.mean(words >> 31) < 0.7 else "sound"
    unnormalised = np.count_nonzero((fractions > 0) & (fractions < 2**20))
    if unnormalised < max(3, 0.01 * len(fractions)):
        return "sound"
    as_ibm, as_ieee = (_roughness(decode(stored, trial, endian)) for trial in (IBM, IEEE))
    if as_ibm < 0.7 * as_ieee:
        return "sound"
    below, above = int(digits[6:8].sum()), int(digits[8:10].sum())
    jumps = above - below > max(0.25 * below, 2.5 * (above + below) ** 0.5)
    plausible = unnormalised >= 8 and unnormalised < 0.4 * len(fractions)
    return "ieee" if plausible and (jumps or as_ieee < 0.7 * as_ibm) else "doubtful"


def _roughness(samples: Samples) -> float:
    """The energy of the second difference over that of the samples. Misreading adds to it."""
    traces: NDArray[np.float64] = np.where(np.isfinite(samples), samples, 0).astype(np.float64)
    energy = np.square(traces).sum(axis=1)
    if traces.shape[1] < 8 or not energy.any():
        return 1.0
    rough = np.square(np.diff(traces, 2)).sum(axis=1)
    return float(np.mean(rough[energy > 0] / energy[energy > 0]))
