"""f-k thresholding of small patches, with a frequency slice in each lane."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.fourier import ONE, roots_of_unity, transform
from quatseis.numerics.kernels.lane_functions import COMPLEX, REAL, empty_lanes, lane_sum
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Numbers,
    add_to,
    conjugate,
    if_greater,
    largest,
    load,
    numbers,
    real,
    root,
    skip,
    squared,
    zero,
)
from quatseis.numerics.patches import PatchSet, flat_offsets

# The margin on a bound that is itself rounded.
_ROUNDING = 1.001


class Layout(NamedTuple):
    """Patches with the roots of their tapers, and their padded transform.

    `places` are those of a patch's traces in the padded grid. `roots` are each axis's in turn.
    """

    corners: Indices
    members: Indices
    tapers: Samples
    places: Indices
    sizes: Indices
    roots: Samples


@lru_cache(16)
def _padded(shape: tuple[int, ...], sizes: tuple[int, ...]) -> tuple[Indices, Indices, Samples]:
    places = flat_offsets([np.arange(size) for size in shape], sizes)
    return places, np.array(sizes), np.concatenate([roots_of_unity(size) for size in sizes])


def run(
    slices: Samples, patches: PatchSet, sizes: tuple[int, ...], scale: float, levels: Samples
) -> tuple[Samples, Samples]:
    """Return the slices with only what passes the level, and the peak powers (group, lane).

    There is one level, or one for each group. A negative one asks for the peaks alone.
    """
    tapers = np.sqrt(patches.tapers)
    layout = Layout(patches.corners, patches.members, tapers, *_padded(patches.shape, sizes))
    scratch = empty_lanes(2, *sizes, slices.shape[1], 2)
    out, peaks = np.zeros(slices.shape, np.float32), empty_lanes(len(slices))
    _threshold(np.ascontiguousarray(slices), layout, scale, levels, scratch.ravel(), out, peaks)
    return out, peaks


@subroutine
def _spectrum(
    values: Numbers, spare: Numbers, after: int, sizes: Indices, roots: Samples
) -> tuple[Numbers, Numbers]:
    before, first = ONE, 0
    for size in sizes:
        after //= size
        values, spare = transform(values, spare, before, size, after, roots[first : first + size])
        before, first = before * size, first + size
    return values, spare


@kernel
def _threshold(
    slices: Samples,
    layout: Layout,
    scale: float,
    levels: Samples,
    scratch: Samples,
    out: Samples,
    peaks: Samples,
) -> None:
    """out += Σ T F⁻¹ M F T slices over the patches, where M keeps powers above the level."""
    corners, members, tapers, places, sizes, roots = layout
    channels, room = slices.shape[1], len(scratch) // (4 * WIDTH)
    count, one, nothing = room // channels, real(REAL, 1), zero(REAL)
    values = numbers(COMPLEX, scratch)
    for group in range(len(slices)):
        level, peak = real(REAL, levels[group % len(levels)]), nothing
        for first in range(0, slices.shape[-1], WIDTH):
            for patch in range(len(corners)):
                for i in range(room):
                    values[i] = zero(COMPLEX)
                bound = nothing
                for m in range(len(members)):
                    trace, power = corners[patch] + members[m], nothing
                    for c in range(channels):
                        value = load(COMPLEX, slices, group, c, trace, first)
                        values[places[m] * channels + c] = value * (tapers[patch, m] / scale)
                        power += squared(values[places[m] * channels + c])
                    bound += root(power)
                # No coefficient exceeds the sum of its patch's sizes.
                if not lane_sum(if_greater(squared(bound) * _ROUNDING, level, one, nothing)):
                    continue
                z, spare = _spectrum(values, skip(values, room), room, sizes, roots)
                passed = nothing
                for k in range(0, room, channels):
                    power = nothing
                    for c in range(channels):
                        power += squared(z[k + c])
                    mask = if_greater(power, level, one, nothing)
                    peak, passed = largest(peak, power), passed + mask
                    for c in range(channels):
                        z[k + c] = conjugate(z[k + c]) * mask
                if levels[0] < 0 or not lane_sum(passed):
                    continue
                z = _spectrum(z, spare, room, sizes, roots)[0]
                for m in range(len(members)):
                    trace, factor = corners[patch] + members[m], tapers[patch, m] * scale / count
                    for c in range(channels):
                        kept = conjugate(z[places[m] * channels + c]) * factor
                        add_to(kept, out, group, c, trace, first)
        numbers(REAL, peaks)[group] = peak
