"""Compiles every kernel into numba's cache, on all cores."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import quatseis
from raw_gathers import DT, shot, with_headers

# One method for each kernel and algebra.
METHODS = (
    "denoise",
    "qssa",
    "qfxdecon",
    "ssa",
    "fxdecon",
    "aqssa",
    "wl-qfxdecon",
    "cdl",
    "fkt",
    "monogenic",
    "clean-stack",
    "fault-likelihood",
    "regularize",
    "remove-ground-roll",
)


def compile_for(method):
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    # A record with a weak band is put under the ceiling, which has kernels of its own.
    smooth = np.cumsum(np.cumsum(shot(20, 500), axis=-1), axis=-1)
    settings = {"attributes": "phase_congruency"} if method == "monogenic" else {}
    settings |= {"positions": np.arange(20)} if method == "regularize" else {}
    settings |= {"velocity": 1000} if method == "remove-ground-roll" else {}
    quatseis.apply(method, smooth, DT, **settings)
    if method == "monogenic":  # A cube has kernels of its own.
        quatseis.apply(method, smooth[:1].reshape(1, 4, 5, -1), DT, attributes="coherence")


def compile_radon():
    quatseis.apply("radon", with_headers(shot(20, 100), offset=50 * np.arange(20)))


def compile_velocity():
    quatseis.apply("nmo", with_headers(shot(20, 100), offset=50 * np.arange(20)), velocity="auto")


def compile_migration():
    for algorithm in ("phase-shift", "pspi"):
        quatseis.apply("migrate", shot(8, 20), DT, velocity=2000, spacing=10, algorithm=algorithm)


def compile_kirchhoff():
    quatseis.apply("pstm", with_headers(shot(8, 20), gx=10 * np.arange(8)), velocity=2000)


def compile_waves():
    blank = with_headers(shot(2, 20), gx=np.array([40, 80]))
    quatseis.apply("model-shots", blank, model=2000, cell=20)


def compile_tracker():
    quatseis.track(np.tile(np.sin(np.arange(40.0)), (3, 1)), DT, seeds=[(1, 20 * DT)])


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        others = [pool.submit(each) for each in (compile_tracker, compile_velocity, compile_radon)]
        others.append(pool.submit(compile_waves))
        others.append(pool.submit(compile_migration))
        others.append(pool.submit(compile_kirchhoff))
        list(pool.map(compile_for, METHODS))
        for each in others:
            each.result()
