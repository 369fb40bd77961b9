"""Volumes with a known truth, for the tensor methods."""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.synthetic.events import render

# Time as a share of the record, and amplitude.
_PLANES = ((0.25, 1.0), (0.35, -0.8), (0.5, 0.9), (0.715, 0.7))


def dipping_cube(size: int = 60, dt: float = 0.004) -> Samples:
    """(1, size, size, size): two planes that dip along both axes, by up to 0.3 samples a trace."""
    x, y = np.indices((size, size)) - size / 2
    arrivals = 0.35 * size + 0.25 * x + 0.1 * y, 0.65 * size - 0.15 * x + 0.3 * y
    return render([(dt * each, np.ones((1, 1, 1)), 30.0) for each in arrivals], size, dt)


def four_planes(size: int = 12, samples: int = 1000, dt: float = 0.002, seed: int = 0) -> Samples:
    """(1, size, size, size, size, samples), with dips of up to 1.5 samples a trace on each axis."""
    rng = np.random.default_rng(seed)
    places = np.moveaxis(np.indices((size,) * 4), 0, -1) - (size - 1) / 2
    events = [
        (
            dt * (share * samples + places @ rng.uniform(-1.5, 1.5, 4)),
            np.full((1,) * 5, level),
            25.0,
        )
        for share, level in _PLANES
    ]
    return render(events, samples, dt)


def with_erratic_noise(
    clean: Samples, power_ratio: float = 1.0, share: float = 0.1, seed: int = 0
) -> tuple[Samples, np.ndarray]:
    """White noise that is ten times as strong on a `share` of the traces, and which those are."""
    rng = np.random.default_rng(seed)
    erratic = rng.random(clean.shape[:-1]) < share
    noise = rng.standard_normal(clean.shape, np.float32)
    noise[erratic] *= 10
    noise *= np.sqrt(np.mean(clean**2) / np.mean(noise**2) / power_ratio)
    return clean + noise, erratic


def with_gaps(samples: Samples, share: float, seed: int = 1) -> Samples:
    """Return the samples with a random `share` of the traces zero in every component."""
    kept = np.random.default_rng(seed).random(samples.shape[1:-1]) >= share
    return np.asarray(samples * kept[..., None], np.float32)
