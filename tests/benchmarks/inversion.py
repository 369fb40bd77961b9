"""Waveform inversion: its targets, and the main comparisons of SAIG 18, chapters 8 to 10.

Name parts to run only those: python tests/benchmarks/inversion.py targets:7 smoothing
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

import quatseis
from inversion_case import fwi_case, score_fwi
from inversion_surveys import inclusions, inputs_of, invert, of_fwi_case, score_inclusions
from loopback import loopback_cluster
from measure import report, timed
from quatseis.engine.pool import RunContext
from quatseis.methods.waves.inversion import iteration
from quatseis.methods.waves.inversion.declaration import FWI
from quatseis.methods.waves.inversion.edge_smoothing import smoothed_within_edges
from quatseis.project.examples import write_example_data

SEED = 7
case_of = cache(lambda seed, snr_db: fwi_case(seed, snr_db=snr_db))


def scored(what, target=None, seed=SEED, snr_db=None, **settings):
    """Print the error over the start's, and return the CPU time."""
    case = case_of(seed, snr_db)
    gather, told = of_fwi_case(case)
    seconds, (result, _) = timed(lambda: invert(gather, jobs=1, **told | settings))
    error = score_fwi(case, result.data[0].T)["error_ratio"]
    text = f"{error:.3f}, in {result.extras['simulations'][-1]} simulations and {seconds:.0f} s"
    if target:
        report(f"{what}, seed {seed}", text, target, error <= target)
    else:
        print(f"     {what}, seed {seed}: {text}", flush=True)
    return seconds


def encoded(seed=SEED):
    seconds = scored("two supershots", 0.38, seed, supershots=2)
    scored("two supershots with smoothing", 0.34, seed, supershots=2, smoothing=0.05)
    scored("two supershots at 10 dB", 0.42, seed, 10, supershots=2)
    return seconds


def targets(seed=SEED):
    share = encoded(seed) / scored("all shots", 0.38, seed)
    report("time of two supershots over all shots", f"{share:.2f}", 0.5, share <= 0.5)
    scored("all shots with smoothing", 0.34, seed, smoothing=0.05)
    scored("all shots at 10 dB", 0.42, seed, 10)
    scored("two supershots, wavelet estimated", 0.38, seed, supershots=2, wavelet=None)
    scored("two supershots at 10 dB, undamped", None, seed, 10, supershots=2, damping=0)


def smoothing():
    """Chapter 8. The paper smooths the velocity itself."""

    def of_velocity(model, share):
        return model + share * (smoothed_within_edges(model) - model)

    scored("smoothing 0.3", supershots=2, smoothing=0.3)
    with mock.patch.object(iteration, "sharpened", of_velocity):
        scored("smoothing 0.05 of the velocity", supershots=2, smoothing=0.05)


def path_of(case, **settings):
    """Return the simulations so far, and the model, after each iteration."""
    path = []

    class Recording(RunContext):
        def checkpoint(self, state, done):
            path.append((int(state["simulations"]), state["model"]))

    FWI.run(*inputs_of(case.gather, case.told, **settings), Recording(1))
    return path


def gauss_newton():
    """Chapter 9: discs of Vp and of Vs, at about equal cost."""
    case = inclusions(seed=SEED)
    for optimizer, iterations in (("gauss-newton", 2), ("lbfgs", 25), ("nlcg", 16)):
        count, model = path_of(case, optimizer=optimizer, iterations=iterations, bands=(10, 20))[-1]
        errors, recovered, crosstalk = score_inclusions(case, model)
        print(f"     {optimizer}, {count} simulations: errors {errors}, recovered {recovered}")
        report(f"crosstalk of {optimizer}", f"{crosstalk:.1%}", "10%", crosstalk <= 0.1)


def encoding():
    """Chapter 10: simulations until Vp and Vs have 0.65 of the start's error, on 16 shots."""
    case = inclusions(16, seed=SEED)

    def needed(**settings):
        path = path_of(case, bands=(18,), **settings)
        good = (count for count, model in path if score_inclusions(case, model)[0].mean() <= 0.65)
        return next(good, f"over {path[-1][0]}")

    for optimizer, alone, together in (("lbfgs", 14, 40), ("nlcg", 14, 60), ("steepest", 30, 80)):
        every = needed(optimizer=optimizer, iterations=alone)
        one = needed(optimizer=optimizer, iterations=together, supershots=1)
        print(f"     {optimizer}: {every} with all shots, {one} with one supershot", flush=True)
    for settings in ({}, {"optimizer": "gauss-newton"}):
        crosstalk = score_inclusions(case, path_of(case, supershots=1, **settings)[-1][1])[2]
        report(
            f"crosstalk of one supershot {settings}", f"{crosstalk:.1%}", "10%", crosstalk <= 0.1
        )


def probes():
    """Chapter 10: the encoded Hessian's error should fall as the root of the number of draws."""
    case = inclusions(16, seed=SEED)
    told = case.told | {"bands": (18,), "iterations": 0, "output": "point-spread"}
    true = invert(case.gather, **told, probes=1)[0].data
    for count in (1, 4, 16, 64):
        found = invert(case.gather, **told, probes=count, supershots=1, seed=count)[0].data
        print(f"     {count} draws: {np.linalg.norm(found - true) / np.linalg.norm(true):.2f}")


def job():
    """The command on one core, killed and resumed, and on a cluster."""
    with tempfile.TemporaryDirectory() as home:
        folder, digests = Path(home), set()
        model = write_example_data("inversion", folder, False).paths[0]
        told = {"wavelet": "ricker:10", "shots": 6, "duration": 1, "interval": 0.004}
        (shots,) = quatseis.run("model-shots", quatseis.open(model), folder / "shots", **told)
        settings = (
            f"model={model.with_name('start.sgy')}",
            "supershots=2",
            "bands=5,9",
            "iterations=7",
        )

        def started(name, *flags):
            command = [sys.executable, "-m", "quatseis", "run", "fwi", shots, "-o", folder / name]
            command += [*flags, *(f"--set={each}" for each in settings)]
            variables = os.environ | {"QUATSEIS_CACHE": str(folder / f"{name} cache")}
            return subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL)

        def finish(name, *flags):
            started(name, *flags).wait()
            digests.add(quatseis.read(folder / name / shots.name).samples.tobytes())

        finish("one", "--jobs=1")
        with started("killed") as doomed:
            while not list(folder.glob("killed cache/*/state.npz")) and doomed.poll() is None:
                time.sleep(0.1)
            doomed.kill()
        finish("killed")
        with loopback_cluster(folder) as (address, _):
            finish("cluster", "--scheduler", address)
    report(
        "distinct models of one core, a resumed run and a cluster",
        len(digests),
        1,
        len(digests) == 1,
    )


if __name__ == "__main__":
    np.set_printoptions(precision=2)
    for part in sys.argv[1:] or (
        "targets",
        "smoothing",
        "gauss_newton",
        "encoding",
        "probes",
        "job",
    ):
        name, *seed = part.split(":")
        globals()[name](*map(int, seed))
