"""What the benchmarks share. Each is a script; run it on an idle machine."""

import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import scipy

import quatseis

TESTS = Path(__file__).resolve().parents[1]
RELEASE = "bbdcda6"
FIELD = TESTS.parents[1] / "shared" / "data" / "field"
OBS = [FIELD / f"obs_{name}.sgy" for name in ("h1", "h2", "z")]

sys.path.insert(0, str(TESTS / "support"))
warnings.simplefilter("ignore", quatseis.QuatseisWarning)


def timed(work, repeats=1, clock=time.process_time):
    """The median time, and the last result. Repeated work is run once first, to warm it."""
    if repeats > 1:
        work()
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return statistics.median(seconds), result


def fft_floor():
    """The CPU time of scipy.fft forward and back over the patches that `qssa` cuts from obs."""
    patches = np.random.default_rng(0).standard_normal((36_720, 120), np.float32)
    return timed(lambda: scipy.fft.irfft(scipy.fft.rfft(patches)), 3)[0]


def report(what, value, target, met):
    print(f"{'ok  ' if met else 'MISS'} {what}: {value} (target {target})", flush=True)


def has_field_data():
    if not FIELD.is_dir():
        print("skipped: the field data is not in ../shared/data/field")
    return FIELD.is_dir()


def check_out_release(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=TESTS.parent)
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def peak_megabytes():
    """Of this process alone; getrusage would count the parent that started it."""
    line = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line
    )
    return int(line.split()[1]) / 1024
