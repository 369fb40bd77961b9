"""The frequencies that shots are imaged with, and the source's spectrum at them."""

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Numbers, Samples
from quatseis.errors import ParameterError
from quatseis.methods.migration.shots.parameters import ImagingParameters
from quatseis.methods.migration.stacks.operators import Band
from quatseis.numerics.levels import survey_traces
from quatseis.numerics.tapers import ramp
from quatseis.numerics.wavelets import Wavelet

# Frequencies count down to this share of the greatest amplitude.
_AUDIBLE = 0.02
# The band may pass the frequency that a flat reflector aliases at, since its top is tapered and
# oblique waves are longer downwards.
_PAST_ALIASING = 1.25
_WORTH_A_NOTICE = 0.05
_SMOOTHING = 0.12


def _amplitudes(traces: Samples, padded: int) -> Floats:
    """Return the traces' smooth amplitude spectrum with a peak of 1, or ones if they are silent."""
    some = survey_traces(traces) if traces.any() else np.ones((1, 1, 1), np.float32)
    some = some * scipy.signal.windows.tukey(some.shape[-1], 0.1)
    power = np.square(np.abs(scipy.fft.rfft(some, padded))).sum(axis=(0, 1)) + 1e-30
    middle = np.searchsorted(np.cumsum(power), power.sum() / 2)
    power = scipy.ndimage.gaussian_filter1d(power, max(1, _SMOOTHING * middle))
    return np.asarray(np.sqrt(power / power.max()))


def unaliased(hertz: Samples, aliasing: float) -> Floats:
    """Return a gain that falls gently to 0 about the frequency at which an image aliases."""
    return ramp(2 * (1 - hertz / (_PAST_ALIASING * aliasing)))


def source_spectrum(
    whole: Band,
    traces: Samples,
    wavelet: Wavelet | None,
    aliasing: float,
    parameters: ImagingParameters,
    notify: Notify,
) -> tuple[Band, Numbers]:
    """Return the part of the `whole` band to use, and the wavelet's spectrum there, of peak 1.

    With no wavelet, it has zero phase and the root of the traces' amplitude spectrum. Their own
    would be squared in the image, and blur it. The image aliases above `aliasing` hertz.
    """
    hertz, data = np.fft.rfftfreq(whole.padded, whole.dt), _amplitudes(traces, whole.padded)
    spectrum = np.sqrt(data) + 0j if wavelet is None else wavelet.spectrum(whole.padded)
    if parameters.source == "line":
        spectrum *= np.exp(-0.25j * np.pi)
    spectrum /= np.abs(spectrum).max()
    heard = np.flatnonzero(np.minimum(data, np.abs(spectrum)) > _AUDIBLE)
    if not len(heard):
        raise ParameterError("The wavelet and the data share no frequencies. Check the wavelet.")
    fmax = parameters.fmax
    if fmax == "auto":
        fmax = min(hertz[heard[-1]] + hertz[1], _PAST_ALIASING * aliasing)
    lost = np.square(data[(hertz > aliasing) & (parameters.fmax == "auto" or hertz < fmax)]).sum()
    if lost > _WORTH_A_NOTICE * np.square(data).sum():
        notify(
            f"The cell holds the image up to about {aliasing:.0f} Hz, and the data go higher. For "
            f"a sharper one, set refine={2 * parameters.refine}."
        )
    band = Band(whole.dt, whole.length, whole.padded, float(fmax))
    spectrum[0] = 0
    if not (spectrum := spectrum[: len(band.hertz)]).any():
        spectrum[-1] = 1
    return band, spectrum.astype(np.complex64)
