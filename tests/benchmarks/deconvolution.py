"""How well deconvolution recovers a known reflectivity, and the speed of it and the small steps."""

import numpy as np
import scipy

import quatseis
from measure import FIELD, has_field_data, report, timed
from quatseis.methods.deconvolution.wiener import autocorrelations
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.land_line.records import land_line
from quatseis.synthetic.reverberant import DT, reverberant_gather

SMALL_STEPS = {
    **{name: {} for name in ("whiten", "phase-rotate", "minimum-phase", "resample", "mix")},
    **{name: {} for name in ("differentiate", "integrate", "envelope")},
    "correlate": {"sweep": (8, 80), "duration": 2},
}


def applied(method, samples, dt=DT, **settings):
    return quatseis.apply(method, np.float32(samples), dt, jobs=1, **settings).data


def quality():
    cases = [reverberant_gather(seed) for seed in range(1000, 1050)]
    variants = {
        "the defaults": ({}, (14.5, 18)),
        "operator=gather": ({"operator": "gather"}, (14.5, 18)),
        "steady=false": ({"steady": False}, (14, 16)),
        "operator=trace steady=false": ({"operator": "trace", "steady": False}, (10, 13)),
    }
    jobs = ("spiking", "reflectivity", DT, 0.16), ("predictive", "primaries", 0.08, 0.06)
    for name, (settings, targets) in variants.items():
        for (job, truth, gap, length), target in zip(jobs, targets, strict=True):
            lags = {"gap": gap, "length": length}
            scores = [
                quality_db(getattr(c, truth), applied("deconvolve", c.recorded, **lags, **settings))
                for c in cases
            ]
            text = f"{np.mean(scores):.1f} dB, at worst {min(scores):.1f}"
            report(f"{job}, {name}", text, f"{target} dB", min(scores) >= target)


def field_record():
    """The RMS of the mean autocorrelation from 16 to 160 ms, in the window that was designed on."""
    shot = quatseis.open(FIELD.parent / "surveys" / "prestack" / "east_texas.sgy")[7]
    shot = quatseis.apply("gain", shot, kind="t-power", power=1.5).gather
    after = quatseis.apply("deconvolve", shot, start=0.8, end=2.8).data
    found = autocorrelations(np.stack([shot.samples, after])[:, 0, :, 400:1400], 81)
    before, left = np.sqrt(np.square((found / found[..., :1]).mean(axis=1)[:, 8:]).mean(axis=1))
    report("east_texas, side lobes", f"{before:.3f} to {left:.3f}", "a third", left < before / 3)


def trace_by_trace(samples, length):
    for trace in samples.reshape(-1, samples.shape[-1]):
        r = scipy.signal.fftconvolve(trace, trace[::-1])[len(trace) - 1 :][: length + 1]
        predictor = scipy.linalg.solve_toeplitz(np.r_[1.001 * r[0], r[1:-1]], r[1:])
        np.convolve(trace, np.r_[1, -predictor])


def speed():
    samples = np.random.default_rng(0).standard_normal((3, 240, 2001), np.float32)
    seconds = timed(lambda: applied("deconvolve", samples, 0.002), 3)[0]
    plain = timed(lambda: trace_by_trace(samples, 80), 3)[0]
    text = f"{1e3 * seconds:.0f} ms; a SciPy loop over the traces takes {1e3 * plain:.0f}"
    report("deconvolve on 3 x 240 x 2001", text, "100 ms", seconds < 0.1)
    for name, settings in SMALL_STEPS.items():
        seconds = timed(lambda n=name, s=settings: applied(n, samples, 0.002, **s), 3)[0]
        report(name, f"{1e3 * seconds:.0f} ms", "100 ms", seconds < 0.1)
    seconds = timed(land_line)[0]
    report("making the land line", f"{seconds:.1f} s", "2 s", seconds < 2)


if __name__ == "__main__":
    quality()
    if has_field_data():
        field_record()
    speed()
