"""A folded and faulted cube with its true faults and horizon, and a score for finding faults."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, gaussian_filter, maximum_filter

from quatseis.numerics.wavelets import ricker

PEAK_FREQUENCY_HZ = 28
FINE_STEP = 0.1  # The spacing of the reflectivity, in samples.


@dataclass(frozen=True)
class FaultedCube:
    """Samples shaped (inline, crossline, time), with what an interpreter should find in them."""

    data: NDArray[np.float64]
    truth: NDArray[np.float64]
    """The samples without their noise."""
    fault: NDArray[np.bool_]
    horizon: NDArray[np.float64]
    """The time of the strongest peak on each trace, in seconds."""
    dt: float


def faulted_cube(
    seed: int = 0,
    shape: tuple[int, int, int] = (96, 96, 160),
    dt: float = 0.004,
    noise: float = 0.3,
) -> FaultedCube:
    """Return folded layers cut by two faults, with noise of `noise` times the signal's RMS."""
    rng = np.random.default_rng(seed)
    inline, crossline, sample = np.indices(shape).astype(float)
    azimuths, phases = rng.uniform(0, 3.14, 2), rng.uniform(0, 6, 2)
    fold = sum(
        height * np.sin((inline * np.cos(azimuth) + crossline * np.sin(azimuth)) / width + phase)
        for height, azimuth, width, phase in zip((9, 4), azimuths, (22, 13), phases, strict=True)
    )
    # The age of a sample is the time, in samples, that its layer would have if it lay flat.
    age, fault = sample + fold + 0.15 * inline, np.zeros(shape, bool)
    faults = (0.3, rng.uniform(0.1, 0.4), 3.5), (0.72, rng.uniform(-0.4, -0.1), -2.5)
    for place, strike, throw in faults:
        distance = (
            (crossline - place * shape[1]) * np.cos(strike)
            + (inline - shape[0] / 2) * np.sin(strike)
            + 0.12 * np.sign(throw) * (sample - shape[2] / 2)
        )
        age += throw * (distance > 0)
        fault |= abs(distance) < 0.6

    ages, marker = np.arange(-60, shape[2] + 80, FINE_STEP), 0.55 * shape[2]
    truth = np.interp(age, ages, _layers(rng, ages, marker, dt))
    hiss = gaussian_filter(rng.normal(size=shape), (0, 0, 1))
    data = truth + hiss * noise * truth.std() / hiss.std()
    return FaultedCube(data, truth, fault, _sample_of(marker, age) * dt, dt)


def fault_score(evidence: NDArray[np.floating], fault: NDArray[np.bool_], rim: int = 8) -> float:
    """Return the best F1 score over thresholds of `evidence`, which is high on faults.

    An error of one trace is allowed, and `rim` samples at each face of the cube are left out.
    """
    box = (slice(rim, -rim),) * 3
    near = binary_dilation(fault, np.ones((3, 3, 1), bool))[box]
    found, inside = maximum_filter(evidence, (3, 3, 1))[box][fault[box]], evidence[box]
    best = 0.0
    for threshold in np.quantile(inside, np.linspace(0.8, 0.995, 40)):
        precision, recall = near[inside >= threshold].mean(), (found >= threshold).mean()
        best = max(best, float(2 * precision * recall / (precision + recall + 1e-9)))
    return best


def _layers(
    rng: np.random.Generator, ages: NDArray[np.float64], marker: float, dt: float
) -> NDArray[np.float64]:
    """Return a trace of random reflections, with a strong and isolated one at `marker`."""
    spikes = np.zeros(ages.size)
    spikes[rng.choice(ages.size, 110, replace=False)] = rng.normal(size=110)
    spikes[abs(ages - marker) < 7] = 0
    spikes[abs(ages - marker).argmin()] = 2
    wavelet = ricker(np.arange(-200, 201) * FINE_STEP * dt, PEAK_FREQUENCY_HZ)
    return np.convolve(spikes, wavelet, "same")


def _sample_of(marker: float, age: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the fractional sample at which each trace reaches the age `marker`."""
    first = np.clip((age < marker).sum(-1), 1, age.shape[-1] - 1)[..., None]
    above, below = (np.take_along_axis(age, first + step, -1)[..., 0] for step in (-1, 0))
    return np.asarray(first[..., 0] - 1 + (marker - above) / (below - above))
