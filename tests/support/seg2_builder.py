"""Builds SEG-2 files byte by byte, after Pullan (1990)."""

import struct

import numpy as np


def strings_block(strings, order):
    stored = [f"{keyword} {value}".encode() + b"\0" for keyword, value in strings.items()]
    block = b"".join(struct.pack(order + "H", len(each) + 2) + each for each in stored) + b"\0\0"
    return block + bytes(-len(block) % 4)


def encode(trace, code, order):
    if code != 3:
        return trace.astype(order + {1: "i2", 2: "i4", 4: "f4", 5: "f8"}[code]).tobytes()
    stored = b""
    for group in trace.astype(int).reshape(-1, 4).tolist():
        powers = [max(0, abs(value).bit_length() - 15) for value in group]
        sizes = [abs(value) >> power for value, power in zip(group, powers, strict=True)]
        words = [0xFFFF - s if v < 0 else s for s, v in zip(sizes, group, strict=True)]
        stored += struct.pack(order + "5H", sum(p << 4 * n for n, p in enumerate(powers)), *words)
    return stored


def build_seg2(path, traces, code=4, order="<", about=None, **strings):
    """A list gives each trace its own value of a string, and None leaves the string out."""
    count, strings = len(traces), {"SAMPLE_INTERVAL": 0.001} | strings
    blocks = []
    for number, trace in enumerate(traces):
        own = {k: v[number] if isinstance(v, list) else v for k, v in strings.items()}
        text = strings_block({k: v for k, v in own.items() if v is not None}, order)
        data = encode(np.asarray(trace), code, order)
        head = struct.pack(order + "HHIIB19x", 0x4422, 32 + len(text), len(data), len(trace), code)
        blocks.append(head + text + data)
    dated = {"ACQUISITION_DATE": "09/JUN/2017", "ACQUISITION_TIME": "16:55:36", "UNITS": "METERS"}
    text = strings_block(dated | (about or {}), order)
    head = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    places = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    path.write_bytes(head + places.astype(order + "u4").tobytes() + text + b"".join(blocks))
    return path


def build_line(folder, points=(1, 3, 5, 8, 9, 11), about=None, **strings):
    """Write a shot of 8 × 64 samples at each source station, and return all their samples."""
    folder.mkdir(exist_ok=True)
    shots = np.random.default_rng(0).normal(size=(len(points), 8, 64)).astype(np.float32)
    for number, (point, traces) in enumerate(zip(points, shots, strict=True), 8):
        usual = {"SHOT_SEQUENCE_NUMBER": number, "SOURCE_STATION_NUMBER": point}
        usual |= {"SOURCE_LOCATION": 2.5 * point, "RECEIVER_LOCATION": list(range(0, 40, 5))}
        build_seg2(folder / f"{number}.dat", traces, about=about, **usual | strings)
    return shots
