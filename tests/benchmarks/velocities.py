"""Semblance and moveout beside plain NumPy, and how well velocities are picked."""

import numpy as np
import scipy

import quatseis
from literal_velocity import literal_moveout, literal_semblance
from measure import report, timed
from quatseis.data.velocities import Velocities
from quatseis.engine.pool import RunContext
from quatseis.methods.velocity.moveout import correct
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.methods.velocity.semblance import trial_speeds, velocity_panel
from quatseis.methods.velocity.spread import Spread
from quatseis.numerics.moveout import arrival_times
from quatseis.synthetic.events import add_noise, render
from quatseis.synthetic.moveout import DT, converted_times, gather_with_multiples
from raw_gathers import with_headers

OFFSETS = 50.0 * np.arange(1, 49)
SEEDS = range(1000, 1100)
LAYERS = {
    "one layer": [(1000, 2500, 1000)],
    "three layers": [(200, 1700, 500), (400, 2300, 1000), (400, 3000, 1600)],
    "a slow top layer": [(50, 900, 200), (950, 2600, 1300)],
}


def picked(samples, offsets=OFFSETS, **settings):
    gather = with_headers(samples, dt=DT, offset=offsets)
    return quatseis.apply("semblance", gather, count=2, **settings).extras


def speed():
    samples = np.random.default_rng(0).standard_normal((1, 48, 1500), np.float32)
    gather, context = with_headers(samples, dt=0.002, offset=OFFSETS), RunContext(jobs=1)
    times, settings = gather.times, ScanParameters(count=100, agc=None)
    field = Velocities([(np.array([0.3, 3.0]), np.array([1600.0, 3500]))])
    speeds, places = np.interp(times, *field.functions[0]), np.zeros((48, 0))
    pairs = {
        "semblance at 100 velocities": (
            lambda: velocity_panel(Spread.of(gather, settings), settings, None, context),
            lambda: literal_semblance(samples[0], times, OFFSETS, trial_speeds(settings), 23),
        ),
        "moveout": (
            lambda: correct(samples, times, OFFSETS, places, field, 0.5, context),
            lambda: literal_moveout(samples, times, OFFSETS, speeds),
        ),
    }
    for name, works in pairs.items():
        ours, plain = (timed(work, 9)[0] for work in works)
        value = f"{1e3 * ours:.2f} ms, {plain / ours:.1f} times NumPy"
        report(f"{name}, 48 × 1500", value, "10 times", plain >= 10 * ours)
    seconds = timed(lambda: quatseis.apply("semblance", gather, count=100), 5)[0]
    report("the semblance step with its picks", f"{1e3 * seconds:.0f} ms", "100 ms", seconds < 0.1)


def picks():
    errors, false = [], 0
    for seed in SEEDS:
        samples, truth = gather_with_multiples(seed, OFFSETS)
        found = picked(samples)["picks"]
        errors.append(np.abs(np.interp(truth[:, 0], *found.T) / truth[:, 1] - 1))
        noise = np.random.default_rng(seed).standard_normal(samples.shape)
        false += len(picked(scipy.ndimage.gaussian_filter1d(noise, 0.1 + seed % 4))["picks"])
    share = np.mean(np.less(errors, 0.02))
    value = f"{share:.1%}; median {np.median(errors):.2%}, worst {np.max(errors):.1%}"
    report("primaries within 2% at -3 dB, among multiples", value, "99%", share >= 0.99)
    report(f"picks in {len(SEEDS)} gathers of noise", false, 0, not false)


def converted():
    offsets = 50.0 * np.arange(-40, 41)
    for name, layers in LAYERS.items():
        exact = converted_times(layers, offsets)
        clean = render([(exact, np.ones((1, len(offsets))), 22.0)], 600, DT)
        found = picked(add_noise(clean, -3), offsets, vp_vs="auto")
        (time, velocity), ratio = found["picks"][0], found["vp_vs"][0]
        error = np.abs(arrival_times(time, offsets, velocity, ratio) - exact).max()
        value = f"{1e3 * error:.1f} ms with Vp/Vs {ratio}"
        report(f"picked PS moveout against rays in {name}", value, "6 ms", error < 0.006)


if __name__ == "__main__":
    speed()
    picks()
    converted()
