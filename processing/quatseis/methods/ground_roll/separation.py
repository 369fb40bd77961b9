"""Estimates the ground roll on one receiver line, from overlapping patches of its traces.

Between the patches' passes it learns two things about each trace. Its coupling is a complex gain,
smooth in frequency, that makes it most like what its neighbours predict. Its static is a delay of
the reflections alone, which all components share. Both serve only to model the trace: the output
keeps them.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Floats, Indices, Samples
from quatseis.methods.ground_roll.frames import OVERLAP, Frames, local_sum, power
from quatseis.methods.ground_roll.patch import FLOOR, Patch, Waves
from quatseis.methods.ground_roll.spread import FEWEST_TRACES, Line
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.tapers import edge_taper, ramp

COUPLING_CELLS = 5.0
COUPLING_PRECISION = 20.0
"""One over the variance that is expected of a coupling."""
COUPLING_LIMITS = (0.03, 30.0)
WEAK_BELOW, REVERSED_BELOW = 0.25, -0.2
"""Below these ratios to its neighbours, a trace counts as weak and as reversed."""
STATIC_WINDOWS = 0.008
"""The size that is expected of a static, in windows."""
OUTLIER_VARIANCES = 3.0
GATE, GATE_CELLS = (0.4, 1.6), (2.0, 0.5, 0.5)
"""Between these ratios of noise to reflections in power, the noise starts to be removed."""
LONG_CYCLES = (4.0, 7.0)
"""Between these cycles in a window, the cone's edge goes from soft to sharp."""
SOFT_EDGE, SHARP_EDGE = (0.5, 1 / 6), (1 / 6, 0.0)
"""How many windows ahead of the cone's edge the removal starts, and is complete."""
BAND_EDGE = 0.2
"""The share of `fmin` or `fmax` over which the removal fades."""
SPECTRUM_CELLS, WIDENED_CELLS = 1.5, 5
"""How a whole trace's spectrum is smoothed, and how far a frequency that would rise is widened."""
_SPIKE_RATIO, _LONGEST_SPIKE = 8.0, 3


@dataclass(frozen=True)
class Design:
    """The settings of a separation, all resolved, in metres, seconds and hertz."""

    velocity: float
    signal_velocity: float
    fmin: float
    fmax: float
    window: float
    traces: int
    iterations: int

    def frames(self, samples: int, dt: float, start_time: float) -> Frames:
        hop = max(2, round(min(self.window / dt, samples) / OVERLAP))
        return Frames(samples, dt, start_time, hop, self.fmax + 1 / (OVERLAP * hop * dt))


class _Place(NamedTuple):
    """Where a patch lies, from which frame on, and the share of each trace that it decides."""

    component: int
    traces: Indices
    first_frame: int
    weights: Samples

    @property
    def cells(self) -> tuple[int, Indices, slice]:
        return self.component, self.traces, slice(self.first_frame, None)


def ground_roll_of(
    samples: Samples, line: Line, dt: float, start_time: float, design: Design, context: Context
) -> Samples:
    """Return the noise in (component, trace, time), whose traces are in the line's order."""
    frames = design.frames(samples.shape[-1], dt, start_time)
    spikes = np.stack([_spikes(each, frames.hop) for each in samples])
    samples = samples - spikes
    levels = [_rms(each) for each in samples]
    spectra = np.stack(
        [frames.spectra(each / at) for each, at in zip(samples, levels, strict=True)]
    )
    places = [
        place
        for component, each in enumerate(spectra)
        for place in _places(component, _usable(each), line, frames, design)
    ]
    noise = _noise(spectra, places, line, frames, design, context)
    past_edge = (
        start_time + dt * np.arange(frames.samples) - line.distances_m[:, None] / design.velocity
    )
    soft, sharp = (
        _rising(past_edge, -start * frames.seconds, -end * frames.seconds)
        for start, end in (SOFT_EDGE, SHARP_EDGE)
    )
    hertz = frames.frequencies
    band = 1 - _rising(hertz, (1 - BAND_EDGE) * design.fmax, frames.top_hz)
    if design.fmin:
        band *= _rising(hertz, design.fmin - 1 / frames.seconds, (1 + BAND_EDGE) * design.fmin)
    # Long waves reach ahead of the cone, while short ones there are first arrivals.
    is_short = _rising(hertz * frames.seconds, *LONG_CYCLES)
    out = np.empty_like(samples)
    for component, (whole, own) in enumerate(zip(spectra, noise, strict=True)):
        removed, kept = (local_sum(power(each), GATE_CELLS) + FLOOR for each in (own, whole - own))
        own *= band * _rising(np.log(removed / kept), *np.log(GATE))
        roll = soft * frames.traces(own * (1 - is_short)) + sharp * frames.traces(own * is_short)
        level = levels[component]
        out[component] = level * _within_band(roll, samples[component] / level, frames.length)
    return np.asarray(out + sharp * spikes)


