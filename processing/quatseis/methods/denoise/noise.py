"""The noise, measured as the floor under the local f-k spectra.

Its power is modelled as a spectrum for each component, times a level that varies with trace and
time. Events gather in a few wavenumbers, so a low quantile of the power sees past them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise import gain_kernels as kernels
from quatseis.methods.denoise.frames import Frame, Windows, window_length
from quatseis.methods.denoise.gains import mean_along
from quatseis.methods.denoise.shrinkage import Band
from quatseis.methods.denoise.smoothing import filled_from_nearest, smoothed
from quatseis.numerics.kernels.lane_functions import empty_lanes
from quatseis.numerics.kernels.lanes import WIDTH
from quatseis.numerics.upsampling import upsampled

_GATHER_WIDTH = 24
_NARROWEST = 12
_PERIODS = 5
_SPECTRUM_QUANTILE = 0.06
_AVERAGED_PATCHES = 4
_LEVEL_QUANTILE = 0.15
# The level is measured up to this multiple of the signal's frequency; the filter reaches at least
# the second.
_LEVEL_BAND = 5.0
_LEAST_BAND = 3.5
# By chance, the logarithm of a patch's floor strays about this far, and its mean power over its
# floor reaches about this much.
_CHANCE_DEPARTURE = 0.4
_CHANCE_CONTRAST = 1.3
# Noise under this share of the mean power is rounding error.
_QUIETEST = 1e-10
_MOST_SPECTRA = 20_000


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of a gather.

    Attributes
    ----------
    floors
        In each patch of `frame`, the standard deviation of all that is incoherent from trace to
        trace.
    levels
        The part of that which is taken for noise, and not for scattered signal.
    period
        The signal's dominant period, in samples.
    """

    frame: Frame
    floors: Samples
    levels: Samples
    band: Band
    period: float

    def floor(self) -> Samples:
        return self._on_samples(self.floors)

    def level(self) -> Samples:
        return self._on_samples(self.levels)

    def _on_samples(self, values: Samples, every: int = 1) -> Samples:
        for index, axis in reversed(list(enumerate(self.frame.axes, start=1))):
            values = upsampled(values, index, axis.centres, axis.length, signed=False)
            values, every = values[..., ::every], 1
        return values

    @property
    def spread(self) -> float:
        """The standard deviation of the floor's logarithm within a component, on average."""
        return float(np.mean([np.log(each).std() for each in self._on_samples(self.floors, 4)]))

    @property
    def above_signal(self) -> Mask:
        """Marks the band's frequencies that the signal hardly reaches."""
        return self.band.frequencies > min(3 / self.period, 0.4)

    def without_scatter(self) -> "Noise":
        """Take the noise under the signal's band to be no stronger than it is just above.

        Where the floor follows the record's envelope, a hump there is scattered signal.
        """
        frequencies, power, above = self.band.frequencies, self.band.power, self.above_signal
        nearest = above & (frequencies <= 2 * frequencies[above][0])
        ceiling = np.median(power[:, nearest], axis=1, keepdims=True)
        power = np.where(above, power, np.minimum(power, ceiling))
        variance = np.asarray(2 * np.trapezoid(power, frequencies), np.float32)
        levels = self.levels * np.sqrt(variance).reshape(-1, *[1] * len(self.frame.axes))
        return replace(
            self, levels=levels, band=replace(self.band, power=power / variance[:, None])
        )


def _rank(count: int, quantile: float, averaged: int = 1) -> tuple[int, np.float32]:
    """The rank of a quantile, and its value in noise of unit mean if each averages so many."""
    rank = int(quantile * count)
    expected = scipy.special.gammaincinv(averaged, (rank + 0.7) / (count + 0.4)) / averaged
    return rank, np.float32(expected)


def _spectrum(power: Samples, scales: Samples, usable: Mask, bins: int) -> Samples:
    """The floor of the patches' power times their scales. Averaging over time sharpens it."""
    run = min(_AVERAGED_PATCHES, usable.shape[-1])
    whole = np.lib.stride_tricks.sliding_window_view(usable, run, axis=-1).all(axis=-1)
    if 4 * whole.mean() < usable.mean():
        run, whole = 1, usable
    wavenumbers = power.shape[1]
    every = 1 + np.count_nonzero(whole) * wavenumbers // _MOST_SPECTRA
    starts = np.ravel_multi_index([index[::every] for index in np.nonzero(whole)], usable.shape)
    rank, expected = _rank(len(starts) * wavenumbers, _SPECTRUM_QUANTILE, run)
    scratch, found = empty_lanes(len(starts), wavenumbers), empty_lanes(math.ceil(bins / WIDTH))
    kernels.ranked_powers(power, scales.ravel(), starts, run, rank, scratch, found)
    return np.asarray(found.ravel()[:bins] / (run * expected))


def _levels(power: Samples, spectrum: Samples, scales: Samples, usable: Mask) -> Samples:
    """The floor of each patch, in units of the spectrum. What could be chance is flattened."""
    rank, expected = _rank(power.shape[1] * len(spectrum), _LEVEL_QUANTILE)
    found = empty_lanes(math.ceil(len(power) / WIDTH))
    scratch = empty_lanes(power.shape[1] * len(spectrum) + 2 * WIDTH)
    kernels.ranked_in_patches(power, np.reciprocal(spectrum), rank, scratch, found)
    floors = found.ravel()[: len(power)].reshape(usable.shape) * scales / expected
    logs = np.log(np.maximum(floors, 1e-8))
    logs = smoothed(filled_from_nearest(logs, ~usable), range(logs.ndim), 0.5)
    departures = logs - np.median(logs[usable])
    return np.asarray(
        np.exp(logs - departures * np.exp(-np.square(departures / _CHANCE_DEPARTURE)))
    )


