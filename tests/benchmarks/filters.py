"""Filter speed beside the literal forms and pydrr (the `bench` extra)."""

import contextlib
import io
import time

import numpy as np
import threadpoolctl

import quatseis
from measure import report, timed
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import add_noise, plane_waves, shot_record

DT = 0.004
CLEAN = shot_record(12.5 * np.arange(240) - 1500, 1000, DT)
NOISY = add_noise(CLEAN, 0)
SETTINGS = {"patch": (32, 64), "overlap": 0.5, "fmax": 70, "gain": "none"}


def ours(method, samples=NOISY, jobs=1, **parameters):
    return lambda: quatseis.apply(method, samples, DT, jobs=jobs, **SETTINGS | parameters).data


def race(what, work, rival, least, clean=CLEAN, repeats=21):
    (theirs, their_result), (seconds, result) = timed(rival), timed(work, repeats)
    qualities = quality_db(clean, result), quality_db(clean, their_result.astype(np.float32))
    value = f"{theirs / seconds:.0f}× ({1e3 * seconds:.1f} ms against {theirs:.2f} s)"
    value += f", {qualities[0]:.2f} dB against {qualities[1]:.2f}"
    report(
        what,
        value,
        f"{least}×, within 0.3 dB",
        theirs / seconds >= least and qualities[0] > qualities[1] - 0.3,
    )


def by_pydrr():
    vars(np).update(complex_=np.complex128, mat=np.asmatrix)
    import pydrr

    with contextlib.redirect_stdout(io.StringIO()):
        each = [
            pydrr.drr3d_win(c.T.astype(float), 0, 70, DT, 3, 3, 0, 64, 32, 1, 0.5, 0.5, 0.5)
            for c in NOISY
        ]
    return np.stack([np.squeeze(component).T for component in each])


def paired_ratio(first, second, clock, repeats=41):
    """The median of ratios taken turn about, which a drifting machine does not bias."""
    first(), second()
    return np.median(
        [timed(first, clock=clock)[0] / timed(second, clock=clock)[0] for _ in range(repeats)]
    )


def main():
    import literal

    threadpoolctl.threadpool_limits(1)
    undamped = ours("qssa", rank=3, damping=0)
    race(
        "qssa against the literal filter",
        undamped,
        lambda: literal.patched_qssa(NOISY, DT, 3, (32, 64), 70),
        40,
    )
    race("damped qssa against pydrr", ours("qssa", rank=3, damping=3), by_pydrr, 50)
    ratio = paired_ratio(ours("qfxdecon"), undamped, time.process_time)
    report("qfxdecon's time over qssa's", f"{ratio:.2f}", "1 or less", ratio <= 1)
    ratio = paired_ratio(undamped, ours("qssa", jobs=2, rank=3, damping=0), time.perf_counter)
    report("two workers against one", f"{ratio:.2f}×", "1.7×", ratio >= 1.7)
    alone, shared = (ours("qssa", np.tile(NOISY, (1, 10, 1)), n, rank=3, damping=0) for n in (1, 2))
    ratio = paired_ratio(alone, shared, time.perf_counter, 15)
    report("two workers, on ten times the traces", f"{ratio:.2f}×", "1.7×", ratio >= 1.7)
    ratio = paired_ratio(alone, undamped, time.process_time, 9)
    report("ten times the traces", f"{ratio:.1f}× the time", "12 or less", ratio <= 12)

    # One frequency is two quaternion slices, at +f and -f, for either solver.
    spectrum = np.fft.rfft(plane_waves((80, 80), 40, DT))
    clean = np.fft.irfft(spectrum * (np.arange(21) == 4)).astype(np.float32)
    noisy = add_noise(clean, -10)
    one = {"rank": 3, "damping": 0, "patch": None, "fmin": 24, "fmax": 26}
    race(
        "an 80 × 80 slice against the exact SVD",
        ours("qssa", noisy, **one),
        ours("qssa", noisy, solver="svd", **one),
        460,
        clean,
    )


if __name__ == "__main__":
    main()
