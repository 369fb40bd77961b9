"""Weighted sums of a sample's neighbours, in blocks shaped (line, trace, sample)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, intersect, within

Integers = NDArray[np.int64]


def shape_of(box: Box) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)


def widened(box: Box, reach: Sequence[int]) -> Box:
    """Return the box with so many samples more on each side, wherever they may fall."""
    return tuple(slice(p.start - far, p.stop + far) for p, far in zip(box, reach, strict=True))


def moved(box: Box, by: Sequence[int]) -> Box:
    return tuple(slice(p.start + far, p.stop + far) for p, far in zip(box, by, strict=True))


@dataclass(frozen=True, eq=False)
class Field:
    """Values, and the box of the cube that they fill."""

    values: NDArray[Any]
    box: Box

    def cut(self, box: Box, beyond: float = 0) -> NDArray[Any]:
        """Return the values in a box, and `beyond` where there are none. It may be a view."""
        shared = intersect(box, self.box)
        if shared == box:
            return self.values[within(box, self.box)]
        values = np.full(shape_of(box), beyond, self.values.dtype)
        if shared:
            values[within(shared, box)] = self.values[within(shared, self.box)]
        return values


@dataclass(frozen=True, eq=False)
class Stencil:
    """`offsets` are shaped (..., tap, axis), and `weights` (tap,)."""

    offsets: Integers
    weights: Samples

    @classmethod
    def gaussian(cls, direction: Any, deviation: float, radius: int) -> Self:
        """Return a mean of the samples nearest to -radius ... radius times `direction`.

        `deviation` counts the same steps. Directions shaped (..., axis) give as many stencils.
        """
        steps = np.arange(-radius, radius + 1)
        weights = np.exp(-0.5 * np.square(steps / deviation))
        offsets = np.rint(steps[:, None] * np.asarray(direction)[..., None, :])
        return cls(offsets.astype(np.int64), (weights / weights.sum()).astype(np.float32))

    @classmethod
    def along(cls, axis: int, radius: int) -> Self:
        """Return a Gaussian along one axis, which ends at two deviations."""
        return cls.gaussian(np.eye(3)[axis], max(radius, 1) / 2, radius)

    @property
    def reach(self) -> tuple[int, ...]:
        return tuple(np.abs(self.offsets).reshape(-1, 3).max(axis=0).tolist())

    def transposed(self, order: Sequence[int]) -> "Stencil":
        return Stencil(self.offsets[..., list(order)], self.weights)


@dataclass(frozen=True, eq=False)
class Rows:
    """A box of values laid out for the kernels, which may read a run past the end of a row."""

    flat: Samples
    box: Box
    strides: Integers

    @classmethod
    def empty(cls, box: Box) -> Self:
        from quatseis.methods.faults.kernel import RUN

        lines, traces, samples = shape_of(box)
        length = RUN * math.ceil(samples / RUN)
        flat = np.empty(lines * traces * length + RUN, np.float32)
        flat[-RUN:] = 0
        return cls(flat, box, np.array([traces * length, length, 1]))

    @classmethod
    def of(cls, values: Samples, box: Box) -> Self:
        rows = cls.empty(box)
        rows.padded[:, values.shape[-1] :] = 0
        rows.values[...] = values
        return rows

    @property
    def padded(self) -> Samples:
        return self.flat[: shape_of(self.box)[0] * self.strides[0]].reshape(-1, self.strides[1])

    @property
    def values(self) -> Samples:
        lines, traces, samples = shape_of(self.box)
        return self.padded.reshape(lines, traces, -1)[..., :samples]

    def starts(self, box: Box) -> Integers:
        """Return where each row of a box that lies within these begins in `flat`."""
        lines, traces, samples = within(box, self.box)
        firsts = np.arange(lines.start, lines.stop)[:, None] * self.strides[0] + samples.start
        return np.ravel(firsts + np.arange(traces.start, traces.stop) * self.strides[1])

    def summed(self, stencil: Stencil, box: Box) -> "Rows":
        """Return the stencil's sums in a box. These rows must hold all that it reaches."""
        from quatseis.methods.faults.kernel import sum_taps

        out = Rows.empty(box)
        offsets = stencil.offsets @ self.strides
        sum_taps(self.flat, self.starts(box), offsets, stencil.weights, out.padded)
        return out


def smoothed(field: Field, radii: Sequence[int], box: Box) -> Samples:
    """Return Gaussian means in a box, with these radii along the axes and zeros past the field."""
    remaining = list(radii)
    rows = Rows.of(field.cut(outer := widened(box, remaining)), outer)
    for axis in np.flatnonzero(radii)[::-1]:
        remaining[axis] = 0
        rows = rows.summed(Stencil.along(axis, radii[axis]), widened(box, remaining))
    return rows.values
