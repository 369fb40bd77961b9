"""Normal moveout and its inverse, by windowed-sinc interpolation."""

from functools import cache

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.velocities import Velocities
from quatseis.errors import DataError
from quatseis.numerics.resampling import sinc_table

TAPS, FRACTIONS = 8, 512
_BLOCK_SAMPLES = 2**17


def admit_offsets(gather: Gather) -> None:
    read, offsets = gather.positions.read, gather.positions.offsets_m()
    is_stated = offsets.any() or read("sx").any() or (gather.label and gather.trace_count == 1)
    if not is_stated or len(gather.times) < 2:
        raise DataError(
            "Moveout needs offsets, and the headers have neither those nor coordinates. If they "
            "are in other bytes, say where, as in words=offset=233."
        )


@cache
def sinc_taps(fractions: int) -> Samples:
    """Return (fraction, tap) for so many steps from one sample to the next, with both ends."""
    return sinc_table(TAPS, fractions).T.copy()


def with_room(traces: Samples) -> Samples:
    """Return the traces between zeros, so that the taps of sample i start at i."""
    padded = np.zeros((*traces.shape[:-1], traces.shape[-1] + TAPS - 1), np.float32)
    padded[..., TAPS // 2 - 1 : -TAPS // 2] = traces
    return padded


def correct(
    traces: Samples,
    times: Floats,
    offsets: Floats,
    places: Floats,
    velocities: Velocities,
    stretch: float,
    context: Context,
    inverse: bool = False,
) -> Samples:
    """Return (component, trace, time), muted where stretched by more than `stretch`.

    `places` (trace, word) say where the traces lie among the velocities.
    """
    from quatseis.methods.velocity.kernel import move

    size, taps = max(1, _BLOCK_SAMPLES // len(times)), sinc_taps(FRACTIONS).ravel()

    def block(first: int) -> Samples:
        rows = slice(first, first + size)
        # The traces of one midpoint share their function.
        is_new = np.r_[True, np.diff(places[rows], axis=0).any(axis=1)]
        distinct, which = places[rows][is_new], np.cumsum(is_new) - 1
        speeds, ratios = velocities.at(distinct, times), velocities.vp_vs_at(distinct, times)
        padded = with_room(traces[:, rows])
        out = np.empty(traces[:, rows].shape, np.float32)
        curves = for_kernel(speeds), for_kernel(ratios)
        move(
            padded,
            times,
            offsets[rows].astype(float),
            which,
            *curves,
            float(stretch),
            inverse,
            taps,
            out,
        )
        return out

    blocks = list(context.map(block, range(0, len(offsets), size)))
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)


def for_kernel(functions: Floats | None) -> Floats:
    """Return (function, time) as the one type that the kernels are compiled for."""
    return np.zeros((0, 0)) if functions is None else np.array(functions, float, order="C")
