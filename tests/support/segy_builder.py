"""Builds SEG-Y and SU files byte by byte, with no help from the package."""

import math
import struct

import numpy as np

TRACE_WORDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "cdp": (21, "i"), "trid": (29, "h"),
    "offset": (37, "i"), "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"),
    "gy": (85, "i"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "iline": (189, "i"),
    "xline": (193, "i"), "sctrh": (215, "h"), "at221": (221, "i"), "vendor": (233, "H"),
    "gelev": (41, "i"), "selev": (45, "i"), "scalel": (69, "h"), "counit": (89, "h"),
    "tstat": (103, "h"), "trwf": (169, "h"), "cdpx": (181, "i"), "cdpy": (185, "i"),
    "d1": (181, "f"), "d2": (189, "f"), "f2": (193, "f"), "at197": (197, "I"),
}  # fmt: skip
KINDS = {
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}


def ibm_word(value):
    if value == 0:
        return 0
    exponent = math.floor(math.log2(abs(value)) / 4) + 1
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def encode(trace, code, order):
    if code == 1:
        return np.array([ibm_word(float(v)) for v in trace], order + "u4").tobytes()
    if code in (7, 15):
        endian = "big" if order == ">" else "little"
        return b"".join(int(v).to_bytes(3, endian, signed=code == 7) for v in trace)
    return np.asarray(trace).astype(order + KINDS[code]).tobytes()


def build(
    path,
    traces,
    code=5,
    order=">",
    su=False,
    binary=(),
    text=None,
    extended=b"",
    extra=b"",
    trailer=b"",
    **words,
):
    """`binary` maps (position, struct code) to a value; a word is one value, or one per trace."""
    head = bytearray((text or "C 1 TEST FILE".ljust(3200).encode("cp037")) + bytes(400))
    stated = {
        (3217, "H"): 4000,
        (3221, "H"): len(traces[0]) % 2**16,
        (3225, "h"): code,
        (3501, "B"): 1,
    }
    for (position, kind), value in (stated | dict(binary)).items():
        struct.pack_into(order + kind, head, position - 1, value)
    parts = [] if su else [head, extended]
    for index, trace in enumerate(traces):
        header = bytearray(240)
        for name, values in (
            {"tracl": index + 1, "ns": len(trace) % 2**16, "dt": 4000} | words
        ).items():
            position, kind = TRACE_WORDS[name]
            value = values if np.isscalar(values) else values[index]
            struct.pack_into(
                order + kind, header, position - 1, value if kind == "f" else int(value)
            )
        parts += [header, extra, encode(trace, code, order)]
    path.parent.mkdir(exist_ok=True, parents=True)
    path.write_bytes(b"".join([*parts, trailer]))
    return path


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def records(path, samples, start=3600, sample_bytes=4):
    """The file's traces as rows of bytes."""
    return np.frombuffer(path.read_bytes()[start:], np.uint8).reshape(
        -1, 240 + sample_bytes * samples
    )


def word(rows, name, order=">"):
    position, kind = TRACE_WORDS[name]
    return [struct.unpack_from(order + kind, row.tobytes(), position - 1)[0] for row in rows]
