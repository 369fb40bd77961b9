"""Demultiple: its quality on known primaries, and its speed beside PyLops's sparse Radon."""

import importlib.util

import numpy as np

import quatseis
from measure import report, timed
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.multiples import DT, OFFSETS, SAMPLES, corrected_gather
from raw_gathers import with_headers

GIVEN = {"moveout": (-0.06, 0.36), "cut": 0.015}
# The peer gets the band and moveouts that we take, and the threshold that suits the truth best.
PEER_MOVEOUTS, PEER_FMAX, PEER_STEPS, PEER_THRESHOLD = np.linspace(-0.06, 0.36, 64), 76, 200, 0.007
PEER_FFT = 625


def score(case, offsets=OFFSETS, live=1, **settings):
    gather = with_headers(case.recorded * live, offset=offsets)
    found = quatseis.apply("demultiple", gather, **settings)
    return quality_db((case.primaries + case.noise) * live, found.data)


def quality():
    for name, settings in (("given", GIVEN), ("automatic", {})):
        scores = np.round([score(corrected_gather(seed), **settings) for seed in range(10)], 1)
        report(f"seeds 0-2, {name} settings", f"{scores[:3]} dB", "24", min(scores[:3]) >= 24)
        print(f"     seeds 3-9: {scores[3:]} dB")
    case, rng = corrected_gather(), np.random.default_rng(0)
    split = rng.uniform(-2550, 2550, 48).round()
    harder = {
        "least squares": score(case, solver="least-squares"),
        "a quarter of the traces dead": score(case, live=rng.random((2, 48, 1)) > 0.25),
        "an uneven split spread": score(corrected_gather(offsets=split), split),
        "a mute to 1 s": score(case, live=DT * np.arange(SAMPLES) > OFFSETS[:, None] / 2600),
    }
    for name, value in harder.items():
        print(f"     seed 0, automatic, {name}: {value:.1f} dB")


def peer(case, steps=PEER_STEPS):
    import pylops
    from pylops.optimization.sparsity import fista

    transform = pylops.signalprocessing.FourierRadon2D(
        DT * np.arange(SAMPLES),
        OFFSETS / OFFSETS[-1],
        PEER_MOVEOUTS,
        PEER_FFT,
        flims=(0, round(PEER_FMAX * DT * PEER_FFT)),
        kind="parabolic",
        engine="numba",
        dtype="float32",
    )
    # It is told the step length, which spares it a search for the largest eigenvalue.
    settings = {"niter": steps, "alpha": 1 / (len(OFFSETS) * len(PEER_MOVEOUTS))}
    primaries = []
    for traces in case.recorded:
        threshold = PEER_THRESHOLD * np.abs(transform.H @ traces).max()
        panel = fista(transform, traces.ravel(), eps=threshold, **settings)
        beyond = panel[0].reshape(transform.dims) * (GIVEN["cut"] < PEER_MOVEOUTS)[:, None]
        primaries.append(traces - transform @ beyond)
    return quality_db(case.primaries + case.noise, np.stack(primaries))


def speed():
    case = corrected_gather()
    peer(case, 1)
    theirs, matched = timed(lambda: peer(case))
    print(f"     PyLops, {PEER_STEPS} FISTA steps: {matched:.1f} dB in {theirs:.1f} s")
    fewest = next(n for n in range(5, 100, 5) if score(case, iterations=n, **GIVEN) >= matched)
    for name, settings in ((f"iterations={fewest}", {"iterations": fewest}), ("defaults", {})):
        ours, reached = timed(lambda settings=settings: score(case, **GIVEN, **settings), 3)
        value = f"{reached:.1f} dB in {ours:.2f} s, {theirs / ours:.0f} times as fast"
        report(f"with {name}", value, "50 times", theirs / ours >= 50)


if __name__ == "__main__":
    quality()
    if importlib.util.find_spec("pylops"):
        speed()
    else:
        print("skipped: PyLops is not installed")
