"""Whole runs of the command line, on 30 and 300 gathers of 3 × 120 × 1000."""

import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import quatseis
from loopback import loopback_cluster
from measure import report, timed
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import add_noise, shot_record

DT, REPEATS = 0.004, 5


def survey(path, count):
    clean = shot_record(12.5 * np.arange(120), 1000, DT)
    station, component = np.divmod(np.arange(360), 3)
    with path.open("wb") as stream:
        for shot in range(count):
            words = {"fldr": shot + 1, "tracf": station + 1, "trid": 14 - component}
            traces = add_noise(clean, 0, shot).swapaxes(0, 1).reshape(360, -1)
            stream.write(segy_bytes(traces, DT, words, [])[3600 * bool(shot) :])
    return path


def start(path, *flags):
    command = [sys.executable, "-m", "quatseis", "run", "qssa", path, "--set", "fmax=70"]
    command += ["-o", path.parent / "out", *flags]
    if "--overwrite" not in flags:
        shutil.rmtree(path.parent / "out", ignore_errors=True)
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def watched(process, measure="VmHWM"):
    """Wait for a process, and return its CPU seconds and the peak megabytes of this measure."""
    peak = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        status = Path(f"/proc/{process.pid}/status").read_text().partition(f"{measure}:")[2].split()
        peak = max(peak, int(status[0]) / 1024) if status else peak
        time.sleep(0.02)
    process.returncode = ended[1]
    return ended[2].ru_utime + ended[2].ru_stime, peak


def run(path, *flags):
    """Seconds, CPU seconds, peak megabytes and a hash of the output."""
    began = time.perf_counter()
    used, seconds = watched(start(path, *flags)), time.perf_counter() - began
    digest = hashlib.sha256((path.parent / "out" / path.name).read_bytes()).hexdigest()
    return seconds, *used, digest


def copy(path):
    with shutil.copyfile(path, path.with_suffix(".copy")).open("rb+") as stream:
        os.fsync(stream.fileno())


def filter_seconds(path):
    return sum(
        timed(lambda g=g: quatseis.apply("qssa", g, fmax=70, jobs=1))[0]
        for g in quatseis.open(path)
    )


def main(folder):
    small, large = survey(folder / "small.sgy", 30), survey(folder / "large.sgy", 300)
    filter_seconds(small)
    rounds = [
        (run(large, "--jobs", "1"), run(large, "--jobs", "2"), filter_seconds(large))
        for _ in range(REPEATS)
    ]
    one, two = (statistics.median(each[i][0] for each in rounds) for i in (0, 1))
    few, many = run(small, "--jobs", "2")[2], rounds[0][1][2]
    report("peak memory, 300 over 30", f"{many:.0f} over {few:.0f} MB", 1.25, many <= 1.25 * few)
    report(
        "two jobs over one", f"{one / two:.2f} ({one:.1f} s, {two:.1f} s)", 1.5, one >= 1.5 * two
    )
    cores = statistics.median(each[0][1] / each[0][0] for each in rounds)
    report("cores used by one job", f"{cores:.2f}", 1, cores < 1.05)
    floor = (
        statistics.median(each[2] for each in rounds)
        + timed(lambda: copy(large), 3, time.perf_counter)[0]
    )
    report("one job over filter and copy", f"{one / floor:.2f}", 1.3, one <= 1.3 * floor)
    process = start(large)
    time.sleep(two / 2)
    process.kill()
    process.wait()
    digests = {rounds[0][0][3], rounds[0][1][3], run(large, "--overwrite")[3]}
    with loopback_cluster(folder) as (address, _):
        shared, _, _, digest = run(large, "--scheduler", address)
    count = len(digests | {digest})
    report("distinct outputs of one job, two, a resumed run and a cluster", count, 1, count == 1)
    print(f"     {shared:.1f} s on a cluster of two workers on this machine")
    rate = large.stat().st_size / 1e6 / two
    print(f"     {rate:.0f} MB/s with two jobs, so {1e6 / rate / 3600:.1f} h for a terabyte")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        main(Path(home))
