"""Traces averaged in the bins of a grid."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples


def averaged_in_bins(
    traces: Samples, bins: Indices, count: int, context: Context, chosen: Indices | None = None
) -> tuple[Samples, Indices]:
    """Return the (component, bin, time) means, which leave out mutes, and each bin's fold.

    `traces` are (component, trace, time). `bins` has the bin of each, or of each that is `chosen`.
    Shaped (trace, time), it gives each sample its own, and the fold is that of the fullest time.
    """
    if bins.size > len(bins):
        return _averaged_by_sample(traces, bins, count, context, chosen)
    bins = bins.ravel()
    order = np.argsort(bins, kind="stable")
    used, starts = np.unique(bins[order], return_index=True)
    means = np.zeros((len(traces), count, traces.shape[-1]), np.float32)
    for out, component in zip(means, traces, strict=True):
        context.check()
        in_order = component[order if chosen is None else chosen[order]]
        heard = np.add.reduceat(in_order != 0, starts, dtype=np.int32)
        out[used] = np.add.reduceat(in_order, starts, dtype=float) / np.maximum(heard, 1)
    return means, np.bincount(bins, minlength=count)


def _averaged_by_sample(
    traces: Samples, bins: Indices, count: int, context: Context, chosen: Indices | None
) -> tuple[Samples, Indices]:
    length = traces.shape[-1]
    cells, size = (bins * length + np.arange(length)).ravel(), count * length
    means = np.zeros((len(traces), size), np.float32)
    for out, component in zip(means, traces, strict=True):
        context.check()
        values = (component if chosen is None else component[chosen]).ravel()
        heard = np.bincount(cells[values != 0], minlength=size)
        out[:] = np.bincount(cells, values, size) / np.maximum(heard, 1)
    fold = np.bincount(cells, minlength=size).reshape(count, length).max(axis=1)
    return means.reshape(len(traces), count, length), fold
