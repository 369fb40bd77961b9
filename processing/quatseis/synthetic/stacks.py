"""Migrated lines and cubes with faults, a thin channel, noise and footprint, and their scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker

DT = 0.004
_PEAK_HZ, _BIN_M = 28, 25.0
_CUBE, _LINE = (64, 64, 128), (192, 256)
# Of the migration's noise, in samples for each trace.
_STEEPEST = 2.0


@dataclass(frozen=True, eq=False)
class KnownStack:
    """Arrays shaped (inline, crossline, time) or (trace, time).

    `near` marks what lies within two traces of a fault. `channel` is the part of the `truth` that
    a thin, winding bright spot makes.
    """

    data: Floats
    truth: Floats
    near: Mask
    channel: Floats

    def snr_db(self, result: Floats, where: Mask | slice = np.s_[:]) -> float:
        truth = self.truth[where]
        return float(10 * np.log10(np.sum(truth**2) / np.sum((truth - result[where]) ** 2)))

    def channel_kept(self, result: Floats) -> float:
        """Return the share of the channel's amplitude that survives."""
        return float(1 + np.sum((result - self.truth) * self.channel) / np.sum(self.channel**2))

    def false_steps(self, result: Floats) -> float:
        """Return the kurtosis of the error's lateral curvature away from the faults.

        It is 3 for a smooth error, and more for a blocky one.
        """
        bend = np.diff(result - self.truth, 2, axis=-2)[..., 3:-3]
        wide = scipy.ndimage.maximum_filter1d(self.near, 9, axis=-2)
        bend = bend[~wide[..., 1:-1, 3:-3]]
        return float(np.mean(bend**4) / np.mean(bend**2) ** 2)


def _wavelet(samples: Floats) -> Floats:
    return ricker(samples, _PEAK_HZ * DT)


def _geology(
    rng: np.random.Generator, shape: tuple[int, ...], delay: Floats | int = 0
) -> KnownStack:
    """Folded layers, two faults, lateral changes of 15% in amplitude, and a channel."""
    line, trace, sample = np.indices(shape).astype(float)
    age = sample + 0.15 * line - delay
    folds = zip((9, 4), rng.uniform(0, 3.14, 2), (22, 13), rng.uniform(0, 6, 2), strict=True)
    for height, trend, width, phase in folds:
        age += height * np.sin((line * np.cos(trend) + trace * np.sin(trend)) / width + phase)
    faults = (0.3, rng.uniform(0.1, 0.4), 3.5), (0.72, rng.uniform(-0.4, -0.1), -2.5)
    planes = np.zeros(shape, bool)
    for place, strike, throw in faults:
        side = (trace - place * shape[1]) * np.cos(strike) + (line - shape[0] / 2) * np.sin(strike)
        side += 0.12 * np.sign(throw) * (sample - shape[2] / 2)
        age += throw * (side > 0)
        planes |= np.abs(side) < 0.6
    ages = np.arange(-60, shape[2] + 80, 0.1)
    reflectivity, count = np.zeros(ages.size), ages.size // 27
    strengths = rng.normal(size=count)
    reflectivity[rng.choice(ages.size, count, replace=False)] = strengths
    layers = np.interp(age, ages, np.convolve(reflectivity, _wavelet(np.r_[-200:201] / 10), "same"))
    change = scipy.ndimage.gaussian_filter(rng.normal(size=shape), (8, 8, 4), mode="wrap")
    layers *= 1 + 0.15 * change / change.std()
    across = line - shape[0] / 2 - 8 * np.sin(trace / 9)
    channel = 2 * np.exp(-0.5 * (across / 1.5) ** 2) * _wavelet(age - 0.45 * shape[2])
    truth = layers / layers.std() + channel
    return KnownStack(truth, truth, scipy.ndimage.maximum_filter(planes, (5, 5, 1)), channel)


def _scaled(noise: Floats, truth: Floats, snr_db: float) -> Floats:
    return np.asarray(noise * np.sqrt(np.mean(truth**2) / np.mean(noise**2)) * 10 ** (-snr_db / 20))


