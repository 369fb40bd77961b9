"""Zero-phase wavelets as amplitude spectra, and reflectivity convolved with them."""

import numpy as np

from quatseis.data.arrays import Complex, Floats, Real
from quatseis.data.rounding import significant
from quatseis.numerics.tapers import edge_taper
from quatseis.numerics.wavelets import ricker_spectrum

_ESTIMATED_SECONDS = 0.2
# Beyond the log, the synthetic runs on for as long as a wavelet rings.
_PAD_SECONDS = 0.4
_LEAST_POWER = 0.01


def estimated_spectrum(traces: Real, dt: float) -> tuple[Floats, Floats]:
    """Return frequencies, and the smooth amplitude spectrum that (trace, time) samples share.

    If reflectivity is white, that is the wavelet's. Its autocorrelation is tapered to 200 ms.
    """
    count = traces.shape[-1]
    length = max(2 * count, 1024)
    tapered = (traces - traces.mean(axis=-1, keepdims=True)) * edge_taper(count, 0.1 * count)
    power = (np.abs(np.fft.rfft(tapered, length)) ** 2).mean(axis=0)
    lags = np.minimum(np.arange(length), length - np.arange(length)) * dt
    taper = np.cos(np.pi * np.minimum(lags / _ESTIMATED_SECONDS, 0.5)) ** 2
    smooth = np.fft.rfft(np.fft.irfft(power, length) * taper).real
    # The floor is noise and leakage, which would pass the log's own noise and its trend.
    amplitudes = np.sqrt(np.maximum(smooth - _LEAST_POWER * smooth.max(), 0))
    frequencies = np.fft.rfftfreq(length, dt).astype(float)
    return frequencies, amplitudes * np.minimum(frequencies * _ESTIMATED_SECONDS / 2, 1)


def ricker_peak(frequencies: Floats, amplitudes: Floats) -> float:
    """Return the peak of the Ricker wavelet whose spectrum is most like this one."""
    peaks = np.geomspace(frequencies[-1] / 50, frequencies[-1] / 1.5, 200)
    spectra = np.array([ricker_spectrum(frequencies, peak) for peak in peaks])
    return significant(peaks[(spectra @ amplitudes / np.linalg.norm(spectra, axis=1)).argmax()], 2)


def convolved(
    times: Floats, reflectivity: Floats, spectrum: tuple[Floats, Floats], step: float
) -> tuple[Floats, Complex]:
    """Return times `step` apart, and the analytic trace of reflections at any `times`.

    Its real part is the zero-phase synthetic, and that of its product with exp(iφ) has phase φ.
    """
    start = times[0] - _PAD_SECONDS
    count = 2 ** int(np.ceil(np.log2((times[-1] + _PAD_SECONDS - start) / step)))
    before, share = np.divmod((times - start) / step, 1)
    spikes = sum(
        np.bincount(before.astype(int) + side, reflectivity * weight, count)
        for side, weight in enumerate((1 - share, share))
    )
    amplitudes = np.interp(np.fft.fftfreq(count, step), *spectrum, left=0, right=0)
    trace = np.fft.ifft(np.fft.fft(spikes) * amplitudes / max(amplitudes.mean(), 1e-30))
    return start + step * np.arange(count, dtype=float), trace
