"""Tensor methods over a whole volume: patch by patch, and each component on its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Real, Samples
from quatseis.methods.tensors.completion import Completed, Settings, complete, empty_slices
from quatseis.methods.tensors.cp import decompose
from quatseis.methods.tensors.windows import Window
from quatseis.numerics.levels import live_traces, peak_amplitude
from quatseis.numerics.scores import energy

# Slices go through together up to this many values, which stay in the cache.
_BATCH_VALUES = 2**16
# A slice with less than this share of the strongest one's energy holds only rounding.
_SILENT = 1e-12

Job = tuple[int, Window]


def _jobs(samples: Samples, windows: Sequence[Window]) -> list[Job]:
    return [(c, w) for c in range(len(samples)) for w in windows if samples[c][w.box].any()]


def denoise_volume(
    samples: Samples,
    windows: Sequence[Window],
    rank: int,
    randomized: bool,
    sweeps: int,
    seed: int,
    context: Context,
) -> tuple[Samples, Real]:
    """Return the blended CP models, and their relative error after each sweep."""

    def fit(job: Job) -> tuple[Samples, Real, float]:
        block = samples[job[0]][job[1].box]
        peak, rng = peak_amplitude(block), np.random.default_rng([seed, job[1].number])
        tensor = np.ascontiguousarray(block / np.float32(peak))
        model = decompose(tensor, rank, rng, randomized, sweeps, check=context.check)
        errors = np.pad(model.errors, (0, sweeps - len(model.errors)), "edge")
        tapered = np.asarray(model.tensor() * job[1].taper() * peak, np.float32)
        return tapered, errors, energy(tensor) * peak**2

    out, jobs = np.zeros(samples.shape, np.float32), _jobs(samples, windows)
    left, total = np.zeros(sweeps), 0.0
    for (component, window), (block, errors, held) in zip(
        jobs, context.map(fit, jobs), strict=True
    ):
        out[component][window.box] += block
        left, total = left + held * errors**2, total + held
    return out, np.sqrt(left / (total or 1))


@dataclass(frozen=True, eq=False)
class _Patch:
    """`power` is each trace's energy in the band, and `trusted` the same times its weights."""

    samples: Samples
    trusted: Real
    power: Real
    misfits: Real


def _complete_patch(
    block: Samples,
    band: range,
    keep_outside: bool,
    settings: Settings,
    seeds: tuple[int, int],
    context: Context,
) -> _Patch:
    peak, live = peak_amplitude(block), live_traces(block)
    spectra = np.moveaxis(scipy.fft.rfft(block / np.float32(peak)), -1, 0)
    powers = np.square(np.abs(spectra[:, live]))
    levels = powers.sum(axis=1, dtype=np.float64)
    bins = np.array([each for each in band if levels[each] > _SILENT * levels.max()], np.int64)
    size = max(1, _BATCH_VALUES // live.size)
    batches = [bins[first : first + size] for first in range(0, len(bins), size)]
    settings = replace(settings, unit=peak)

    def solve(batch: np.ndarray) -> Completed:
        rng = np.random.default_rng([*seeds, int(batch[0])])
        return complete(spectra[batch], live, settings, rng, context.check)

    if not keep_outside:
        spectra[: band.start] = spectra[band.stop :] = 0
    trusted, power = np.zeros((2, *live.shape))
    misfits = np.zeros(settings.iterations)
    for batch, done in zip(batches, context.map(solve, batches), strict=True):
        spectra[batch] = done.slices
        trusted[live] += (done.weights * powers[batch]).sum(axis=0)
        power[live] += powers[batch].sum(axis=0)
        misfits += done.misfits
    out = scipy.fft.irfft(np.moveaxis(spectra, 0, -1), block.shape[-1]) * np.float32(peak)
    for axis, places in enumerate(empty_slices(live)):  # Rounding must not pass for a trace.
        np.moveaxis(out, axis, 0)[places] = 0
    return _Patch(out, trusted * peak**2, power * peak**2, misfits * peak**2)


def complete_volume(
    samples: Samples,
    windows: Sequence[Window],
    band: range,
    keep_outside: bool,
    settings: Settings,
    seed: int,
    context: Context,
) -> tuple[Samples, Samples, Real]:
    """Return the completed volume, each trace's weight, and each iteration's relative misfit.

    A weight is the mean over frequencies and patches in proportion to the trace's energy there,
    so that a burst or a hum shows. It is NaN where nothing was recorded.
    """

    def solve(job: Job) -> _Patch:
        block, seeds = samples[job[0]][job[1].box], (seed, job[1].number)
        return _complete_patch(block, band, keep_outside, settings, seeds, context)

    out, jobs = np.zeros(samples.shape, np.float32), _jobs(samples, windows)
    trusted, power = np.zeros((2, *samples.shape[:-1]))
    misfits, total = np.zeros(settings.iterations), 0.0
    for (component, window), patch in zip(jobs, context.map(solve, jobs), strict=True):
        out[component][window.box] += patch.samples * window.taper()
        across = window.taper(slice(-1))
        trusted[component][window.box[:-1]] += across * patch.trusted
        power[component][window.box[:-1]] += across * patch.power
        misfits, total = misfits + patch.misfits, total + patch.power.sum()
    weights = np.divide(trusted, power, out=np.full_like(power, np.nan), where=power > 0)
    return out, weights.astype(np.float32), np.sqrt(misfits / (total or 1))
