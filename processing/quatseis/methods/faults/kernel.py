"""The loops of the fault attributes. Blocks are shaped (line, trace, sample).

Every sum takes its terms in one order wherever it lies, so a part equals the whole to the bit.
This module is slow to import, and so is imported where it is used.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.methods.faults.stencils import Integers
from quatseis.numerics.kernels.compile import kernel, subroutine
from quatseis.numerics.kernels.lane_functions import REAL
from quatseis.numerics.kernels.lanes import WIDTH, Number, NumberType, add_ab, real, zero

# Four vectors at a time keep the processor's adders busy.
_FOUR = (np.float32(0),) * 4
_RUN_TYPE = NumberType(4, types.float32)
RUN = 4 * WIDTH
"""Samples that are summed at once. Rows are read and written in whole runs."""

_ZERO, _HALF, _ONE, _TINY = (np.float32(each) for each in (0, 0.5, 1, 1e-20))
# Of a neighbourhood's weight. A dead line within the data has more, and one past its edge less.
_ENOUGH = np.float32(0.4)


def _run_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    pointer = context.get_value_type(_RUN_TYPE).as_pointer()
    return builder.bitcast(builder.gep(data, [values[1]]), pointer)


@intrinsic
def _load_run(_: Any, flat: Any, first: Any) -> Any:
    """Return flat[first : first + RUN], which need not be aligned and is not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_run_address(context, builder, signature, values), align=4)

    return _RUN_TYPE(flat, types.int64), generate


@intrinsic
def _store_run(_: Any, flat: Any, first: Any, run: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _run_address(context, builder, signature, values), align=4)

    return types.none(flat, types.int64, run), generate


@subroutine
def _sum_row(
    flat: Samples, first: int, offsets: Integers, weights: Samples, length: int, out: Samples
) -> None:
    for start in range(0, length, RUN):
        total: Number = zero(_FOUR)
        for tap in range(len(weights)):
            run = _load_run(flat, first + start + offsets[tap])
            total = add_ab(total, run, real(REAL, weights[tap]))
        _store_run(out, start, total)


@kernel
def sum_taps(
    flat: Samples, row_starts: Integers, offsets: Integers, weights: Samples, out: Samples
) -> None:
    """Set out[row, k] to the sum of weights * flat[row_starts[row] + k + offsets]."""
    for row in range(len(row_starts)):
        _sum_row(flat, row_starts[row], offsets, weights, out.shape[1], out[row])


@kernel
def keep_largest_sum(
    flat: Samples,
    row_starts: Integers,
    offsets: Integers,
    weights: Samples,
    first_number: int,
    largest: Samples,
    numbers: NDArray[np.int32],
) -> None:
    """Sum as `sum_taps` does with each row of `offsets`, and keep any sum that exceeds `largest`.

    `numbers` gets the number of the row that gave it, counted from `first_number`.
    """
    length = largest.shape[1]
    sums = np.empty(length, np.float32)
    for row in range(len(row_starts)):
        kept, labels = largest[row], numbers[row]
        for stencil in range(len(offsets)):
            _sum_row(flat, row_starts[row], offsets[stencil], weights, length, sums)
            number = np.int32(first_number + stencil)
            for k in range(length):
                new, old, label = sums[k], kept[k], labels[k]
                kept[k] = new if new > old else old
                labels[k] = label + (number - label) * np.int32(new > old)


@kernel
def slopes_from_phase(sine: Samples, cosine: Samples, frequency: Samples, out: Samples) -> None:
    """Set out to atan2(sine, cosine) / frequency. The arrays are flat.

    The arctangent is a polynomial, good to 0.002 radians, since the library's takes twenty times
    as long.
    """
    quarter, a, b = np.float32(np.pi / 4), np.float32(0.2447), np.float32(0.0663)
    for k in range(len(out)):
        y, x = abs(sine[k]), abs(cosine[k])
        t = min(x, y) / (max(x, y) + _TINY)
        angle = t * (quarter + (_ONE - t) * (a + b * t))
        angle = np.float32(2) * quarter - angle if y > x else angle
        angle = np.float32(4) * quarter - angle if cosine[k] < 0 else angle
        out[k] = (angle if sine[k] > 0 else -angle) / frequency[k]


