"""Predicts gaps, bursts and bad traces from the rest of a gather."""

import itertools
from dataclasses import replace

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise.blend import pilot_shape
from quatseis.methods.denoise.bursts import gross_excess, residual_excess
from quatseis.methods.denoise.frames import Patch
from quatseis.methods.denoise.noise import Noise, estimate_noise
from quatseis.methods.denoise.shrinkage import Band, weighted_shrink
from quatseis.methods.denoise.smoothing import smoothed
from quatseis.numerics.levels import dominant_period, envelope

_MENDING_ROUNDS = 4
# With a smaller share of the samples missing or bad, one round is enough.
_MINOR_DAMAGE = 0.01
# A bad trace has this many times the usual noise power for most of its length.
_BAD_TRACE = 10.0
# The noise that is assumed while bad traces are filled, as shares of the data's loudness.
_FILLING_LEVELS = np.geomspace(2, 0.13, 8, dtype=np.float32)
_LOUDNESS_PERIODS = 3
# The correlation and the gain from which a trace is taken for a louder copy of its prediction.
_ALIKE, _LOUDER = 0.7, 1.2


def trust_of(excess: Samples | None, missing: Mask | None) -> Samples | None:
    """The weight of each sample against a prediction of it; None if 1 everywhere."""
    trust = None if excess is None else np.reciprocal(excess)
    if missing is None:
        return trust
    return (~missing).astype(np.float32) if trust is None else trust * ~missing


def mend(
    samples: Samples, missing: Mask | None, context: Context
) -> tuple[Samples, Noise, Samples | None]:
    """Return the samples with gaps and bursts predicted from the rest, the noise and the excess.

    Gaps and bursts look like noise until they are mended, and mending needs the noise, so the two
    take turns.
    """
    period = min(dominant_period(samples), samples.shape[-1] / 4)
    trust = trust_of(gross_excess(samples, missing, period), missing)
    mended = samples if trust is None else samples * trust
    noise = estimate_noise(mended, trust, period, context.part(0, 0.1))
    for start, stop in itertools.pairwise(np.linspace(0.1, 1, _MENDING_ROUNDS + 1)):
        stage = context.part(start, stop)
        # The whole floor is removed here, or the imprint of the gaps would be kept as signal.
        patch = pilot_shape(samples.shape[1:], noise.period)
        del trust
        pilot = _filtered(mended, noise.floor(), patch, noise.band, stage.part(0, 0.5))
        del mended
        pilot *= (gains := _own_gains(samples, pilot))
        residual = samples - pilot
        if missing is not None:
            residual[missing] = 0
        excess = residual_excess(samples, missing, residual, gains, noise.level(), noise.period)
        trust, mended = trust_of(excess, missing), samples
        if trust is not None:
            residual *= trust
            mended = np.add(pilot, residual, out=pilot)
        del pilot, residual
        is_minor = trust is None or 1 - trust.mean() < _MINOR_DAMAGE
        if not is_minor or not 0.7 < noise.period / period < 1.4:
            period = noise.period
            noise = estimate_noise(mended, trust, period, stage.part(0.5, 1))
        if is_minor:
            break
    if excess is not None and trust is not None:
        bad = 2 * np.count_nonzero(excess > _BAD_TRACE, axis=-1) > excess.shape[-1]
        if bad.any():
            mended[bad] = _refilled(samples, trust, noise, context.part(1, 1))[bad]
    return mended, noise, excess


def _filtered(
    samples: Samples, level: Samples, patch: Patch, band: Band, context: Context
) -> Samples:
    """Filter samples whose noise has this standard deviation."""
    signal, confidence = weighted_shrink(samples / level, patch, band, context)
    signal *= level
    signal /= confidence
    return signal


def _own_gains(samples: Samples, pilot: Samples) -> Samples:
    """Over 1 on a trace that is its prediction made louder, early and late. It is not noisy."""
    halves = np.s_[..., : samples.shape[-1] // 2], np.s_[..., samples.shape[-1] // 2 :]
    own, shared, predicted = (
        np.stack([np.vecdot(a[half], b[half]) for half in halves], axis=-1) + np.float32(1e-20)
        for a, b in ((samples, samples), (samples, pilot), (pilot, pilot))
    )
    is_louder = (shared > _LOUDER * predicted).all(axis=-1)
    own, shared, predicted = (each.sum(axis=-1) for each in (own, shared, predicted))
    is_alike = shared > _ALIKE * np.sqrt(own) * np.sqrt(predicted)
    return np.asarray(np.where(is_alike & is_louder, shared / predicted, 1)[..., None], np.float32)


def _refilled(samples: Samples, trust: Samples, noise: Noise, context: Context) -> Samples:
    """Fill from the strongest events down.

    At the level of faint noise, a filter would keep a trace's damage as if it were signal.
    """
    mended, window = samples * trust, round(_LOUDNESS_PERIODS * noise.period)
    space = [*range(samples.ndim - 2)] * 2
    loudness = np.sqrt([smoothed(np.square(envelope(c[None], window)), space, 1) for c in mended])
    patch = pilot_shape(samples.shape[1:], noise.period)
    white = replace(noise.band, power=np.ones_like(noise.band.power))
    floor = noise.floor()
    for share in _FILLING_LEVELS:
        pilot = _filtered(mended, np.maximum(floor, share * loudness), patch, white, context)
        mended = pilot + trust * (samples - pilot)
    return mended
