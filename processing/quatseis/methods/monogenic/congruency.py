"""Phase congruency over four scales (Kovesi, 2003), and the edges that it traces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Mask, Samples
from quatseis.methods.monogenic.band import TINY, Band, length
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.tiles import Tile

_SCALES, _RATIO = 4, 2.1
# The longest scale sets the size of every tile, and is but one term of four: a shorter halo does.
_HALO_CYCLES = 2.0
_NOISE_DEVIATIONS = 2.0
# Of the sigmoid that halves congruency where amplitude is spread over half of the scales.
_STEEPNESS = 10.0
_WEAK_EDGE, _STRONG_EDGE = 0.15, 0.3

EDGE_REACH = 12
"""How many samples a weak edge is followed from a strong one. A limit lets tiles agree."""


def congruency_filters(shortest: float) -> list[Filter]:
    return [
        Filter("log-gabor", shortest * _RATIO**scale, cycles=_HALO_CYCLES)
        for scale in range(_SCALES)
    ]


def noise_energy(median_amplitude: float) -> float:
    """What noise seldom exceeds over all scales, from its median amplitude at the finest."""
    rayleigh = median_amplitude / math.sqrt(math.log(4)) * sum(_RATIO**-m for m in range(_SCALES))
    return rayleigh * (1.253 + 0.655 * _NOISE_DEVIATIONS)


@dataclass(frozen=True, eq=False)
class Congruency:
    """Over the scales: the summed even and Riesz parts, and the summed and largest amplitudes.

    They may be in any order of samples. `arranged` puts what is made of them in the tile's.
    """

    parts: list[Samples]
    energy: Samples
    summed: Samples
    largest: Samples
    arranged: Callable[[Samples], Samples]

    @classmethod
    def of(cls, tile: Tile, shortest: float, floor: float) -> "Congruency":
        """`floor` is added to amplitudes, so that silence has no congruency."""
        is_image = len(tile.grid.axes) == 2 and tile.grid.border != "periodic"
        sums = _sums_of_images if is_image else _sums_of_bands
        (*parts, summed, largest), arranged = sums(tile, congruency_filters(shortest))
        summed += floor + TINY
        largest += floor + TINY
        return cls(parts, length(parts), summed, largest, arranged)

    @property
    def raw(self) -> Samples:
        return self.arranged(np.minimum(self.energy / self.summed, 1))

    def phase(self, silence: float) -> Samples:
        angles = np.arctan2(length(self.parts[1:]), self.parts[0])
        return self.arranged(np.where(self.energy > silence, angles, np.float32(0)))

    def weighted(self, noise: float) -> Samples:
        """Less the noise's energy, and marked down where one scale has all the amplitude."""
        # In place, since fresh arrays would cost more than the arithmetic.
        penalty = self.summed / self.largest
        penalty -= 1 + (_SCALES - 1) / 2
        penalty *= -_STEEPNESS / (_SCALES - 1)
        np.exp(penalty, out=penalty)
        penalty += 1
        penalty *= self.summed
        congruency = self.energy - np.float32(noise)
        congruency /= penalty
        return self.arranged(np.maximum(congruency, 0, out=congruency))


_Sums = tuple[list[Samples], Callable[[Samples], Samples]]


def _sums_of_images(tile: Tile, scales: list[Filter]) -> _Sums:
    """All scales share the longest one's window, and so its spectrum."""
    from quatseis.methods.monogenic.kernel import sums_over_scales

    grid = tile.grid
    values, crop = tile.window(scales[-1].halo(grid))
    axes, steps = zip(*sorted(zip(grid.axes, grid.steps, strict=True)), strict=True)
    values = np.moveaxis(
        values[*(np.s_[:] if a in axes else c for a, c in enumerate(crop))], axes, (-2, -1)
    )
    images, kept = (
        np.ascontiguousarray(values).reshape(-1, *values.shape[-2:]),
        [crop[a] for a in axes],
    )
    slices, (height, width) = values.shape[:-2], (part.stop - part.start for part in kept)

    def arranged(blocks: Samples) -> Samples:
        rows = blocks.swapaxes(1, 2).reshape(*slices, height, -1)
        return np.moveaxis(rows[..., :width], (-2, -1), axes)

    return list(sums_over_scales(images, kept, steps, scales)), arranged


def _sums_of_bands(tile: Tile, scales: list[Filter]) -> _Sums:
    # Were each scale's pad to fade at its own rate, the border would be a congruent line.
    fade = scales[-1].halo(tile.grid)
    parts, summed = _signal(tile, scales[0], fade)
    largest = summed.copy()
    for radial in scales[1:]:
        more, amplitude = _signal(tile, radial, fade)
        for part, term in zip(parts, more, strict=True):
            part += term
        summed += amplitude
        np.maximum(largest, amplitude, out=largest)
    return [*parts, summed, largest], np.asarray


def _signal(tile: Tile, radial: Filter, fade: Sequence[int]) -> tuple[list[Samples], Samples]:
    """Lets go of each spectrum before the next is made."""
    band = Band(tile, radial, fade)
    return [band.even, *band.riesz], band.amplitude


def thin_edges(congruency: Samples, normal: Sequence[Samples], grid: Grid) -> Mask:
    """Maxima along the normal that are strong, or that are weak and lead to strong ones."""
    candidates = congruency > _WEAK_EDGE
    places, values = np.array(np.nonzero(candidates), np.float64), congruency[candidates]
    across = np.zeros_like(places)
    for axis, step, part in zip(grid.axes, grid.steps, normal, strict=True):
        across[axis] = part[candidates] / step
    across /= np.maximum(np.abs(across).max(axis=0), TINY)
    mode = "grid-wrap" if grid.border == "periodic" else "nearest"
    ahead, behind = (
        scipy.ndimage.map_coordinates(congruency, places + side, order=1, mode=mode)
        for side in (across, -across)
    )
    ridges = np.zeros_like(candidates)
    ridges[candidates] = (values >= ahead) & (values > behind)
    touching = np.ones([3 if axis in grid.axes else 1 for axis in range(ridges.ndim)], bool)
    strong = ridges & (congruency > _STRONG_EDGE)
    return np.asarray(scipy.ndimage.binary_dilation(strong, touching, EDGE_REACH, ridges))
