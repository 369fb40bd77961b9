"""Deblending against PyLops, and the manual's table of solvers and denoisers."""

import itertools
import warnings
from functools import partial

import numpy as np
import pylops
import threadpoolctl

import quatseis
from measure import FIELD, OBS, has_field_data, report, timed
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.methods.deblending.solvers import SOLVERS
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.blended import two_vessel_gather
from quatseis.synthetic.events import plane_waves

DT, DRAWS = 0.004, 3


def blended(gather, factor, seed, vessels=1):
    """Shots are dithered by up to half their interval either way, on whole samples."""
    return quatseis.apply(
        "blend", gather, DT, times="dither", factor=factor, seed=seed, vessels=vessels
    )


def deblended(gather, record, **parameters):
    timing = {name: record.extras[name] for name in ("times", "sources")}
    return quatseis.apply(
        "deblend", record.data, DT, shot_samples=gather.shape[-1], jobs=1, **timing, **parameters
    ).data


def quality(gather, factor, vessels=1, draws=DRAWS, **parameters):
    records = (blended(gather, factor, seed, vessels) for seed in range(draws))
    return np.mean([quality_db(gather, deblended(gather, each, **parameters)) for each in records])


def with_pylops(gather, times):
    """FISTA on patched f-k coefficients, at the settings of its deblending tutorial."""
    shape, size, overlap, transform = gather.shape, (20, 80), (10, 40), (128, 128)
    blend = pylops.waveeqprocessing.BlendingContinuous(
        shape[1], 1, shape[0], DT, times, dtype="complex128"
    )
    fourier = pylops.signalprocessing.FFT2D(size, nffts=transform, real=True)
    unknowns = (5 * 128, 24 * 65)
    patches = pylops.signalprocessing.Patch2D(
        fourier.H, unknowns, shape, size, overlap, (128, 65), tapertype="hanning"
    )
    record, decay = blend @ gather.ravel(), (np.exp(-0.05 * np.arange(60)) + 0.2) / 1.2

    def solve():
        found = pylops.optimization.sparsity.fista(
            blend @ patches,
            record,
            niter=60,
            eps=5,
            decay=decay,
            eigsdict={"niter": 5, "ncv": 5, "tol": 5e-2},
        )[0]
        return np.real(patches @ found).reshape(shape).astype(np.float32)

    with threadpoolctl.threadpool_limits(1):
        return timed(solve)


def coherent_part_given(gather, record):
    """A ceiling: an oracle gives the five-shot mean, and the rest is shared by its true level."""
    from scipy.ndimage import uniform_filter

    starts = record.extras["times"] / DT
    blender = Blender(starts, gather.shape[-1], record_length(starts, gather.shape[-1]))
    mean = uniform_filter(gather, (1, 5, 1))
    level = uniform_filter(np.square(gather - mean), (1, 15, 15)) + 1e-9
    return mean + level * blender.comb((record.data - blender.blend(mean)) / blender.fold(level))


def field_targets(mobil):
    record = blended(mobil, 2, 0)
    ours, _ = timed(lambda: deblended(mobil, record), repeats=5)
    theirs, rival = with_pylops(mobil[0], record.extras["times"])
    print(f"     PyLops: {quality_db(mobil[0], rival):.1f} dB in {theirs:.1f} s; ours {ours:.2f} s")
    report("CPU time, PyLops over ours", f"{theirs / ours:.0f}", 50, theirs / ours >= 50)
    obs = quatseis.read(*OBS).samples[..., 150:1150]
    for what, value, least in (
        ("Mobil, factor 2", quality(mobil, 2), 22.5),
        ("Mobil, red-admm with fkt", quality(mobil, 2, solver="red-admm", denoiser="fkt"), 22),
        ("Mobil, factor 4", quality(mobil, 4), 17),
        ("obs, factor 2", quality(obs, 2), 17),
    ):
        report(what, f"{value:.1f} dB", least, value >= least)
    ceiling = [
        quality_db(mobil, coherent_part_given(mobil, blended(mobil, 2, s))) for s in range(DRAWS)
    ]
    print(f"     Mobil, with its true five-shot mean given: {np.mean(ceiling):.1f} dB")
    for name, gather, vessels in (("obs", obs, 1), ("VSP", two_vessel_gather(), 2)):
        apart, masked, moving = (
            quality(gather, 2, vessels, denoiser=denoiser, polarization=on)
            for denoiser, on in (("fkt", False), ("vfkt", False), ("vfkt", True))
        )
        print(
            f"     {name}: apart {apart:.1f}, one mask {masked:.1f}, and polarization {moving:.1f}"
        )


def wrong_times(mobil):
    """Three wrong shots in each schedule, and whether right tables bring a warning."""
    scores = []
    for seed in range(DRAWS):
        record = blended(mobil, 2, seed)
        wrong = np.random.default_rng(seed).choice(np.arange(1, 59), 3, replace=False)
        record.extras["times"][wrong] += 0.032, 0.2, -0.08
        runs = [timed(partial(deblended, mobil, record, fix_times=on)) for on in (False, True)]
        scores.append([(quality_db(mobil, shots), seconds) for seconds, shots in runs])
    (left, plain), (fixed, fixing) = np.mean(scores, axis=0)
    value = f"{fixed:.1f} dB in {fixing:.2f} s; {left:.1f} in {plain:.2f} s if left"
    report("Mobil, three wrong shots, fix_times", value, 22.5, fixed >= 22.5)
    obs = quatseis.read(*OBS).samples[..., 150:1150]
    cases = [(mobil, factor, 1) for factor in (2, 4, 8)] + [(obs, 2, 1), (obs, 4, 2)]
    for gather, weak in itertools.product((mobil, two_vessel_gather()), (1, 0.1, 0.03)):
        first, second = np.split(gather, 2, axis=1)
        cases.append((np.concatenate([first, weak * second], axis=1), 2, 2))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for (gather, factor, vessels), seed in itertools.product(cases, range(DRAWS)):
            deblended(gather, blended(gather, factor, seed, vessels))
    told = sorted({str(each.message) for each in caught})
    report(f"warnings on {DRAWS * len(cases)} right tables", told or "none", "none", not told)


def robust_pca():
    planes, rng = plane_waves((30, 30), 128, DT, components=1), np.random.default_rng(0)
    bad = rng.standard_normal(planes.shape) * (rng.permutation(900) < 45).reshape(30, 30, 1)
    spoilt = planes + bad * np.linalg.norm(planes) / np.linalg.norm(bad)
    robust, plain = (
        quality_db(planes, quatseis.apply(m, spoilt, DT).data) for m in ("rpca", "eigenimage")
    )
    report("rpca, 5% bad traces", f"{robust:.1f} dB; eigenimage {plain:.1f}", 18, robust >= 18)


def table(mobil):
    cases = [(mobil, factor, 1) for factor in (2, 4, 8)] + [(two_vessel_gather(), 2, 2)]
    print(
        "| Denoiser | Solver | Mobil, factor 2 | Factor 4 | Factor 8 | VSP |\n" + "|---" * 6 + "|"
    )
    for pair, solver in itertools.product([("fkt", "qfkt"), ("ssa", "qssa")], SOLVERS):
        cells = (
            " / ".join(f"{quality(*c, draws=1, solver=solver, denoiser=d):.1f}" for d in pair)
            for c in cases
        )
        print(f"| `{pair[0]}` / `{pair[1]}` | `{solver}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    robust_pca()
    if has_field_data():
        mobil = np.load(FIELD / "mobil.npy")[None].astype(np.float32)
        field_targets(mobil)
        wrong_times(mobil)
        table(mobil)
