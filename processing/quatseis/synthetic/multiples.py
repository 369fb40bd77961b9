"""Midpoint gathers whose multiples keep some moveout when their primaries are flat."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.tapers import ramp
from quatseis.synthetic.events import add_noise, render

DT, SAMPLES = 0.004, 500
OFFSETS: Floats = np.arange(200, 2600, 50, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class CorrectedGather:
    """The parts of a two-component gather after NMO, each (component, trace, time)."""

    primaries: Samples
    multiples: Samples
    noise: Samples

    @property
    def recorded(self) -> Samples:
        return self.primaries + self.multiples + self.noise


def corrected_gather(
    seed: int = 0, noise_db: float = -20, offsets: Floats = OFFSETS
) -> CorrectedGather:
    """Return ten flat primaries and twelve multiples, whose amplitudes vary with offset.

    The multiples have 30 to 300 ms of moveout at the largest offset. They are not quite parabolas,
    and at the usual offsets the steepest alias from about 45 Hz.
    """
    rng, squares = np.random.default_rng(seed), np.square(offsets / np.abs(offsets).max())[:, None]
    hertz = np.fft.rfftfreq(2 * SAMPLES, DT)
    wavelet = np.square(hertz / 28) * np.exp(-np.square(hertz / 28))

    def events(times: Floats, moveouts: Floats) -> Floats:
        spectra = np.zeros((2, len(offsets), len(hertz)), complex)
        for time, moveout in zip(times, moveouts, strict=True):
            motion = rng.choice([-1, 1], 2) * rng.uniform(0.4, 1, 2)
            amplitudes = motion[:, None, None] * (1 + rng.uniform(-0.6, 0.3) * squares)
            arrivals = time + moveout * (1.04 * squares - 0.04 * squares**2)
            spectra += amplitudes * np.exp(-2j * np.pi * arrivals * hertz) * wavelet
        return np.fft.irfft(spectra)[..., :SAMPLES]

    primaries = events(np.linspace(0.2, 1.7, 10) + rng.uniform(-0.05, 0.05, 10), np.zeros(10))
    multiples = 1.3 * events(rng.uniform(0.4, 1.6, 12), np.geomspace(0.03, 0.3, 12))
    band = ramp((hertz[::2] - 1) / 3) * (1 - ramp((hertz[::2] - 70) / 20))
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(primaries.shape)) * band, SAMPLES)
    noise *= np.linalg.norm(primaries) / np.linalg.norm(noise) * 10 ** (noise_db / 20)
    return CorrectedGather(*(part.astype(np.float32) for part in (primaries, multiples, noise)))


# Zero-offset time, stacking velocity and amplitude. The first is the sea floor.
_REFLECTIONS = (
    (0.45, 1500, 1.0),
    (0.74, 1700, 0.5),
    (1.05, 1900, -0.4),
    (1.28, 2050, 0.45),
    (1.62, 2250, 0.35),
    (1.95, 2450, -0.35),
    (2.30, 2650, 0.3),
)
_SEA_FLOOR_REFLECTIVITY, _BOUNCES, _MIDPOINTS, _MARINE_SAMPLES = 0.6, 4, 6, 700


def _marine_gather(deepening: float) -> Samples:
    """Each reflection, and its echoes in the water at their own root-mean-square velocities."""
    water_time, water_velocity, _ = _REFLECTIONS[0]
    events = []
    for time, velocity, amplitude in _REFLECTIONS:
        for bounces in range(_BOUNCES + 1):
            in_water = bounces * (water_time + deepening)
            total = time + deepening + in_water
            squared = (velocity**2 * (total - in_water) + water_velocity**2 * in_water) / total
            arrivals = np.sqrt(total**2 + OFFSETS**2 / squared)
            strength = amplitude * (-_SEA_FLOOR_REFLECTIVITY) ** bounces * total / arrivals
            events.append((arrivals, strength[None], 25.0))
    return render(events, _MARINE_SAMPLES, DT)


def marine_files() -> dict[str, bytes]:
    """Return a few marine midpoint gathers before NMO, and their primaries' velocities, by name."""
    clean = np.concatenate([_marine_gather(0.001 * cdp) for cdp in range(_MIDPOINTS)], axis=1)
    cdp, trace = np.divmod(np.arange(clean.shape[1]), len(OFFSETS))
    middles, offsets = 5000 + 25 * cdp, OFFSETS[trace]
    words = {"cdp": 101 + cdp, "offset": offsets}
    words |= {"sx": middles - offsets / 2, "gx": middles + offsets / 2}
    about = ["Quatseis demo: synthetic marine gathers with water-layer multiples."]
    picks = "".join(f"{time},{velocity}\n" for time, velocity, _ in _REFLECTIONS)
    return {
        "marine.sgy": segy_bytes(add_noise(clean, 18)[0], DT, words, about),
        "velocity.csv": f"time (s),velocity (m/s)\n{picks}".encode(),
    }
