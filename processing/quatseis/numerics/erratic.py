"""Tells erratic noise from signal, by comparing each trace's local power with its neighbours'.

Powers are shaped (component, *space, block), where a block is about half a period, and are NaN
where nothing was recorded. A weight is 1 on a sample that is trusted, and 0 on one that is not.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from quatseis.data.arrays import Indices, Mask, Numbers, Samples
from quatseis.numerics.neighbours import neighbour_table
from quatseis.numerics.upsampling import block_centres, upsampled

REJECTED_BELOW = 0.5

# So many traces vote on the usual level, which five bad ones among them cannot move far.
_VOTERS = 12
_NEAREST = 6
_FAR_BLOCKS = 3
# A bad trace has this many times the usual power for half its length.
_LASTING = 5.0
# Multiples of the expected power between which a weight falls from 1 to 0.
_GROSS = (8.0, 12.0)
_UNEXPLAINED = (5.0, 10.0)
_ON_BAD_TRACE = (1.5, 3.0)
_NO_LOUDER = (0.7, 1.2)
# The share of the signal's power that a prediction may miss.
_MISSED = 0.03
# From this many times the gather's typical power, traces are taken to lie beside a source.
_PROMINENT = 3.0
# The slope of its log power against theirs from which a trace follows its neighbours' envelope.
_FOLLOWS = 0.5
# A block that has this many times the widespread power is erratic beyond doubt.
_CERTAIN = 12.0
# Erratic noise goes from rare to common over these shares of the energy, and of the traces.
_ENERGY_SHARES, _TRACE_SHARES = (0.2, 0.35), (0.04, 0.08)
# Where it is common, other samples get Tukey's biweight, which stops falling at the first ratio
# and would reach zero at the second.
_ORDINARY, _BIWEIGHT = 2.0, 12.0
_FAINT = 1e-4
_TINY = np.float32(1e-30)


def _neighbours(space: tuple[int, ...], count: int) -> Indices:
    """Return (trace, neighbour) for about `count` neighbours, shared out among the axes."""
    long_axes = sum(length > 1 for length in space)
    return neighbour_table(space, max(1, round(count / 2 / long_axes)))


def _median(values: Samples) -> Samples:
    """Along the last axis, which is kept. It skips NaN, and is the lower of two middle values."""
    ranked = np.sort(values, axis=-1)
    if not np.isnan(ranked[..., -1]).any():
        return ranked[..., (ranked.shape[-1] - 1) // 2, None].copy()
    known = np.count_nonzero(ranked == ranked, axis=-1, keepdims=True)
    return np.take_along_axis(ranked, np.maximum(known - 1, 0) // 2, axis=-1)


def _usual(power: Samples) -> Samples:
    """The median of each trace's neighbours, or its own power where it has none."""
    voters, usual = _neighbours(power.shape[1:-1], _VOTERS), np.empty_like(power)
    for own, found in zip(power, usual, strict=True):
        blocks = np.ascontiguousarray(own.reshape(len(voters), -1).T)
        found[...] = _median(blocks.take(voters, axis=1))[..., 0].T.reshape(own.shape)
    return np.where(np.isnan(usual), power, usual)


def _widened(power: Samples, blocks: int) -> Samples:
    """The most within so many blocks, since a dipping event reaches neighbours at other times."""
    widest = power.copy()
    for lag in range(1, blocks + 1):
        np.fmax(widest[..., lag:], power[..., :-lag], out=widest[..., lag:])
        np.fmax(widest[..., :-lag], power[..., lag:], out=widest[..., :-lag])
    return widest


