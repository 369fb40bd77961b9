"""Chooses a rank or a patch by trying a few on the strongest part of a volume."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Indices, Mask, Samples
from quatseis.methods.tensors.completion import Settings, complete
from quatseis.methods.tensors.cp import decompose
from quatseis.methods.tensors.windows import windows_of
from quatseis.numerics.coherence import neighbour_products, shared_power
from quatseis.numerics.levels import live_traces, peak_amplitude
from quatseis.numerics.scores import energy

_RANKS = (1, 2, 3, 4, 6, 8)
_BLOCKS, _SLICES = 6, 18
_WITHHELD_EVERY, _FEWEST_WITHHELD = 8, 8
# Past this, the signal that a fit loses outweighs the noise that a smaller patch would let in.
_MOST_LEAKED = 0.15
_SWEEPS = 25

Check = Callable[[], None]


def _strongest_blocks(samples: Samples, size: Sequence[int], count: int) -> list[Samples]:
    """Of any component, on one scale."""
    windows = windows_of(samples.shape[1:], size, 0.0)
    blocks = heapq.nlargest(count, (each[w.box] for each in samples for w in windows), key=energy)
    peak = np.float32(max(map(peak_amplitude, blocks)))
    return [np.ascontiguousarray(block / peak) for block in blocks if block.any()]


@dataclass(frozen=True, eq=False)
class _Test:
    """Some frequency slices of a patch, and the traces that are kept back from them."""

    slices: Complex
    live: Mask
    withheld: Indices

    @classmethod
    def of(cls, block: Samples, band: range, count: int) -> "_Test | None":
        live = live_traces(block)
        withheld = np.random.default_rng(0).permutation(np.flatnonzero(live))[::_WITHHELD_EVERY]
        live.flat[withheld] = False
        if len(withheld) < _FEWEST_WITHHELD:
            return None
        spectra = np.moveaxis(scipy.fft.rfft(block), -1, 0)[band.start : band.stop]
        # The median is blind to erratic traces, and the floor to white noise.
        levels = np.median(np.square(np.abs(spectra[:, live])), axis=1)
        running = np.cumsum(np.maximum(levels - np.quantile(levels, 0.25), 0), dtype=float)
        bins = np.unique(np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1]))
        return cls(spectra[bins], live, withheld) if running[-1] else None

    def error(self, settings: Settings, check: Check) -> float:
        rng = np.random.default_rng(0)
        found = complete(self.slices * self.live, self.live, settings, rng, check).slices
        return float(np.abs(found - self.slices).reshape(len(found), -1)[:, self.withheld].mean())


def best_rank(
    samples: Samples, size: Sequence[int], band: range, settings: Settings, check: Check
) -> int | None:
    """Return the rank that best predicts withheld traces, or None if there are too few to tell.

    The sparser and noisier a volume, the sooner a higher rank fits its gaps to chance.
    """
    blocks = _strongest_blocks(samples, size, _BLOCKS)
    tests = [test for b in blocks if (test := _Test.of(b, band, _SLICES // len(blocks)))]
    least, best = np.inf, None
    for rank in (rank for rank in _RANKS if tests and rank < max(size[:-1])):
        trial = replace(settings, ranks=(rank,) * len(size[:-1]))
        if (error := sum(test.error(trial, check) for test in tests)) >= least:
            break
        least, best = error, rank
    return best


def _coherent_share(block: Samples) -> float:
    """Of its energy, what neighbouring traces share at each frequency, along the best axis."""
    spectra, shares = scipy.fft.rfft(block), [0.0]
    for axis in (axis for axis in range(block.ndim - 1) if block.shape[axis] > 1):
        rows = np.moveaxis(spectra, axis, 0)
        cross = neighbour_products(rows).reshape(-1, spectra.shape[-1])
        shares.append(float(shared_power(cross, [0]).sum() / (energy(np.abs(rows[1:])) or 1)))
    return max(shares)


def leaks(samples: Samples, size: Sequence[int], rank: int, check: Check) -> bool:
    """Return whether a CP model of this rank leaves events behind in a patch of this size."""
    for block in _strongest_blocks(samples, size, 1):
        model = decompose(block, rank, np.random.default_rng(0), sweeps=_SWEEPS, check=check)
        if _coherent_share(np.asarray(block - model.tensor(), np.float32)) > _MOST_LEAKED:
            return True
    return False
