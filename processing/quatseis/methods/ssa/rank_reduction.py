"""Rank reduction of frequency slices, and the choice of the code that does it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Complex, Samples
from quatseis.methods.ssa import subspaces
from quatseis.methods.ssa.hankel import (
    HankelOperator,
    HankelShape,
    as_complex_blocks,
    from_complex_blocks,
)
from quatseis.numerics.fx_frame import Domain
from quatseis.numerics.lane_batches import run_kernel
from quatseis.numerics.patches import PatchSet

Solver = Literal["auto", "svd", "lanczos", "rqr"]

# Matrix entries per trace beyond which FFT products beat direct ones.
_DIRECT_ENTRIES_PER_TRACE = 220
# Columns beyond which HᴴH leaves the cache, and reflections lose to Lanczos steps.
_WIDEST_REFLECTED = 20
_BATCH_BYTES = 4 * 2**20
# How many standard deviations above noise's own a singular value must stand, in logarithms.
_NOISE_MARGIN = 2.0


@dataclass(frozen=True, eq=False)
class RankReducer:
    """A slice filter. With `automatic`, `rank` is the most that a slice may keep."""

    shape: HankelShape
    domain: Domain
    rank: int
    automatic: bool = False
    damping: int = 0
    solver: Solver = "auto"
    seed: int = 0

    @property
    def parts(self) -> int:
        return self.domain.parts

    @property
    def steps(self) -> int:
        """Lanczos steps. In noise, more than a few only fit the noise better.

        Damping takes three more: it rests on the first dropped value, which converges last.
        """
        few = 2 * self.rank + (4 if self.damping and not self.automatic else 1)
        wanted = few if self.solver == "auto" else 3 * self.rank + 10
        return min(wanted, self.shape.width)

    @property
    def uses_kernel(self) -> bool:
        entries = self.shape.height * self.shape.width / self.shape.channels
        small = entries <= _DIRECT_ENTRIES_PER_TRACE * self.shape.traces
        return small and self.solver in ("auto", "lanczos")

    @property
    def _reflects(self) -> bool:
        is_line = len(self.shape.patch) == 1 and self.shape.width <= _WIDEST_REFLECTED
        return is_line and self.solver == "auto"

    @property
    def problem_bytes(self) -> int:
        """Working memory for one slice of one patch."""
        shape, twins = self.shape, self._twins
        if self.solver == "svd":  # The matrix, LAPACK's copy, both factors and its workspace.
            return 16 * twins**2 * (4 * shape.height * shape.width + 4 * shape.width**2)
        vectors = 2 * self.steps * (shape.height + shape.width)
        return 8 * twins**2 * (vectors + 5 * shape.channels * shape.traces)

    @property
    def _twins(self) -> int:
        return 2 if self.parts == 4 else 1

    @cached_property
    def noise_ratios(self) -> NDArray[np.float64]:
        if not self.automatic:
            return np.zeros(self.rank)
        return _noise_ratios(self.shape, self.domain, self.rank)

    @cached_property
    def _start(self) -> Samples:
        """A unit vector (part, column) with a flat spectrum, so that it misses no dip."""
        noise = np.random.default_rng(self.seed).standard_normal(
            (self.parts, *self.shape.column_shape)
        )
        axes = tuple(range(1, noise.ndim))
        spectrum = np.fft.fftn(noise, axes=axes)
        flat = np.fft.ifftn(spectrum / np.abs(spectrum), axes=axes).real.reshape(self.parts, -1)
        return np.asarray(flat / np.linalg.norm(flat), np.float32)

    def __call__(self, slices: Samples, patches: PatchSet, context: Context) -> Samples:
        if self.rank >= self.shape.width and not self.automatic:
            share = np.bincount(
                (patches.corners[:, None] + patches.members).ravel(), patches.tapers.ravel()
            )
            return slices * share.astype(np.float32)[:, None]
        if self.uses_kernel:
            return self._reduce_in_lanes(slices, patches, context)
        return self._reduce_in_batches(slices, patches, context)

    @cached_property
    def _kernel_arguments(self) -> tuple[object, ...]:
        from quatseis.numerics.kernels.lanes import WIDTH

        shape = self.shape
        start = np.repeat(self._start[None, None, :, :, None], WIDTH, axis=-1)
        counts = np.tile(shape.counts, shape.channels)
        solution = (self._reflects, self.steps, self.rank, self.noise_ratios, self.damping)
        return (shape.rows, shape.columns, counts, start, *solution)

    def _reduce_in_lanes(self, slices: Samples, patches: PatchSet, context: Context) -> Samples:
        from quatseis.methods.ssa.kernel import reduce_rank

        shape, steps = self.shape, self.steps
        numbers = 2 * shape.channels * shape.traces + (steps + self.rank) * (
            shape.height + shape.width
        )
        numbers += steps + (shape.width**2 // 2 if self._reflects else 0)
        scratch = self.parts * numbers + 2 * steps**2 + self.rank + shape.width
        return run_kernel(
            reduce_rank, np.float32, slices, patches, self._kernel_arguments, scratch, context
        )

    def _reduce_in_batches(self, slices: Samples, patches: PatchSet, context: Context) -> Samples:
        batch = max(1, _BATCH_BYTES // self.problem_bytes)
        chunks = [slice(i, i + batch) for i in range(0, slices.shape[-1], batch)]
        jobs = list(itertools.product(range(len(slices)), range(len(patches.corners)), chunks))

        def reduce(job: tuple[int, int, slice]) -> Samples:
            group, patch, chunk = job
            numbers = slices[group, ..., chunk][:, :, patches.corners[patch] + patches.members]
            peak = np.maximum(np.abs(numbers).max(axis=(0, 1, 2)), np.float32(1e-35))
            blocks = self._truncate(as_complex_blocks(numbers / peak), context.check)
            return np.asarray(
                from_complex_blocks(blocks, self.parts) * (peak * patches.tapers[patch, :, None])
            )

        out = np.zeros_like(slices)
        for (group, patch, chunk), reduced in zip(jobs, context.map(reduce, jobs), strict=True):
            out[group, ..., chunk][:, :, patches.corners[patch] + patches.members] += reduced
        return out

    def _truncate(self, blocks: Complex, check: Callable[[], None]) -> Complex:
        operator, twins = HankelOperator(blocks, self.shape), self._twins
        powers, left, right = self.triplets(operator, check)
        weights = singular_weights(
            powers[:, ::twins], operator.energy() / twins, self.noise_ratios, self.damping
        )
        weights = np.repeat(weights, twins, axis=1).astype(np.float32)
        return operator.average(left * weights[..., None], right)

    def triplets(
        self, operator: HankelOperator, check: Callable[[], None] = lambda: None
    ) -> subspaces.Triplets:
        count = self.rank * self._twins
        if self.solver == "svd":
            return subspaces.exact(operator, count)
        if self.solver == "rqr":
            size = (1, self.parts, self.shape.width, min(2 * self.rank + 1, self.shape.width))
            probes = np.random.default_rng(self.seed).standard_normal(size, np.float32)
            return subspaces.randomized_qr(operator, count, _as_vectors(probes), check)
        start = _as_vectors(self._start[None, :, :, None])[0]
        return subspaces.lanczos(operator, count, start, self.steps, check)


@lru_cache(maxsize=32)
def _noise_ratios(shape: HankelShape, domain: Domain, ranks: int) -> NDArray[np.float64]:
    """For each rank, the ratio of a squared singular value to the energy behind it that noise
    seldom reaches. Hankel matrices of noise follow no simple law, so it is found by trial."""
    trials = min(256, max(4, 2**14 // shape.traces))
    noise = np.random.default_rng(0).standard_normal(
        (domain.components, 2, shape.traces, trials), np.float32
    )
    operator = HankelOperator(as_complex_blocks(domain.enter(noise)[0]), shape)
    twins = operator.block_columns
    powers = RankReducer(shape, domain, ranks).triplets(operator)[0][:, ::twins][:, :ranks]
    behind = operator.energy()[:, None] / twins - np.cumsum(powers, axis=1)
    logs = np.log(np.maximum(powers, 1e-20) / np.maximum(behind, 1e-20))
    own = np.exp(logs.mean(axis=0) + _NOISE_MARGIN * logs.std(axis=0))
    # Behind k events the next value is noise's first, in a matrix with k rows and columns less.
    spent = np.arange(ranks)
    first = own[0] / ((1 - spent / shape.width) * (1 - spent / shape.height))
    return np.asarray(np.maximum(own, first))


def _as_vectors(numbers: Samples) -> Complex:
    return as_complex_blocks(numbers)[:, :, 0].reshape(numbers.shape[-1], -1)


def singular_weights(
    powers: NDArray[np.float64],
    energy: NDArray[np.float64],
    noise_ratios: NDArray[np.float64],
    damping: int,
) -> NDArray[np.float64]:
    """Return (problem, rank) factors for the leading singular values, given their squares.

    A slice keeps values up to the last that stands out from the energy behind it. Damping N
    scales each by 1 − (first dropped / itself)^N (Huang et al. 2016).
    """
    rank = len(noise_ratios)
    leading = powers[:, :rank]
    behind = np.abs(energy[:, None] - np.cumsum(leading, axis=1))
    kept = ((leading > behind * noise_ratios) * np.arange(1, rank + 1)).max(axis=1, keepdims=True)
    weights = (np.arange(rank) < kept).astype(np.float64)
    if damping:
        dropped = np.take_along_axis(np.pad(powers, ((0, 0), (0, 1))), kept, axis=1)
        weights *= 1 - np.minimum(dropped / np.maximum(leading, 1e-24), 1) ** (damping / 2)
    return np.asarray(weights)
