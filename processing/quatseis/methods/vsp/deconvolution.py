"""Deconvolves each level of a VSP by the downgoing wave that was recorded there."""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.result import Result, Revised
from quatseis.errors import DataError, ParameterError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import picks_of
from quatseis.methods.vsp.profile import Downgoing, PickedParameters, traces_of
from quatseis.numerics.levels import dominant_period
from quatseis.numerics.tapers import pass_band, ramp

SEPARATE_FIRST = Remedy("Separate the waves", insert=(("vsp-separate", {}),))
# The automatic band is where the downgoing wave has this share of its greatest power.
_BAND_POWER = 0.05
_BAND_TAPER_OCTAVES = 0.8
_LEAD_PERIODS = 2


class DeconvolutionParameters(PickedParameters):
    length: float = parameter(
        0.8,
        "How much of the downgoing wave after the first break is taken, with its multiples.",
        unit="s",
        limits=(0.001, 30),
        usual=(0.1, 2),
    )
    fmin: float | Literal["auto"] = parameter(
        "auto", "The low end of the output's band.", unit="Hz", limits=(0, 1e5), usual=(2, 30)
    )
    fmax: float | Literal["auto"] = parameter(
        "auto", "The high end of the output's band.", unit="Hz", limits=(0.1, 1e5), usual=(30, 200)
    )
    white_noise: float = parameter(
        0.1,
        "Added to the downgoing wave's power, as a share of its greatest. More is steadier.",
        unit="%",
        limits=(1e-4, 100),
        usual=(0.01, 10),
        logarithmic=True,
    )


def run(inputs: Inputs, settings: DeconvolutionParameters, context: Context) -> Result:
    """U D* B / (|D|² + ε), which makes the downgoing wave D a zero-phase pulse of 1 at the pick."""
    gather = inputs.gather
    if not gather.samples.any():
        return Result(gather.samples.copy())
    down = Downgoing.on(gather)
    if down is None:
        raise DataError(
            "vsp-deconvolve needs the downgoing waves. Put a vsp-separate step with no region "
            "before it, and after any step that changes the traces or their times.",
            remedies=[SEPARATE_FIRST],
        )
    if down.is_deconvolved:
        raise DataError("These waves are deconvolved already. Remove one vsp-deconvolve step.")
    traces, picks = traces_of(gather), picks_of(gather).ravel()
    length = traces.shape[-1]
    size = scipy.fft.next_fast_len(2 * length, real=True)
    hertz = scipy.fft.rfftfreq(size, gather.dt)
    window = _window(down.of_motion, gather.times - picks[:, None], gather.dt, settings.length)
    band = _band(scipy.fft.rfft(window * down.of_motion, size), hertz, settings)
    delays = np.exp(-2j * np.pi * np.outer(picks - gather.start_time, hertz))
    gains, output = pass_band(hertz, *band, _BAND_TAPER_OCTAVES), np.empty_like(traces)
    for row, name in enumerate(gather.components):
        context.check()
        spectra = scipy.fft.rfft(window * down.wavelets.get(name, down.of_motion), size)
        power = np.square(np.abs(spectra))
        floor = settings.white_noise / 100 * power.max(axis=-1, keepdims=True)
        inverse = gains / np.where(floor > 0, power + floor, np.inf)
        peaks = scipy.fft.irfft(inverse * power, size)[:, :1]
        operator = spectra.conj() * inverse * delays / np.where(peaks > 0, peaks, np.inf)
        own = scipy.fft.rfft(traces[row].astype(np.float64), size)
        output[row] = scipy.fft.irfft(own * operator, size)[:, :length]
    attachments = gather.with_attached(replace(down, is_deconvolved=True)).attachments
    changes = {"picks": gather.picks, "attachments": attachments}
    return Revised(output.reshape(gather.samples.shape), {"band": np.array(band)}, changes=changes)


def _window(wavelets: Samples, lags: Floats, dt: float, length: float) -> Floats:
    period = dt * dominant_period(wavelets[None])
    rising, falling = ramp(lags / period + _LEAD_PERIODS + 1), ramp(5 * (1 - lags / length))
    return np.asarray(rising * falling, np.float64)


def _band(
    spectra: np.ndarray, hertz: Floats, settings: DeconvolutionParameters
) -> tuple[float, float]:
    power = np.square(np.abs(spectra))
    power = (power / (power.sum(axis=-1, keepdims=True) + 1e-300)).sum(axis=0)
    power = scipy.ndimage.uniform_filter1d(power, max(1, int(power.argmax()) // 4))
    strong = hertz[power >= _BAND_POWER * power.max()]
    low = float(strong[0]) if settings.fmin == "auto" else settings.fmin
    high = max(float(strong[-1]), hertz[1]) if settings.fmax == "auto" else settings.fmax
    if low > min(high, hertz[-1]):
        raise ParameterError(
            f"The band would run from {low:.3g} to {min(high, hertz[-1]):.3g} Hz. Lower fmin, or "
            "raise fmax."
        )
    return low, high
