"""Finds the ground roll's main frequency and phase velocity, or that a record has none.

The candidates are the peaks in the spectrum of waves that travel away from the source. Reflections
give peaks too, but are flat near the source. First arrivals are not, but nothing precedes them.
Roll that gives no such peak, as when it is aliased throughout, is sought by its loudness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Samples
from quatseis.data.gather import Gather
from quatseis.methods.ground_roll.frames import power
from quatseis.methods.ground_roll.sides import Side, onsets_of, sides_of
from quatseis.methods.ground_roll.spread import Spread
from quatseis.methods.ground_roll.trains import slow_train
from quatseis.numerics.gaussian import gaussian_smoothed
from quatseis.numerics.tapers import hann

_CYCLES_PER_TRACE = np.arange(0.02, 0.6, 0.005)
_LOWEST_HZ, _FEWEST_CYCLES = 2.5, 4
_MOST_BINS = 1024
_CANDIDATES, _RIVAL = 5, 0.4
# Short waves are favoured, since reflections are long ones, but only up to these cycles per trace.
_SHORT = 0.3
_GAIN_SHARE = 1 / 12
_NEAR_WAVELENGTHS, _NEAR_TRACES = 4, 16
# Near the source: the roll's share of its band, its ratio to other waves, and the band's share.
_LEAST_SHARE, _LEAST_CONTRAST, _LEAST_LOUDNESS = 0.3, 1.8, 0.005
_DEVIATIONS = 7.0
# Between these, a wave may be a first arrival, and must be shown to follow one.
_SURELY_SLOW_M_S, _FASTEST_M_S = 1000.0, 3000.0
# How much faster than the roll that arrival is.
_LEAD = 1.5


class Roll(NamedTuple):
    """Where the ground roll is strongest, in hertz and m/s, and its wavelength there in traces.

    `fmax` is the top of its band, where that was measured.
    """

    frequency: float
    velocity: float
    wavelength: float
    fmax: float | None = None


def find_roll(gather: Gather, spread: Spread) -> Roll | None:
    sides = sides_of(gather, spread)
    if not sides:
        return None
    spacing = float(np.median([line.spacing_m for line in spread.lines]))

    def is_roll(roll: Roll) -> bool:
        if spread.is_measured and roll.velocity > _FASTEST_M_S:
            return False
        is_near = _leaves_the_source(roll, sides, gather.dt, _NEAR_TRACES)
        if spread.is_measured and roll.velocity < _SURELY_SLOW_M_S:
            # No reflection is so slow, so more traces may speak where the nearest are faulty.
            return is_near or _leaves_the_source(roll, sides, gather.dt, 2 * _NEAR_TRACES)
        return is_near and _follows_an_arrival(roll, sides, gather)

    found = [
        (height, roll) for height, roll in _candidates(sides, gather.dt, spacing) if is_roll(roll)
    ]
    if found:
        # A dispersive wave has several peaks. The lowest is the fastest, and so sets the cone.
        return min(roll for height, roll in found if height >= _RIVAL * found[0][0])
    lowest = _lowest_hz(len(gather.times), gather.dt)
    if train := slow_train(sides, gather, lowest, _SURELY_SLOW_M_S):
        frequency, velocity, fmax = train
        return Roll(frequency, velocity, velocity / (frequency * spacing), fmax)
    return None


def _lowest_hz(length: int, dt: float) -> float:
    return max(_LOWEST_HZ, _FEWEST_CYCLES / (length * dt))


def _equalized(samples: Samples) -> Samples:
    norms = np.sqrt(np.square(samples).sum(axis=(0, 2), keepdims=True))
    return np.asarray(samples / np.maximum(norms, 1e-30))


def _beams(spectra: Complex, distances_m: Floats, wavenumbers: Floats) -> Samples:
    """Return (wavenumber, frequency): the power of outgoing waves, over all components."""
    steering = np.exp(2j * np.pi * np.outer(wavenumbers, distances_m)).astype(np.complex64)
    return np.asarray(power(steering @ spectra).sum(axis=0))


def _candidates(sides: list[Side], dt: float, spacing_m: float) -> Iterator[tuple[float, Roll]]:
    """Yield the highest peaks, each after its height. A gain holds the first arrivals down."""
    length = sides[0].samples.shape[-1]
    hertz = scipy.fft.rfftfreq(length, dt)[:_MOST_BINS]
    beams = np.zeros((len(_CYCLES_PER_TRACE), len(hertz)), np.float32)
    for side in sides:
        energy = np.square(side.samples).sum(axis=0)
        level = gaussian_smoothed(energy, (0, _GAIN_SHARE * length), "reflect")
        gained = _equalized(side.samples / np.sqrt(np.maximum(level, 1e-10)))
        spectra = scipy.fft.rfft(gained)[..., :_MOST_BINS]
        beams += _beams(spectra, side.distances_m, _CYCLES_PER_TRACE / spacing_m)
    beams = gaussian_smoothed(beams, (3, 2), "reflect")
    lowest = _lowest_hz(length, dt)
    beams = (beams - np.median(beams, axis=0)) * np.minimum(_CYCLES_PER_TRACE, _SHORT)[:, None]
    beams *= (hertz >= lowest) / np.maximum(hertz, lowest)
    is_peak = (beams == scipy.ndimage.maximum_filter(beams, (13, 9))) & (beams > 0)
    for row, column in np.argwhere(is_peak)[np.argsort(-beams[is_peak])[:_CANDIDATES]]:
        frequency, wavelength = float(hertz[column]), float(1 / _CYCLES_PER_TRACE[row])
        velocity = frequency * wavelength * spacing_m
        yield float(beams[row, column]), Roll(frequency, velocity, wavelength)


def _leaves_the_source(roll: Roll, sides: list[Side], dt: float, fewest: int) -> bool:
    """Whether, near the source, much of the power around its frequency moves out at its speed."""
    ratios = scipy.fft.rfftfreq(sides[0].samples.shape[-1], dt) / roll.frequency
    band = (ratios > 0.7) & (ratios < 1.4)
    # Wavenumbers are in the roll's own, up to Nyquist's either way, and so are slownesses.
    wavenumbers = np.linspace(-0.5, 0.5, 128, endpoint=False) * roll.wavelength
    slowness = wavenumbers[:, None] / ratios[band]
    is_aliased = (slowness < -0.6) & (slowness + roll.wavelength / ratios[band] < 1.3)
    is_out = ((slowness > 0.6) & (slowness < 1.8)) | is_aliased
    is_in = (slowness < -0.6) & (slowness > -1.8) & ~is_out
    beams, loudness, cells = np.zeros(slowness.shape), 0.0, 0.0
    for side in sides:
        count = min(round(_NEAR_WAVELENGTHS * roll.wavelength), len(side.distances_m) // 3)
        near = slice(max(count, fewest))
        spectra, distances = (
            scipy.fft.rfft(_equalized(side.samples[:, near])),
            side.distances_m[near],
        )
        loudness = max(loudness, power(spectra[..., band]).sum() / (power(spectra).sum() + 1e-30))
        spectra = spectra[..., band] * hann(len(distances))[:, None]
        beams += _beams(spectra, distances, wavenumbers * roll.frequency / roll.velocity)
        cells += is_out.mean() * spectra.size / 2
    if loudness < _LEAST_LOUDNESS or beams[is_out].sum() <= _LEAST_SHARE * beams.sum():
        return False
    # Among few independent cells, random noise stands out by chance.
    contrast = max(_LEAST_CONTRAST, np.exp(_DEVIATIONS / np.sqrt(cells)))
    rivals = (beams[each].mean() for each in (~is_out, is_in) if each.any())
    return all(beams[is_out].mean() > contrast * each for each in rivals)


def _follows_an_arrival(roll: Roll, sides: list[Side], gather: Gather) -> bool:
    """Whether most far traces start well ahead of it, though later than those by the source."""
    half_period = 0.5 / roll.frequency
    is_ahead = []
    for side in sides:
        onsets = gather.start_time + gather.dt * onsets_of(side.samples, half_period / gather.dt)
        latest = side.distances_m / (_LEAD * roll.velocity) - half_period / 2
        is_between = (onsets > onsets[0] + half_period / 2) & (onsets < latest)
        is_ahead += list(is_between[len(onsets) // 2 :])
    return bool(np.mean(is_ahead) > 0.5)