def _loud(power: Samples) -> Samples:
    """The second loudest of the nearest traces. The very loudest may be erratic too."""
    rows = np.fmax(power, 0).reshape(len(power), -1, power.shape[-1])
    nearest = _neighbours(power.shape[1:-1], _NEAREST)

    def second_loudest(widened: Samples, groups: Indices) -> Samples:
        first, second = np.zeros((2, len(rows), len(groups), rows.shape[-1]), np.float32)
        for column in groups.T:
            other = widened[:, column]
            np.maximum(second, np.minimum(first, other), out=second)
            np.maximum(first, other, out=first)
        return np.asarray(second)

    loud = second_loudest(_widened(rows, 1), nearest)
    # The neighbours of a line's end lie further off, and all on one side.
    loud[:, [0, -1]] = second_loudest(_widened(rows, _FAR_BLOCKS), nearest[[0, -1]])
    return loud.reshape(power.shape)


def _widespread(power: Samples, loud: Samples) -> Samples:
    """As much of `loud` as most neighbours have at about that time, and not only a few."""
    return np.fmin(loud, 2 * _usual(_widened(power, _FAR_BLOCKS)))


def _typical(values: Samples) -> Samples:
    """The median of each component's positive values, or 1, shaped to broadcast."""
    rows = np.where(values > 0, values, np.float32(np.nan)).reshape(len(values), -1)
    return np.nan_to_num(_median(rows), nan=1).reshape(-1, *[1] * (values.ndim - 1))


def _falling_weight(ratio: Numbers, limits: tuple[float, float]) -> Samples:
    """1 up to the first limit, and where nothing is known; 0 from the second."""
    weights = np.clip((limits[1] - ratio) / (limits[1] - limits[0]), 0, 1)
    return np.asarray(np.nan_to_num(weights, nan=1), np.float32)


def _own_gains(power: Samples, usual: Samples, lasting: Samples) -> Samples:
    """Over 1 on a trace that rises and falls with its neighbours, but is louder throughout."""
    known = power == power
    counts = np.maximum(known.sum(axis=-1, keepdims=True, dtype=np.float32), 1)
    own, theirs = (np.log(np.where(known, each, 1)) for each in (power, usual))
    own, theirs = (known * (e - e.sum(axis=-1, keepdims=True) / counts) for e in (own, theirs))
    # A flat envelope is followed by any steady noise, so half a unit of variance counts against.
    follows = np.vecdot(own, theirs) > _FOLLOWS * (np.vecdot(theirs, theirs) + counts[..., 0] / 2)
    events = np.where(known, usual, 0)
    on_events = np.vecdot(np.nan_to_num(power), events) / (np.vecdot(events, events) + _TINY)
    gains = np.fmax(np.minimum(lasting[..., 0], on_events), 1)
    return np.asarray(np.where(follows, gains, 1)[..., None], np.float32)


def _prevalence(power: Samples, erratic: Mask) -> float:
    axes, known = tuple(range(1, power.ndim)), np.fmax(power, 0)
    energy = np.mean((known * erratic).sum(axis=axes) / (known.sum(axis=axes) + _TINY))
    traces = np.mean(erratic.any(axis=-1))
    shares = (energy, _ENERGY_SHARES), (traces, _TRACE_SHARES)
    return min(float(np.interp(share, span, (0, 1))) for share, span in shares)


def _local_power(samples: Samples, missing: Mask | None, block: int) -> Samples:
    """Return mean squares over blocks, lightly smoothed. The last block may be short."""
    starts = np.arange(0, samples.shape[-1], block)
    sums = np.add.reduceat(np.square(samples), starts, axis=-1)
    counts = np.diff(starts, append=samples.shape[-1]).astype(np.float32)
    if missing is not None:
        counts = np.add.reduceat(~missing, starts, axis=-1, dtype=np.float32)
    total, spread = (scipy.ndimage.correlate1d(each, [0.5, 1, 0.5]) for each in (sums, counts))
    return np.asarray(total / np.where(counts > 0, spread, np.float32(np.nan)))


