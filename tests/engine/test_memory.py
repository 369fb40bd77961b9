import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from cases import case_for
from quatseis.data import limits, memory
from quatseis.data.result import Result
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.memory import needed_bytes
from quatseis.engine.steps.run_step import Call, run_step
from quatseis.errors import DataError
from quatseis.framework.registry import find_method

MIB = 2**20
SMALL = quatseis.Gather(np.ones((1, 4, 32), np.float32), 0.004)
# The line of /proc/self/cgroup, the limited folder, its file, and its statistics.
GROUPS = {
    "version 2": ("0::/job/step", "job/step", "memory.max", "anon {}\nfile 999999999"),
    "a parent": ("0::/job/step", "job", "memory.max", "anon {}"),
    "version 1": ("4:cpu,memory:/job", "memory/job", "memory.limit_in_bytes", "total_rss {}"),
    "seen from inside": ("4:memory:/box/1", "memory", "memory.limit_in_bytes", "total_rss {}"),
}


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Pretend to be in a container of 400 MiB, of which 100 are taken."""

    def forget():
        memory._control_groups.cache_clear()
        limits._budget_during.cache_clear()

    def enter(kind="version 2"):
        line, folder, name, statistics = GROUPS[kind]
        (tmp_path / "cgroup").write_text(f"1:cpuset:/\n{line}\n")
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / "memory.max").write_text("max\n")
        (tmp_path / folder / name).write_text(f"{400 * MIB}\n")
        (tmp_path / folder / "memory.stat").write_text(statistics.format(100 * MIB))
        monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
        monkeypatch.setattr(memory, "_GROUPS", tmp_path)
        forget()

    yield enter
    forget()


def run_needing(mebibytes, work=lambda: None):
    def run(inputs, *_):
        work()
        return Result(inputs.gather.samples.copy())

    method = replace(find_method("reverse"), run=run, working_bytes=lambda *_: mebibytes * MIB)
    return run_step(SMALL, Call(method, method.check({})), RunContext(1))


@pytest.mark.skipif(sys.platform != "linux", reason="Control groups are Linux's.")
class TestInAContainer:
    @pytest.mark.parametrize("kind", GROUPS)
    def test_only_what_passes_the_limit_is_refused(self, container, kind):
        container(kind)
        assert limits.memory_budget() == 200 * MIB
        run_needing(295)
        with pytest.raises(DataError, match=r"305 MiB.*300 MiB is left of the container's limit"):
            run_needing(305)

    @pytest.mark.parametrize(("mebibytes", "together"), [(200, 1), (100, 2)])
    def test_workers_take_turns_if_they_do_not_fit_together(self, container, mebibytes, together):
        container()
        running, counts, both = [], [], threading.Barrier(together, timeout=30)

        def work():
            running.append(None)
            both.wait()
            time.sleep(0.05)
            counts.append(len(running))
            running.pop()

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: run_needing(mebibytes, work), range(2)))
        assert max(counts) == together


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces these.")
@pytest.mark.parametrize(("kind", "held", "flag"), [("AS", "vms", "-v"), ("DATA", "data", "-d")])
@pytest.mark.slow
def test_denoise_is_refused_under_a_ulimit_that_a_quick_step_fits(kind, held, flag):
    code = f"""
import resource, numpy, psutil, quatseis
samples = numpy.ones((3, 3000, 1000), numpy.float32)
quatseis.apply("reverse", samples[:, :9], 0.004, jobs=1)
limit = psutil.Process().memory_info().{held} + 200 * 2**20
resource.setrlimit(resource.RLIMIT_{kind}, (limit, limit))
quatseis.apply("reverse", samples, 0.004, jobs=1)
quatseis.apply("denoise", samples, 0.004, jobs=1)
"""
    told = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "DataError: denoise needs at least" in told.stderr and f"ulimit {flag}" in told.stderr


def test_running_out_all_the_same_is_explained():
    with pytest.raises(DataError, match=r"reverse ran out of memory.*smaller gathers"):
        run_needing(1, lambda: np.empty(2**60, np.uint8))


@pytest.mark.parametrize("name", ["denoise", "bandpass", "fk-fan", "apply-warp", "orthogonalize"])
def test_a_method_declares_no_more_memory_than_it_takes(name):
    method, (gather, settings) = find_method(name), case_for(name, 60, 250)
    quatseis.apply(name, gather, jobs=1, **settings)  # Imports what it needs.
    tracemalloc.start()
    quatseis.apply(name, gather, jobs=1, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert needed_bytes(gather, method, method.check({})) <= peak
