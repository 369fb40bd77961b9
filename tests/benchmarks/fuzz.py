"""Seeded mutations of every kind of file: each opens or is refused, quickly and in little memory.

python tests/benchmarks/fuzz.py [FIRST_SEED COUNT [FILE...]]
"""

import resource
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from measure import peak_megabytes, report  # isort: skip (it finds the support modules)
from fuzzing import mutants, outcome_of, write_targets

SECONDS, MEGABYTES, CAP = 1, 200, 4 * 2**30


def stop(*_):
    raise TimeoutError("no end in sight")


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3] or (0, 500))
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    signal.signal(signal.SIGPROF, stop)
    with tempfile.TemporaryDirectory() as folder:
        for path, (change, read) in write_targets(Path(folder)).items():
            if sys.argv[3:] and not any(name in path.name for name in sys.argv[3:]):
                continue
            outcome_of(read, path)  # Imports what it needs.
            outcomes, faults, slowest = Counter(), {}, 0
            for seed in mutants(path, change, range(first, first + count)):
                began, held = time.process_time(), peak_megabytes()
                signal.setitimer(signal.ITIMER_PROF, 3 * SECONDS)
                outcome = outcome_of(read, path)
                signal.setitimer(signal.ITIMER_PROF, 0)
                slowest = max(slowest, seconds := time.process_time() - began)
                if outcome in ("opened", "refused"):
                    outcome = "slow" if seconds > SECONDS else outcome
                    outcome = "large" if peak_megabytes() - held > MEGABYTES else outcome
                outcomes[outcome] += 1
                if outcome not in ("opened", "refused"):
                    faults.setdefault(outcome.rpartition(" at ")[2], f"seed {seed}: {outcome}")
            text = f"{outcomes['opened']} opened, {outcomes['refused']} refused, in {slowest:.2f} s"
            text = "\n     ".join([f"{text} at most", *faults.values()])
            report(path.name[-20:], text, "no fault", not faults)
