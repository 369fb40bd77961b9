"""Weighted sums in a window that slides down the traces."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box, grown, tiled, within
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.numerics.levels import MUTE_REACH, muted

Measure = Callable[[Samples, Mask | None, slice], NDArray[Any]]
"""Takes (trace, sample), its holes if it has any, and the samples at which a value is wanted."""

_SAMPLES_AT_ONCE = 64
_TILE_SAMPLES = 2**19
_MOST_TRACE_LENGTHS = 8


def sliding_sums(traces: NDArray[Any], weights: NDArray[Any], wanted: slice) -> NDArray[Any]:
    """Return (trace, wanted, window) for centred windows shaped (window, odd length).

    Zeros lie past the ends. As products with a banded matrix the sums are quick, and unlike
    running sums or transforms they carry no rounding from a loud sample into a quiet window.
    """
    count, length = weights.shape
    radius, band = length // 2, np.zeros((_SAMPLES_AT_ONCE + length - 1, _SAMPLES_AT_ONCE, count))
    for column in range(_SAMPLES_AT_ONCE):
        band[column : column + length, column] = weights.T
    band = band.reshape(len(band), -1).astype(traces.dtype)
    sums = []
    for start in range(wanted.start, wanted.stop, _SAMPLES_AT_ONCE):
        size = min(_SAMPLES_AT_ONCE, wanted.stop - start)
        first, last = max(start - radius, 0), min(start + size + radius, traces.shape[1])
        rows = band[first - start + radius : last - start + radius, : size * count]
        sums.append(traces[:, first:last] @ rows)
    return np.hstack(sums).reshape(len(traces), -1, count)


def check_window(gather: Gather, length: float, cause: str) -> None:
    """Refuse a window that dwarfs the traces, as one in the wrong unit does."""
    record, unit = len(gather.times) * gather.dt, gather.vertical_axis.unit
    if length > _MOST_TRACE_LENGTHS * record:
        raise ParameterError(
            f"{cause} takes a window of {length:.4g} {unit}, and the traces are {record:.4g} "
            f"{unit} long. Check its unit."
        )


def halo_for(gather: Gather, radius: int) -> Halo:
    return *[0] * len(gather.space), radius + MUTE_REACH


def slide(inputs: Inputs, measures: Mapping[str, Measure], radius: int, context: Context) -> Result:
    """Return each measure within the focus, with 0 in dead traces, mutes and bad samples."""
    gather = inputs.gather
    focus, halo = context.focus or gather.whole, halo_for(gather, radius)
    extras = {name: np.zeros(gather.samples.shape, np.float32) for name in measures}
    down = grown(focus, halo, gather.whole)[-1]
    wanted = within(focus[-1:], (down,))[0]

    def work(task: tuple[int, Box]) -> None:
        component, traces = task
        samples = gather.samples[component][*traces, down]
        shape, samples = (*samples.shape[:-1], -1), samples.reshape(-1, samples.shape[-1])
        holes = muted(samples)
        if inputs.invalid is not None:
            invalid = inputs.invalid[component][*traces, down].reshape(samples.shape)
            holes = invalid if holes is None else holes | invalid
        for name, measure in measures.items():
            values = measure(samples, holes, wanted)
            if holes is not None:
                values[holes[:, wanted]] = 0
            extras[name][component][*traces, focus[-1]] = values.reshape(shape)

    sides, room = list[int](), max(1, _TILE_SAMPLES // (down.stop - down.start))
    for part in focus[-2::-1]:
        sides.insert(0, min(room, part.stop - part.start))
        room //= sides[0]
    tiles = tiled(focus[:-1], sides)
    list(context.map(work, [(row, tile) for row in range(len(gather.samples)) for tile in tiles]))
    return Result(next(iter(extras.values())), extras)
