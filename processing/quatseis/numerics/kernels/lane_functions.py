"""What spectra in lanes need beyond arithmetic: complex parts, moves across lanes, log and exp."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from quatseis.data.arrays import Samples
from quatseis.numerics.kernels.compile import subroutine
from quatseis.numerics.kernels.lanes import (
    WIDTH,
    Number,
    NumberType,
    _call,
    _operation,
    if_greater,
    real,
)

REAL, COMPLEX = (np.float32(0),), (np.float32(0), np.float32(0))
"""The algebras of single precision."""

_FLOATS, _INTEGERS = (ir.VectorType(each, WIDTH) for each in (ir.FloatType(), ir.IntType(32)))
_MANTISSA_BITS = 23


def empty_lanes(*shape: int) -> Samples:
    """Return an array shaped (*shape, WIDTH) that `numbers` views from its first element on."""
    size = math.prod(shape) * WIDTH
    room = np.empty(size + 32, np.float32)
    first = -room.__array_interface__["data"][0] % 128 // 4
    return room[first : first + size].reshape(*shape, WIDTH)


def in_lanes(values: Samples) -> Samples:
    """Split the last axis into (block, lane), and fill the last block with zeros."""
    *outer, count = values.shape
    lanes = empty_lanes(*outer, math.ceil(count / WIDTH))
    rows = lanes.reshape(*outer, -1)
    rows[..., :count], rows[..., count:] = values, 0
    return lanes


@subroutine
def clipped(value: Number, least: float, most: float) -> Number:
    low, high = real(REAL, least), real(REAL, most)
    return if_greater(value, high, high, if_greater(value, low, value, low))


@intrinsic
def complex_of(_: Any, first: Any, second: Any) -> Any:
    return _operation(NumberType(2, first.dtype), (first, second), lambda _, x, y: [*x, *y])


@intrinsic
def imaginary_part(_: Any, number: Any) -> Any:
    return _operation(number.real, (number,), lambda _, parts: parts[1:])


@intrinsic
def times_minus_i(_: Any, number: Any) -> Any:
    return _operation(number, (number,), lambda builder, z: [z[1], builder.fneg(z[0])])


@intrinsic
def times(_: Any, first: Any, second: Any) -> Any:
    """The product of two complex numbers."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return [
            _call(builder, "fmuladd", a[0], b[0], builder.fneg(builder.fmul(a[1], b[1]))),
            _call(builder, "fmuladd", a[0], b[1], builder.fmul(a[1], b[0])),
        ]

    return _operation(first, (first, second), emit)


def _pick(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    """Lanes are numbered on from the first vector into the second."""
    return builder.shuffle_vector(first, second, _INTEGERS(list(lanes)))


@intrinsic
def lanes_before(_: Any, previous: Any, number: Any) -> Any:
    """Give each lane the value of the one before it, and the first the last of `previous`."""
    lanes = range(WIDTH - 1, 2 * WIDTH - 1)
    return _operation(number, (previous, number), lambda b, x, y: [_pick(b, x[0], y[0], lanes)])


@intrinsic
def lanes_after(_: Any, number: Any, following: Any) -> Any:
    """Give each lane the value of the one after it, and the last the first of `following`."""
    lanes = range(1, WIDTH + 1)
    return _operation(number, (number, following), lambda b, x, y: [_pick(b, x[0], y[0], lanes)])


@intrinsic
def lane_sum(_: Any, number: Any) -> Any:
    """The sum of a real number's lanes, as a plain number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, step = builder.extract_value(values[0], 0), WIDTH
        while step := step // 2:
            partners = _pick(builder, total, total, (lane ^ step for lane in range(WIDTH)))
            total = builder.fadd(total, partners)
        return builder.extract_element(total, _INTEGERS.element(0))

    return number.dtype(number), generate


@intrinsic
def transpose(_: Any, source: Any, source_step: Any, target: Any, target_step: Any) -> Any:
    """Write lane j of source[i * source_step] to lane i of target[j * target_step], for reals."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def places(first: Any, step: Any) -> list[Any]:
            return [builder.gep(first, [builder.mul(step, step.type(i))]) for i in range(WIDTH)]

        rows, half = [builder.load(place) for place in places(*values[:2])], WIDTH // 2
        zipped = [lane // 2 + WIDTH * (lane % 2) for lane in range(WIDTH)]
        for _ in range(half.bit_length()):
            rows = [
                _pick(builder, rows[i], rows[i + half], (lane + start for lane in zipped))
                for i in range(half)
                for start in (0, half)
            ]
        for row, place in zip(rows, places(*values[2:]), strict=True):
            builder.store(row, place)
        return context.get_dummy_value()

    return types.none(source, types.intp, target, types.intp), generate


def _floats(value: Any) -> Any:
    return _FLOATS([float(np.float32(value))] * WIDTH)


def _polynomial(builder: Any, x: Any, function: Any, low: float, high: float, degree: int) -> Any:
    """Evaluate the Chebyshev interpolant of a function between two bounds."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    *lower, total = map(_floats, fit.convert(kind=np.polynomial.Polynomial).coef)
    for coefficient in reversed(lower):
        total = _call(builder, "fmuladd", total, x, coefficient)
    return total


@intrinsic
def logarithm(_: Any, number: Any) -> Any:
    """log(2ⁿ m) = n log 2 + log m, with m near 1. For positive singles; the error is about 1e-6."""

    def emit(builder: Any, parts: Any) -> Any:
        bits, shift = builder.bitcast(parts[0], _INTEGERS), _INTEGERS([_MANTISSA_BITS] * WIDTH)
        least = _INTEGERS([int(np.float32(0.75).view(np.int32))] * WIDTH)
        exponent = builder.ashr(builder.sub(bits, least), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
        rest = _polynomial(builder, builder.fsub(mantissa, _floats(1)), np.log1p, -0.25, 0.5, 7)
        whole = builder.sitofp(exponent, _FLOATS)
        return [_call(builder, "fmuladd", whole, _floats(math.log(2)), rest)]

    return _operation(number, (number,), emit)


@intrinsic
def exponential(_: Any, number: Any) -> Any:
    """exp(x) = 2ⁿ exp(x - n log 2). For singles within ±87; the relative error is about 1e-6."""

    def emit(builder: Any, parts: Any) -> Any:
        whole = _call(builder, "rint", builder.fmul(parts[0], _floats(1 / math.log(2))))
        left = _call(builder, "fmuladd", whole, _floats(-math.log(2)), parts[0])
        rest = builder.bitcast(_polynomial(builder, left, np.exp, -0.35, 0.35, 5), _INTEGERS)
        exponent = builder.fptosi(whole, _INTEGERS)
        shifted = builder.shl(exponent, _INTEGERS([_MANTISSA_BITS] * WIDTH))
        return [builder.bitcast(builder.add(rest, shifted), _FLOATS)]

    return _operation(number, (number,), emit)
