"""Low-rank parts of frequency slices that have two spatial axes (Cheng, 2017)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Complex, Samples
from quatseis.numerics.patches import PatchSet

_COOLING = 0.7
_SETTLED = 1e-3


def _adjoint(matrices: Complex) -> Complex:
    return np.asarray(matrices.conj().swapaxes(-1, -2))


def _reweighted(matrices: Complex, weigh: Callable[[Samples], np.ndarray]) -> Complex:
    """Scale the singular values, given in rising order. The smaller Gram matrix is enough."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return _adjoint(_reweighted(_adjoint(matrices), weigh))
    precise = matrices.astype(np.complex128)
    squares, vectors = np.linalg.eigh(precise @ _adjoint(precise))
    weights = weigh(np.sqrt(np.maximum(squares, 0)))
    used = max(1, int(np.count_nonzero(weights, axis=-1).max()))
    kept = vectors[..., -used:]
    reduced = (kept * weights[..., None, -used:]) @ (_adjoint(kept) @ precise)
    return np.asarray(reduced, matrices.dtype)


def _largest(values: Samples, rank: int) -> Samples:
    return np.broadcast_to(np.arange(values.shape[-1], 0, -1) <= rank, values.shape) * np.float32(1)


def truncate(matrices: Complex, rank: int) -> Complex:
    return _reweighted(matrices, lambda values: _largest(values, rank))


def project_randomly(matrices: Complex, size: int, rng: np.random.Generator) -> Complex:
    """Randomized QR: keep what lies in the span of `size` random mixes of the columns."""
    mixes = rng.standard_normal((matrices.shape[-1], size), np.float32)
    basis = np.linalg.qr(matrices @ mixes)[0]
    return np.asarray(basis @ (_adjoint(basis) @ matrices))


def split_once(
    matrices: Complex, sparse: Complex, mu: Samples, beta: float, rank: int
) -> tuple[Complex, Complex]:
    """Minimise ‖D − L − S‖²/(2μ) + β‖S‖₁ + ‖L‖_* over L, then over S."""
    low = _reweighted(
        matrices - sparse,
        lambda values: _largest(values, rank) * (1 - mu[..., 0] / np.maximum(values, mu[..., 0])),
    )
    rest = matrices - low
    return low, rest * (1 - beta * mu / np.maximum(np.abs(rest), beta * mu))


def robust_part(
    matrices: Complex, penalty: float, rank: int, iterations: int, check: Callable[[], None]
) -> Complex:
    """Robust PCA. μ falls from the size of a slice to that of the Gaussian noise in it."""
    longest, sizes = max(matrices.shape[-2:]), np.linalg.norm(matrices, axis=(-2, -1))
    out = np.zeros_like(matrices)
    active = np.flatnonzero(sizes > 1e-6 * sizes.max())
    slices = matrices[active] / sizes[active, None, None]
    low, sparse = np.zeros_like(slices), np.zeros_like(slices)
    mu = np.full((len(active), 1, 1), 0.5, np.float32)
    for _ in range(iterations):
        if not len(active):
            break
        check()
        last, (low, sparse) = low, split_once(slices, sparse, mu, penalty / longest**0.5, rank)
        out[active] = low * sizes[active, None, None]
        # Bad traces are a minority, so the median sees the Gaussian noise alone.
        noise = np.median(np.abs(slices - low), axis=(1, 2), keepdims=True) / np.log(2) ** 0.5
        floor = np.maximum(noise * (2 * longest) ** 0.5, _SETTLED).astype(np.float32)
        going = (floor < 0.9 * mu).ravel() | (np.linalg.norm(low - last, axis=(1, 2)) > _SETTLED)
        mu = np.clip(floor, _COOLING * mu, mu)
        active, slices, low, sparse, mu = (a[going] for a in (active, slices, low, sparse, mu))
    return out


@dataclass(frozen=True, eq=False)
class MatrixFilter:
    """A slice filter from a function of (slice, row, column). `scale` keeps squares in range."""

    reduce: Callable[[Complex, Context], Complex]
    scale: float

    def __call__(self, slices: Samples, patches: PatchSet, context: Context) -> Samples:
        parts = slices[:, 0] / np.float32(self.scale)
        values = (parts[:, 0] + 1j * parts[:, 1]).swapaxes(1, 2)

        def filter_patch(patch: int) -> Complex:
            traces = values[..., patches.corners[patch] + patches.members]
            reduced = self.reduce(traces.reshape(-1, *patches.shape), context)
            return np.asarray(reduced.reshape(traces.shape) * patches.tapers[patch])

        out = np.zeros_like(values)
        for patch, kept in enumerate(context.map(filter_patch, range(len(patches.corners)))):
            out[..., patches.corners[patch] + patches.members] += kept
        out = out.swapaxes(1, 2) * np.float32(self.scale)
        return np.stack([out.real, out.imag], axis=1)[:, None]
