"""The manual's comparison of the filters, and how well reconstruction does."""

import time

import numpy as np

import quatseis
from measure import OBS, has_field_data, peak_megabytes, report, timed
from quatseis.numerics.scores import pick_traces, quality_db
from quatseis.synthetic.events import add_noise, plane_waves, shot_record, vsp_receiver_gather

DT = 0.004
PLANES = {"denoiser": "vssa", "denoiser_options": {"rank": 3, "fmax": 60, "patch": None}}
SETTINGS = [
    ("ssa", {"damping": 0}), ("qssa", {"damping": 0}),
    ("ssa", {}), ("qssa", {}), ("aqssa", {}), ("vssa", {}),
    ("ssa", {"rank": "auto"}), ("qssa", {"rank": "auto"}), ("vssa", {"rank": "auto"}),
    ("fxdecon", {}), ("qfxdecon", {}), ("wl-qfxdecon", {}), ("fkt", {}), ("qfkt", {}), ("vfkt", {}),
]  # fmt: skip


def filled(clean, share, snr_db, dt=DT, seed=0, **parameters):
    missing = pick_traces(np.ones(clean.shape[1:-1], bool), share, seed)
    given = clean.copy() if snr_db is None else add_noise(clean, snr_db)
    given[:, missing] = 0
    return quatseis.apply("reconstruct", given, dt, **parameters).data, missing


def reconstruction():
    for space, share, least in (((24, 24), 0.6, 15), ((20,) * 4, 0.9, 28)):
        clean = plane_waves(space, 100, DT)
        seconds, (result, _) = timed(
            lambda c=clean, s=share: filled(c, s, 0, **PLANES), clock=time.perf_counter
        )
        peak, score = peak_megabytes(), quality_db(clean, result)
        value = f"{score:.1f} dB in {seconds:.1f} s, peak {peak:.0f} MiB"
        report(
            f"{space} with {share:.0%} missing",
            value,
            f"{least} dB, under 2 GB",
            score >= least and peak < 1907,
        )
    clean, shares = vsp_receiver_gather(32, 30, 300, DT), (0.1, 0.3, 0.5, 0.7, 0.8, 0.9)
    print("VSP, 32 × 32 shots, 5 dB input |", " | ".join(f"{share:.0%}" for share in shares))
    for denoiser, scheme in (
        ("ssa", "fast"),
        ("qssa", "fast"),
        ("vssa", "fast"),
        ("qssa", "thesis"),
    ):
        scores = [
            quality_db(clean, filled(clean, s, 5, denoiser=denoiser, scheme=scheme)[0])
            for s in shares
        ]
        print(
            f"| `{denoiser}`, {scheme} |",
            " | ".join(f"{score:.1f}" for score in scores),
            "|",
            flush=True,
        )


def comparison(obs):
    scores = []
    for seed in range(10):
        result, missing = filled(obs.samples[..., 150:1150], 0.3, None, obs.dt, seed)
        scores.append(quality_db(obs.samples[:, missing, 150:1150], result[:, missing]))
    report(
        "obs, 30% withheld, 10 draws",
        f"{np.mean(scores):.1f} dB, least {min(scores):.1f}",
        "8.5 dB",
        min(scores) >= 8.5,
    )
    shot, field = shot_record(12.5 * np.arange(240) - 1500, 1000, DT), obs.samples[..., 150:1150]
    cases = [
        (clean, add_noise(clean, snr), dt)
        for clean, dt in ((shot, DT), (field, obs.dt))
        for snr in (0, 10)
    ]
    print("| Filter | shot 0 dB | shot 10 dB | obs 0 dB | obs 10 dB | ms |")
    for method, parameters in SETTINGS:
        runs = [
            timed(
                lambda n=noisy, dt=dt, m=method, p=parameters: (
                    quatseis.apply(m, n, dt, jobs=1, **p).data
                ),
                3,
            )
            for _, noisy, dt in cases
        ]
        cells = [
            f"{quality_db(case[0], run[1]):.1f}" for case, run in zip(cases, runs, strict=True)
        ]
        name = " ".join([method, *(f"{key}={value}" for key, value in parameters.items())])
        print(f"| `{name}` | {' | '.join(cells)} | {1e3 * runs[0][0]:.0f} |", flush=True)


if __name__ == "__main__":
    reconstruction()
    if has_field_data():
        comparison(quatseis.read(*OBS))
