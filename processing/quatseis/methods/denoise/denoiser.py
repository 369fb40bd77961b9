"""The whole of blind denoising: what is learnt once from a gather, and the filter that follows."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise.blend import blended, choose_weights, patch_shapes
from quatseis.methods.denoise.frames import Patch
from quatseis.methods.denoise.mending import mend, trust_of
from quatseis.methods.denoise.noise import Noise, estimate_noise
from quatseis.methods.denoise.sample_kernels import limit_loudness
from quatseis.methods.denoise.shrinkage import Band
from quatseis.numerics.levels import envelope, muted, peak_amplitude

# Noise can cancel some signal, so the output may have this many times the input's local power.
_LOUDEST = 1.5
_LOUDNESS_PERIODS = 2.5
# An AGC is tried from this spread of the floor, and used if it makes it so many times smaller.
_UNEVEN = 0.5
_EVENER = 6.0
_GAIN_PERIODS = 1.5
_LEAST_OUTSIDE = 0.1
# A sample counts as part of a burst from this multiple of the usual noise power.
_BURST = 2.0
_LARGEST = np.finfo(np.float32).max


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that is learnt from a gather. Amplitudes are in units of each component's peak.

    Attributes
    ----------
    scaled
        The samples in those units.
    even
        The samples over the noise's level, with gaps and bursts mended from their neighbours.
    level
        The standard deviation of the usual noise.
    noise_level
        That of all noise, in the data's units; zero where samples are missing.
    burst_share
        The share of the samples that lie in bursts or bad traces.
    weights
        One for each patch shape, and last for their local mean.
    """

    peaks: Samples
    scaled: Samples
    even: Samples
    level: Samples
    noise_level: Samples
    band: Band
    period: float
    burst_share: float
    missing: Mask | None
    patches: list[Patch]
    weights: Samples


def _restored(values: Samples, peaks: Samples) -> Samples:
    """In place. What would overflow is held at the largest number."""
    values *= peaks
    return np.clip(values, -_LARGEST, _LARGEST, out=values)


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
    gain = envelope(samples[:1], window)[None]

    def noise_under(gain: Samples) -> Noise:
        trust = trust_of(None, None if missing is None else missing[: len(gain)])
        return estimate_noise(samples[: len(gain)] / gain, trust, noise.period, context)

    if len(samples) > 1:
        # The spread is a mean over components, so the first alone can rule the gain out.
        if _EVENER * noise_under(gain).spread / len(samples) >= spread:
            return None
        gain = np.array([gain[0], *(envelope(each[None], window) for each in samples[1:])])
    gained = noise_under(gain)
    # What shares the signal's band as well as its envelope is more likely scattered signal.
    outside = gained.band.power[:, gained.above_signal].sum() / gained.band.power.sum()
    return gain if _EVENER * gained.spread < spread and outside > _LEAST_OUTSIDE else None


def analyse(samples: Samples, context: Context) -> Analysis:
    """Take samples with one or two spatial axes and no component all zero, and scale them."""
    peaks = np.array([peak_amplitude(component) for component in samples], np.float32)
    peaks = peaks.reshape(-1, *[1] * (samples.ndim - 1))
    missing = muted(samples)
    samples /= peaks
    mended, noise, excess = mend(samples, missing, context.part(0, 0.4))
    gain = _evening_gain(samples, missing, noise, context.part(0.4, 0.5))
    if gain is not None:
        del mended, noise, excess
        mended, noise, excess = mend(samples / gain, missing, context.part(0.5, 0.6))
        noise = noise.without_scatter()
    level, band, period = noise.level(), noise.band, noise.period
    even = mended / level
    if gain is not None:
        level *= gain
    del mended, gain
    patches = patch_shapes(samples.shape[1:], period)
    weights = choose_weights(even, trust_of(excess, missing), patches, band, context.part(0.6, 1))
    bursts = 0.0 if excess is None else np.count_nonzero(excess > _BURST) / excess.size
    whole = level.copy() if excess is None else level * np.sqrt(excess)
    if missing is not None:
        whole[missing] = 0
    whole = _restored(whole, peaks)
    return Analysis(
        peaks, samples, even, level, whole, band, period, bursts, missing, patches, weights
    )


def _hold_loudness(signal: Samples, samples: Samples, period: float) -> None:
    """Patches smear strong events into the quiet ahead of them, and onto weak traces.

    The window looks back only, so that a first break cannot excuse what precedes it.
    """
    size, length = round(_LOUDNESS_PERIODS * period) | 1, signal.shape[-1]
    found, given = (each.reshape(-1, length) for each in (signal, samples))
    limit_loudness(found, given, size, _LOUDEST, np.empty((2, length), np.float32))


def extract_signal(analysis: Analysis, context: Context, noise_factor: float = 1.0) -> Samples:
    """Filter as if the noise had `noise_factor` times the power that was measured."""
    band = replace(analysis.band, power=analysis.band.power * np.float32(noise_factor))
    signal = blended(analysis.even, analysis.patches, analysis.weights, band, context)
    signal *= analysis.level
    if analysis.missing is not None:
        signal[analysis.missing] = 0
    _hold_loudness(signal, analysis.scaled, analysis.period)
    return _restored(signal, analysis.peaks)
