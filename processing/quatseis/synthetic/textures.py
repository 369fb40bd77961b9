"""Sections with known truth for dictionary learning: uneven noise, ringing and aliased events."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker

Unevenness = Literal["constant", "varying", "ramp"]

# First and last trace, then seconds: parts of `ringing_section` that hold one thing alone.
NOISE_EXAMPLE = (0, 99, 0.0, 0.1)
SIGNAL_EXAMPLE = (100, 119, 0.12, 0.398)


def _events(arrivals: Sequence[Floats], length: int, cycles_per_sample: float) -> Samples:
    """Three Ricker wavelets, at these samples on each trace."""
    wavelets = ricker(np.arange(length) - np.array(arrivals)[..., None], cycles_per_sample)
    return np.asarray(np.tensordot([1, -0.8, 0.7], wavelets, 1)[None], np.float32)


def _with_noise(clean: Samples, noise: Floats, snr_db: float) -> Samples:
    scale = np.linalg.norm(clean) / np.linalg.norm(noise) * 10 ** (-snr_db / 20)
    return np.asarray(clean + scale * noise, np.float32)


def uneven_section(kind: Unevenness, seed: int, snr_db: float = 3.0) -> tuple[Samples, Samples]:
    """Clean and noisy: 100 traces of 100 samples at 4 ms, with 25 Hz events in white noise."""
    x, random = np.arange(100.0), np.random.default_rng(seed)
    clean = _events([20 + 0 * x, 35 + 0.3 * x, np.hypot(55, 0.9 * (x - 50))], 100, 0.1)
    gain = np.ones((100, 100))
    if kind == "varying":
        gain += 0.5 * np.outer(np.cos(2 * np.pi * x / 63), np.cos(2 * np.pi * x / 63))
        gain[random.choice(100, 15, replace=False)] += 1
    elif kind == "ramp":
        gain *= np.linspace(1, 8, 100)[:, None]
    return clean, _with_noise(clean, gain * random.standard_normal(clean.shape), snr_db)


def ringing_section(seed: int, snr_db: float = 2.23) -> tuple[Samples, Samples]:
    """Clean and noisy: 120 traces of 200 samples at 2 ms, with 45 Hz events.

    Twelve bands of five traces ring at 12 to 35 Hz, each trace in its own phase.
    """
    x, random = np.arange(120.0), np.random.default_rng(seed)
    clean = _events([70 + 0.2 * x, 150 - 0.35 * x, np.hypot(140, 1.5 * (x - 50))], 200, 0.09)
    noise, times = np.zeros(clean.shape), 0.002 * np.arange(200)
    for first in random.integers(0, 96, 12):
        phases = random.uniform(0, 2 * np.pi, (5, 1))
        noise[0, first : first + 5] += np.sin(2 * np.pi * random.uniform(12, 35) * times + phases)
    return clean, _with_noise(clean, noise, snr_db)


def aliased_section(positions: Floats) -> Samples:
    """128 samples at 4 ms, at positions from 0 to 23. A unit spacing aliases from about 31 Hz."""
    x = positions
    return _events([14 + 4 * x, 100 - 2.5 * x, 40 + 0.15 * (x - 10) ** 2], 128, 0.1)


def ringing_files() -> dict[str, bytes]:
    about = ["Quatseis demo: a synthetic section on which some traces ring."]
    words: dict[str, ArrayLike] = {"tracf": np.arange(1, 121), "trid": 1}
    return {"ringing.sgy": segy_bytes(ringing_section(0)[1][0], 0.002, words, about)}
