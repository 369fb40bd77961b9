"""A numba type that holds one number from each of WIDTH independent problems.

A patch gives matrices too small for LAPACK to be quick, but there are thousands of them.
Written with this type, a solver reads as if it solved one, and each operation is one SIMD
instruction across WIDTH of them. A number has 1, 2 or 4 parts: real, complex or quaternion.
So one solver serves all three algebras, and is compiled for each.

An *algebra* argument is a tuple whose type alone matters: its length gives the parts and its
dtype the precision.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

Number = Any
Numbers = Any
Algebra = Any

# Callers size scratch memory by this, so it must be the width of any kernel that the disk cache
# gives. It therefore follows the features that the cache is keyed on, which need not be the host's.
_, _, _FEATURES = cpu_target.target_context.codegen().magic_tuple()
WIDTH = 16 if "+avx512f" in _FEATURES.split(",") else 8

# Unit a times unit b is _SIGNS[a][b] times unit a ^ b, for 1, i, j, k. The complex and real
# tables are its top left corners.
_SIGNS = ((1, 1, 1, 1), (1, -1, 1, -1), (1, -1, -1, 1), (1, 1, -1, -1))
_I32 = ir.IntType(32)


class NumberType(types.Type):
    def __init__(self, parts: int, dtype: Any) -> None:
        self.parts, self.dtype = parts, dtype
        super().__init__(f"Lanes{parts}_{dtype}")

    @property
    def real(self) -> "NumberType":
        return NumberType(1, self.dtype)

    @property
    def vector(self) -> Any:
        return ir.VectorType(
            ir.FloatType() if self.dtype.bitwidth == 32 else ir.DoubleType(), WIDTH
        )


class PointerType(types.Type):
    """Numbers in a row in scratch memory. Indexing is not checked."""

    def __init__(self, number: NumberType) -> None:
        self.number = number
        super().__init__(f"{number}*")


@register_model(NumberType)
class _NumberModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: NumberType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.vector, kind.parts))


@register_model(PointerType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PointerType) -> None:
        super().__init__(manager, kind, kind.number.vector.as_pointer())


def _operation(result: NumberType, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Make an intrinsic from `emit`, which maps the operands' parts to the result's parts."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = []
        for kind, value in zip(operands, values, strict=True):
            if isinstance(kind, NumberType):
                value = [builder.extract_value(value, i) for i in range(kind.parts)]
            elif isinstance(kind, types.Number):
                value = [_splat(builder, context.cast(builder, value, kind, result.dtype))]
            unpacked.append(value)
        return cgutils.pack_array(builder, emit(builder, *unpacked))

    return result(*operands), generate


def _splat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, scalar, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, WIDTH), None))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    full_name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), vectors
    )


def _product(conjugate_first: bool, conjugate_second: bool) -> Any:
    def emit(builder: Any, total: Any, first: Any, second: Any) -> Any:
        total = list(total)
        for a, x in enumerate(first):
            for b, y in enumerate(second):
                flips = (
                    (_SIGNS[a][b] < 0) + (conjugate_first and a > 0) + (conjugate_second and b > 0)
                )
                factor = builder.fneg(x) if flips % 2 else x
                total[a ^ b] = _call(builder, "fmuladd", factor, y, total[a ^ b])
        return total

    @intrinsic
    def add_product(_: Any, total: Any, first: Any, second: Any) -> Any:
        return _operation(total, (total, first, second), emit)

    return add_product


add_ab = _product(False, False)
"""add_ab(total, a, b) is total + a b. Either factor may be real."""
add_conj_a_b = _product(True, False)
add_a_conj_b = _product(False, True)


@intrinsic
def zero(_: Any, algebra: Any) -> Any:
    number = NumberType(algebra.count, algebra.dtype)
    return _operation(number, (algebra,), lambda *_: [number.vector(None)] * number.parts)


@intrinsic
def real(_: Any, algebra: Any, value: Any) -> Any:
    """A real number with the same value in every lane."""
    return _operation(NumberType(1, algebra.dtype), (algebra, value), lambda _, __, parts: parts)


@intrinsic
def real_part(_: Any, number: Any) -> Any:
    return _operation(number.real, (number,), lambda _, parts: parts[:1])


@intrinsic
def conjugate(_: Any, number: Any) -> Any:
    return _operation(number, (number,), lambda b, x: [x[0], *(b.fneg(part) for part in x[1:])])


@intrinsic
def squared(_: Any, number: Any) -> Any:
    """The squared modulus."""

    def emit(builder: Any, parts: Any) -> Any:
        total = builder.fmul(parts[0], parts[0])
        for part in parts[1:]:
            total = _call(builder, "fmuladd", part, part, total)
        return [total]

    return _operation(number.real, (number,), emit)


@intrinsic
def largest(_: Any, floor: Any, number: Any) -> Any:
    """The largest of a real `floor` and the magnitudes of a number's parts."""

    def emit(builder: Any, floors: Any, parts: Any) -> Any:
        top = floors[0]
        for part in parts:
            size = _call(builder, "fabs", part)
            top = builder.select(builder.fcmp_ordered(">", size, top), size, top)
        return [top]

    return _operation(number.real, (floor, number), emit)


