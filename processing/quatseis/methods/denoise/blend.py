"""Estimates from several patch shapes, mixed so that the expected error is least.

The error is Stein's unbiased risk estimate, with its divergence measured by one random probe
(Ramani, Blu and Unser 2008). It is quadratic in the weights, so they solve a small linear system.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.methods.denoise.frames import Patch, window_length
from quatseis.methods.denoise.sample_kernels import add_product
from quatseis.methods.denoise.shrinkage import Band, weighted_shrink

# Traces on each spatial axis, then dominant periods. Narrow patches follow scattered energy, long
# ones ringing, short ones curved reflections, and wide ones flat events.
_SHAPES: dict[int, tuple[tuple[float, ...], ...]] = {
    1: ((10, 4), (28, 24), (28, 2.5), (64, 4)),
    2: ((6, 6, 5), (16, 16, 8), (12, 48, 3), (48, 12, 3)),
}
_PROBED_SAMPLES = 200_000
_PROBE_SIZE = 0.1
# Not a small number: synthetic noise drawn from the same seed would equal the probe, and fool it.
_PROBE_SEED = 0x5EED_D1CE_F00D
# These pull the weights towards the local mean: the first where the estimates are alike, the
# second, in noise variances, where they differ too little for the probe to judge.
_RELATIVE_RIDGE = 0.02
_ABSOLUTE_RIDGE = 20.0
# With less noise than was measured, as in a clean synthetic, the risk has no sensible minimum.
_MOST_DEPARTURE = 2.5


def _patch(sizes: tuple[float, ...], shape: tuple[int, ...], period: float) -> Patch:
    """Patches hang over the edges, so they can be twice as large as the data."""
    patch = (*map(int, sizes[:-1]), window_length(sizes[-1] * period))
    return tuple(min(size, 2 * length) for size, length in zip(patch, shape, strict=True))


def patch_shapes(shape: tuple[int, ...], period: float) -> list[Patch]:
    return list(dict.fromkeys(_patch(sizes, shape, period) for sizes in _SHAPES[len(shape) - 1]))


def pilot_shape(shape: tuple[int, ...], period: float) -> Patch:
    """Long and wide enough to carry events across gaps."""
    return _patch(_SHAPES[len(shape) - 1][1], shape, period)


def _shrunk(
    samples: Samples, patches: Sequence[Patch], band: Band, context: Context
) -> Iterator[tuple[Samples, Samples]]:
    """What `weighted_shrink` gives for each shape, and last the sums of both.

    The ratio of those is the estimates' local mean, which favours the sparsest at each place.
    """
    total, weight = np.zeros_like(samples), np.zeros(samples.shape[1:], np.float32)
    for index, patch in enumerate(patches):
        stage = context.part(index / len(patches), (index + 1) / len(patches))
        weighted, confidence = weighted_shrink(samples, patch, band, stage)
        total += weighted
        weight += confidence
        yield weighted, confidence
        del weighted, confidence
    yield total, weight


def blended(
    samples: Samples, patches: Sequence[Patch], weights: Samples, band: Band, context: Context
) -> Samples:
    """The estimates of each shape and their local mean, summed with these weights."""
    signal, each = np.zeros(samples.shape, np.float32), _shrunk(samples, patches, band, context)
    for weight in weights:
        weighted, confidence = next(each)
        total, rows = (values.reshape(len(samples), -1) for values in (signal, weighted))
        add_product(total, rows, weight / confidence.ravel())
        del weighted, confidence, rows
    return signal


def _excerpt(samples: Samples, patches: Sequence[Patch]) -> Box:
    """The liveliest block that is small enough to probe."""
    sizes, largest = np.array(samples.shape[1:]), np.max(patches, axis=0)
    while len(samples) * math.prod(sizes) > _PROBED_SAMPLES:
        axis = np.argmax(sizes / largest)
        sizes[axis] = 0.9 * sizes[axis]
    activity, box = np.log1p(np.square(samples)).sum(axis=0), []
    for size in sizes:
        running = np.append(
            0, activity.reshape(len(activity), -1).sum(axis=1, dtype=float).cumsum()
        )
        start = int(np.argmax(running[size:] - running[:-size]))
        box.append(slice(start, start + size))
        activity = activity[box[-1]].sum(axis=0)
    return tuple(box)


def choose_weights(
    samples: Samples, trust: Samples | None, patches: Sequence[Patch], band: Band, context: Context
) -> Samples:
    """The weights for `blended`. They sum to one, so strong signal keeps its size.

    Samples count by their `trust`: mended ones hold no noise to judge by.
    """
    box = _excerpt(samples, patches)
    samples = np.ascontiguousarray(samples[:, *box])
    counted = np.ones_like(samples) if trust is None else np.sqrt(trust[:, *box])
    length = samples.shape[-1]
    colour = band.amplitudes(np.fft.rfftfreq(length))
    white = np.random.default_rng(_PROBE_SEED).standard_normal(samples.shape, np.float32)
    colour = colour.reshape(len(samples), *[1] * (samples.ndim - 2), -1)
    probe = counted * scipy.fft.irfft(scipy.fft.rfft(white) * colour, length)

    def estimates(given: Samples, stage: Context) -> Samples:
        rows = np.empty((len(patches) + 1, *given.shape), np.float32)
        for row, each in zip(rows, _shrunk(given, patches, band, stage), strict=True):
            np.divide(*each, out=row)
        return rows.reshape(len(rows), -1)

    plain = estimates(samples, context.part(0, 0.5))
    moved = estimates(samples + _PROBE_SIZE * probe, context.part(0.5, 1))
    moved -= plain
    noise_passed = moved @ probe.ravel() / _PROBE_SIZE
    departures = np.multiply(plain[:-1] - plain[-1], counted.ravel(), dtype=float)
    gram = departures @ departures.T
    benefits = departures @ (samples.ravel() - plain[-1]) - (noise_passed[:-1] - noise_passed[-1])
    ridge = _RELATIVE_RIDGE * np.trace(gram) + _ABSOLUTE_RIDGE
    weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), benefits)
    weights /= max(1, np.abs(weights).sum() / _MOST_DEPARTURE)
    return np.append(weights, 1 - weights.sum()).astype(np.float32)
