"""Every method at extremes: a finite result or a clear refusal, and never a crash or a hang.

python tests/benchmarks/extremes.py [parameters] [headers] [size] [METHOD...]

It tries each numeric parameter at its limits, headers that are wild or lacking, and ten times the
usual gather with little memory. Each run is a process of its own, under limits on time and memory.
Work that takes long is listed, and is no hang if it stops when asked.
"""

import os
import resource
import signal
import sys
import time
import traceback
from dataclasses import replace

import numpy as np
import psutil

import quatseis

from measure import report  # isort: skip (it finds the support modules)
from cases import case_for
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError
from quatseis.framework.registry import all_methods

LONG = "long, but can be stopped"
SECONDS, BYTES = 5, 4 * 2**30
# A usual gather has 240 traces of 1,500 samples. The address space left is for three copies.
LARGE, ROOM = (2400, 1500), 3 * 3 * 2400 * 1500 * 4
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


def case_of(name, traces=20, length=64):
    gather, settings = case_for(name, traces, length)
    settings |= {"iterations": 2} if "iterations" in all_methods()[name].parameter_infos else {}
    return gather, settings | ({"velocity": 2000} if name == "monogenic" else {})


def at_limits(name):
    gather, settings = case_of(name)
    for info in all_methods()[name].parameter_infos.values():
        for value in extremes(info):
            yield f"{info.name}={value}", gather, settings | {info.name: value}


def with_wild_headers(name):
    gather, settings = case_of(name)

    def with_words(words):
        return replace(gather, headers=tuple(each.with_words(words) for each in gather.headers))

    for word in ("sx", "gx", "gy", "offset", "cdp", "gelev", "selev"):
        values = gather.headers[0].values(word).astype(np.int64)
        values[7] = 2**31 - 1
        yield f"one wild {word}", with_words({word: values}), settings
    zeros = np.zeros(gather.trace_count, np.int64)
    yield "no geometry", with_words(dict.fromkeys(("sx", "gx", "offset", "cdp"), zeros)), settings
    yield "a wrong scalar", with_words({"scalco": zeros + 10_000}), settings
    for changes in ({"dt": 1e-6}, {"dt": 1.0}, {"start_time": -30.0}, {"start_time": 30.0}):
        yield str(changes), replace(gather, **changes), settings


def at_large(name):
    yield "ten times the size", *case_of(name, *LARGE)


def fault_of(method, gather, settings):
    try:
        result = quatseis.apply(method, gather, jobs=1, **settings)
    except CancelledError:
        return LONG
    except quatseis.QuatseisError as error:
        # To run out is fair only where there is little.
        return str(error) if "ran out of memory" in str(error) and not is_large(gather) else ""
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r:.100} in {place.name}"
    return "" if np.isfinite([result.data.min(), result.data.max()]).all() else "not finite"


def is_large(gather):
    return gather.trace_count == LARGE[0]


def stop_if_long(_):
    if time.process_time() > SECONDS / 2:
        raise CancelledError


def isolated(method, gather, settings):
    reader, writer = os.pipe()
    if not (child := os.fork()):
        held = psutil.Process().memory_info().vms
        resource.setrlimit(resource.RLIMIT_AS, (held + (ROOM if is_large(gather) else BYTES),) * 2)
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        RunContext.check = stop_if_long
        os.write(writer, fault_of(method, gather, settings).encode())
        os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as told:
        fault, status = told.read(), os.waitpid(child, 0)[1]
    if not os.WIFSIGNALED(status):
        return f"ended with status {os.WEXITSTATUS(status)}" if status else fault
    return f"ended by {signal.Signals(os.WTERMSIG(status)).name}"


TRIALS = {"parameters": at_limits, "headers": with_wild_headers, "size": at_large}

if __name__ == "__main__":
    trials = [TRIALS[word] for word in sys.argv[1:] if word in TRIALS] or TRIALS.values()
    for name in [word for word in sys.argv[1:] if word not in TRIALS] or all_methods():
        fault_of(name, *case_of(name))  # Compiles the kernels.
        faults = [
            f"{what}: {fault}"
            for trial in trials
            for what, gather, settings in trial(name)
            if (fault := isolated(name, gather, settings))
        ]
        met = all(fault.endswith(LONG) for fault in faults)
        report(name, "\n     ".join(faults) or "no fault", "no crash, hang or NaN", met)
