"""Hum, bias and swell: noise too narrow in band for a patch's spectrum to measure.

It is found in the spectra of whole traces, and only where neighbouring traces do not share it.
Frequencies are in cycles per sample.
"""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Numbers, Samples
from quatseis.numerics.coherence import neighbour_products, shared_power
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.spectral_lines import (
    SHORTEST_SEARCHED,
    LineSearch,
    refined_frequency,
    sinusoids,
    steady_fit,
)

_RUN = 8
# Runs of noise have a coherence of about 0.3.
_CHANCE, _COHERENT = 0.4, 0.6
_MOST_LINES = 12
# Swell stands this many times above the valley between it and the signal.
_HUMP = 5.0
# A trace has swell if it has this many times what signal and other noise would give it.
_MARGIN = 2.5
# Reversed traces or uneven spacing make signal incoherent too. But it comes and goes, and leaves
# little that is coherent above it.
_STEADY, _LEAST_SIGNAL = 0.12, 0.02
_END_TAPER = 0.1


def _shared_and_total(spectra: Complex) -> tuple[Numbers, Numbers]:
    """From (trace, ...): the power that runs of neighbours share, at any dip, and all of it."""
    starts = np.arange(0, max(1, len(spectra) - _RUN // 2), _RUN)
    shared = shared_power(neighbour_products(spectra), starts).sum(axis=0)
    power = np.square(np.abs(spectra))
    return shared, power.sum(axis=0) - (power[0] + power[-1]) / 2 + 1e-30


def _hum(component: Samples) -> Samples | None:
    """Steady sinusoids and biases, fitted where each trace is quietest; None if there are none."""
    traces, length = component.reshape(-1, component.shape[-1]), component.shape[-1]
    search = LineSearch.of(traces)
    if not len(peaks := search.peaks()):
        return None
    found = np.zeros_like(traces)
    for peak in peaks[:_MOST_LINES]:
        shared, total = _shared_and_total(search.spectra[:, peak])
        rows = search.traces_with(peak)
        if shared > _COHERENT * total or not len(rows):
            continue
        waves = sinusoids(refined_frequency(search.tapered[rows], int(peak)), length)
        found[rows] += steady_fit(traces[rows] - found[rows], np.square(search.gain[rows]), waves)
    return (found * (traces != 0)).reshape(component.shape) if found.any() else None


def _smoothed_shares(spectra: Complex) -> tuple[Numbers, Numbers]:
    size = max(3, spectra.shape[-1] // 100) | 1
    shared, total = (
        np.maximum(scipy.ndimage.uniform_filter1d(each.astype(float), size, mode="mirror"), 1e-30)
        for each in _shared_and_total(spectra)
    )
    return shared, total


def _valley(shared: Numbers, total: Numbers) -> int | None:
    """The bin that parts a hump of incoherent power from the signal above it, if there is one."""
    signal = np.cumsum(np.where(shared > _COHERENT * total, shared, 0))
    middle = int(np.searchsorted(signal, signal[-1] / 2))
    if middle < 4 or signal[-1] < _LEAST_SIGNAL * total.sum():
        return None
    unshared = (total - shared)[:middle]
    peak = int(unshared[: middle // 2].argmax())
    valley = peak + int(np.argmax(unshared[peak:] <= 1.5 * unshared[peak:].min()))
    # With a few loud traces the spectrum is ragged, and its lowest point is chance.
    floor = max(unshared[valley], np.quantile((total - shared)[valley : 2 * middle], 0.25))
    is_hump = unshared[peak] > _HUMP * floor and shared[peak] < _COHERENT * total[peak]
    return valley if is_hump else None


def _steadiness(traces: Samples, bins: int) -> float:
    """Of the band below this bin: the power in each trace's quietest quarter, over its mean."""
    length = traces.shape[-1]
    low = scipy.fft.idct(scipy.fft.dct(traces)[:, : 2 * bins], n=length)
    quarters = np.arange(4) * length // 4
    live = np.add.reduceat(traces != 0, quarters, axis=-1, dtype=int)
    power = np.add.reduceat(np.square(low), quarters, axis=-1) / np.maximum(live, 1)
    # A quarter that is mostly muted says nothing.
    power = np.where(live > length / 8, power, power.mean(axis=-1, keepdims=True))
    return float(power.min(axis=-1).sum() / (power.mean(axis=-1).sum() or 1))


def _swell(component: Samples) -> Samples | None:
    """Incoherent power below the signal's band, by a Wiener filter for each trace.

    It is taken to have one spectrum, and a level of its own on every trace.
    """
    traces, length = component.reshape(-1, component.shape[-1]), component.shape[-1]
    ends = np.minimum(np.hanning(length) / _END_TAPER, 1, dtype=np.float32)
    spectra = scipy.fft.rfft(traces * ends)
    shared, total = _smoothed_shares(spectra)
    if (valley := _valley(shared, total)) is None or _steadiness(traces, valley) < _STEADY:
        return None
    shape = np.maximum(total - shared, 0)
    background = shape[valley] / len(traces)
    hump = np.flatnonzero(shape[:valley] > shape[:valley].max() / 4)
    levels = np.square(np.abs(spectra[:, hump])).sum(axis=1, keepdims=True, dtype=float)
    # The signal shows best on the quietest traces.
    weights = 1 / (levels + np.median(levels[levels > 0]))
    shared, total = _smoothed_shares(spectra * np.sqrt(weights))
    signal = np.sqrt(np.maximum(shared**2 - (_CHANCE * total) ** 2, 0)) / weights.sum()
    excess = np.maximum(levels - _MARGIN * (signal[hump] + background).sum(), 0)
    noise = excess * shape / shape[hump].sum()
    fading = np.clip(3 - 2 * np.arange(len(shape)) / valley, 0, 1)
    share = np.repeat(fading * noise / (noise + signal + background + 1e-300), 2, axis=-1)[
        :, :length
    ]
    # The cosine transform mirrors a trace, so that its ends make no step.
    found = scipy.fft.idct(scipy.fft.dct(traces) * share.astype(np.float32))
    return np.asarray(found * (traces != 0)).reshape(component.shape)


def narrowband_noise(samples: Samples, context: Context) -> Samples:
    found = np.zeros(samples.shape, np.float32)

    def find(index: int) -> None:
        peak = np.float32(peak_amplitude(samples[index]))
        rest = samples[index] / peak
        for kind in (_hum, _swell) if samples.shape[-1] >= SHORTEST_SEARCHED else ():
            if (part := kind(rest)) is not None:
                rest -= part
                found[index] += part * peak

    list(context.map(find, range(len(samples))))
    return found
