"""Work that takes whole traces, done a block of them at a time."""

from collections.abc import Callable

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Gather

_BLOCK_SAMPLES = 2**15


def unit_scale(traces: Samples, axis: int | tuple[int, ...] | None) -> Samples:
    """Return powers of two near the peaks. Dividing by them rounds nothing, and lets us square."""
    exponents = np.frexp(np.abs(traces).max(axis=axis, keepdims=True))[1]
    return np.asarray(np.ldexp(np.float32(1), np.clip(exponents, -120, 120)), np.float32)


def by_blocks(gather: Gather, work: Callable[[Samples, Indices], None], context: Context) -> None:
    """Give `work` blocks of (component, trace, time) that cover the focus, with flat positions.

    The blocks are anchored to the gather, so no sample's rounding depends on the focus.
    """
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    positions, count = np.arange(gather.trace_count), max(1, _BLOCK_SAMPLES // traces.shape[-1])
    wanted = positions.reshape(gather.space)[(context.focus or gather.whole)[:-1]]
    blocks = [positions[first : first + count] for first in count * np.unique(wanted // count)]
    list(context.map(lambda rows: work(traces[:, rows], rows), blocks))


def filtered_by_blocks(
    gather: Gather, work: Callable[[Samples, Indices], Samples], context: Context
) -> Samples:
    """Do as `by_blocks` does, for work that returns its traces filtered.

    They are scaled near 1 for it.
    """
    out = np.zeros((len(gather.samples), gather.trace_count, len(gather.times)), np.float32)

    def fill(traces: Samples, rows: Indices) -> None:
        scale = unit_scale(traces, (0, 2))
        out[:, rows] = work(traces / scale, rows) * scale

    by_blocks(gather, fill, context)
    return out.reshape(gather.samples.shape)