def _within_band(noise: Samples, traces: Samples, span: int) -> Samples:
    """Cut the noise where removing it would raise a frequency, since the cone's edge spreads it."""
    taper = np.hanning(traces.shape[-1]).astype(np.float32)
    given, left = (
        local_sum(np.square(scipy.fft.dct(each * taper)).sum(axis=0), [SPECTRUM_CELLS])
        for each in (traces, traces - noise)
    )
    gains = scipy.ndimage.minimum_filter1d(np.minimum(given / (left + 1e-30), 1), WIDENED_CELLS)
    excess = scipy.fft.idct(scipy.fft.dct(noise) * (1 - gains))
    # The roll's abrupt ends have every frequency, in the input too.
    return np.asarray(noise - excess * edge_taper(len(taper), span).astype(np.float32))


def _spikes(traces: Samples, span: int) -> Samples:
    """Return the few samples that tower over all others near them, and zeros elsewhere.

    They are removed whole, since one that lost only its low frequencies would ring.
    """
    sizes = np.abs(traces)
    starts = np.arange(0, sizes.shape[-1], span)
    blocks = np.maximum.reduceat(sizes, starts, axis=-1)
    others = np.ones((5, 5), bool)
    others[2, 1:4] = False  # A spike may straddle two blocks.
    around = scipy.ndimage.maximum_filter(blocks, footprint=others, mode="constant")
    is_wild = sizes / _SPIKE_RATIO > around.repeat(span, axis=-1)[:, : sizes.shape[-1]]
    counts = np.add.reduceat(is_wild, starts, axis=-1, dtype=np.int32)
    is_wild &= (counts <= _LONGEST_SPIKE).repeat(span, axis=-1)[:, : sizes.shape[-1]]
    return np.asarray(traces * is_wild)


def _rms(traces: Samples) -> np.float32:
    peak = np.float32(peak_amplitude(traces))
    return np.float32(peak * (np.sqrt(np.mean(np.square(traces / peak))) or 1))


def _rising(values: Floats | Samples, start: float, end: float) -> Samples:
    return np.asarray(ramp(((values - start) / (end - start)).astype(np.float32)), np.float32)


def _usable(spectra: Complex) -> Indices:
    """Return the traces that are neither dead nor nearly so. The others are left as they are."""
    levels = power(spectra).sum(axis=-1)
    live = np.flatnonzero(levels.any(axis=-1))
    levels = np.log(levels[live] + FLOOR)
    shortfall = levels - scipy.ndimage.median_filter(levels, (5, 1), mode="mirror")
    return np.compress(np.median(shortfall, axis=-1) > 2 * np.log(WEAK_BELOW), live)


def _places(
    component: int, live: Indices, line: Line, frames: Frames, design: Design
) -> list[_Place]:
    """Cover the live traces with patches that overlap by half or more, and meet the cone."""
    if len(live) < FEWEST_TRACES:
        return []
    size = min(design.traces, len(live))
    starts = np.linspace(0, len(live) - size, 1 + math.ceil(2 * (len(live) - size) / size))
    members = starts.round().astype(np.int64)[:, None] + np.arange(size)
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    weights = window / np.bincount(members.ravel(), np.tile(window, len(starts)))[members]
    edges = line.distances_m[live[members]].min(axis=1) / design.velocity
    firsts = np.searchsorted(frames.times, edges - frames.seconds)
    return [
        _Place(component, live[each], int(first), own.astype(np.float32)[:, None, None])
        for each, first, own in zip(members, firsts, weights, strict=True)
        if first < len(frames.times)
    ]


