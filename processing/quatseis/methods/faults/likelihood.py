"""Fault likelihood: how much more the layers break along one plane than they do around it.

The traces are balanced, and smoothed twice along the layers. With g their change over two traces
and c the similarity nearby, a sample's break is b = c² g² / (1 + g² / 10): small among noise and
acquisition stripes, and limited, so that a fault must persist to count. The likelihood is

    tanh(k (P - 1.2 <b>) / <u²>)

where P is the largest mean of b over a plane through the sample, <> is a mean over its
surroundings, and u² is the balanced traces' power.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.data.attribute import NO_ANGLE, Attribute
from quatseis.data.boxes import Box, grown, within
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Halo, Inputs, copies
from quatseis.methods.faults.angles import LIKELIHOOD, angles_of, offered
from quatseis.methods.faults.blocks import Layout, by_tiles, tile_bytes, traces_in
from quatseis.methods.faults.parameters import LikelihoodParameters
from quatseis.methods.faults.planes import Planes
from quatseis.methods.faults.steering import Layers, Reach, Steering, added
from quatseis.methods.faults.stencils import Field, moved, shape_of, smoothed

_GAIN = 7.0  # k, with which two unrelated sides come to about 0.9.
_MOST_CHANGE = 10.0
# The best of many planes exceeds the mean even where there is no fault.
_CHANCE = 1.2
_NEARBY_TRACES, _SURROUNDING_TRACES = 4, 8
# A crest is the highest within this many traces across its plane.
_CREST_TRACES = 3


@dataclass(frozen=True, eq=False)
class _Search:
    layout: Layout
    steering: Steering
    planes: Planes
    threshold: float | None  # None leaves the likelihood unthinned.

    @classmethod
    def of(cls, gather: Gather, parameters: LikelihoodParameters) -> "_Search":
        layout, step = Layout.of(gather), parameters.step(gather)
        traces = parameters.length // 2 if layout.is_cube else 0
        planes = Planes(traces, int(parameters.height), step, float(parameters.lean))
        threshold = parameters.threshold if parameters.thin else None
        return cls(layout, Steering(step, layout.is_cube), planes, threshold)

    @property
    def surroundings(self) -> Reach:
        return self.steering.radii(_SURROUNDING_TRACES, self.planes.half_height)

    @property
    def crest_reach(self) -> Reach:
        return self.steering.radii(0 if self.threshold is None else _CREST_TRACES, 0)

    @property
    def breaks_reach(self) -> Reach:
        """How far from a sample the breaks bear on it."""
        return added(tuple(map(max, self.planes.reach, self.surroundings)), self.crest_reach)

    @property
    def nearby(self) -> Reach:
        return self.steering.radii(_NEARBY_TRACES, self.steering.step)

    @property
    def layers_reach(self) -> Reach:
        """How far from a sample the layers bear on its break."""
        twice = added(self.steering.neighbour_reach, self.steering.neighbour_reach)
        return tuple(map(max, twice, self.nearby))

    def breaks(self, inputs: Inputs, component: int, core: Box) -> tuple[Samples, Samples]:
        """Return the break and the power at each sample."""
        box = grown(core, self.layers_reach, self.layout.whole)
        traces = traces_in(inputs, component, grown(box, self.steering.reach, self.layout.whole))
        layers = Layers(traces, box, self.steering)
        found = layers.compare(layers.balanced)
        change = layers.squared_gradient(layers.compare(found.mean).mean, core)
        weight = np.square(found.similarity(self.nearby, core))
        change *= weight / (1 + change / _MOST_CHANGE)
        return change, found.power.cut(core)

    def likelihood(
        self, inputs: Inputs, component: int, breaks: list[Field], core: Box
    ) -> tuple[Samples, NDArray[np.int32]]:
        """Return the likelihood, and the number of the plane that gave it."""
        box = grown(core, self.crest_reach, self.layout.whole)
        in_plane, numbers = self.planes.search(breaks[0], box)
        around, power = (smoothed(each, self.surroundings, box) for each in breaks)
        # Holes beside a sample thin its surroundings, but may leave a plane through it whole.
        # Their share counts against it once more, since data are poor at their edges.
        live = self._live_share(breaks[1], box)
        excess = live * np.maximum(live * in_plane - _CHANCE * around, 0)
        values = np.tanh(_GAIN * excess / (power + np.float32(1e-20)))
        inner = within(core, box)
        is_null = np.isnan(traces_in(inputs, component, core).values)
        if self.threshold is not None:
            is_crest = self._crests(Field(values, box), numbers[inner], core)
            is_null |= ~is_crest | (values[inner] < self.threshold)
        return np.where(is_null, np.float32(0), values[inner]), numbers[inner]

    def _live_share(self, power: Field, box: Box) -> Samples:
        """Return the share of live traces around each sample, of the most that the cube allows."""
        beside = *self.surroundings[:2], 0
        outer = grown(box, beside, power.box)
        corner = grown((slice(0, 1),) * 3, added(beside, beside), self.layout.whole)
        most = smoothed(Field(np.ones(shape_of(corner)), corner), beside, corner).max()
        return np.asarray(smoothed(Field(power.cut(outer) > 0, outer), beside, box) / most)

    def _crests(self, likelihood: Field, numbers: NDArray[np.int32], core: Box) -> Mask:
        """Mark the maxima along the axis that lies more nearly across each sample's plane."""
        here, is_crest = likelihood.cut(core), np.zeros(shape_of(core), bool)
        nearer_axis = np.abs(self.planes.normals).argmax(axis=0).astype(np.int8)[numbers]
        for axis in (0, 1) if self.layout.is_cube else (1,):
            is_highest = nearer_axis == axis
            for far in range(1, _CREST_TRACES + 1):
                way = far * np.eye(3, dtype=int)[axis]
                is_highest &= here > likelihood.cut(moved(core, way))
                is_highest &= here >= likelihood.cut(moved(core, -way))
            is_crest |= is_highest
        return is_crest


