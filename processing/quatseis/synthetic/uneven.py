"""A 3C shot whose stations stray from their pegs, and many of which are missing."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes

DT, SAMPLES, STATIONS, SPACING_M = 0.004, 400, 96, 20.0


@dataclass(frozen=True, eq=False)
class UnevenShot:
    """The noisy `samples` lie at `offsets`, and the clean `truth` at the pegs, from 0 on."""

    samples: Samples
    offsets: Floats
    truth: Samples


def uneven_shot(seed: int = 0, keep: float = 0.6, jitter: float = 0.5) -> UnevenShot:
    """Return a share `keep` of the stations, each up to `jitter` intervals from its peg.

    The noise is 20 dB under the eight hyperbolas, whose steepest alias on the pegs from 45 Hz.
    """
    rng, pegs = np.random.default_rng(seed), SPACING_M * np.arange(STATIONS, dtype=np.float64)
    inner = rng.choice(np.arange(1, STATIONS - 1), round(STATIONS * keep) - 2, replace=False)
    offsets = pegs[np.r_[0, np.sort(inner), STATIONS - 1]]
    offsets += SPACING_M * rng.uniform(-jitter, jitter, len(offsets))
    events = [(t, rng.uniform(0, 600), rng.standard_normal(3)) for t in np.linspace(0.2, 1.3, 8)]
    hertz = np.fft.rfftfreq(2 * SAMPLES, DT)
    wavelet = (hertz / 25) ** 2 * np.exp(-((hertz / 25) ** 2))

    def record(places: Floats) -> Floats:
        spectra = np.zeros((3, len(places), len(hertz)), complex)
        for time, apex, motion in events:
            arrivals = np.hypot(time, (places - apex) / (1500 + 1100 * time))
            spectra += motion[:, None, None] * np.exp(-2j * np.pi * arrivals[:, None] * hertz)
        return np.fft.irfft(spectra * wavelet)[..., :SAMPLES]

    clean = record(offsets)
    noisy = clean + 0.1 * clean.std() * rng.standard_normal(clean.shape)
    return UnevenShot(noisy.astype(np.float32), offsets, record(pegs).astype(np.float32))


def uneven_files() -> dict[str, bytes]:
    """Return the shot as one file of interleaved components, by name.

    Its source is at x = 1000 m.
    """
    shot = uneven_shot()
    along = {
        "offset": np.round(shot.offsets),
        "gx": np.round(100 * (1000 + shot.offsets)),
        "tracf": np.arange(len(shot.offsets)) + 1,
    }
    words = {name: np.repeat(values, 3) for name, values in along.items()}
    words["trid"] = np.tile([14, 13, 12], len(shot.offsets))
    traces = shot.samples.swapaxes(0, 1).reshape(-1, SAMPLES)
    about = ["Quatseis demo: a synthetic shot with uneven stations."]
    source = {"fldr": 1, "sx": 100_000, "scalco": -100}
    return {"shot.sgy": segy_bytes(traces, DT, {**words, **source}, about)}
