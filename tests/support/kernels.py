"""Compiles every kernel into numba's cache, on all cores."""

import warnings
from concurrent.futures import ProcessPoolExecutor, as_completed

import numpy as np

import quatseis
from raw_gathers import DT, shot, with_headers

# These have kernels that several methods share, so they go first, and in one process.
SHARING = ("qssa", "denoise")
# One method for each other kernel and algebra. The dearest come first, so the cores end together.
AFTERWARDS = ("aqssa", "ssa", "wl-qfxdecon", "qfxdecon", "fxdecon", "clean-stack", "cdl", "fkt")
ALONE = ("monogenic", "fault-likelihood", "regularize", "remove-ground-roll")
SETTINGS = {
    "monogenic": {"attributes": "phase_congruency"},
    "regularize": {"positions": np.arange(20)},
    "remove-ground-roll": {"velocity": 1000},
}


def compile_for(*methods):
    # A record with a weak band is put under the ceiling, which has kernels of its own.
    smooth = np.cumsum(np.cumsum(shot(20, 500), axis=-1), axis=-1)
    for method in methods:
        quatseis.apply(method, smooth, DT, **SETTINGS.get(method, {}))
    if "monogenic" in methods:  # A cube has kernels of its own.
        quatseis.apply("monogenic", smooth[:1].reshape(1, 4, 5, -1), DT, attributes="coherence")


def compile_moveout():
    gather = with_headers(shot(20, 100), offset=50 * np.arange(20))
    quatseis.apply("radon", gather)
    quatseis.apply("nmo", gather, velocity="auto")


def compile_migration():
    for algorithm in ("phase-shift", "pspi"):
        quatseis.apply("migrate", shot(8, 20), DT, velocity=2000, spacing=10, algorithm=algorithm)
    quatseis.apply("pstm", with_headers(shot(8, 20), gx=10 * np.arange(8)), velocity=2000)


def compile_waves():
    blank = with_headers(shot(2, 20), gx=np.array([40, 80]))
    quatseis.apply("model-shots", blank, model=2000, cell=20)


def compile_tracker():
    quatseis.track(np.tile(np.sin(np.arange(40.0)), (3, 1)), DT, seeds=[(1, 20 * DT)])


if __name__ == "__main__":
    quiet = "ignore", quatseis.QuatseisWarning
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=quiet) as pool:
        shared = pool.submit(compile_for, *SHARING)
        own = compile_waves, compile_tracker, compile_moveout, compile_migration
        jobs = [*map(pool.submit, own), *(pool.submit(compile_for, each) for each in ALONE)]
        shared.result()
        jobs += [pool.submit(compile_for, each) for each in AFTERWARDS]
        for job in as_completed(jobs):
            job.result()
