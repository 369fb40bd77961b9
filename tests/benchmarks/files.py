"""Indexing and reading a 2 GB file and one a tenth that size, beside plain segyio."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import segyio

import quatseis
from measure import peak_megabytes, report, timed
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.segy.samples import encode

TRACES, SAMPLES, GATHERS = 720, 2000, 340


def generate(path, gathers, code=5):
    """Interleaved 3C shots."""
    samples, channel = (
        np.random.default_rng(0).standard_normal((TRACES, SAMPLES), np.float32),
        np.arange(TRACES),
    )
    stored = bytearray(
        segy_bytes(
            samples, 0.002, {"trid": 12 + channel % 3, "offset": 25 * (channel // 3)}, ["Noise"]
        )
    )
    stored[3225] = code
    records = np.frombuffer(stored, np.uint8, offset=3600).reshape(TRACES, -1)
    records[:, 240:] = encode(samples, code, "big")
    with path.open("wb") as file:
        file.write(stored[:3600])
        for shot in range(gathers):
            records[:, 8:12].view(">i4")[:] = shot + 1
            file.write(records.data)
    return path


def index_by_segyio(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return [
            file.attributes(word)[:] for word in (segyio.su.fldr, segyio.su.trid, segyio.su.offset)
        ]


def read_by_segyio(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return sum(
            len(file.trace.raw[first : first + TRACES])
            for first in range(0, file.tracecount, TRACES)
        )


def memory_of(path):
    survey = quatseis.open(path)
    for _ in survey:
        pass
    print(peak_megabytes() - survey.files[0].headers.raw.nbytes / 2**20)


def main():
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        for gathers, code in ((GATHERS // 10, 5), (GATHERS, 5), (GATHERS, 1)):
            path = generate(Path(folder) / "line.sgy", gathers, code)
            name, survey = f"{path.stat().st_size / 1e9:.1f} GB, format {code}", quatseis.open(path)
            for what, work, rival in (
                ("indexing", quatseis.open, index_by_segyio),
                (
                    "reading",
                    lambda _, survey=survey: sum(gather.trace_count for gather in survey),
                    read_by_segyio,
                ),
            ):
                ours, theirs = (
                    timed(lambda f=f, p=path: f(p), 3, time.perf_counter)[0] for f in (work, rival)
                )
                report(
                    f"{name}, {what}",
                    f"{ours / theirs:.2f}× segyio ({ours:.3f} s)",
                    "1.5 or less",
                    ours <= 1.5 * theirs,
                )
            before = psutil.Process().io_counters().read_chars
            first = quatseis.open(path)[0]
            read = psutil.Process().io_counters().read_chars - before
            report(
                f"{name}, read for the first gather",
                f"{read / first.nbytes:.2f} gathers",
                "about 1",
                read < 1.2 * first.nbytes,
            )
            peaks.append(float(subprocess.check_output([sys.executable, __file__, path])))
    report(
        "peak memory without the index",
        f"{peaks[1]:.0f} against {peaks[0]:.0f} MiB",
        "within 25%",
        peaks[1] <= 1.25 * peaks[0],
    )


if __name__ == "__main__":
    memory_of(sys.argv[1]) if sys.argv[1:] else main()
