"""The sum along diffraction curves, and its transpose.

Each trace is first smoothed by triangles of several lengths, so that an image sample costs one
look-up. Vectorised loops follow the rays to the knots of a column. They are kept short, since the
processor overlaps the turns of a short loop, and waits for the roots and quotients of a long one.
A last loop steps from knot to knot in fixed point. Unsigned indices spare the test for negative
ones.
"""

from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.methods.kirchhoff import rays
from quatseis.methods.kirchhoff.rays import STRIDE
from quatseis.numerics.kernels.compile import kernel, subroutine

_F, _U = np.float32, np.uint64
_ZERO, _HALF, _ONE, _SHARE = _F(0), _F(0.5), _F(1), _F(1 / STRIDE)
_FRACTION_BITS = 8
_UNIT = _F(2**_FRACTION_BITS)

_FUSED = {"contract", "nnan", "nsz"}
_inlined = numba.njit(error_model="numpy", forceinline=True, fastmath=_FUSED)
_arrival, _lighting = _inlined(rays.arrival), _inlined(rays.lighting)


@_inlined
def _eased(share: np.float32) -> np.float32:
    return share * share * (_F(3) - _F(2) * share)


@intrinsic
def _add_segment(
    _: Any, image: Any, first: Any, bank: Any, cursor: Any, step: Any, weight: Any, rise: Any
) -> Any:
    """Do flat image[first + i] += (weight + i rise) bank[cursor + i step] for i up to STRIDE.

    The compiler would not make one vector of these, since the places are not in a row.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, source = (
            context.make_array(signature.args[at])(context, builder, values[at]).data
            for at in (0, 2)
        )
        vector, place = ir.VectorType(ir.FloatType(), STRIDE), values[3]
        read = starts = rises = vector(None)
        for each in map(ir.IntType(32), range(STRIDE)):
            address = builder.gep(source, [builder.ashr(place, place.type(_FRACTION_BITS))])
            read = builder.insert_element(read, builder.load(address), each)
            starts = builder.insert_element(starts, values[5], each)
            rises = builder.insert_element(rises, values[6], each)
            place = builder.add(place, values[4])
        add, times = (partial(each, flags=["contract"]) for each in (builder.fadd, builder.fmul))
        weights = add(starts, times(rises, vector(list(map(float, range(STRIDE))))))
        address = builder.bitcast(builder.gep(target, [values[1]]), vector.as_pointer())
        total = add(builder.load(address, align=4), times(weights, read))
        builder.store(total, address, align=4)
        return context.get_dummy_value()

    return numba.types.none(image, first, bank, cursor, step, weight, rise), generate


@subroutine
def _smooth(trace: Samples, halves: Indices, sums: Floats, bank: Samples) -> None:
    """Fill the bank, triangle after triangle, by second differences of the double sum."""
    count, room, once, twice = _U(len(trace)), _U(halves[-1] + 1), 0.0, 0.0
    for at in range(_U(len(sums))):
        if at - room < count:
            once += trace[at - room]
        sums[at] = twice
        twice += once
    for level in range(len(halves)):
        half, first = _U(halves[level]), _U(level) * count
        early, late, scale = room - half, room + half, 1.0 / halves[level] ** 2
        for at in range(count):
            bank[first + at] = scale * (sums[early + at] - 2 * sums[room + at] + sums[late + at])


@subroutine
def _collect(trace: Samples, halves: Indices, sums: Floats, bank: Samples) -> None:
    """The transpose of `_smooth`, which sets the trace."""
    count, room, once, twice = len(trace), halves[-1] + 1, 0.0, 0.0
    for at in range(len(sums)):
        sums[at] = 0
    for level in range(len(halves)):
        half = halves[level]
        for at in range(count):
            value = bank[level * count + at] / half**2
            bank[level * count + at] = 0
            sums[room + at - half] += value
            sums[room + at] -= 2 * value
            sums[room + at + half] += value
    for at in range(len(sums) - 1, room - 1, -1):
        if at < room + count:
            trace[at - room] = twice
        once += sums[at]
        twice += once


@kernel
def sweep(
    fine: Samples,
    axis: tuple[np.float32, np.float32],
    ends: Samples,
    classes: Indices,
    image: Samples,
    columns: Samples,
    legs: Samples,
    which: Indices,
    limits: rays.Limits,
    aperture: np.float32,
    halves: Indices,
    levels: tuple[np.float32, np.float32],
    migrates: bool,
) -> None:
    """Add the (trace, sample) `fine` traces to the (column, class, time) image, or the reverse.

    `axis` has their first time and their samples per second. A row of `ends` has the x and y of
    the source, of the receiver and of the point that the aperture is centred on. `legs` is
    (function, 4, knot) with td, sd, tu and su, and `which` gives each column's function. The
    image ends just before a knot, and any later ones are idle. `levels` turn slopes along x and y
    into places among `halves`.
    """
    count, knots = fine.shape[1], _U(legs.shape[2])
    sums, bank = np.empty(count + 2 * halves[-1] + 2), np.zeros(len(halves) * count, _F)
    segments, room = _U(image.shape[2] // STRIDE), legs.shape[2] + 1
    places, weights, widths = np.zeros(room, _F), np.zeros(room, _F), np.zeros(room, _F)
    downs, ups, fades = np.empty(room, _F), np.empty(room, _F), np.empty(room, _F)
    rows, cursors = np.empty(room, np.int32), np.empty(room, np.int32)
    steps, rises = np.empty(room, np.int32), np.empty(room, _F)
    origin, rate, end = _HALF - axis[0] * axis[1], axis[1], _F(count - 1)
    last_level, untapered = _F(len(halves) - 1), aperture * _F(1 - rays.TAPERED)
    for trace in range(len(fine)):
        if migrates:
            _smooth(fine[trace], halves, sums, bank)
        own = _U(classes[trace])
        for column in range(_U(len(columns))):
            x, y, row = columns[column, 0], columns[column, 1], _U(which[column])
            gain, square = _ONE, (ends[trace, 4] - x) ** 2 + (ends[trace, 5] - y) ** 2
            if square > untapered * untapered:
                inside = (1 - np.sqrt(square) / aperture) / rays.TAPERED
                if inside <= 0:
                    continue
                gain = _eased(_F(inside))
            start = (column * _U(image.shape[1]) + own) * _U(image.shape[2])
            xs, ys = ends[trace, 0] - x, ends[trace, 1] - y
            way = xs, ys, ends[trace, 2] - x, ends[trace, 3] - y
            for at in range(knots):
                own_legs = legs[row, 0, at], legs[row, 1, at], legs[row, 2, at], legs[row, 3, at]
                time, downs[at], ups[at] = _arrival(*(way + own_legs))
                places[at] = time * rate + origin
            for at in range(knots):
                own_legs = legs[row, 0, at], legs[row, 1, at], legs[row, 2, at], legs[row, 3, at]
                along, across, weights[at], fades[at] = _lighting(
                    way + own_legs, downs[at], ups[at], limits
                )
                widths[at] = min(max(abs(along) * levels[0], abs(across) * levels[1]), last_level)
            for at in range(knots):
                place, weight = places[at], gain * weights[at] * _eased(fades[at])
                places[at] = np.floor(min(max(place, _HALF), end) * _UNIT)
                weights[at] = weight if (place >= _ZERO) & (place < end) else _ZERO
            for above in range(knots):
                below = above + _U(1)
                level = np.int32((widths[above] + widths[below]) * _HALF + _HALF)
                rows[above], cursors[above] = level * count, np.int32(places[above])
                steps[above] = np.int32((places[below] - places[above]) * _SHARE)
                rises[above] = (weights[below] - weights[above]) * _SHARE
            low, high = _U(0), segments
            while low < high and weights[low + _U(1)] + weights[low] == 0:
                low += _U(1)
            while low < high and weights[high - _U(1)] + weights[high] == 0:
                high -= _U(1)
            for at in range(low, high):
                cursor = (np.int64(rows[at]) << _FRACTION_BITS) + cursors[at]
                step, weight, rise = np.int64(steps[at]), weights[at], rises[at]
                first = at * _U(STRIDE)
                if migrates:
                    _add_segment(image, start + first, bank, cursor, step, weight, rise)
                else:
                    for each in range(STRIDE):
                        bank[_U(cursor >> _FRACTION_BITS)] += (
                            weight * image[column, own, first + _U(each)]
                        )
                        cursor, weight = cursor + step, weight + rise
        if not migrates:
            _collect(fine[trace], halves, sums, bank)
