"""Similarity: the share of a neighbourhood's energy that its traces have in common."""

from dataclasses import replace
from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.attribute import FAULTS, Attribute
from quatseis.data.boxes import Box, grown
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Halo, Inputs
from quatseis.methods.faults.blocks import Layout, by_tiles, tile_bytes, traces_in
from quatseis.methods.faults.parameters import SimilarityParameters
from quatseis.methods.faults.steering import Layers, Reach, Steering, added
from quatseis.methods.faults.stencils import Field

_NAME = "similarity"
# Zero is the null, so no live sample may have it.
_LEAST = 1e-6


def describe(parameters: SimilarityParameters, gather: Gather) -> dict[str, Attribute]:
    traces = "3 x 3" if Layout.of(gather).is_cube else "3"
    way = "along the layers" if parameters.steer else "horizontally"
    convention = f"1 where {traces} traces are alike {way}, and lower at faults and in noise."
    attribute = Attribute(_NAME, "Similarity", "", convention, "fraction", (0, 1), (0.5, 1))
    return {_NAME: replace(attribute, features_are_low=True, group=FAULTS)}


def _sizes(gather: Gather, parameters: SimilarityParameters) -> tuple[Steering, Reach]:
    steering = Steering(parameters.step(gather), Layout.of(gather).is_cube, parameters.steer)
    return steering, (0, 0, max(1, round(parameters.window * steering.step)))


def halo(gather: Gather, parameters: SimilarityParameters) -> Halo:
    steering, radii = _sizes(gather, parameters)
    return Layout.of(gather).halo(added(steering.reach, radii))


def working_bytes(gather: Gather, parameters: SimilarityParameters) -> float:
    return gather.nbytes + tile_bytes(gather)


def run(inputs: Inputs, parameters: SimilarityParameters, context: Context) -> Result:
    gather, layout = inputs.gather, Layout.of(inputs.gather)
    steering, radii = _sizes(gather, parameters)

    def tile(component: int, core: Box) -> tuple[Samples]:
        box = grown(core, radii, layout.whole)
        traces = traces_in(inputs, component, grown(box, steering.reach, layout.whole))
        layers = Layers(traces, box, steering)
        values = layers.compare(layers.balanced).similarity(radii, core).clip(_LEAST, 1)
        values[np.isnan(traces.cut(core))] = 0
        return (values,)

    similarity, count = np.zeros(gather.samples.shape, np.float32), len(gather.samples)
    for component, values in enumerate(similarity):
        part = context.part(component / count, (component + 1) / count)
        output = Field(layout.block(values), layout.whole)
        by_tiles(partial(tile, component), layout.box(context.focus), [output], part)
    return Result(similarity, {_NAME: similarity})
