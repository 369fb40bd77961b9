"""Fills holes from their neighbours, so that their edges do not pass for structure."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.numerics.levels import muted

# A hole is filled this many samples deep, fading to zero. Being local, tiles agree on the fill.
FILL_REACH = 16
# Reflections continue from trace to trace far better than down a trace.
_WEIGHT_ALONG_TIME = 0.02


def missing_samples(samples: Samples, invalid: Mask | None) -> Mask | None:
    """Dead traces, mutes and invalid samples; None if there are none."""
    missing = muted(samples)
    if missing is not None and samples.shape[-1] > 1:
        # A lone zero at the end of a trace is a zero crossing.
        missing[..., 0] &= missing[..., 1]
        missing[..., -1] &= missing[..., -2]
    if invalid is not None:
        missing = invalid if missing is None else missing | invalid
    return missing if missing is not None and missing.any() else None


def fill(values: Samples, missing: Mask, axes: Sequence[int]) -> None:
    """In place, weigh the nearest live sample in each direction by its inverse distance."""
    values[missing] = 0
    holes = np.flatnonzero(missing).astype(np.min_scalar_type(-2 * missing.size))
    total, weights, fade = np.zeros((3, len(holes)), np.float32)
    distances = np.arange(FILL_REACH + 1, dtype=np.float32)
    fades = np.sin(np.pi * np.minimum(1 - distances / FILL_REACH, 0.5)) ** 2
    for axis in axes:
        stride = int(np.prod(values.shape[axis + 1 :]))
        trust = _WEIGHT_ALONG_TIME if axis == values.ndim - 1 else 1.0
        weight_at = trust * fades / np.maximum(distances, 1)
        for sign in (1, -1):
            distance = _distance_to_live(missing, axis, sign)[missing]
            near = np.flatnonzero(distance < FILL_REACH)
            distance = distance[near]
            sources = holes[near] - sign * stride * distance.astype(np.intp)
            total[near] += weight_at[distance] * values.take(sources)
            weights[near] += weight_at[distance]
            fade[near] = np.maximum(fade[near], fades[distance])
    values[missing] = fade * total / np.maximum(weights, 1e-20)


def _distance_to_live(missing: Mask, axis: int, sign: int) -> NDArray[np.uint8]:
    """Back along the axis if `sign` is 1, else ahead; `FILL_REACH` if it is that far or further."""
    distance = missing * np.uint8(FILL_REACH)
    lines = np.moveaxis(distance, axis, 0)[::sign]
    for step in (2**power for power in range((FILL_REACH - 1).bit_length())):
        np.minimum(lines[step:], lines[:-step] + np.uint8(step), out=lines[step:])
    return distance
