"""Opening a folder of 2,000 shots, and passing through it with few file handles."""

import resource
import shutil
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

import quatseis
from measure import report
from quatseis.formats.segy.create import segy_bytes
from seg2_builder import build_seg2

SHOTS, CHANNELS = 2000, 48


def write_shots(folder, suffix, length):
    traces, places = np.ones((CHANNELS, length), np.float32), list(range(CHANNELS))
    first = folder / f"1{suffix}"
    if suffix == ".sgy":
        first.write_bytes(segy_bytes(traces, 0.001, {"gx": places, "offset": places}, []))
    else:
        strings = {f"NOTE_{number}": "as a recorder writes" for number in range(10)}
        build_seg2(first, traces, CHANNEL_NUMBER=places, RECEIVER_LOCATION=places, **strings)
    for shot in range(2, SHOTS + 1):
        shutil.copy(first, folder / f"{shot}{suffix}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
    for suffix in (".seg2", ".sgy"):
        with tempfile.TemporaryDirectory() as folder:
            write_shots(Path(folder), suffix, 500)
            began = time.process_time()
            quatseis.open(folder)
            opening = time.process_time() - began
            tracemalloc.start()
            total = sum(gather.samples.size for gather in quatseis.open(folder))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        value = f"{opening:.1f} s to open; {peak / 1e6:.0f} MB for {4 * total / 1e6:.0f} of samples"
        report(f"{SHOTS} {suffix} files of {CHANNELS} traces", value, "5 s", opening < 5)
