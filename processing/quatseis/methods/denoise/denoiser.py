"""The whole of blind denoising: what is learnt once from a gather, and the filter that follows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise.blend import choose_weights, estimates, patch_shapes
from quatseis.methods.denoise.frames import Patch
from quatseis.methods.denoise.mending import mend, trust_of
from quatseis.methods.denoise.noise import Noise, estimate_noise
from quatseis.numerics.levels import envelope, muted, peak_amplitude

# Noise can cancel some signal, so the output may have this many times the input's local power.
_LOUDEST = 1.5
_LOUDNESS_PERIODS = 2.5
# An AGC is tried from this spread of the floor, and used if it makes it so many times smaller.
_UNEVEN = 0.5
_EVENER = 6.0
_GAIN_PERIODS = 1.5
_LEAST_OUTSIDE = 0.1


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that is learnt from a gather. Amplitudes are in units of each component's peak.

    Attributes
    ----------
    even
        The samples over the noise's level, with gaps and bursts mended from their neighbours.
    excess
        The power of bursts and bad traces, in multiples of the usual noise.
    weights
        One for each patch shape, and last for their local mean.
    """

    peaks: Samples
    even: Samples
    noise: Noise
    excess: Samples | None
    missing: Mask | None
    patches: list[Patch]
    weights: Samples

    @property
    def noise_level(self) -> Samples:
        """The noise's standard deviation in the data's units; zero where samples are missing."""
        level = self.noise.level * (1 if self.excess is None else np.sqrt(self.excess))
        return _restored(level if self.missing is None else level * ~self.missing, self.peaks)


def _restored(values: Samples, peaks: Samples) -> Samples:
    return np.nan_to_num(values * peaks, copy=False)


def _evening_gain(
    samples: Samples, missing: Mask | None, noise: Noise, context: Context
) -> Samples | None:
    """The data's envelope, if the noise is uneven and dividing by the envelope makes it even.

    Such noise changes from trace to trace and across first breaks, faster than patches can follow.
    """
    spread = noise.spread
    if spread < _UNEVEN:
        return None
    window = max(8, round(_GAIN_PERIODS * noise.period))
    gain = np.array([envelope(component[None], window) for component in samples])
    gained = estimate_noise(samples / gain, trust_of(None, missing), noise.period, context)
    # What shares the signal's band as well as its envelope is more likely scattered signal.
    outside = gained.band.power[:, gained.above_signal].sum() / gained.band.power.sum()
    return gain if _EVENER * gained.spread < spread and outside > _LEAST_OUTSIDE else None


def analyse(samples: Samples, context: Context) -> Analysis:
    """Take samples with one or two spatial axes, and no component that is all zero."""
    peaks = np.array([peak_amplitude(component) for component in samples], np.float32)
    peaks = peaks.reshape(-1, *[1] * (samples.ndim - 1))
    missing, samples = muted(samples), samples / peaks
    mended, noise, excess = mend(samples, missing, context.part(0, 0.4))
    even = mended / noise.level
    gain = _evening_gain(samples, missing, noise, context.part(0.4, 0.5))
    if gain is not None:
        mended, noise, excess = mend(samples / gain, missing, context.part(0.5, 0.6))
        noise = noise.without_scatter()
        even = mended / noise.level
        noise = replace(noise, floor=noise.floor * gain, level=noise.level * gain)
    trust, patches = trust_of(excess, missing), patch_shapes(samples.shape[1:], noise.period)
    weights = choose_weights(even, trust, patches, noise.band, context.part(0.6, 1))
    return Analysis(peaks, even, noise, excess, missing, patches, weights)


def _no_louder(signal: Samples, samples: Samples, period: float) -> Samples:
    """Patches smear strong events into the quiet ahead of them, and onto weak traces.

    The window looks back only, so that a first break cannot excuse what precedes it.
    """
    size = round(_LOUDNESS_PERIODS * period) | 1
    recent = partial(scipy.ndimage.uniform_filter1d, size=size, mode="constant", origin=size // 2)
    given, found = (np.abs(recent(np.square(each))) + 1e-30 for each in (samples, signal))
    return np.asarray(signal * np.sqrt(np.minimum(_LOUDEST * given, found) / found))


def extract_signal(
    samples: Samples, analysis: Analysis, context: Context, noise_factor: float = 1.0
) -> Samples:
    """Filter as if the noise had `noise_factor` times the power that was measured."""
    noise = analysis.noise
    band = replace(noise.band, power=noise.band.power * np.float32(noise_factor))
    signal = np.zeros_like(samples)
    each = estimates(analysis.even, analysis.patches, band, context)
    for weight, estimate in zip(analysis.weights, each, strict=True):
        signal += weight * estimate
    signal *= noise.level
    if analysis.missing is not None:
        signal[analysis.missing] = 0
    return _restored(_no_louder(signal, samples / analysis.peaks, noise.period), analysis.peaks)
