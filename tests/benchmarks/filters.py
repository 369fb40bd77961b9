"""Filter speed beside the literal forms and pydrr (the `bench` extra)."""

import contextlib
import io
import itertools
import time

import numpy as np
import scipy.fft
import threadpoolctl
from numpy.lib.stride_tricks import sliding_window_view

import quatseis
from measure import OBS, fft_floor, has_field_data, report, timed
from quatseis.numerics.patches import cover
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


def plain_fxdecon(order=4, prewhitening=1e-3):
    """As one would write it in NumPy: a patch at a time, with its frequencies solved at once."""

    def predicted(slices):
        past = sliding_window_view(slices, order, axis=-1)[..., :-1, :]
        adjoint = past.conj().swapaxes(-1, -2)
        normal = adjoint @ past
        normal += prewhitening * np.einsum("...ii", normal)[..., None, None] / order * np.eye(order)
        fitted = (past @ np.linalg.solve(normal, adjoint @ slices[..., order:, None]))[..., 0]
        return np.pad(fitted, [(0, 0), (0, 0), (order, 0)])

    (width, length), out = SETTINGS["patch"], np.zeros_like(NOISY)
    across, down = (
        cover(n, size, 0.5) for n, size in zip(NOISY.shape[1:], (width, length), strict=True)
    )
    bins = np.count_nonzero(np.fft.rfftfreq(length, DT) <= SETTINGS["fmax"])
    counts = 1.0 * (np.arange(width) >= order) + (np.arange(width) < width - order)
    for (i, first), (j, start) in itertools.product(
        enumerate(across.starts), enumerate(down.starts)
    ):
        patch = np.s_[:, first : first + width, start : start + length]
        slices = np.fft.rfft(NOISY[patch])[..., :bins].swapaxes(1, 2)
        both = (predicted(slices) + predicted(slices[..., ::-1])[..., ::-1]) / counts
        out[patch] += np.fft.irfft(both.swapaxes(1, 2), length) * np.outer(
            across.tapers[i], down.tapers[j]
        )
    return out


def on_obs():
    """Whole calls with the defaults, each timed in turn with the floor."""
    gather = quatseis.read(*OBS)
    holed = gather.samples.copy()
    holed[:, [30, 88, 140]] = 0
    calls = [
        lambda each=each: quatseis.apply("qssa", gather.with_samples(each), jobs=1)
        for each in (gather.samples, holed)
    ]
    # In one piece the floor includes taking fresh memory from the system, in some runs.
    pieces = np.ones((36, 1020, 120), np.float32)

    def in_cache():
        for piece in pieces:
            scipy.fft.irfft(scipy.fft.rfft(piece))

    rounds = [[fft_floor(), *(timed(work)[0] for work in (in_cache, *calls))] for _ in range(16)]
    floor, least, whole, dead = 1e3 * np.median(rounds[1:], axis=0)
    for name, bound in (
        ("the floor", floor),
        ("the floor in pieces that stay in the cache", least),
    ):
        value = f"{whole / bound:.1f} ({whole:.0f} ms against {bound:.0f})"
        report(f"qssa on obs, over {name}", value, "5, aim 3", whole <= 5 * bound)
    value = f"{dead / whole:.2f} ({dead:.0f} ms)"
    report("with three dead traces, over none", value, "2, aim 1.3", dead <= 2 * whole)


def paired_ratio(first, second, clock, repeats=41):
    """The median of ratios taken turn about, which a drifting machine does not bias."""
    first(), second()
    return np.median(
        [timed(first, clock=clock)[0] / timed(second, clock=clock)[0] for _ in range(repeats)]
    )


def main():
    import literal

    threadpoolctl.threadpool_limits(1)
    if has_field_data():
        on_obs()
    race(
        "fxdecon against plain NumPy", ours("fxdecon", order=4, prewhitening=1e-3), plain_fxdecon, 3
    )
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
