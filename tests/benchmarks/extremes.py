"""Every numeric parameter at its limits, on a small gather: a finite result or a clear refusal.

Each run is a process of its own, under limits on time and memory. Name methods to try only those.
"""

import os
import resource
import signal
import sys
import traceback

import numpy as np

import quatseis
from cases import case_for
from measure import report
from quatseis.framework.registry import all_methods

SECONDS, BYTES = 5, 4 * 2**30
# These ask for work in so many words, and get it in proportion.
REPEATS = ("iterations", "anneal", "draws", "inner", "probes")


def extremes(info):
    if info.kind not in ("integer", "integers", "number", "numbers"):
        return []
    low, high = info.limits or (-1e300, 1e300)
    if info.kind.startswith("integer"):
        values = [int(max(low, -(2**62))), int(min(high, 3 if info.name in REPEATS else 2**62))]
    else:
        between = [value for value in (1e-300, 1e-9, 1e-3, 1e3) if low < value < high]
        values = [low, high, *between]
    if not info.kind.endswith("s"):
        return values
    count = len(info.default) if isinstance(info.default, tuple) else 2
    mixed = [tuple(values[:2]), tuple(values[1::-1])] if count == 2 else []
    return [*values, *[(value,) * count for value in values if count > 1], *mixed]


def fault_of(method, gather, settings):
    try:
        result = quatseis.apply(method, gather, jobs=1, **settings)
    except quatseis.QuatseisError as error:
        return str(error) if "ran out of memory" in str(error) else ""
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r:.100} in {place.name}"
    return "" if np.isfinite(result.data).all() else "not finite"


def isolated(*arguments):
    reader, writer = os.pipe()
    if not (child := os.fork()):
        resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        os.write(writer, fault_of(*arguments).encode())
        os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as told:
        fault, status = told.read(), os.waitpid(child, 0)[1]
    return f"ended by {signal.Signals(os.WTERMSIG(status)).name}" if status else fault


if __name__ == "__main__":
    for name in sys.argv[1:] or all_methods():
        gather, settings = case_for(name, 20, 64)
        infos = all_methods()[name].parameter_infos
        if "iterations" in infos:
            settings["iterations"] = 2
        if name == "monogenic":
            settings["velocity"] = 2000
        fault_of(name, gather, settings)  # Compiles the kernels.
        faults = [
            f"{info.name}={value}: {fault}"
            for info in infos.values()
            for value in extremes(info)
            if (fault := isolated(name, gather, settings | {info.name: value}))
        ]
        report(name, "\n     ".join(faults) or "no fault", "no fault", not faults)
