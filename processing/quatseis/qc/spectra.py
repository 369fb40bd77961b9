"""Power spectra of a window, over frequency and over frequency and wavenumber."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Samples
from quatseis.numerics.quaternion import embedding
from quatseis.numerics.tapers import edge_taper

_MOST_SAMPLES = 2**19
_TAPERED_SHARE = 0.15


def _taper(length: int) -> Samples:
    return edge_taper(length, _TAPERED_SHARE * length).astype(np.float32)


def _signals(window: Samples, component: int | None) -> NDArray[Any]:
    """One component, or the two complex halves of the quaternion whose axis is (1, 1, 1)."""
    if component is not None:
        return window[component : component + 1]
    parts = np.tensordot(embedding(len(window), (1, 1, 1)).astype(np.float32), window, 1)
    return np.asarray(parts[::2] + 1j * parts[1::2])


def _over_time(signals: NDArray[Any], dt: float) -> tuple[Floats, NDArray[Any]]:
    length = scipy.fft.next_fast_len(max(signals.shape[-1], 128), real=True)
    tapered = signals * _taper(signals.shape[-1])
    if not np.iscomplexobj(signals):
        return scipy.fft.rfftfreq(length, dt), scipy.fft.rfft(tapered, length)
    return scipy.fft.fftshift(scipy.fft.fftfreq(length, dt)), scipy.fft.fftshift(
        scipy.fft.fft(tapered, length), -1
    )


def _spread(window: Samples, line_samples: int) -> Samples:
    """At most as many lines along axis 1 as a quick average needs."""
    return window[:, :: -(-window.shape[1] // max(1, _MOST_SAMPLES // line_samples))]


def _power(spectra: NDArray[Any]) -> Floats:
    return np.asarray(np.square(np.abs(spectra), dtype=np.float64).sum(axis=0).mean(axis=0))


def power_spectrum(window: Samples, dt: float, component: int | None) -> tuple[Floats, Floats]:
    """Frequencies, and power averaged over traces; with no component, the quaternion's."""
    traces = _spread(window.reshape(len(window), -1, window.shape[-1]), window.shape[-1])
    frequencies, spectra = _over_time(_signals(traces, component), dt)
    return frequencies, _power(spectra)


def fk_spectrum(
    window: Samples, dt: float, component: int | None, axis: int
) -> tuple[Floats, Floats, Floats]:
    """Cycles per trace, frequencies, and power shaped (frequency, wavenumber).

    Events that arrive later along the axis have positive wavenumbers at positive frequencies.
    """
    lines = np.moveaxis(window, axis + 1, -2)
    traces, length = lines.shape[-2:]
    lines = _spread(lines.reshape(len(window), -1, traces, length), traces * length)
    frequencies, spectra = _over_time(_signals(lines, component) * _taper(traces)[:, None], dt)
    count = scipy.fft.next_fast_len(max(traces, 64))
    power = _power(scipy.fft.ifft(spectra, count, axis=-2, norm="forward"))
    return scipy.fft.fftshift(scipy.fft.fftfreq(count)), frequencies, scipy.fft.fftshift(power, 0).T


def decibels(power: Floats, reference: float) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power / (reference or 1), 1e-16)))
