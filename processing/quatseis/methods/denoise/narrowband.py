"""Hum, bias and swell: noise too narrow in band for a patch's spectrum to measure.

It is found in the spectra of whole traces, and only where neighbouring traces do not share it.
Frequencies are in cycles per sample.
"""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Numbers, Samples
from quatseis.numerics.coherence import neighbour_products, shared_power
from quatseis.numerics.levels import envelope, peak_amplitude

_RUN = 8
# Runs of noise have a coherence of about 0.3.
_CHANCE, _COHERENT = 0.4, 0.6
_SHORTEST = 64
_MOST_LINES = 12
# A line has this many times the power of the bins beside it, on one trace or over all of them.
_LONE_LINE, _SHARED_LINE = 100.0, 4.0
_ON_A_TRACE = 4.0
_LINE_BINS, _SHOULDER_BINS = 2, 7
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


def _prominence(power: Numbers) -> Numbers:
    """Of each bin, over the louder of its two shoulders. So the edge of a band is no line."""
    reach = _LINE_BINS + 1 + _SHOULDER_BINS // 2
    padded = np.pad(power, [(0, 0)] * (power.ndim - 1) + [(reach, reach)], mode="reflect")
    means = scipy.ndimage.uniform_filter1d(padded, _SHOULDER_BINS, mode="mirror")
    rounding = 1e-7 * power.max(axis=-1, keepdims=True) + 1e-30
    return np.asarray(
        power / (np.maximum(means[..., : -2 * reach], means[..., 2 * reach :]) + rounding)
    )


def _waves(frequency: float, length: int) -> Samples:
    phases = 2 * np.pi * frequency * np.arange(length)
    return np.array([np.cos(phases), np.sin(phases)], np.float32)


def _refined(traces: Samples, nearest: int) -> float:
    """The frequency near this bin at which tapered traces are strongest."""
    length: int = traces.shape[-1]

    def weakness(bins: float) -> float:
        return -float(np.square(traces @ _waves(bins / length, length).T).sum())

    if not nearest:
        return 0.0
    bounds = nearest - 0.7, nearest + 0.7
    best = scipy.optimize.minimize_scalar(weakness, bounds=bounds, options={"xatol": 1e-3})
    return float(best.x) / length


def _steady_fit(traces: Samples, weights: Samples, waves: Samples) -> Samples:
    """By least squares. It is zero where it does not hold throughout, as ringing does not."""
    normal = (weights @ (waves[:, None] * waves).reshape(4, -1).T).reshape(-1, 2, 2)
    fit = (np.linalg.pinv(normal, 1e-4) @ ((weights * traces) @ waves.T)[..., None])[..., 0] @ waves
    quarters = np.arange(4) * traces.shape[-1] // 4
    benefit = np.add.reduceat(weights * fit * (2 * traces - fit), quarters, axis=-1)
    return np.asarray(fit * (benefit >= 0).all(axis=-1, keepdims=True), np.float32)


def _hum(component: Samples) -> Samples | None:
    """Steady sinusoids and biases, fitted where each trace is quietest; None if there are none."""
    traces, length = component.reshape(-1, component.shape[-1]), component.shape[-1]
    gain = envelope(traces[None], max(16, length // 16))
    np.divide(traces != 0, gain, out=gain)
    gain /= np.maximum(gain.max(axis=-1, keepdims=True), 1e-30)
    tapered = traces * gain
    tapered *= np.hanning(length).astype(np.float32)
    tapered /= np.maximum(np.sqrt(np.vecdot(tapered, tapered)), 1e-30)[:, None]
    spectra = scipy.fft.rfft(tapered)
    power = np.square(np.abs(spectra))
    own, pooled = _prominence(power), _prominence(power.mean(axis=0))
    score = np.maximum(own.max(axis=0) / _LONE_LINE, pooled / (_SHARED_LINE + 40 / len(traces)))
    peaks = np.flatnonzero((score > 1) & (score == scipy.ndimage.maximum_filter1d(score, 5)))
    if not len(peaks):
        return None
    found = np.zeros_like(traces)
    for peak in peaks[np.argsort(-score[peaks])][:_MOST_LINES]:
        shared, total = _shared_and_total(spectra[:, peak])
        rows = np.flatnonzero(own[:, peak] > _ON_A_TRACE * (pooled[peak] < _SHARED_LINE))
        if shared > _COHERENT * total or not len(rows):
            continue
        waves = _waves(_refined(tapered[rows], int(peak)), length)
        found[rows] += _steady_fit(traces[rows] - found[rows], np.square(gain[rows]), waves)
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
        for kind in (_hum, _swell) if samples.shape[-1] >= _SHORTEST else ():
            if (part := kind(rest)) is not None:
                rest -= part
                found[index] += part * peak

    list(context.map(find, range(len(samples))))
    return found
