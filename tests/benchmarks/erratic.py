"""`robust` on bad traces and bursts, on data without them, and on raw records."""

import numpy as np

import quatseis
from denoising import load
from measure import has_field_data, report, timed
from quatseis.numerics.scores import energy, quality_db
from quatseis.synthetic.erratic import DT, add_erratic, erratic_gather

SEEDS = range(5)
METHODS = ("qssa", "vssa", "ssa", "denoise")
RAW = ("obs", "fortworth", "zurich", "land_shot", "oz16", "viking_shots", "mobil")


def filtered(method, samples, dt, width, robust):
    patched = {"rank": 3, "damping": 2, "patch": (width, 64), "gain": "none"}
    settings = {} if method == "denoise" else patched
    return quatseis.apply(method, samples, dt, jobs=1, robust=robust, **settings).data


def without_erratic(case):
    """The same random noise, drawn anew where the erratic noise was."""
    level = 10**-0.5 * case.truth.std((1, 2), keepdims=True)
    drawn = level * np.random.default_rng(99).normal(size=case.truth.shape)
    return np.where(case.bad, case.truth + drawn, case.data)


def quality(name, cases, dt, width, targets):
    print(f"| {name} | Plain | Robust | Worst | No erratic noise, plain | robust |")
    for method in METHODS:

        def scores(cases, samples_of, robust, method=method):
            outputs = (filtered(method, samples_of(c), dt, width, robust) for c in cases)
            return [quality_db(c.truth, out) for c, out in zip(cases, outputs, strict=True)]

        plain, robust = (scores(cases, lambda c: c.data, on) for on in (False, True))
        calm = [np.mean(scores(cases, without_erratic, on)) for on in (False, True)]
        cells = np.mean(plain), np.mean(robust), min(robust), *calm
        print(f"| `{method}` | {' | '.join(f'{cell:.1f}' for cell in cells)} |", flush=True)
        if least := targets.get(method):
            report(f"{method} on {name}", f"{cells[1]:.2f} dB", least, cells[1] >= least)


def cost(name, samples, dt):
    """The share of the energy by which `robust` changes `denoise`, and both CPU times."""
    (plain, usual), (robust, mended) = (
        timed(lambda on=on: filtered("denoise", samples, dt, None, on), repeats=2)
        for on in (False, True)
    )
    change = energy(usual - mended) / energy(samples)
    print(f"| {name} | {change:.2%} | {plain:.2f} s | {robust:.2f} s |", flush=True)


if __name__ == "__main__":
    draws = [(seed, shared) for seed in SEEDS for shared in (True, False)]
    cases = [erratic_gather(*draw) for draw in draws]
    quality("synthetic", cases, DT, 48, {"qssa": 19, "denoise": 23})
    if has_field_data():
        obs, dt = load("obs")
        quality("obs", [add_erratic(obs, *d) for d in draws], dt, 16, {"qssa": 14, "denoise": 17})
    print("| Data | Change | `denoise` | robust |")
    cost("synthetic", cases[0].data, DT)
    cost("synthetic, no erratic noise", without_erratic(cases[0]), DT)
    for name in RAW if has_field_data() else ():
        cost(name, *load(name, whole=name not in ("zurich", "viking_shots")))
