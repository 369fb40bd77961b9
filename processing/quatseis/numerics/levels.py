"""What a gather's amplitudes are like: its mutes, its dominant period, its gain."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.data.gather import Gather

# Integer recordings hold a few zeros in a row by chance; a run this long is a mute.
_SHORTEST_MUTE = 8
MUTE_REACH = _SHORTEST_MUTE - 1
"""How far along a trace `muted` looks, to tell a mute from a few zeros."""
_SURVEYED_TRACES = 96
_WATER_LEVEL = 1e-4


def muted(samples: Samples) -> Mask | None:
    """Mark dead traces, zeros at either end of a trace and long runs of zeros; None if none."""
    zeros: Mask = samples == 0
    if not zeros.any():
        return None
    marked = zeros.any(axis=-1)
    rows = zeros[marked]
    steps = [2**k for k in range(_SHORTEST_MUTE.bit_length() - 1)]
    runs = rows.copy()
    for step in steps:  # Keep the places where a long run starts, then grow the runs back.
        runs[:, :-step] &= runs[:, step:]
        runs[:, -step:] = False
    for step in steps:
        runs[:, step:] |= runs[:, :-step]
    for end in (np.s_[:, :_SHORTEST_MUTE], np.s_[:, : -_SHORTEST_MUTE - 1 : -1]):
        runs[end] |= np.logical_and.accumulate(rows[end], axis=1)
    zeros[marked] = runs
    return zeros if runs.any() else None


def live_traces(samples: Samples) -> Mask:
    return np.asarray(samples.any(axis=-1))


def peak_amplitude(samples: Samples) -> float:
    """Return the largest magnitude, or 1 if all is zero: what to divide by before squaring."""
    peak = max(float(samples.max()), -float(samples.min()))
    return max(peak, 1e-35) if peak else 1.0


def survey_traces(samples: Samples, most: int = _SURVEYED_TRACES) -> Samples:
    """Return (component, trace, time) of traces spread over the gather, scaled to a peak of 1."""
    traces = samples.reshape(len(samples), -1, samples.shape[-1])
    count = min(traces.shape[1], max(4, min(most, 2**21 // traces.shape[2])))
    picked = traces[:, np.linspace(0, traces.shape[1] - 1, count).astype(int)]
    if not picked.any():  # A sparse grid: look among the live traces.
        picked = traces[:, np.flatnonzero(traces.any(axis=(0, 2)))[:count]]
    picked = np.ascontiguousarray(picked, np.float32)
    return np.divide(picked, peak_amplitude(picked), out=picked) if picked.size else picked


def dominant_period(samples: Samples) -> float:
    """Return the period in samples of the median frequency of the power above a white floor."""
    return band_periods(samples, [0.5])[0]


def band_periods(samples: Samples, shares: Sequence[float]) -> list[float]:
    """Return the periods in samples below whose frequencies these shares of the power lie.

    Only power above a floor counts.
    """
    traces = survey_traces(samples)
    length = samples.shape[-1]
    if length < 8 or not traces.size:
        return [8.0] * len(shares)
    # Each trace is scaled by itself, or a faint one would vanish when squared.
    traces /= np.maximum(np.maximum(traces.max(axis=(0, 2)), -traces.min(axis=(0, 2))), 1e-35)[
        :, None
    ]
    parts = np.ascontiguousarray(scipy.fft.rfft(traces)).view(np.float32)
    squares = np.einsum("ctf,ctf->tf", parts, parts).astype(np.float64)
    power = squares[:, 2::2] + squares[:, 3::2]
    power = (power / np.maximum(power.sum(axis=-1, keepdims=True), 1e-300)).sum(axis=0)
    running = np.cumsum(np.maximum(power - np.median(power), 0))
    if not running[-1]:
        return [8.0] * len(shares)
    return [float(length / (1 + np.searchsorted(running, running[-1] * each))) for each in shares]


def level_spread(samples: Samples, window: int) -> float:
    """Return how many times louder the loud parts are than the quiet ones.

    Data that is silent between its events, as only synthetics are, counts as even.
    """
    traces = survey_traces(samples)
    cells = traces.shape[-1] // window
    if cells < 1 or not traces.size:
        return 1.0
    blocks = traces[..., : cells * window].reshape(*traces.shape[:2], cells, window)
    levels = np.sqrt(np.einsum("ctbs,ctbs->tb", blocks, blocks, dtype=np.float64))
    levels = levels[levels > 0]
    if not levels.size:
        return 1.0
    faintest, quiet, loud = np.percentile(levels, [10, 25, 99])
    return 1.0 if faintest < 1e-6 * loud else float(loud / quiet)


def _quadrature(traces: Samples, window: int) -> Samples:
    """Return the Hilbert transform, rolled off at zero and Nyquist to die in a few windows."""
    length = traces.shape[-1]
    padded = scipy.fft.next_fast_len(length + min(length, 8 * window), real=True)
    turn = -1j * np.tanh(2 * window * np.sin(2 * np.pi * np.fft.rfftfreq(padded)))
    spectra = scipy.fft.rfft(traces, padded)
    spectra *= turn.astype(np.complex64)
    return np.asarray(scipy.fft.irfft(spectra, padded, overwrite_x=True)[..., :length])


def envelope(samples: Samples, window: int, analytic: bool = False) -> Samples:
    """Return (*space, time): the running RMS length of the vector of components, never zero.

    Dividing by it is an AGC that keeps polarization. Mutes do not count as quiet. Squared samples
    ripple at twice their frequency, so a window of about a period puts a third harmonic in what is
    divided. The `analytic` power, (u² + H(u)²) / 2 with H the Hilbert transform, has no ripple.
    """
    peak = np.float32(peak_amplitude(samples))
    energy = np.zeros(samples.shape[1:], np.float32)
    for component in samples:
        scaled = component / peak
        if analytic:
            turned = _quadrature(scaled, window)
            if (is_zero := scaled == 0).any():
                turned[is_zero] = 0
            energy += np.square(turned, out=turned)
        energy += np.square(scaled, out=scaled)
    if analytic:
        energy /= 2
    size = min(window, 2 * samples.shape[-1]) | 1  # An even window would shift the gain.

    def smooth(values: Samples) -> Samples:
        # The second pass rounds the corners that the first leaves at an onset.
        once = scipy.ndimage.uniform_filter1d(values, size)
        return np.asarray(scipy.ndimage.uniform_filter1d(once, size // 2 | 1))

    power = smooth(energy)
    if not energy.min():
        live = smooth((energy > 0).astype(np.float32))
        power /= np.maximum(live, np.float32(1 / size))
    floor = np.maximum(_WATER_LEVEL**2 * power.max(axis=-1, keepdims=True), np.float32(1e-30))
    level = np.sqrt(np.maximum(power, floor, out=power), out=power)
    dead = energy.max(axis=-1) == 0
    if dead.any() and not dead.all():  # A trace that is filled in takes its neighbour's level.
        nearest = scipy.ndimage.distance_transform_edt(
            dead, return_distances=False, return_indices=True
        )
        level[dead] = level[tuple(index[dead] for index in nearest)]
    level *= peak
    return np.asarray(np.maximum(level, np.float32(1e-37), out=level))


def component_levels(samples: Samples) -> NDArray[np.float64]:
    """Return the RMS amplitude of each component's live samples."""
    peaks = np.array([peak_amplitude(component) for component in samples], np.float32)
    scaled = (component / peak for component, peak in zip(samples, peaks, strict=True))
    energy = [np.einsum("...t,...t", each, each).sum(dtype=np.float64) for each in scaled]
    counts = [max(1, int(np.count_nonzero(component != 0))) for component in samples]
    return np.asarray(np.sqrt(np.divide(energy, counts)) * peaks, np.float64)


def gain_field(gather: Gather, kind: str, length: float, power: float) -> Samples:
    """Factors that broadcast over (*space, time), for "agc", "balance" or "t-power"; else 1."""
    samples = gather.samples
    if kind == "agc":
        return np.reciprocal(envelope(samples, max(3, round(length / gather.dt))))
    if kind == "balance":
        peak = np.float32(peak_amplitude(samples))
        level = peak * np.sqrt(np.square(samples / peak).sum(axis=0).mean(axis=-1, keepdims=True))
        return np.asarray(1 / np.where(level > 1e-37, level, 1), np.float32)
    exponent = power if kind == "t-power" else 0
    return np.asarray(np.maximum(gather.times, gather.dt) ** exponent, np.float32)
