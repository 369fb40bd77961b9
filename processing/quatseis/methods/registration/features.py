"""What is compared: balanced traces, their envelopes, and waveforms of one bandwidth."""

from dataclasses import replace

import numpy as np
import scipy

from quatseis.data.arrays import Real
from quatseis.methods.registration.traces import Traces
from quatseis.numerics.gaussian import gaussian_smoothed
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.similarity import local_mean

# Of a trace's mean power. Quiet stretches are not raised to the level of events.
_QUIET = 0.05


def _running_mean(values: Real, traces: Traces, seconds: float) -> Real:
    """Over the live samples of a triangular window."""
    window = (1, max(3, round(seconds / traces.dt)))
    share = local_mean(traces.live.astype(np.float32), window)
    return np.asarray(local_mean(values * traces.live, window) / np.maximum(share, 1e-3))


def _unit_power(samples: Real, traces: Traces) -> Traces:
    samples = samples * traces.live
    power = np.square(samples).sum(axis=(0, 2)) / np.maximum(traces.live.sum(axis=1), 1)
    scaled = samples / np.sqrt(np.where(power > 1e-20, power, 1))[:, None]
    return replace(traces, samples=scaled.astype(np.float32))


def balanced(traces: Traces, seconds: float) -> Traces:
    """Free of units, of a constant offset, and of changes in level slower than `seconds`."""
    peaks = np.abs(traces.samples).max(axis=(0, 2), keepdims=True)
    samples: Real = traces.samples / np.where(peaks > 0, peaks, 1)
    counts = np.maximum(traces.live.sum(axis=1, keepdims=True), 1)
    samples = _unit_power(samples - samples.sum(axis=2, keepdims=True) / counts, traces).samples
    power = _running_mean(np.square(samples).sum(axis=0), traces, seconds)
    typical = np.minimum(np.median(power, axis=1, keepdims=True), 1)
    return _unit_power(samples / np.sqrt(np.abs(power) + _QUIET * typical + 1e-4), traces)


def envelopes(traces: Traces) -> Traces:
    """Return each trace's envelope, which is one for all its components."""
    length = traces.samples.shape[-1]
    analytic = scipy.signal.hilbert(traces.samples, scipy.fft.next_fast_len(length + 32))
    return replace(traces, samples=np.linalg.norm(analytic[..., :length], axis=0)[None])


def smoothed(envelope: Traces, width: float, trend: float) -> Traces:
    """Under a Gaussian of `width` seconds, about its mean over `trend`, and thinned to suit."""
    level = envelope.samples[0]
    varying = (level - _running_mean(level, envelope, trend)) * envelope.live
    smooth = gaussian_smoothed(varying, (0, width / envelope.dt), "constant")
    step = min(int(width / envelope.dt / 1.5), level.shape[-1] // 16)
    return _unit_power(smooth[None], envelope).every(max(1, step))


def _mean_spectrum(samples: Real, size: int) -> Real:
    power = np.square(np.abs(scipy.fft.rfft(samples / peak_amplitude(samples), size)))
    smooth = gaussian_smoothed(power.mean(axis=(0, 1)), [max(1, size / 200)], "reflect")
    return np.asarray(np.sqrt(np.maximum(smooth, 0) / (smooth.max() or 1)))


def _filtered(traces: Traces, frequencies: Real, gains: Real) -> Traces:
    length = traces.samples.shape[-1]
    size = scipy.fft.next_fast_len(length + 64, real=True)
    response = np.interp(np.fft.rfftfreq(size, traces.dt), frequencies, gains, right=0)
    spectra = scipy.fft.rfft(traces.samples, size) * response.astype(np.float32)
    return _unit_power(scipy.fft.irfft(spectra, size)[..., :length], traces)


def matched(pp: Traces, ps: Traces, warp: Real) -> tuple[Traces, Traces]:
    """Return both cut down to the band that they share once PS is warped. No phase is changed."""
    size = scipy.fft.next_fast_len(max(len(pp.times), len(ps.times)) + 64, real=True)
    squeeze = float(np.mean(np.diff(warp))) / pp.dt
    frequencies = np.fft.rfftfreq(size, pp.dt)
    ours = _mean_spectrum(pp.samples, size)
    theirs = np.interp(
        frequencies,
        squeeze * np.fft.rfftfreq(size, ps.dt),
        _mean_spectrum(ps.samples, size),
        right=0,
    )
    shared = np.minimum(ours, theirs)
    return (
        _filtered(pp, frequencies, shared / (ours + 0.02)),
        _filtered(ps, frequencies / squeeze, shared / (theirs + 0.02)),
    )
