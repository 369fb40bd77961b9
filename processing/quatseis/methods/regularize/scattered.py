"""What each way of regularizing is given: traces among the nodes of a grid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.numerics.levels import live_traces

_USUAL_SPREAD = 1.3


@dataclass(frozen=True, eq=False)
class Scattered:
    """Traces, and where they lie on a grid of this `shape`.

    Attributes
    ----------
    samples : (component, trace, time)
        About 1 in size. A trace of zeros is missing from that component.
    places : (trace, axis)
        In steps of the grid from its first node.
    """

    samples: Samples
    places: Floats
    shape: tuple[int, ...]

    @cached_property
    def live(self) -> Mask:
        return live_traces(self.samples)

    @cached_property
    def nearest_nodes(self) -> Indices:
        """The flat index of the node that each trace is closest to."""
        nodes = np.rint(self.places).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(nodes.T), self.shape, mode="clip"))

    @cached_property
    def gap(self) -> float:
        """The steps from trace to trace, if the traces were spread evenly."""
        return float((math.prod(self.shape) / len(self.places)) ** (1 / len(self.shape)))

    @property
    def nodes(self) -> Floats:
        """(node, axis)"""
        return np.indices(self.shape, float).reshape(len(self.shape), -1).T

    @cached_property
    def neighbours(self) -> tuple[Floats, Indices]:
        """(node, 2): the distances of the two traces nearest to each node, and which they are."""
        distances, traces = scipy.spatial.KDTree(self.places).query(self.nodes, 2)
        return distances, traces

    def balanced(self) -> tuple["Scattered", Samples]:
        """Return these traces at about one level, and the levels to give back to the nodes.

        A trace beside the source can be many times as strong as the next, and would spill into it.
        """
        power = np.einsum("ctx,ctx->t", self.samples, self.samples, dtype=float)
        logs = (
            np.log(power / np.maximum(np.count_nonzero(self.samples, axis=(0, 2)), 1) + 1e-60) / 2
        )
        logs -= np.median(logs)
        # Crossing events alone vary the level a little, and that is part of the signal.
        logs -= logs.clip(-np.log(_USUAL_SPREAD), np.log(_USUAL_SPREAD))
        distances, traces = self.neighbours
        at_nodes = np.average(logs[traces], axis=1, weights=1 / (distances + 1e-6) ** 2)
        samples = self.samples / np.exp(logs).astype(np.float32)[:, None]
        return replace(self, samples=samples), np.exp(at_nodes).astype(np.float32)
