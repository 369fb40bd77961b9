"""A three-component land shot whose reflections and ground roll are known apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from quatseis.data.arrays import Complex, Floats, Real
from quatseis.numerics.tapers import ramp

DT, _SAMPLES, _PADDED = 0.004, 600, 4096
_HERTZ = rfftfreq(_PADDED, DT)
_QUALITY = 60


@dataclass(frozen=True, eq=False)
class LandShot:
    """Arrays are (component, trace, time), and the components vertical, radial and transverse.

    `truth` is the reflections as the geophones recorded them, and `converted` the PS among them.
    """

    truth: Floats
    converted: Floats
    roll: Floats
    noise: Floats
    offsets: Floats

    @property
    def data(self) -> Floats:
        return self.truth + self.roll + self.noise


def band(hertz: Real, a: float, b: float, c: float, d: float) -> Floats:
    """Return a gain that rises from a to b, and falls from c to d."""
    return ramp((hertz - a) / (b - a)) * (1 - ramp((hertz - c) / (d - c)))


def land_shot(
    seed: int = 0,
    offsets: Floats | None = None,
    *,
    ratio_db: float = 18.0,
    coupling: float = 0.1,
    scatter_db: float | None = None,
    statics: float = 0.0,
    density: int = 1,
) -> LandShot:
    """Return two Rayleigh modes and a Love wave, `ratio_db` above PP and PS reflections.

    The offsets are by default 96, from 30 m on and 10 m apart, where the modes alias from 14-25 Hz.
    Their sign says on which side a trace lies. `coupling` is the spread of the geophones' gains,
    `scatter_db` adds back-scattered waves, `statics` (rms seconds) shifts the reflections alone,
    and `density` multiplies their number.
    """
    rng = np.random.default_rng(seed)
    x = 30.0 + 10.0 * np.arange(96) if offsets is None else np.asarray(offsets, float)
    pp, ps = _reflections(x, density, rng)
    roll = _surface_waves(x, scatter_db, rng, np.random.default_rng(seed + 99))
    gain, tilt, phase, delay = coupling * rng.standard_normal((4, 3, len(x), 1))
    geophones = np.exp(
        gain + 0.5 * tilt * np.tanh((_HERTZ - 20) / 20) + 1j * (0.5 * phase + delay * _HERTZ / 40)
    )
    shifts = _arrival(statics * np.random.default_rng(seed + 98).standard_normal(len(x)))
    truth, converted, waves = (
        irfft(each * geophones, _PADDED)[..., :_SAMPLES]
        for each in ((pp + ps) * shifts, ps * shifts, roll)
    )
    white = rfft(rng.standard_normal(truth.shape))
    noise = irfft(white * band(rfftfreq(_SAMPLES, DT), 1, 4, 60, 90), _SAMPLES)
    return LandShot(truth, converted, _at(waves, truth, ratio_db), _at(noise, truth, -20), x)


def _at(values: Any, reference: Any, db: float) -> Any:
    return values * np.linalg.norm(reference) / np.linalg.norm(values) * 10 ** (db / 20)


def _arrival(times: Floats) -> Complex:
    return np.exp(-2j * np.pi * times[:, None] * _HERTZ)


def _reflections(x: Floats, density: int, rng: np.random.Generator) -> tuple[Complex, Complex]:
    pp, ps = np.zeros((2, 3, len(x), len(_HERTZ)), complex)
    wavelet = band(_HERTZ, 4, 8, 40, 65) / np.sqrt(1 + (_HERTZ / 30) ** 2)

    def strength(t0: float) -> float:
        return float(rng.choice([-1, 1]) * rng.uniform(0.6, 1) / (0.6 + t0))

    for t0 in np.linspace(0.3, 2.1, 9 * density) + rng.uniform(-0.07, 0.07, 9 * density):
        velocity, size = 1700 + 700 * t0, strength(t0)
        times = np.hypot(t0, x / velocity) + rng.uniform(-4e-5, 4e-5) * x
        sine = 0.5 * np.abs(x) / (velocity * times)
        pp[:2] += size * np.stack([np.sqrt(1 - sine**2), sine])[..., None] * _arrival(times)
    for t0 in np.linspace(0.55, 2.05, 6 * density) + rng.uniform(-0.08, 0.08, 6 * density):
        velocity, size = 1100 + 400 * t0, strength(t0)
        times = np.hypot(t0, x / velocity)
        sizes = 1.6 * size * np.tanh(2.5 * np.abs(x) / (velocity * times))
        motion = np.array([-0.12, 1.0, rng.uniform(-0.5, 0.5)])
        ps += np.outer(motion, sizes)[..., None] * _arrival(times)
    return pp * wavelet, ps * wavelet * (1 - ramp((_HERTZ - 25) / 25))


def _paths(x: Floats, phases: Floats) -> Floats:
    """Return the distances, as lengthened by a slowness that varies by 4% along the line."""
    paths = np.abs(x)
    for side in (np.flatnonzero(x < 0), np.flatnonzero(x >= 0)):
        side = side[np.argsort(np.abs(x[side]))]
        slowness = 1 + 0.04 * (
            np.sin(x[side] / 110 + phases[0]) + 0.5 * np.sin(x[side] / 45 + phases[1])
        )
        steps = 0.5 * (slowness[1:] + slowness[:-1]) * np.diff(paths[side])
        paths[side[1:]] = paths[side[:1]] + steps.cumsum()
    return paths


def _surface_waves(
    x: Floats, scatter_db: float | None, rng: np.random.Generator, scatterers: np.random.Generator
) -> Complex:
    f, paths = _HERTZ, _paths(x, rng.uniform(0, 2 * np.pi, 2))
    stiffness, ones = rng.uniform(0.9, 1.1), np.ones_like(f)

    def mode(fastest: float, slowest: float, corner: float, metres: Floats) -> Complex:
        velocities = stiffness * (slowest + (fastest - slowest) / (1 + (f / corner) ** 2))
        delays = metres[:, None] / velocities
        wave = np.exp(-2j * np.pi * f * (delays + 0.04) - np.pi * f * delays / _QUALITY)
        return np.asarray(wave / np.sqrt(metres[:, None] + 50))

    ellipse = np.array([ones, 1j * (0.6 + 0.3 / (1 + (f / 10) ** 2)), 0.08j * ones])[:, None]
    ellipse = ellipse * band(f, 2, 7, 16, 32)
    total = ellipse * mode(620, 250, 9, paths)
    if scatter_db is not None:
        back = np.zeros_like(total)
        for at in scatterers.integers(len(x) // 6, len(x), 6):
            wave = ellipse * mode(620, 250, 9, paths[at] + np.abs(paths - paths[at]))
            wave[1, :at] *= -1
            back += wave * (-1) ** at
        total += _at(back, total, scatter_db)
    ellipse = np.array([ones, -1j * (0.3 + f / 50), -0.05j * ones])[:, None]
    total += 0.55 * ellipse * band(f, 8, 14, 24, 38) * mode(900, 430, 18, paths)
    love = 0.7 * band(f, 3, 8, 16, 28) * mode(680, 290, 11, paths)
    return np.asarray(total + np.array([0, 0.1, 1])[:, None, None] * love)
