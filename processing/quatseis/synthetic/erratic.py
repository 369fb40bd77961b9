"""Gathers with bad traces and bursts among weak random noise."""

from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask

DT = 0.004
_BURST_SAMPLES = 30


class Spoilt(NamedTuple):
    """Arrays shaped (component, trace, time). `bad` marks the erratic samples."""

    data: Floats
    truth: Floats
    bad: Mask


def add_erratic(clean: Floats, seed: int = 0, shared: bool = True) -> Spoilt:
    """Add white noise at 10 dB, spoil a tenth of the traces, and put a burst on another tenth.

    Both are 20 dB above each component's RMS. They hit a whole station if `shared`, and otherwise
    one component at a time.
    """
    rng, (_, traces, samples) = np.random.default_rng(seed), clean.shape
    bad, count = np.zeros(clean.shape, bool), round(traces / 10)
    for mask in [bad] if shared else bad[:, None]:
        chosen = rng.permutation(traces)
        mask[:, chosen[:count]] = True
        for trace in chosen[count : 2 * count]:
            start = rng.integers(samples - _BURST_SAMPLES)
            mask[:, trace, start : start + _BURST_SAMPLES] = True
    wild = scipy.ndimage.gaussian_filter(rng.normal(size=clean.shape), (0, 0, 1))
    noise = 10**-0.5 * rng.normal(size=clean.shape) + 10 * bad * wild / wild.std()
    return Spoilt(clean + clean.std((1, 2), keepdims=True) * noise, clean, bad)


def erratic_gather(
    seed: int = 0, shared: bool = True, traces: int = 128, samples: int = 512
) -> Spoilt:
    """Return seven 3C hyperbolas whose direction of motion turns with offset, spoilt as above."""
    rng = np.random.default_rng(1000 + seed)
    offsets, times = np.arange(traces)[:, None] * 12.5, np.arange(samples) * DT
    clean = np.zeros((3, traces, samples))
    for apex in np.linspace(0.12, 0.82, 7) * samples * DT:
        hertz, velocity = rng.uniform(18, 28), rng.uniform(1600, 3000)
        phase = (np.pi * hertz * (times - np.hypot(apex, offsets / velocity))) ** 2
        motion = rng.normal(size=(3, 1, 1)) + rng.normal(size=(3, 1, 1)) * offsets / offsets.max()
        clean += motion * (1 - 2 * phase) * np.exp(-phase)
    return add_erratic(clean, seed, shared)