def _noise(
    spectra: Complex,
    places: list[_Place],
    line: Line,
    frames: Frames,
    design: Design,
    context: Context,
) -> Complex:
    """Return the spectra (component, trace, frame, frequency), less their reflections."""
    radians = 2 * np.pi * frames.frequencies
    coupling = np.ones((*spectra.shape[:2], len(radians)), np.complex64)
    statics = np.zeros(spectra.shape[1])
    patches = list(context.part(0, 0).map(partial(_start, spectra, line, frames, design), places))

    def fit(index: int, learns: bool) -> tuple[Complex, ...]:
        place = places[index]
        delays = np.exp(-1j * np.outer(statics[place.traces], radians)).astype(np.complex64)[
            :, None
        ]
        gains = coupling[place.component, place.traces, None] * delays
        evened = spectra[place.cells] * (1 / gains)
        signal, solved, precision = patches[index].fit(evened, delays.conj(), learns)
        if not learns:
            return (place.weights * gains * (evened - signal),)
        # u / diag(C⁻¹) is by how much a trace differs from what all the others predict for it.
        misfit = solved * (1 / precision)
        trust = place.weights * precision / (1 + power(misfit) * precision / OUTLIER_VARIANCES)
        both = np.stack([evened - misfit, signal])
        return (trust * misfit * both.conj()).sum(axis=2), (trust * power(both)).sum(axis=2)

    passes = design.iterations + 1
    for done in range(design.iterations):
        slopes, curvatures = np.zeros((2, 2, *coupling.shape), np.complex64)
        part = context.part(done / passes, (done + 1) / passes)
        found = part.map(partial(fit, learns=True), range(len(places)))
        for place, (slope, curvature) in zip(places, found, strict=True):
            slopes[:, place.component, place.traces] += slope
            curvatures[:, place.component, place.traces] += curvature
        coupling = _recoupled(coupling, slopes[0], curvatures[0].real)
        prior = (STATIC_WINDOWS * frames.seconds) ** -2
        statics -= (slopes[1].imag.sum(axis=0) @ radians) / (
            curvatures[1].real.sum(axis=0) @ radians**2 + prior
        )
    noise = np.zeros_like(spectra)
    found = context.part(1 - 1 / passes, 1).map(partial(fit, learns=False), range(len(places)))
    for place, (own,) in zip(places, found, strict=True):
        noise[place.cells] += own
    return noise


def _start(spectra: Complex, line: Line, frames: Frames, design: Design, place: _Place) -> Patch:
    along = Waves.at(line.along_m[place.traces], line.spacing_m)
    outward = Waves.at(line.distances_m[place.traces], line.spacing_m, place.traces < line.apex)
    # A hyperbola's slope is x / (v² t).
    slowness, times = 1 / design.signal_velocity, frames.times[place.first_frame :]
    steepness = line.inline_m[place.traces].max() * slowness / np.maximum(times, frames.dt)
    return Patch(spectra[place.cells], along, outward, frames, slowness, steepness)


def _recoupled(coupling: Complex, slopes: Complex, curvatures: Samples) -> Complex:
    hertz = np.arange(coupling.shape[-1])
    near = np.exp(-0.5 * np.square((hertz[:, None] - hertz) / COUPLING_CELLS), dtype=np.float32)
    near /= near.sum(axis=0)
    change = 1 + (slopes @ near) / (curvatures @ near + COUPLING_PRECISION)
    # Small steps would not take a reversed trace through zero.
    likeness = 1 + slopes.real.sum(axis=-1) / (curvatures.sum(axis=-1) + COUPLING_PRECISION)
    coupling = coupling * np.where(likeness[..., None] < REVERSED_BELOW, -1, change)
    sizes = np.maximum(np.abs(coupling), np.float32(FLOOR))
    return np.asarray(coupling * (np.clip(sizes, *COUPLING_LIMITS) / sizes), np.complex64)