def _patch_power(samples: Samples, frame: Frame) -> Samples:
    """(patch, wavenumber, block, lane) of one component."""
    wavenumbers, bins = math.prod(axis.size for axis in frame.axes[:-1]), len(frame.frequencies)
    power = empty_lanes(*frame.counts, wavenumbers, math.ceil(bins / WIDTH))
    for tile in frame.tiles(1):
        power[frame.place_of(tile)] = tile.power(samples)
    return power.reshape(-1, *power.shape[-3:])


def _without_coda(floors: Samples, contrast: Samples) -> Samples:
    """Discount a floor that dies away with time and lies under strong events.

    It is the source's own scattered energy, and removing it would take weak arrivals along.
    """
    counts = np.arange(1, floors.shape[-1] + 1, dtype=np.float32)
    later = np.exp(np.log(floors)[..., ::-1].cumsum(axis=-1) / counts)[..., ::-1]
    ambient = np.minimum(floors, later)
    contrast = np.maximum(smoothed(contrast, range(contrast.ndim), 0.5) / _CHANCE_CONTRAST, 1)
    return np.asarray(ambient + (floors - ambient) / contrast / contrast)


def _measure(
    samples: Samples, presence: Samples | None, frame: Frame, bins: int
) -> tuple[Samples, Samples, Samples, Samples]:
    """Each patch's level and floor, and in their units the spectra of noise and of all data."""
    power, usable = _patch_power(samples, frame), np.ones(frame.counts, bool)
    scales, all_bins = np.ones(frame.counts, np.float32), len(frame.frequencies)
    if presence is not None:
        shares = frame.means(presence)
        usable = shares >= 0.6 * shares.max()
        scales /= np.maximum(shares, 1e-3)
    quietest = np.float32(
        _QUIETEST * np.vecdot(samples, samples).mean() / samples.shape[-1] + 1e-20
    )
    spectrum = np.maximum(_spectrum(power, scales, usable, min(bins, all_bins)), quietest)
    floors = _levels(power, spectrum, scales, usable)
    scales /= floors
    spectrum = np.maximum(_spectrum(power, scales, usable, all_bins), quietest / floors.max())
    spectrum = np.maximum(spectrum, _QUIETEST * spectrum.max())
    variance = np.float32(2 * np.trapezoid(spectrum, frame.frequencies))
    means = mean_along(power, 1).reshape(*frame.counts, -1)[..., :all_bins] * scales[..., None]
    levels = _without_coda(floors, (means / spectrum)[..., :bins].mean(axis=-1))

    level, floor = (np.sqrt(np.maximum(each * variance, quietest)) for each in (levels, floors))
    return level, floor, spectrum / variance, means[usable].mean(axis=0) / variance


def _signal_period(shares: NDArray[np.float64], frequencies: NDArray[np.float64]) -> float | None:
    """From the median frequency of the coherent power, if there is enough of it."""
    running = np.append(0, np.cumsum(shares[1:]))
    if running[-1] < 0.02:
        return None
    return 1 / float(np.interp(running[-1] / 2, running, frequencies + frequencies[1] / 2))


def estimate_noise(
    samples: Samples, presence: Samples | None, period: float, context: Context
) -> Noise:
    """`presence` is the share of the usual noise power that each sample holds: 0 where missing.

    `period` is a first guess, which sizes the patches.
    """
    *space, length = samples.shape[1:]
    # A short spread still gets several patches, so that its far traces have a level of their own.
    width = min(_GATHER_WIDTH, max(_NARROWEST, space[0] // 2)) if len(space) == 1 else _NARROWEST
    sizes = [width] * len(space)
    sizes.append(window_length(min(_PERIODS * period, length / 3)))
    frame = Frame(tuple(map(Windows.inside, samples.shape[1:], sizes)))
    frequencies = frame.frequencies
    bins = max(3, math.ceil(_LEVEL_BAND / period / frequencies[1]))
    measured = context.map(
        lambda c: _measure(samples[c], None if presence is None else presence[c], frame, bins),
        range(len(samples)),
    )
    level, floor, noise, total = (np.array(each) for each in zip(*measured, strict=True))

    # The margin keeps the scatter of the estimates from passing for signal.
    coherent = np.maximum(total - 1.15 * noise, 0).astype(float)
    shares = coherent / np.maximum(total, noise).sum(axis=1, keepdims=True)
    period = _signal_period(shares.sum(axis=0), frequencies) or period
    # The band ends where the signal left above it is small beside the noise within it.
    above = np.cumsum(coherent[:, ::-1], axis=1)[:, ::-1]
    matters = (above > 0.02 * noise[:, :bins].sum(axis=1, keepdims=True)).any(axis=0)
    highest = max(_LEAST_BAND / period, frequencies[matters].max(initial=0) + frequencies[1])
    band = Band(frequencies, noise, min(float(highest), 0.5))
    return Noise(frame, floor, level, band, period)
