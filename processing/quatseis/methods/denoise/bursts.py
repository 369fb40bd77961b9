"""Bursts and bad traces: energy that the neighbouring traces do not share.

Both searches return an excess: the power of the noise in multiples of the usual, which is 1
wherever the difference could be chance. They return None if it is 1 everywhere.
"""

from typing import Any

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Samples
from quatseis.methods.denoise.sample_kernels import rank_neighbours
from quatseis.methods.denoise.smoothing import (
    block_powers,
    filled_from_nearest,
    from_blocks,
    smoothed,
)
from quatseis.numerics.neighbours import neighbour_table

# Multiples of the neighbours' power at which an excess is certain.
_GROSS = 5.0
_BRIEF = 3.0
_LASTING = 2.0
_RESTLESS = 10.0
_QUIET_SHARE = 0.15
# The share of the neighbours' signal power that may stay in a residual. It grows from the least
# once the signal is this many times the noise.
_LEAST_LEEWAY = 0.2
_MOST_LEEWAY = 2.0
_CLEAR_SIGNAL = 10.0
_REACH = 3
_TINY = np.float32(1e-30)


def _neighbours(power: Samples) -> tuple[Samples, Samples]:
    """The usual and the loud among the nearest traces. The very loudest may be bad too."""
    table = neighbour_table(power.shape[1:-1], _REACH)
    neighbours = np.concatenate([table + at * len(table) for at in range(len(power))])
    rows = np.ascontiguousarray(power, np.float32).reshape(len(neighbours), -1)
    found, scratch = np.empty((2, *rows.shape), np.float32), np.empty_like(rows[neighbours[0]])
    rank_neighbours(rows, neighbours, scratch, found)
    found += _TINY
    return found[0].reshape(power.shape), found[1].reshape(power.shape)


def _local_power(
    samples: Samples, missing: Mask | None, block: int, gains: Samples | float = 1.0
) -> Samples:
    """Gaps take the nearest recorded power, or the traces between them would seem loud."""
    power = block_powers(samples, block)
    power /= gains * gains
    if missing is not None:
        empty = block_powers(missing.astype(np.float32), block) > 0.5
        power = np.array([filled_from_nearest(*each) for each in zip(power, empty, strict=True)])
    return smoothed(power, [-1, -1], 0.7)


def _loud_nearby(power: Samples) -> Samples:
    """A steep event reaches the neighbours a little earlier or later.

    Those of an end trace lie further off, and all on one side, so it gets more time.
    """
    loud = _neighbours(scipy.ndimage.maximum_filter1d(power, 3))[1]
    for axis in range(1, power.ndim - 1):
        before: Any = (slice(None),) * axis
        for end, group in ((0, slice(2 * _REACH + 1)), (-1, slice(-2 * _REACH - 1, None))):
            widened = scipy.ndimage.maximum_filter1d(power[*before, group], 7)
            loud[*before, end] = _neighbours(widened)[1][*before, end]
    return loud


def _prominence(power: Samples) -> Samples:
    """Over 1 on traces whose neighbours stand out from the gather, as they do beside a source."""
    traces = power.mean(axis=-1, keepdims=True)
    typical = np.array([np.median(t[t > 0]) if t.any() else 1 for t in traces], np.float32)
    ratio = _neighbours(traces)[0] / typical.reshape(-1, *[1] * (power.ndim - 1))
    return np.asarray(np.square(np.clip(1 + 3 * (ratio - 1.1), 1, 5)))


def _excess(power: Samples, usual: Samples, threshold: Samples) -> Samples:
    """It sets in gradually, from half the threshold."""
    certainty = np.clip(2 * power / threshold - 1, 0, 1)
    return np.asarray(1 + certainty * np.clip(power / usual - 1, 0, 1e8))


def _restless(power: Samples, missing: Mask | None, usual: Samples) -> Samples:
    """The excess over `usual` of traces that are never as quiet as their neighbours.

    This finds a noisy trace under strong events too, and beside other noisy ones.
    """
    quiet = np.quantile(power, _QUIET_SHARE, axis=-1, keepdims=True).astype(np.float32)
    floor = quiet + _faint(power)
    threshold = _RESTLESS * np.sqrt(_prominence(floor)) * _neighbours(floor)[0]
    if missing is not None:  # The quiet part of a trace may lie in its mute.
        quiet *= missing.mean(axis=-1, keepdims=True) < _QUIET_SHARE
    return _excess(quiet, usual, np.asarray(threshold, np.float32))


def _faint(power: Samples) -> Samples:
    return np.asarray(1e-4 * power.mean(axis=tuple(range(1, power.ndim)), keepdims=True))


def _block(period: float) -> int:
    return max(4, round(period / 2))


def gross_excess(samples: Samples, missing: Mask | None, period: float) -> Samples | None:
    """Find what is so loud that it would spoil the first estimate of the noise."""
    block = _block(period)
    power = _local_power(samples, missing, block)
    threshold = _GROSS * _prominence(power) * (_loud_nearby(power) + _faint(power))
    usual = _neighbours(power)[0]
    excess = np.maximum(_excess(power, usual, threshold), _restless(power, missing, usual))
    return from_blocks(excess, block, samples.shape[-1]) if excess.max() > 1 else None


def residual_excess(
    samples: Samples,
    missing: Mask | None,
    residual: Samples,
    gains: Samples,
    level: Samples,
    period: float,
) -> Samples | None:
    """Search what a first filter removed, given the usual noise's standard deviation.

    Each trace's own gain is divided out.
    """
    block = _block(period)
    power, removed = (_local_power(each, missing, block, gains) for each in (samples, residual))
    noise = _local_power(level, None, block)
    # Coupling makes the signal differ from trace to trace. The clearer the signal and the nearer
    # the source, the more of it may be left in the residual without being noise.
    shared = _loud_nearby(power)
    leeway = (
        _LEAST_LEEWAY
        * _prominence(power)
        * np.square(np.clip(shared / noise / _CLEAR_SIGNAL, 1, 100))
    )
    allowed = noise + np.minimum(leeway, _MOST_LEEWAY) * np.maximum(shared - 1.5 * noise, 0)
    usual = np.maximum(_neighbours(removed)[0], noise)
    brief = _excess(removed, usual, _BRIEF * np.maximum(_loud_nearby(removed), allowed))

    # A trace that is noisy for most of its length is noisy under the events too.
    steady, expected = (np.median(each, axis=-1, keepdims=True) for each in (removed, allowed))
    threshold = _LASTING * np.maximum(_neighbours(steady)[1], expected)
    lasting = _excess(steady, usual, np.asarray(threshold, np.float32))
    excess = np.maximum(np.maximum(brief, lasting), _restless(power, missing, usual))
    return from_blocks(excess, block, samples.shape[-1]) if excess.max() > 1 else None
