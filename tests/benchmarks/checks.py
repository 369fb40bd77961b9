"""How near the estimated signal-to-noise ratio and the suggested parameters come to the truth."""

import itertools

import numpy as np
import scipy

import quatseis
from measure import FIELD, OBS, has_field_data, report
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import shot_record

SWEEPS = {
    "qssa": {"rank": (1, 2, 3, 4, 6), "damping": (2, 3)},
    "ssa": {"rank": (1, 2, 3, 4), "damping": (2, 3)},
    "qfxdecon": {"order": (2, 3, 4, 6), "prewhitening": (1e-4, 0.1)},
}


def data_sets():
    yield "synthetic", shot_record(15.0 * np.arange(-48, 48), 400, 0.004), 0.004, (50, 70, None)
    if has_field_data():
        yield "obs", quatseis.read(*OBS).samples[:, 24:152, 600:1112], 0.005, (14, 20, None)
        yield (
            "Mobil",
            np.load(FIELD / "mobil.npy")[None, :, 280:].astype(np.float32),
            0.004,
            (50, 70, None),
        )


def with_noise(clean, snr_db, coloured):
    noise = np.random.default_rng(5).standard_normal(clean.shape)
    noise = scipy.ndimage.gaussian_filter1d(noise, 1.5) if coloured else noise
    noise *= np.linalg.norm(clean) / np.linalg.norm(noise) * 10 ** (-snr_db / 20)
    return (clean + noise).astype(np.float32)


def main():
    for name, clean, dt, bands in data_sets():
        behind, errors = [], []
        for snr_db, coloured in ((-3, False), (-3, True), (8, False)):
            gather = quatseis.Gather(with_noise(clean, snr_db, coloured), dt)
            for method, own in SWEEPS.items():
                sweep = own | {
                    "patch": list(itertools.product((16, 24, 48), (32, 64, 128))),
                    "fmax": bands,
                }
                settings = (
                    dict(zip(sweep, each, strict=True))
                    for each in itertools.product(*sweep.values())
                )
                best = max(
                    quality_db(clean, quatseis.apply(method, gather, **each).data)
                    for each in settings
                )
                scores = quatseis.assess(
                    method, gather, reference=clean, **quatseis.suggest(method, gather)
                )
                behind.append(best - scores.true_snr_db[1])
                errors.append(scores.estimated_snr_db[1] - scores.true_snr_db[1])
        print(
            f"     {name}: estimate minus truth from {min(errors):+.1f} to {max(errors):+.1f} dB; "
            f"{np.round(behind, 1)}"
        )
        lag = f"{np.mean(behind):+.1f} dB on average, {max(behind):+.1f} at worst"
        report(f"{name}: best of the sweep minus the suggestion", lag, 1, max(behind) <= 1)


if __name__ == "__main__":
    main()
