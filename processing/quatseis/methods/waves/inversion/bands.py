"""Chooses the bands of a multiscale inversion from the data's spectrum, and weighs each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from quatseis.data.arrays import Floats, Real
from quatseis.data.rounding import significant
from quatseis.errors import DataError, ParameterError
from quatseis.methods.waves.inversion.parameters import InversionParameters
from quatseis.numerics.tapers import ramp
from quatseis.numerics.wavelets import Wavelet

REACH = 1.3
"""A band passes half at its high cut, and nothing from this multiple of it."""

# Shares of the peak amplitude: where the first band is cut, and where the last is.
_FIRST, _LAST = 0.5, 0.03
_MOST_RATIO, _MOST_BANDS = 1.6, 8
# Frequencies are balanced down to this share of the peak amplitude, or this times the noise power.
_WATER_LEVEL, _OVER_NOISE = 0.1, 60
_TIME_TAPER = 0.1


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The traces' mean `power` at `hertz`, with a peak of 1, and that of their white `noise`."""

    hertz: Floats
    power: Floats
    noise: float

    @classmethod
    def of(cls, shots: Iterable[Real], dt: float) -> "Spectrum":
        """Each component of each shot, shaped (component, trace, time), counts alike."""
        total, length = np.zeros(1), 2
        for component in (each for shot in shots for each in shot):
            count = component.shape[-1]
            length = 2 * fft.next_fast_len(count)
            if peak := float(np.abs(component).max()):
                taper = ramp(np.arange(count, 0, -1) / (_TIME_TAPER * count))
                power = (np.abs(fft.rfft(component / peak * taper, length)) ** 2).sum(axis=0)
                total = total + power / power.sum()
        if not total.any():
            raise DataError("The shots hold only zeros, so there is nothing to invert.")
        total = ndimage.gaussian_filter1d(total, 2, mode="mirror")
        total /= total.max()
        return cls(fft.rfftfreq(length, dt), total, min(float(np.quantile(total, 0.25)), 0.05))

    def span(self, wavelet: Wavelet | None, low_cut: float) -> tuple[float, float]:
        """Return the high cuts of a first and a last band, which the wavelet must fill too."""
        signal = np.sqrt(np.maximum(self.power - self.noise, 0)) * (self.hertz > low_cut)
        if wavelet is not None:
            own = np.abs(wavelet.spectrum(2 * len(self.hertz) - 2))
            signal = np.minimum(signal, 2 * own / own.max())
        if not signal.any():
            raise ParameterError(f"The data hold nothing above {low_cut:g} Hz. Lower low_cut.")
        first = self.hertz[np.argmax(signal >= _FIRST * signal.max())]
        least = min(max(_LAST * signal.max(), self.noise**0.5), signal.max())
        last = self.hertz[np.flatnonzero(signal >= least)[-1]]
        # A record cannot tell apart frequencies of which it holds under three cycles.
        first = max(first, 1.5 * low_cut, 6 * self.hertz[1])
        return float(first), float(max(first, last))

    def weights(self, hertz: Floats, high_cut: float, low_cut: float) -> Floats:
        """Return a band's filter, which also lifts the weak frequencies that are not noise."""
        power = np.interp(hertz, self.hertz, self.power)
        passed = ramp((REACH - hertz / high_cut) / (2 * REACH - 2))
        if low_cut:
            passed = passed * ramp(2 * hertz / low_cut - 2)
        return np.asarray(passed / np.sqrt(power + _WATER_LEVEL**2 + _OVER_NOISE * self.noise))


def high_cuts(
    spectrum: Spectrum, wavelet: Wavelet | None, carried: float, settings: InversionParameters
) -> tuple[float, ...]:
    """Return the bands that were asked for, or else bands up to what the grid has `carried`."""
    first, last = spectrum.span(wavelet, settings.low_cut)
    nyquist = float(spectrum.hertz[-1])
    if settings.bands:
        least, most = min(settings.bands), max(settings.bands)
        if most * REACH > nyquist or least <= max(settings.low_cut, 2 * spectrum.hertz[1]):
            raise ParameterError(
                f"bands must lie between {max(settings.low_cut, 2 * spectrum.hertz[1]):.3g} and "
                f"{nyquist / REACH:.3g} Hz, for these records and this low_cut."
            )
        if most > 1.25 * carried:
            raise ParameterError(
                f"The grid carries up to {carried:.3g} Hz, and a band reaches {most:g} Hz. Lower "
                f"bands, or resample the model to cells {most / carried:.2g} times smaller."
            )
        return settings.bands
    if first > 1.25 * carried:
        raise ParameterError(
            f"The grid carries up to {carried:.3g} Hz, and the data are weak under {first:.3g} Hz. "
            f"Resample the model to cells at least {first / carried:.2g} times smaller, or set "
            "bands if the low frequencies are clean."
        )
    last = min(last, 0.9 * carried, nyquist / REACH)
    first = min(first, last)
    count = min(1 + math.ceil(math.log(last / first) / math.log(_MOST_RATIO)), _MOST_BANDS)
    return tuple(significant(cut, 3) for cut in np.geomspace(first, last, count))