@intrinsic
def root(_: Any, number: Any) -> Any:
    return _operation(number, (number,), lambda builder, x: [_call(builder, "sqrt", x[0])])


@intrinsic
def if_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` where left > right, else `otherwise`."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        chosen = builder.fcmp_ordered(">", a[0], b[0])
        return [builder.select(chosen, x, y) for x, y in zip(yes, no, strict=True)]

    return _operation(then, (left, right, then, otherwise), emit)


def _define_operator(symbol: Any, owner: type, operands: int, define: Callable[..., Any]) -> None:
    """Give one of our types an operator. `define` is written like an intrinsic."""

    @infer_global(symbol)
    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            return define(*kinds)[0] if isinstance(kinds[0], owner) else None

    @lower_builtin(symbol, owner, *[types.Any] * (operands - 1))
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return define(*signature.args)[1](context, builder, signature, values)


def _define_arithmetic(symbol: Any, instruction: str) -> None:
    """Part-by-part arithmetic; a real or plain right operand applies to every part."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        apply = getattr(builder, instruction)
        return [apply(part, right[i % len(right)]) for i, part in enumerate(left)]

    _define_operator(
        symbol, NumberType, 2, lambda left, right: _operation(left, (left, right), emit)
    )


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.isub, "fsub")
_define_arithmetic(operator.imul, "fmul")


@intrinsic
def numbers(_: Any, algebra: Any, scratch: Any) -> Any:
    """View a scratch array as numbers, from its first 128-byte boundary on.

    The kernel's caller must hold the array: numba frees one of which only a pointer is left.
    """
    pointer = PointerType(NumberType(algebra.count, algebra.dtype))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(scratch)(context, builder, values[1]).data
        address = builder.add(builder.ptrtoint(data, cgutils.intp_t), cgutils.intp_t(127))
        aligned = builder.and_(address, cgutils.intp_t(-128))
        return builder.inttoptr(aligned, context.get_value_type(pointer))

    return pointer(algebra, scratch), generate


@intrinsic
def reals(_: Any, pointer: Any) -> Any:
    """View the memory from here on as real numbers."""
    return PointerType(pointer.number.real)(pointer), lambda _, __, ___, values: values[0]


@intrinsic
def skip(_: Any, pointer: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        step = builder.mul(values[1], cgutils.intp_t(pointer.number.parts))
        return builder.gep(values[0], [step], inbounds=True)

    return pointer(pointer, types.intp), generate


def _part_addresses(builder: Any, pointer: PointerType, values: Any) -> list[Any]:
    parts = pointer.number.parts
    first = builder.gep(values[0], [builder.mul(values[1], cgutils.intp_t(parts))], inbounds=True)
    return [builder.gep(first, [_I32(i)], inbounds=True) for i in range(parts)]


def _get(pointer: Any, _: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _part_addresses(builder, pointer, values)
        return cgutils.pack_array(builder, [builder.load(part) for part in parts])

    return pointer.number(pointer, types.intp), generate


def _put(pointer: Any, _: Any, __: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for i, part in enumerate(_part_addresses(builder, pointer, values)):
            builder.store(builder.extract_value(values[2], i), part)
        return context.get_dummy_value()

    return types.none(pointer, types.intp, pointer.number), generate


_define_operator(operator.getitem, PointerType, 2, _get)
_define_operator(operator.setitem, PointerType, 3, _put)


def _masked_access(context: Any, builder: Any, kinds: Any, values: Any, parts: int) -> Any:
    """Addresses of the parts at array[group, channel, :, trace, first], and the lanes in range."""
    array = context.make_array(kinds[1])(context, builder, values[1])
    group, channel, trace, first = values[2:6]
    vector = NumberType(1, types.float32).vector
    addresses = []
    for part in range(parts):
        index = [group, channel, cgutils.intp_t(part), trace, first]
        address = cgutils.get_item_pointer(context, builder, kinds[1], array, index)
        addresses.append(builder.bitcast(address, vector.as_pointer()))
    left = builder.trunc(builder.sub(builder.extract_value(array.shape, 4), first), _I32)
    lanes = ir.Constant(ir.VectorType(_I32, WIDTH), list(range(WIDTH)))
    return addresses, builder.icmp_signed("<", lanes, _splat(builder, left))


def _masked(builder: Any, verb: str, result: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    name = f"llvm.masked.{verb}.v{WIDTH}f32.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _load_singles(builder: Any, addresses: Any, mask: Any) -> list[Any]:
    vector = NumberType(1, types.float32).vector
    return [_masked(builder, "load", vector, [a, _I32(4), mask, vector(None)]) for a in addresses]


@intrinsic
def load(
    _: Any, algebra: Any, slices: Any, group: Any, channel: Any, trace: Any, first: Any
) -> Any:
    """Read problems `first` onward of float32 slices. Lanes past the end are zero."""
    number = NumberType(algebra.count, algebra.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses, mask = _masked_access(context, builder, signature.args, values, number.parts)
        parts = _load_singles(builder, addresses, mask)
        if number.dtype.bitwidth == 64:
            parts = [builder.fpext(part, number.vector) for part in parts]
        return cgutils.pack_array(builder, parts)

    return number(algebra, slices, *[types.intp] * 4), generate


@intrinsic
def add_to(
    _: Any, number: Any, slices: Any, group: Any, channel: Any, trace: Any, first: Any
) -> Any:
    """Add to the place that `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses, mask = _masked_access(context, builder, signature.args, values, number.parts)
        for i, old in enumerate(_load_singles(builder, addresses, mask)):
            part = builder.extract_value(values[0], i)
            if number.dtype.bitwidth == 64:
                part = builder.fptrunc(part, old.type)
            total = builder.fadd(old, part)
            _masked(builder, "store", ir.VoidType(), [total, addresses[i], _I32(4), mask])
        return context.get_dummy_value()

    return types.none(number, slices, *[types.intp] * 4), generate


@intrinsic
def store(
    _: Any, number: Any, slices: Any, group: Any, channel: Any, trace: Any, first: Any
) -> Any:
    """Write a float32 number to the place that `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses, mask = _masked_access(context, builder, signature.args, values, number.parts)
        for i, address in enumerate(addresses):
            part = builder.extract_value(values[0], i)
            _masked(builder, "store", ir.VoidType(), [part, address, _I32(4), mask])
        return context.get_dummy_value()

    return types.none(number, slices, *[types.intp] * 4), generate