@subroutine
def _read_neighbour(
    block: Samples,
    line: int,
    trace: int,
    way: Integers,
    slopes: Samples,
    shifts: Samples,
    out: Samples,
) -> None:
    """Read the trace that lies `way` from one, along its two slopes, by cubic interpolation.

    The block has a margin around the traces of `slopes`, which also limits the shift. `shifts` is
    room to work in.
    """
    lines, traces, length = slopes.shape[1:]
    margin = (block.shape[2] - length) // 2
    samples = block[
        line + way[0] + (block.shape[0] - lines) // 2,
        trace + way[1] + (block.shape[1] - traces) // 2,
    ]
    first, second = slopes[0, line, trace], slopes[1, line, trace]
    along, across, most = np.float32(way[0]), np.float32(way[1]), np.float32(margin - 2)
    lowest, highest = np.int32(margin), np.int32(-margin)
    for k in range(length):
        shifts[k] = min(max(along * first[k] + across * second[k], -most), most)
        whole = np.int32(np.floor(shifts[k]))
        lowest, highest = min(lowest, whole), max(highest, whole)
    # A trace has few whole shifts, and a pass in vectors for each beats one that looks samples up.
    for shift in range(lowest, highest + 1):
        near, floor = samples[margin + shift - 1 :], np.float32(shift)
        for k in range(length):
            t, old = shifts[k] - floor, out[k]
            a, b, c, d = near[k], near[k + 1], near[k + 2], near[k + 3]
            cubic = np.float32(3) * (b - c) + d - a
            square = a + a - np.float32(5) * b + np.float32(4) * c - d
            new = b + _HALF * t * (c - a + t * (square + t * cubic))
            out[k] = new if shifts[k] >= floor else old


@kernel
def compare_neighbours(
    block: Samples, slopes: Samples, ways: Integers, weights: Samples, out: Samples
) -> None:
    """Fill `out` with the variance, the mean square and the weighted mean of the neighbours.

    Those that are NaN are left out. The variance is scaled to what all would give, and where
    too few are left, it and the mean square are 0 and the mean is NaN.
    """
    length = slopes.shape[3]
    read, shifts = np.empty(length, np.float32), np.empty(length, np.float32)
    sums = np.empty((5, length), np.float32)
    count, total, squares, weight, weighted = sums[0], sums[1], sums[2], sums[3], sums[4]
    share = np.float32(1 - 1 / len(ways))
    for i in range(slopes.shape[1]):
        for j in range(slopes.shape[2]):
            sums[:] = 0
            for way in range(len(ways)):
                _read_neighbour(block, i, j, ways[way], slopes, shifts, read)
                for k in range(length):
                    live = _ONE if read[k] == read[k] else _ZERO
                    read[k] = read[k] if read[k] == read[k] else _ZERO
                    count[k] += live
                    weight[k] += weights[way] * live
                for k in range(length):
                    total[k] += read[k]
                    squares[k] += read[k] * read[k]
                    weighted[k] += weights[way] * read[k]
            variance, power, mean = out[0, i, j], out[1, i, j], out[2, i, j]
            for k in range(length):
                spread = share * (squares[k] - total[k] * total[k] / count[k]) / (count[k] - _ONE)
                variance[k] = spread if count[k] > _ONE and weight[k] > _ENOUGH else _ZERO
            for k in range(length):
                is_known = count[k] > _ONE and weight[k] > _ENOUGH
                power[k] = squares[k] / count[k] if is_known else _ZERO
                mean[k] = weighted[k] / weight[k] if is_known else np.float32(np.nan)


@kernel
def squared_gradient(
    block: Samples, slopes: Samples, ways: Integers, weights: Samples, out: Samples
) -> None:
    """Fill `out` with |sum of weight * way * (neighbour ahead - neighbour behind)|².

    A pair with a NaN is left out, so a hole can only lower the result.
    """
    length = slopes.shape[3]
    rows, backwards = np.empty((4, length), np.float32), -ways
    shifts = np.empty(length, np.float32)
    ahead, behind, along, across = rows[0], rows[1], rows[2], rows[3]
    for i in range(slopes.shape[1]):
        for j in range(slopes.shape[2]):
            rows[2:] = 0
            for way in range(len(ways)):
                _read_neighbour(block, i, j, ways[way], slopes, shifts, ahead)
                _read_neighbour(block, i, j, backwards[way], slopes, shifts, behind)
                first = np.float32(weights[way] * ways[way, 0])
                second = np.float32(weights[way] * ways[way, 1])
                for k in range(length):
                    change = ahead[k] - behind[k]
                    change = change if change == change else _ZERO
                    along[k] += first * change
                    across[k] += second * change
            squares = out[i, j]
            for k in range(length):
                squares[k] = along[k] * along[k] + across[k] * across[k]
