"""Traces averaged in the bins of a grid."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples


def averaged_in_bins(
    traces: Samples, bins: Indices, count: int, context: Context, chosen: Indices | None = None
) -> tuple[Samples, Indices]:
    """Return the (component, bin, time) means, which leave out mutes, and each bin's fold.

    `traces` are (component, trace, time). `bins` has the bin of each, or of each that is `chosen`.
    """
    order = np.argsort(bins, kind="stable")
    used, starts = np.unique(bins[order], return_index=True)
    means = np.zeros((len(traces), count, traces.shape[-1]), np.float32)
    for out, component in zip(means, traces, strict=True):
        context.check()
        in_order = component[order if chosen is None else chosen[order]]
        heard = np.add.reduceat(in_order != 0, starts, dtype=np.int32)
        out[used] = np.add.reduceat(in_order, starts, dtype=float) / np.maximum(heard, 1)
    return means, np.bincount(bins, minlength=count)
