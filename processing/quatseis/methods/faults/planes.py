"""The planes that a fault may lie in, and the search among them (after Hale 2013)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Samples
from quatseis.data.boxes import Box
from quatseis.methods.faults.steering import Reach, added
from quatseis.methods.faults.stencils import Field, Rows, Stencil, shape_of, widened

# The ends of two planes that follow each other lie this many traces apart.
_STRIKE_GAP, _LEAN_GAP = 1.75, 2.0


@dataclass(frozen=True, eq=False)
class Planes:
    """Patches of `traces` each way along the strike, and of `steps` times `step` samples each way
    down the dip. They move sideways by up to `lean` traces per sample. On a line `traces` is 0.

    They are numbered by strike, and within a strike by lean.
    """

    traces: int
    steps: int
    step: int
    lean: float

    @property
    def half_height(self) -> int:
        return self.steps * self.step

    @cached_property
    def strikes(self) -> Floats:
        """Radians from the first axis towards the second, with square bins."""
        count = max(1, 2 * round(np.pi * self.traces / _STRIKE_GAP / 2))
        return np.linspace(0, np.pi, count, endpoint=False)

    @cached_property
    def leans(self) -> Floats:
        """Traces per sample along the normal. The steepest come first, and so win a tie."""
        count = math.ceil(self.lean * self.half_height / _LEAN_GAP - 1e-6)
        return np.array(sorted(np.linspace(-self.lean, self.lean, 2 * count + 1), key=abs))

    @cached_property
    def normals(self) -> Floats:
        """The horizontal normal of each plane, shaped (2, plane)."""
        return np.repeat([-np.sin(self.strikes), np.cos(self.strikes)], len(self.leans), axis=1)

    @cached_property
    def _stencils(self) -> list[tuple[Stencil, Stencil]]:
        """For each strike, the mean along it, and the means down all its dips."""
        pairs = []
        for strike in self.strikes:
            sine, cosine = math.sin(strike), math.cos(strike)
            along = Stencil.gaussian((cosine, sine, 0), max(self.traces, 1) / 2, self.traces)
            ways = self.leans[:, None] * (-sine, cosine, 0) + (0, 0, 1)
            pairs.append((along, Stencil.gaussian(self.step * ways, self.steps / 2, self.steps)))
        return pairs

    @cached_property
    def _stencil_reach(self) -> Reach:
        reaches = (added(along.reach, down.reach) for along, down in self._stencils)
        return tuple(map(max, zip(*reaches, strict=True)))

    @property
    def reach(self) -> Reach:
        return added(self._stencil_reach, (0, 0, self.step))

    def search(self, field: Field, box: Box) -> tuple[Samples, NDArray[np.int32]]:
        """Return the field's largest mean over a plane through each sample, and that plane."""
        from quatseis.methods.faults.kernel import keep_largest_sum

        # The kernels are fast along the last axis only, and a time slice has one sample there.
        order = np.argsort(shape_of(box), kind="stable").tolist()

        def turned(of: Box) -> Box:
            return tuple(of[axis] for axis in order)

        # The means down the dip take one sample in a step, which stands for those between.
        outer = widened(box, self._stencil_reach)
        reached = widened(outer, (0, 0, self.step))
        rows = Rows.of(field.cut(reached).transpose(order), turned(reached))
        rows = rows.summed(Stencil.along(2, self.step).transposed(order), turned(outer))
        largest = Rows.of(np.zeros(shape_of(turned(box)), np.float32), turned(box))
        numbers = np.zeros(largest.padded.shape, np.int32)
        for strike, (along, down) in enumerate(self._stencils):
            means = rows.summed(along.transposed(order), turned(widened(box, down.reach)))
            offsets = down.transposed(order).offsets @ means.strides
            starts, first = means.starts(turned(box)), strike * len(self.leans)
            keep_largest_sum(
                means.flat, starts, offsets, down.weights, first, largest.padded, numbers
            )
        lines, traces, samples = largest.values.shape
        numbers = numbers.reshape(lines, traces, -1)[..., :samples]
        back = np.argsort(order)
        return largest.values.transpose(back), numbers.transpose(back)
