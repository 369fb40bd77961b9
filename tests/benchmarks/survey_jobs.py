"""A job of three passes after a band-pass, on 30 and 300 shots of 3 × 120 × 1000."""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from batch import survey, watched
from loopback import loopback_cluster
from measure import TESTS, report

os.environ["PYTHONPATH"] = os.pathsep.join([str(TESTS / "support"), *sys.path])


def run(path, *flags, cache, **variables):
    """Peak megabytes and a hash of the output."""
    command = [sys.executable, "-m", "toy_jobs", "run", "bandpass+toy-fit", path, *flags]
    command += ["-o", path.parent / cache / "out", "--set", "iterations=3"]
    variables = os.environ | variables | {"QUATSEIS_CACHE": str(path.parent / cache)}
    peak = watched(subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL))[1]
    output = path.parent / cache / "out" / path.name
    return peak, output.exists() and hashlib.sha256(output.read_bytes()).hexdigest()


def main(folder):
    small, large = survey(folder / "small.sgy", 30), survey(folder / "large.sgy", 300)
    (few, digest), (many, _) = run(small, cache="few"), run(large, cache="many")
    print(f"     peak memory {few:.0f} MB on 30 shots, and {many:.0f} MB on 300")
    # The survey's index holds each header, and the layout those of one component.
    growth = (many - few) * 2**20 / (270 * 360)
    report("bytes for each further trace of 4,240", f"{growth:.0f}", "two headers", growth <= 480)
    run(small, cache="killed", SHOTS_BEFORE_KILL="70")
    digests = {digest, run(small, "--jobs", "1", cache="one")[1], run(small, cache="killed")[1]}
    with loopback_cluster(folder) as (address, _):
        digests.add(run(small, "--scheduler", address, cache="cluster")[1])
    count = len(digests)
    report("distinct outputs of one job, two, a resumed run and a cluster", count, 1, count == 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        main(Path(home))
