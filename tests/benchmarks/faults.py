"""Fault and window attributes: scores, speed beside the Fourier form, and Penobscot's stripes."""

from functools import partial

import numpy as np

import quatseis
from literal_faults import fourier_likelihood
from measure import FIELD, has_field_data, report, timed
from quatseis.synthetic.faults import fault_score, faulted_cube


def ours(method, samples, **settings):
    return quatseis.apply(method, samples[None].astype(np.float32), 0.004, jobs=1, **settings)


def scores():
    for seed in range(10):
        cube = faulted_cube(seed)
        found = fault_score(ours("fault-likelihood", cube.data).data[0], cube.fault)
        plain = fault_score(1 - ours("similarity", cube.data).data[0], cube.fault)
        report(f"F1, seed {seed}", f"{found:.2f}; similarity {plain:.2f}", 0.85, found >= 0.85)
    for noise in (0.6, 1.0):
        cube = faulted_cube(noise=noise)
        found = fault_score(ours("fault-likelihood", cube.data).data[0], cube.fault)
        print(f"     F1, seed 0, with noise of {noise} times the signal: {found:.2f}")


def speed():
    cube = faulted_cube()
    reference, evidence = timed(partial(fourier_likelihood, cube.data))
    print(f"     Fourier form: {reference:.1f} s, F1 {fault_score(evidence, cube.fault):.2f}")
    share = timed(partial(ours, "fault-likelihood", cube.data), 3)[0] / reference
    report("fault-likelihood, of the Fourier form's time", f"{share:.2f}", 0.33, share <= 1 / 3)
    for method in ("fault-likelihood", "similarity", "spectral-decomposition", "rms"):
        seconds = timed(partial(ours, method, cube.data), 3)[0]
        print(f"     {method}: {cube.data.size / seconds / 1e6:.1f} million samples a second")


def stripes():
    """They run along the first axis, and so would 3 in 18 of strikes that were drawn by chance."""
    cube = quatseis.open(FIELD / "penobscot_cube.sgy")[0]
    strikes = quatseis.apply("fault-likelihood", cube, thin=True).extras["fault_strike"]
    strikes = strikes[strikes >= 0]
    share = np.mean((strikes < 15) | (strikes > 165))
    report("Penobscot's thinned faults along its stripes", f"{share:.2f}", 0.17, share <= 3 / 18)


if __name__ == "__main__":
    scores()
    speed()
    if has_field_data():
        stripes()
