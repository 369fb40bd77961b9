"""Compares each sample with its neighbours along the layers, so that dip is not taken for a break.

Holes are NaN here, and so drop out of whatever would use them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, grown
from quatseis.methods.faults.stencils import Field, Integers, moved, shape_of, smoothed, widened

Reach = tuple[int, ...]

_SLOPE_TRACES = 6  # On each side, over which slopes are averaged.
_TINY = np.float32(1e-20)


def added(*reaches: Reach) -> Reach:
    return tuple(map(sum, zip(*reaches, strict=True)))


@dataclass(frozen=True)
class Steering:
    """`step` is half a period, in samples. A line has one row of traces, and a cube more."""

    step: int
    is_cube: bool
    follows_layers: bool = True

    def radii(self, traces: int, samples: int) -> Reach:
        return traces if self.is_cube else 0, traces, samples

    @property
    def neighbour_reach(self) -> Reach:
        """The longest shift, past which layers are aliased, and two samples to interpolate."""
        return self.radii(1, 2 + (self.step + self.step // 2 if self.follows_layers else 0))

    @property
    def slope_radii(self) -> Reach:
        return self.radii(_SLOPE_TRACES, 2 * self.step)

    @property
    def balance_radii(self) -> Reach:
        return 0, 0, 3 * self.step

    @property
    def balanced_reach(self) -> Reach:
        """How far from a sample the balanced traces are read."""
        slopes = added(self.slope_radii, self.radii(1, 1)) if self.follows_layers else (0, 0, 0)
        return tuple(map(max, slopes, self.neighbour_reach))

    @property
    def reach(self) -> Reach:
        return added(self.balanced_reach, self.balance_radii)

    @property
    def neighbours(self) -> tuple[Integers, Samples]:
        """The way to each trace of a neighbourhood, and its binomial weight."""
        ways = np.argwhere(np.ones((3 if self.is_cube else 1, 3))) - self.radii(1, 0)[:2]
        weights = 0.5 ** np.abs(ways).sum(axis=1)
        return np.ascontiguousarray(ways), (weights / weights.sum()).astype(np.float32)


class Comparison(NamedTuple):
    """The variance and mean square of each neighbourhood, and its mean, which has less noise."""

    variance: Field
    power: Field
    mean: Field

    def similarity(self, radii: Reach, box: Box) -> Samples:
        """Return 1 - <variance> / <mean square>, which is the semblance, with means so wide."""
        variance, power = (smoothed(each, radii, box) for each in (self.variance, self.power))
        return 1 - variance / (power + _TINY)


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers in a box. `traces` hold the steering's reach around it, where the data do."""

    traces: Field
    box: Box
    steering: Steering

    @cached_property
    def balanced(self) -> Field:
        """Each trace over its running level, so that a change of gain is no break."""
        box = grown(self.box, self.steering.balanced_reach, self.traces.box)
        radii = self.steering.balance_radii
        outer = grown(box, radii, self.traces.box)
        sizes = np.abs(self.traces.cut(outer))
        live = smoothed(Field(sizes >= 0, outer), radii, box)
        level = smoothed(Field(np.fmax(sizes, 0, out=sizes), outer), radii, box)
        balanced = self.traces.cut(box) / np.maximum(level, np.float32(1e-37))
        return Field(np.multiply(balanced, live, out=balanced), box)

    @cached_property
    def slopes(self) -> Samples:
        """The slopes along the two axes, in samples per trace, shaped (2, *box).

        For neighbours u and v with derivatives u' and v', a delay p at the frequency w gives
        <uv' - u'v> / 2 ∝ w sin(wp) and <uv> ∝ cos(wp), where w² = <u'²> / <u²>. Their phase gives
        p up to aliasing, and unlike a lateral gradient it is not upset by a missing trace.
        """
        from quatseis.methods.faults.kernel import slopes_from_phase

        steering, slopes = self.steering, np.zeros((2, *shape_of(self.box)), np.float32)
        if not steering.follows_layers:
            return slopes
        outer = grown(self.box, steering.slope_radii, self.traces.box)
        paired = widened(outer, steering.radii(1, 0))
        block = self.balanced.cut(widened(paired, (0, 0, 1)), np.nan)
        rates, values = block[..., 2:] - block[..., :-2], block[..., 1:-1]
        holes = np.isnan(rates + values)
        u, rate = (Field(np.where(holes, np.float32(0), each), paired) for each in (values, rates))

        def mean(products: Samples) -> Samples:
            return smoothed(Field(products, outer), steering.slope_radii, self.box)

        here, its_rate = u.cut(outer), rate.cut(outer)
        # A difference over two samples multiplies by 2 sin(w); a series gives w from that.
        gain = np.sqrt(mean(its_rate * its_rate) / (mean(here * here) + _TINY)).clip(0.01, 2)
        frequency = gain * (0.5 + np.square(gain) / 32)
        for axis in (0, 1) if steering.is_cube else (1,):
            beside = moved(outer, (1 - axis, axis, 0))
            there = u.cut(beside)
            sine = mean(here * rate.cut(beside) - its_rate * there) / (2 * gain)
            slopes_from_phase(
                sine.ravel(), mean(here * there).ravel(), frequency.ravel(), slopes[axis].ravel()
            )
        return slopes

    def _with_margin(self, field: Field, box: Box) -> Samples:
        return np.ascontiguousarray(field.cut(widened(box, self.steering.neighbour_reach), np.nan))

    def compare(self, field: Field) -> Comparison:
        from quatseis.methods.faults.kernel import compare_neighbours

        out = np.empty((3, *shape_of(self.box)), np.float32)
        block = self._with_margin(field, self.box)
        compare_neighbours(block, self.slopes, *self.steering.neighbours, out)
        return Comparison(*(Field(each, self.box) for each in out))

    def squared_gradient(self, field: Field, box: Box) -> Samples:
        """Return the square of a field's change over two traces, along the layers (after Sobel)."""
        from quatseis.methods.faults.kernel import squared_gradient

        ways, weights = self.steering.neighbours
        half = len(ways) // 2
        # Those of the traces on one side add up to 1.
        weights = weights[:half] / weights[ways[:, 1] < 0].sum()
        slopes = np.stack([Field(each, self.box).cut(box) for each in self.slopes])
        out = np.empty(shape_of(box), np.float32)
        block = self._with_margin(field, box)
        squared_gradient(block, slopes, ways[:half], weights, out)
        return out