@dataclass(frozen=True, eq=False)
class Screening:
    """What the samples alone say of their erratic noise, before anything is predicted.

    Attributes
    ----------
    usual, loud
        The power of most of a trace's neighbours, and of the loud among the nearest.
    allowance
        How many times louder than its neighbours a trace may be: one with a gain of its own, or
        one beside a source.
    bad
        The traces that are noisy for most of their length.
    suspect
        From 0 to 1: how far a block may be rejected, should it prove unpredictable. Erratic noise
        adds energy, so a trace that merely differs, as by a static, is never suspect.
    first_weights
        They reject only what is far louder than even the loud neighbours.
    prevalence
        0 where erratic noise is rare, and 1 where it is common. Less proof is then asked for.
    """

    block: int
    missing: Mask | None
    usual: Samples
    loud: Samples
    allowance: Samples
    bad: Mask
    suspect: Samples
    first_weights: Samples
    prevalence: float

    @classmethod
    def of(cls, samples: Samples, missing: Mask | None, period: float) -> Self:
        """Screen samples of which each component peaks at 1."""
        block = max(4, round(period / 2))
        power = _local_power(samples, missing, block)
        usual = _usual(power)
        faint = _FAINT * _typical(np.fmax(usual, 0).mean(axis=-1, keepdims=True)) + _TINY
        power, usual = power + faint, usual + faint
        lasting = _median(power / usual)
        gains = _own_gains(power, usual, lasting)
        good = np.where(lasting > _LASTING * gains, usual, power)
        loud = np.maximum(_loud(good), usual)
        widespread = _widespread(good, loud)
        levels = np.fmax(widespread, 0).sum(axis=-1, keepdims=True)
        allowance = gains * np.square(np.clip(levels / _typical(levels) / _PROMINENT, 1, 10))
        bad = lasting > _LASTING * allowance
        power /= allowance
        first = np.where(
            bad, _falling_weight(power / loud, _ON_BAD_TRACE), _falling_weight(power / loud, _GROSS)
        )
        loudness = power / widespread
        prevalence = _prevalence(power, (loudness > _CERTAIN) & (first == 0))
        # Part of a burst may lie on a strong event, where it hardly stands out.
        bursts = 1 - _falling_weight(loudness * (1 + 3 * prevalence), _GROSS)
        first = np.minimum(first, 1 - prevalence * bursts)
        near_burst = np.where(bad, 1, _widened(bursts, 2 * _FAR_BLOCKS))
        suspect = np.minimum(near_burst, 1 - _falling_weight(loudness, _NO_LOUDER))
        suspect = np.maximum(
            suspect, prevalence * (1 - _falling_weight(power / usual, _ON_BAD_TRACE))
        )
        return cls(block, missing, usual, loud, allowance, bad, suspect, first, prevalence)

    @property
    def levels(self) -> Samples:
        """The RMS amplitude of each component without its erratic noise, shaped to broadcast."""
        axes = tuple(range(1, self.usual.ndim))
        return np.asarray(np.sqrt(np.fmax(self.usual, _TINY).mean(axis=axes, keepdims=True)))

    def weights(self, residual: Samples) -> Samples:
        """Return weights, by block, from what a prediction of the samples leaves unexplained."""
        power = _local_power(residual, self.missing, self.block)
        good = np.where(self.bad | (self.first_weights == 0), np.float32(np.nan), power)
        expected = _widespread(good, _loud(good)) / 2 + _MISSED * self.loud
        ratio = power / (expected * self.allowance)
        unexplained = _falling_weight(ratio * (1 + self.prevalence / 2), _UNEXPLAINED)
        weights = np.where(self.bad, _falling_weight(ratio, _ON_BAD_TRACE), unexplained)
        biweight = np.square(1 - self.prevalence * np.fmin(ratio, _ORDINARY) / _BIWEIGHT)
        return np.asarray(biweight * np.maximum(weights, 1 - self.suspect))

    def on_samples(self, values: Samples, length: int) -> Samples:
        """Interpolate from blocks to samples."""
        centres = block_centres(values.shape[-1], self.block)
        return upsampled(values, -1, centres, length, signed=False)
