"""Midpoint gathers whose velocities are known: hyperbolas with multiples, and rays in layers."""

from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.synthetic.events import add_noise, render

DT = 0.004


def gather_with_multiples(
    seed: int, offsets: Floats, snr_db: float = -3, samples: int = 750
) -> tuple[Samples, Floats]:
    """Return a gather, and its six primaries as rows of time and velocity.

    Five stronger multiples lie among them, 12 to 30% slower than the primaries at their time.
    """
    rng, length = np.random.default_rng(seed), samples * DT
    times = length * (np.linspace(0.15, 0.8, 6) + rng.uniform(-0.03, 0.03, 6))
    intervals = rng.uniform(1500, 2000) + np.cumsum(np.r_[0, rng.uniform(50, 600, 5)])
    speeds = np.sqrt(np.cumsum(intervals**2 * np.diff(times, prepend=0)) / times)
    late = length * rng.uniform(0.3, 0.9, 5)
    slow = np.interp(late, times, speeds) * rng.uniform(0.7, 0.88, 5)
    strengths = rng.choice([-1, 1], 11) * np.r_[rng.uniform(0.6, 1, 6), rng.uniform(1, 1.4, 5)]
    events = [
        (np.hypot(time, offsets / speed), np.full((1, len(offsets)), strength), 25.0)
        for time, speed, strength in zip([*times, *late], [*speeds, *slow], strengths, strict=True)
    ]
    return add_noise(render(events, samples, DT), snr_db, seed), np.column_stack([times, speeds])


def converted_times(layers: Sequence[tuple[float, float, float]], offsets: Floats) -> Floats:
    """Return exact PS times from the base of flat layers, each a thickness, Vp and Vs."""
    thickness, vp, vs = np.array(layers, float).T
    speeds, thickness = np.r_[vp, vs], np.tile(thickness, 2)
    sines = np.sin(np.linspace(0, 1.55, 20001))[:, None] * speeds / speeds.max()
    paths = thickness / np.sqrt(1 - sines**2)
    reaches, times = (paths * sines).sum(axis=1), (paths / speeds).sum(axis=1)
    return np.asarray(np.interp(np.abs(offsets), reaches, times))
