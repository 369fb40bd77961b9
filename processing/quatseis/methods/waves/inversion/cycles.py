"""How many cycles apart predicted and observed traces are. Beyond half of one, a fit misleads."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats

SKIPPED = 0.1
"""Users are warned when this share of the traces is over half a cycle apart."""

# Traces that correlate less than this at their best lag say nothing of cycles.
_ALIKE = 0.5
# Nor do those under this share of the usual size, which no wave has reached.
_SILENT = 0.01


def cycles_apart(predicted: Floats, observed: Floats) -> Floats:
    """Return each predicted trace's lag in dominant periods, or NaN if the two are unlike."""
    length = 4 * observed.shape[-1]  # Interpolates the lags.
    first, second = scipy.fft.rfft(predicted), scipy.fft.rfft(observed)
    power = np.abs(first * second).sum(axis=(0, 1))
    if not power.any():
        return np.full(observed.shape[:-1], np.nan)
    dominant = np.average(np.arange(len(power)), weights=power) / length
    correlation = 4 * scipy.fft.irfft(first * second.conj(), length)
    lags = (correlation.argmax(axis=-1) + length // 2) % length - length // 2
    sizes = np.linalg.norm(observed, axis=-1)
    is_clear = correlation.max(axis=-1) > _ALIKE * sizes * np.linalg.norm(predicted, axis=-1)
    is_clear &= sizes > _SILENT * np.quantile(sizes, 0.75, axis=-1, keepdims=True)
    return np.where(is_clear, lags * dominant, np.nan)


def share_skipped(cycles: Floats) -> float:
    """Return the share of the clear traces that are over half a cycle apart."""
    return float(np.sum(np.abs(cycles) > 0.5) / max(1, np.isfinite(cycles).sum()))
