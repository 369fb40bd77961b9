"""SIMD reads, writes and stencils on flat float32 fields, for the kernel alone.

The compiler vectorizes plain loops over a dozen arrays slowly or not at all. Here each operation
works on WIDTH neighbouring cells, as a real number of `numerics.kernels.lanes`.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from quatseis.methods.waves.propagation.schemes import FIRST_8, SECOND_8, STAGGERED_4, STAGGERED_8
from quatseis.numerics.kernels.lanes import WIDTH, NumberType, _call, _splat

Field = Any
Cells = Any

_CELLS, _FIELD = NumberType(1, types.float32), types.CPointer(types.float32)
_WORD = ir.IntType(32)
FLUSH_DENORMALS = 0x8040


def _address(builder: Any, start: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(start, [index], inbounds=True), _CELLS.vector.as_pointer())


def _load(builder: Any, start: Any, index: Any) -> Any:
    return builder.load(_address(builder, start, index), align=4)


def _constant(value: float) -> Any:
    return _CELLS.vector([value] * WIDTH)


@intrinsic
def field(_: Any, array: Any, row: Any) -> Any:
    """Point to one row of a contiguous array. Nothing that is read through it is checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        made = context.make_array(array)(context, builder, values[0])
        start = builder.mul(values[1], builder.extract_value(made.shape, 1))
        return builder.gep(made.data, [start], inbounds=True)

    return _FIELD(array, types.intp), generate


@intrinsic
def get(_: Any, start: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, [_load(builder, *values)])

    return _CELLS(start, types.intp), generate


@intrinsic
def spread(_: Any, start: Any, index: Any) -> Any:
    """One value, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(builder.gep(values[0], [values[1]], inbounds=True))
        return cgutils.pack_array(builder, [_splat(builder, value)])

    return _CELLS(start, types.intp), generate


@intrinsic
def put(_: Any, start: Any, index: Any, cells: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(builder.extract_value(values[2], 0), _address(builder, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(start, types.intp, cells), generate


def _stencil(weights: Sequence[float], ahead: int, behind: int, even: bool = False) -> Any:
    """Make f(field, i, stride) = Σ w[k] (field[i + (k + ahead) stride] − field[i − (k + behind)…]).

    An `even` one adds each pair, and takes the centre away so that a constant gives zero.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, index, stride = values

        def tap(offset: int) -> Any:
            moved = builder.add(index, builder.mul(stride, cgutils.intp_t(offset)))
            return _load(builder, start, moved)

        total = builder.fmul(tap(0), _constant(-2 * sum(weights))) if even else None
        for k, weight in enumerate(weights):
            pair = (builder.fadd if even else builder.fsub)(tap(k + ahead), tap(-k - behind))
            if total is None:
                total = builder.fmul(pair, _constant(weight))
            else:
                total = _call(builder, "fmuladd", pair, _constant(weight), total)
        return cgutils.pack_array(builder, [total])

    @intrinsic
    def stencil(_: Any, start: Any, index: Any, stride: Any) -> Any:
        return _CELLS(start, types.intp, types.intp), generate

    return stencil


def _staggered(weights: Sequence[float]) -> tuple[Any, Any]:
    """The first weight is left to the material's coefficients, which saves a multiplication."""
    relative = [weight / weights[0] for weight in weights]
    return _stencil(relative, 1, 0), _stencil(relative, 0, 1)


# Derivatives half a cell after and before a cell, and on it.
after_4, before_4 = _staggered(STAGGERED_4)
after_8, before_8 = _staggered(STAGGERED_8)
first_8, second_8 = _stencil(FIRST_8, 1, 1), _stencil(SECOND_8, 1, 1, even=True)


@intrinsic
def laplacian_8(_: Any, start: Any, index: Any, stride: Any) -> Any:
    """The sum of `second_8` along both axes, with half the multiplications."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pair(step: Any) -> Any:
            places = builder.add(values[1], step), builder.sub(values[1], step)
            return builder.fadd(*(_load(builder, values[0], place) for place in places))

        total = builder.fmul(_load(builder, *values[:2]), _constant(-4 * sum(SECOND_8)))
        for k, weight in enumerate(SECOND_8, start=1):
            down = cgutils.intp_t(k)
            ring = builder.fadd(pair(down), pair(builder.mul(down, values[2])))
            total = _call(builder, "fmuladd", ring, _constant(weight), total)
        return cgutils.pack_array(builder, [total])

    return _CELLS(start, types.intp, types.intp), generate


@intrinsic
def swap_float_mode(_: Any, mode: Any, keep: Any) -> Any:
    """Set the bits `mode` and the old ones in `keep` in x86's MXCSR, and return its old value.

    The numbers ahead of a wavefront pass through the denormal range, where x86 is slow.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not context.codegen().magic_tuple()[0].startswith("x86_64"):
            return _WORD(0)
        word = cgutils.alloca_once(builder, _WORD)
        pointer = builder.bitcast(word, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{verb}mxcsr")
            for verb in ("st", "ld")
        )
        builder.call(read, [pointer])
        old = builder.load(word)
        builder.store(builder.or_(values[0], builder.and_(old, values[1])), word)
        builder.call(write, [pointer])
        return old

    return types.int32(types.int32, types.int32), generate
