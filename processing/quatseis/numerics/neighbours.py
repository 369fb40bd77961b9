"""Which traces a trace is compared with, to tell whether it stands out."""

import numpy as np

from quatseis.data.arrays import Indices


def neighbour_table(space: tuple[int, ...], reach: int) -> Indices:
    """Return (trace, neighbour): the flat positions of `reach` traces to each side on every axis.

    At an edge the group moves inwards, so all traces have as many, and none vouches for itself.
    """
    traces, groups = np.arange(np.prod(space)).reshape(space), []
    for axis, length in enumerate(space):
        size, own = min(2 * reach + 1, length), np.arange(length)
        first = np.clip(own - reach, 0, length - size)
        groups += [traces.take(first + i + (first + i >= own), axis) for i in range(size - 1)]
    return np.stack(groups, axis=-1).reshape(traces.size, -1)
