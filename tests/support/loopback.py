"""A dask scheduler and two workers, on the loopback interface alone."""

import contextlib
import json
import os
import subprocess
import sys
import time

# The scheduler would spend 30 s calling a dead worker that held a result.
IMPATIENT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}


@contextlib.contextmanager
def loopback_cluster(folder):
    """Gives the scheduler's address, and the process of one worker."""
    import distributed

    contact = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*command, **variables):
        line = [sys.executable, "-m", "dask", *command, *local, "--scheduler-file", contact]
        return subprocess.Popen(
            line, cwd=folder, env=os.environ | variables, stderr=subprocess.DEVNULL
        )

    processes = [start("scheduler", "--port", "0", **IMPATIENT)]
    processes += [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        deadline = time.monotonic() + 60
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()