def migration_noise(rng: np.random.Generator, truth: Floats, snr_db: float) -> Floats:
    """Return noise in the signal's band and a cone of dips, over a floor that is 15 dB down."""
    size = [length + 16 for length in truth.shape]
    *lateral, cycles = np.meshgrid(*map(np.fft.fftfreq, size), indexing="ij", sparse=True)
    band = (cycles / DT / _PEAK_HZ) ** 2
    cone = 1 / (1 + (sum(each**2 for each in lateral) / (_STEEPEST * cycles + 1e-9) ** 2) ** 4)
    cone /= np.sqrt(np.mean(cone**2, tuple(range(len(lateral))), keepdims=True))
    shaping = band * np.exp(-band) * np.sqrt(cone**2 + 10**-1.5)
    noise = scipy.fft.ifftn(scipy.fft.fftn(rng.normal(size=size)) * shaping).real
    return _scaled(noise[tuple(map(slice, truth.shape))], truth, snr_db)


def migrated_cube(seed: int = 0, shape: tuple[int, ...] = _CUBE, snr_db: float = 3) -> KnownStack:
    rng = np.random.default_rng(seed)
    stack = _geology(rng, shape)
    return replace(stack, data=stack.truth + migration_noise(rng, stack.truth, snr_db))


def migrated_line(seed: int = 0, shape: tuple[int, ...] = _LINE, snr_db: float = 3) -> KnownStack:
    rng = np.random.default_rng(seed)
    stack = _geology(rng, (1, *shape))
    truth = stack.truth[0]
    return KnownStack(
        truth + migration_noise(rng, truth, snr_db), truth, stack.near[0], stack.channel[0]
    )


def footprint_cube(seed: int = 0, shape: tuple[int, ...] = _CUBE, snr_db: float = 15) -> KnownStack:
    """Periodic stripes of gain and delay on both axes, which fade with time, over weak noise."""
    rng = np.random.default_rng(seed)
    stack = _geology(rng, shape)
    line, trace, sample = np.indices(shape)

    def stripes() -> Floats:
        rows, columns = rng.normal(size=6), rng.normal(size=4)
        pattern = (rows - rows.mean())[line % 6] / rows.std()
        pattern += 0.6 * (columns - columns.mean())[trace % 4] / columns.std()
        return np.asarray(pattern * np.exp(-sample / shape[2]))

    gain, delay = 1 + 0.25 * stripes(), 0.4 * stripes()
    striped = gain * _geology(np.random.default_rng(seed), shape, delay).truth
    return replace(stack, data=striped + migration_noise(rng, stack.truth, snr_db))


def streaked_cube(seed: int = 0, shape: tuple[int, ...] = _CUBE, snr_db: float = 8) -> KnownStack:
    """Footprint as added streaks, long on one axis and with no period, over weak noise."""
    rng = np.random.default_rng(seed)
    stack = _geology(rng, shape)
    white = rng.normal(size=shape)
    streaks = scipy.ndimage.gaussian_filter(white, (8, 0, 1.3), order=(0, 0, 1), mode="wrap")
    streaks = _scaled(streaks * np.exp(-np.arange(shape[2]) / shape[2]), stack.truth, snr_db)
    return replace(stack, data=stack.truth + streaks + migration_noise(rng, stack.truth, 15))


STACKS: dict[str, Callable[..., KnownStack]] = {
    each.__name__: each for each in (migrated_line, migrated_cube, footprint_cube, streaked_cube)
}


def striped_files() -> dict[str, bytes]:
    data = footprint_cube(snr_db=8).data.astype(np.float32)
    lines, traces = np.indices(data.shape[:2]).reshape(2, -1) + np.array([[101], [201]])
    words = {"iline": lines, "xline": traces, "cdpx": _BIN_M * traces, "cdpy": _BIN_M * lines}
    about = ["Quatseis demo: a migrated cube with two faults, a channel, noise and footprint."]
    return {"striped.sgy": segy_bytes(data.reshape(len(lines), -1), DT, words, about)}