def describe(parameters: LikelihoodParameters, gather: Gather) -> dict[str, Attribute]:
    return parameters.among(offered(parameters, gather))


def halo(gather: Gather, parameters: LikelihoodParameters) -> Halo:
    search = _Search.of(gather, parameters)
    reach = added(search.breaks_reach, search.layers_reach, search.steering.reach)
    return search.layout.halo(reach)


def working_bytes(gather: Gather, parameters: LikelihoodParameters) -> float:
    every = 4 if Layout.of(gather).is_cube else 2
    count = every if parameters.attributes == "all" else len(parameters.attributes)
    return copies(count, of_component=2)(gather, parameters) + tile_bytes(gather)


def run(inputs: Inputs, parameters: LikelihoodParameters, context: Context) -> Result:
    gather, search = inputs.gather, _Search.of(inputs.gather, parameters)
    layout, count = search.layout, len(gather.samples)
    described = describe(parameters, gather)
    extras = {name: np.zeros(gather.samples.shape, np.float32) for name in described}
    angles = angles_of(search.planes, parameters, gather)
    wanted = layout.box(context.focus)
    outer = grown(wanted, search.breaks_reach, layout.whole)
    breaks = [Field(np.empty(shape_of(outer), np.float32), outer) for _ in range(2)]

    def attributes(component: int, core: Box) -> list[Samples]:
        values, numbers = search.likelihood(inputs, component, breaks, core)
        return [
            values
            if name == LIKELIHOOD
            else np.where(values > 0, angles[name].astype(np.float32)[numbers], NO_ANGLE)
            for name in extras
        ]

    for component in range(count):
        part = context.part(component / count, (component + 1) / count)
        by_tiles(partial(search.breaks, inputs, component), outer, breaks, part.part(0, 0.5))
        outputs = [Field(layout.block(each[component]), layout.whole) for each in extras.values()]
        by_tiles(partial(attributes, component), wanted, outputs, part.part(0.5, 1))
    return Result(next(iter(extras.values())), extras)
