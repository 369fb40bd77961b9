"""Gathers of Ricker wavelets on known travel times, and noise to hide them in."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.numerics.wavelets import ricker

Event = tuple[Floats, Floats, float]
"""Arrival times (*space), amplitudes (component, *space) and the peak frequency."""


def render(events: Iterable[Event], samples: int, dt: float) -> Samples:
    times = np.arange(samples, dtype=np.float32) * np.float32(dt)
    total: Any = np.float32(0)
    for arrivals, amplitudes, frequency in events:
        wavelets = ricker(times - arrivals[..., None].astype(np.float32), frequency)
        total = total + amplitudes[..., None].astype(np.float32) * wavelets
    return np.asarray(total, np.float32)


def plane_waves(
    space: Sequence[int],
    samples: int,
    dt: float,
    count: int = 3,
    components: int = 3,
    seed: int = 0,
) -> Samples:
    """Planes with random dips and polarizations, all well inside the record."""
    rng = np.random.default_rng(seed)
    positions = np.stack(
        np.meshgrid(*(np.linspace(-1, 1, n) for n in space), indexing="ij"), axis=-1
    )
    length = samples * dt
    events = []
    for index in range(count):
        dips = rng.uniform(0.3, 1, len(space)) * rng.choice([-1, 1], len(space))
        dips *= (index + 1) / count * 0.18 * length / len(space)
        direction = rng.standard_normal(components)
        direction /= np.linalg.norm(direction)
        arrivals = length * (0.32 + 0.36 * (index + 0.5) / count) + positions @ dips
        events.append((arrivals, direction.reshape(-1, *[1] * len(space)), 25.0))
    return render(events, samples, dt)


# Zero-offset time as a share of the record, velocity in m/s, amplitude, and whether converted.
_REFLECTIONS = (
    (0.12, 1900, 1.0, False),
    (0.21, 1500, 0.8, True),
    (0.30, 2300, -0.8, False),
    (0.42, 1750, -0.7, True),
    (0.50, 2700, 0.7, False),
    (0.63, 2000, 0.7, True),
    (0.72, 3100, -0.6, False),
    (0.84, 2300, 0.6, True),
)


def shot_record(offsets: Floats, samples: int, dt: float, shift: float = 0.0) -> Samples:
    """Return (x, y, z) of hyperbolic P and PS reflections, polarized by their emergence angle.

    The geophones are turned 25° from the line. `shift` tilts the reflectors, to vary the shots.
    """
    cosine, sine = np.cos(np.radians(25)), np.sin(np.radians(25))
    events = []
    for index, (share, velocity, amplitude, converted) in enumerate(_REFLECTIONS):
        apex, lateral = share * samples * dt * (1 + 0.04 * shift), offsets - 30 * index * shift
        arrivals = np.hypot(apex, lateral / velocity)
        angle = 0.8 * np.arctan2(lateral, velocity * apex)
        radial, vertical = (
            (np.cos(angle), -np.sin(angle)) if converted else (np.sin(angle), np.cos(angle))
        )
        motion = np.stack([cosine * radial, sine * radial, vertical])
        events.append(
            (arrivals, amplitude * np.sqrt(apex / arrivals) * motion, 18.0 if converted else 26.0)
        )
    return render(events, samples, dt)


def vsp_receiver_gather(
    shots: int,
    spacing: float,
    samples: int,
    dt: float,
    depth: float = 900,
    lines: Sequence[int] | None = None,
) -> Samples:
    """Return (x, y, z) at one downhole receiver, from a square grid of shots or some of its lines.

    It holds the direct P wave, a converted S wave and two reflections, along straight rays.
    """
    line = spacing * (np.arange(shots) - (shots - 1) / 2)
    line += 0.3 * spacing
    east, north = np.meshgrid(line if lines is None else line[list(lines)], line, indexing="ij")
    events = []
    for height, velocity, amplitude, shear in (
        (depth, 2400, 1.0, False),
        (depth, 1650, 0.6, True),
        (-1.9 * depth, 2600, -0.6, False),
        (-2.5 * depth, 2800, 0.5, False),
    ):
        ray = np.stack([-east, -north, np.full_like(east, height)])
        distance = np.linalg.norm(ray, axis=0)
        ray /= distance
        motion = np.eye(3)[0, :, None, None] - ray * ray[0] if shear else ray
        events.append(
            (
                distance / velocity,
                amplitude * abs(height) / distance * motion,
                18.0 if shear else 25.0,
            )
        )
    return render(events, samples, dt)


def add_noise(clean: Samples, snr_db: float, seed: int = 0) -> Samples:
    """White noise of one level on every component."""
    noise = np.random.default_rng(seed).standard_normal(clean.shape, np.float32)
    noise *= np.sqrt(np.mean(np.square(clean), dtype=np.float64)) * 10 ** (-snr_db / 20)
    noise += clean
    return noise
