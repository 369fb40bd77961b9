"""Block Hankel matrices of frequency slices: their geometry, and products that never form them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Complex, Indices, Samples
from quatseis.numerics.patches import flat_offsets


@dataclass(frozen=True)
class HankelShape:
    """H[a, b] = d[a + b] on a patch of this shape, with the channels' matrices stacked as rows."""

    patch: tuple[int, ...]
    channels: int = 1

    @property
    def row_shape(self) -> tuple[int, ...]:
        return tuple(n // 2 + 1 for n in self.patch)

    @property
    def column_shape(self) -> tuple[int, ...]:
        return tuple(n - n // 2 for n in self.patch)

    @property
    def traces(self) -> int:
        return math.prod(self.patch)

    @property
    def height(self) -> int:
        return self.channels * math.prod(self.row_shape)

    @property
    def width(self) -> int:
        """Never more than the height, so also the full rank."""
        return math.prod(self.column_shape)

    @cached_property
    def rows(self) -> Indices:
        steps = [np.arange(n) for n in (self.channels, *self.row_shape)]
        return flat_offsets(steps, (self.channels, *self.patch))

    @cached_property
    def columns(self) -> Indices:
        return flat_offsets([np.arange(n) for n in self.column_shape], self.patch)

    @cached_property
    def counts(self) -> Samples:
        """How many entries of a channel's matrix hold each trace."""
        per_axis = [np.minimum(np.arange(n), np.arange(n)[::-1]) + 1 for n in self.patch]
        return reduce(np.multiply.outer, per_axis).ravel().astype(np.float32)


@lru_cache(maxsize=32)
def hankel_shape(patch: tuple[int, ...], channels: int) -> HankelShape:
    return HankelShape(patch, channels)


def as_complex_blocks(numbers: Samples) -> Complex:
    """(channel, part, trace, problem) to (problem, block row, block column, trace).

    A quaternion s + pν becomes its complex adjoint [[s, p], [−p*, s*]].
    """
    by_problem = numbers.transpose(3, 0, 1, 2)
    if numbers.shape[1] == 1:
        return by_problem.astype(np.complex64)
    pairs: Complex = by_problem[:, :, 0::2] + 1j * by_problem[:, :, 1::2]
    if numbers.shape[1] == 2:
        return pairs
    s, p = pairs[:, 0, 0], pairs[:, 0, 1]
    return np.stack([s, p, -p.conj(), s.conj()], axis=1).reshape(len(s), 2, 2, -1)


def from_complex_blocks(blocks: Complex, parts: int) -> Samples:
    """Undo `as_complex_blocks`."""
    if parts == 4:
        s = (blocks[:, 0, 0] + blocks[:, 1, 1].conj()) / 2
        p = (blocks[:, 0, 1] - blocks[:, 1, 0].conj()) / 2
        numbers = np.stack([s.real, s.imag, p.real, p.imag], axis=1)[:, None]
    else:
        numbers = np.concatenate([blocks.real, blocks.imag][:parts], axis=2)
    return numbers.transpose(1, 2, 3, 0).astype(np.float32)


class HankelOperator:
    """A batch of matrices made of Hankel blocks, applied by FFT.

    Vectors are shaped (problem, vector, entry).
    """

    def __init__(self, blocks: Complex, shape: HankelShape) -> None:
        self.shape = shape
        self.problems, _, self.block_columns = blocks.shape[:3]
        self._blocks = blocks
        self._size = tuple(scipy.fft.next_fast_len(n) for n in shape.patch)

    @cached_property
    def _spectra(self) -> Complex:
        return self._expand(self._blocks.reshape(*self._blocks.shape[:3], *self.shape.patch))

    def _expand(self, values: Complex) -> Complex:
        # Axis by axis, so that the zero padding of later axes is not transformed.
        for axis in range(-len(self._size), 0):
            values = scipy.fft.fft(values, self._size[axis], axis)
        return values

    def _crop(self, spectra: Complex, shape: tuple[int, ...]) -> Complex:
        for axis in range(len(shape)):
            spectra = scipy.fft.ifft(spectra, axis=3 + axis, overwrite_x=True)
            spectra = spectra[(slice(None),) * (3 + axis) + (slice(shape[axis]),)]
        return spectra

    def _correlate(
        self, blocks: Complex, conjugates: Complex, inner: tuple[int, ...], outer: tuple[int, ...]
    ) -> Complex:
        spectra = self._expand(conjugates.reshape(*conjugates.shape[:2], -1, *inner)).conj()
        total = blocks[:, None, :, 0] * spectra[:, :, None, 0]
        for block in range(1, blocks.shape[2]):
            total += blocks[:, None, :, block] * spectra[:, :, None, block]
        return self._crop(total, outer).reshape(*conjugates.shape[:2], -1)

    def apply(self, vectors: Complex) -> Complex:
        shape = self.shape
        return self._correlate(self._spectra, vectors.conj(), shape.column_shape, shape.row_shape)

    def apply_adjoint(self, vectors: Complex) -> Complex:
        transposed, shape = self._spectra.swapaxes(1, 2), self.shape
        return self._correlate(transposed, vectors, shape.row_shape, shape.column_shape).conj()

    def average(self, left: Complex, right: Complex) -> Complex:
        """The blocks whose entries are the anti-diagonal means of Σ left rightᴴ."""
        total = np.zeros((*self._blocks.shape[:3], *self._size), left.dtype)
        for k in range(left.shape[1]):
            rows = left[:, k].reshape(self.problems, -1, 1, *self.shape.row_shape)
            columns = right[:, k].conj().reshape(self.problems, 1, -1, *self.shape.column_shape)
            total += self._expand(rows) * self._expand(columns)
        return self._crop(total, self.shape.patch).reshape(self._blocks.shape) / self.shape.counts

    def energy(self) -> NDArray[np.float64]:
        """The squared Frobenius norms."""
        power = np.square(np.abs(self._blocks)).sum(axis=(1, 2), dtype=np.float64)
        return np.asarray(power @ self.shape.counts)

    def dense(self) -> Complex:
        plain = hankel_shape(self.shape.patch, 1)
        entries = self._blocks.astype(np.complex128)[..., plain.rows[:, None] + plain.columns]
        return entries.swapaxes(2, 3).reshape(self.problems, -1, self.block_columns * plain.width)
