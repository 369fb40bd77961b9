"""Whether combed shots line up from one to the next, as they do if the firing times are right."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.numerics.coherence import neighbour_products, shared_power
from quatseis.numerics.estimates import peak_offset
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.tapers import hann

_RUN = 16
_MOST_SHOTS = 128
_WINDOW_PERIODS = 4
# Products are compressed by this power, so that the strongest shots do not decide alone.
_COMPRESSION = 0.75
# Wrong times gave at most 1.12 on field and synthetic gathers, and right ones at least 1.24.
_CHANCE = 1.15
# Neighbours that correlate less than this say nothing of their times.
_ALIKE = 0.4
# Shots are out of line from this standard deviation, in samples and in periods.
_JITTER_SAMPLES, _JITTER_PERIODS = 0.6, 0.06
_TREND_SHOTS = 3.0


def alignment(shots: Samples, period: float) -> float:
    """Return 1 if neighbouring shots are unrelated, and up to `_RUN` for events of any dip.

    It is the power of the summed cross-spectra of neighbours, over what random signs would give.
    """
    size = min(shots.shape[-1], max(16, round(_WINDOW_PERIODS * period)))
    windows = np.lib.stride_tricks.sliding_window_view(shots / peak_amplitude(shots), size, -1)
    spectra = scipy.fft.rfft(windows[..., :: max(1, size // 2), :] * hann(size))
    cross = neighbour_products(spectra, 1).sum(axis=0)
    cross /= (np.abs(cross) + 1e-30) ** _COMPRESSION
    runs = np.array_split(np.arange(len(cross)), max(1, len(cross) // _RUN))
    summed = np.square(shared_power(cross, [run[0] for run in runs])).sum()
    return float(summed / max(np.square(np.abs(cross)).sum(), 1e-300))


def is_misaligned(shots: Samples, period: float) -> bool:
    """Return whether one source's (component, *shots, time) fail to line up.

    Too few shots to tell count as aligned.
    """
    line = shots.reshape(len(shots), -1, shots.shape[-1])
    line = line[:, np.flatnonzero(line.any(axis=(0, 2)))[:_MOST_SHOTS]]
    return line.shape[1] >= _RUN and alignment(line, period) < _CHANCE


def peak_places(values: Samples, at: Indices) -> Floats:
    """Return the top of a parabola through each row's value at a place and those beside it."""
    at = np.clip(at, 1, values.shape[-1] - 2)
    before, top, after = np.take_along_axis(values, at[:, None] + np.arange(-1, 2), axis=-1).T
    return np.asarray(at + np.clip(peak_offset(before, top, after, 1e-6), -0.5, 0.5))


def trace_jitter(shots: Samples, period: float) -> Floats:
    """Return by how many samples each of one source's shots is late against a smooth moveout.

    All are NaN unless most shots are out of line. A few wrong ones do not count.
    """
    line, length = shots.reshape(len(shots), -1, shots.shape[-1]), shots.shape[-1]
    size, reach = scipy.fft.next_fast_len(2 * length, real=True), max(1, length // 4)
    cross = scipy.fft.rfft(line, size)
    cross = scipy.fft.irfft((cross[:, 1:] * cross[:, :-1].conj()).sum(axis=0), size)
    norms = np.sqrt(np.vecdot(line, line).sum(axis=0))
    alike = np.roll(cross, reach, axis=-1)[:, : 2 * reach + 1]
    alike /= (norms[1:] * norms[:-1] + 1e-30)[:, None]
    steps = peak_places(alike, alike.argmax(axis=-1)) - reach
    steps[alike.max(axis=-1) < _ALIKE] = np.nan
    # A second difference of independent errors has six times their variance.
    bends = np.abs(np.diff(steps)[np.isfinite(np.diff(steps))])
    spread = np.median(bends) / 0.6745 / np.sqrt(6) if 2 * len(bends) > line.shape[1] else 0
    if spread < max(_JITTER_SAMPLES, _JITTER_PERIODS * period):
        return np.full(shots.shape[1:-1], np.nan)
    steps = np.nan_to_num(steps, nan=np.nanmedian(steps))
    dips = scipy.ndimage.gaussian_filter1d(steps, _TREND_SHOTS, mode="reflect")
    late = np.r_[0, np.cumsum(steps - dips)]
    return np.reshape(late - late.mean(), shots.shape[1:-1])
