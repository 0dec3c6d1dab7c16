"""A vector of WIDTH doubles as a value inside kernels.

Compilers vectorise plain loops only when they can prove it safe, and never across a call to log. Arithmetic on Lanes
always becomes vector instructions, of whatever width the processor has. A lane usually holds one feature.

Lanes support + - * /, negation and abs, with each other and with numbers. Comparisons give a mask, for &, |, ~,
`where` and `any_lane`. Loads and stores are not bounds-checked: pad arrays to a multiple of WIDTH.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from awfisher.core.arrays import Floats

WIDTH = 16  # several registers wide, so that a chain of dependent operations still keeps the processor busy

Lanes: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    pass


_lanes = _VectorType("Lanes")
_mask = _VectorType("LaneMask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES if numba_type == _lanes else _BITS)


def padded(count: int) -> int:
    """The least multiple of WIDTH that holds `count` values."""
    return -(-count // WIDTH) * WIDTH


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line. numpy's own do not, and a vector that straddles two lines costs double."""
    size = math.prod(shape)
    spare = np.zeros(size + 7)
    start = -spare.__array_interface__["data"][0] % 64 // 8
    return spare[start : start + size].reshape(shape)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments of a call, with each number repeated across the lanes."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, _VectorType):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *_vectors(context, builder, signature, values))


def _define(operation: Any, operands: list[tuple[Any, ...]], result: Any, emit: Callable[..., Any]) -> None:
    """Teach numba one Python operator, for each listed combination of operand types."""

    def result_for(*found: Any) -> Any:
        general = tuple(types.Number if isinstance(kind, types.Number) else kind for kind in found)
        return result if general in operands else None

    unary = len(operands[0]) == 1
    type_callable(operation)(lambda _: (lambda a: result_for(a)) if unary else (lambda a, b: result_for(a, b)))
    for kinds in operands:
        lower_builtin(operation, *kinds)(_lowering(emit))


def _llvm(builder: Any, name: str, *values: Any, flags: tuple[str, ...] = ()) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, values, fastmath=flags)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    # As for numbers, NaN is unequal to everything and fails every other comparison.
    return lambda builder, a, b: (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(symbol, a, b)


_MIXED = [(_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)]
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _MIXED, _lanes, _arithmetic(_instruction))
    _define(getattr(operator, "i" + _name), _MIXED, _lanes, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _MIXED, _mask, _comparison(_symbol))
_define(operator.neg, [(_lanes,)], _lanes, lambda builder, a: builder.fneg(a))
_define(abs, [(_lanes,)], _lanes, lambda builder, a: _llvm(builder, "fabs", a))
_define(operator.and_, [(_mask, _mask)], _mask, lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, [(_mask, _mask)], _mask, lambda builder, a, b: builder.or_(a, b))
_define(operator.invert, [(_mask,)], _mask, lambda builder, a: builder.not_(a))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """A pointer to WIDTH elements of the array in the first argument, from the flat offset in the second."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer()), vector


def _is_contiguous(array: Any, *dtypes: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype in dtypes


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """WIDTH values of a C-contiguous float array of any shape, from a flat offset."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, _ = _address(context, builder, signature, values)
        loaded = builder.load(pointer, align=1)
        return loaded if array.dtype == types.float64 else builder.fpext(loaded, _DOUBLES)

    return (_lanes(array, offset), emit) if _is_contiguous(array, types.float64, types.float32) else None


@intrinsic
def load_strided(typing: Any, array: Any, offset: Any, stride: Any, count: Any) -> Any:
    """`count` evenly spaced values of a C-contiguous float64 array. Further lanes repeat the last one."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, (offset, stride, count) = context.make_array(array)(context, builder, values[0]).data, values[1:]
        vector, address = _DOUBLES(ir.Undefined), builder.gep(data, [offset])
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, builder.load(address), ir.IntType(32)(lane))
            more = builder.icmp_signed(">", count, count.type(lane + 1))
            address = builder.gep(address, [builder.select(more, stride, stride.type(0))])
        return vector

    return (_lanes(array, types.intp, types.intp, types.intp), emit) if _is_contiguous(array, types.float64) else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write Lanes to a C-contiguous float, int8 or int32 array of any shape, at a flat offset."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer, vector = _address(context, builder, signature, values)
        stored = values[2]
        if array.dtype != types.float64:
            stored = (builder.fptrunc if array.dtype == types.float32 else builder.fptosi)(stored, vector)
        builder.store(stored, pointer, align=1)

    supported = _is_contiguous(array, types.float64, types.float32, types.int8, types.int32)
    return (types.void(array, offset, _lanes), emit) if supported else None


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """One number in every lane."""
    return _lanes(number), _lowering(lambda builder, a: a)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Per lane, `chosen` where the mask is set."""
    return _lanes(_mask, chosen, otherwise), _lowering(lambda builder, m, a, b: builder.select(m, a, b))


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    """Per lane, the lesser; b where either is NaN."""
    return _lanes(a, b), _lowering(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    """Per lane, the greater; b where either is NaN."""
    return _lanes(a, b), _lowering(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def in_order(typing: Any, a: Any, b: Any) -> Any:
    """Per lane, the greater and the lesser of values that are not NaN.

    Storing `maximum` over its own operand would compile to a masked store, which some processors run very slowly.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = [_llvm(builder, name, *values, flags=("nnan", "nsz")) for name in ("maxnum", "minnum")]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(_lanes, 2)(_lanes, _lanes), emit


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    return _lanes(_lanes), _lowering(lambda builder, a: _llvm(builder, "sqrt", a))


@intrinsic
def floor(typing: Any, value: Any) -> Any:
    return _lanes(_lanes), _lowering(lambda builder, a: _llvm(builder, "floor", a))


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    """Whether the mask is set in at least one lane."""
    word = ir.IntType(WIDTH)
    return types.boolean(_mask), _lowering(lambda b, m: b.icmp_unsigned("!=", b.bitcast(m, word), word(0)))


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum over the lanes, in a fixed order."""

    def emit(builder: Any, vector: Any) -> Any:
        parts = [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [builder.fadd(a, b) for a, b in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(_lanes), _lowering(emit)


def _words(value: int) -> Any:
    return _WORDS([ir.IntType(64)(value)] * WIDTH)


_ONE, _ROOT_HALF, _TWO_TO_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000  # as bits of doubles


@intrinsic
def split_exponent(typing: Any, value: Any) -> Any:
    """(m, e) with value = m·2^e and √½ ≤ m < √2, for positive normal values."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.add(builder.bitcast(values[0], _WORDS), _words(_ONE - _ROOT_HALF))
        mantissa = builder.add(builder.and_(bits, _words(2**52 - 1)), _words(_ROOT_HALF))
        # AVX2 cannot convert 64-bit integers, so the exponent goes into the low bits of 2^52 instead.
        offset = builder.bitcast(builder.or_(builder.lshr(bits, _words(52)), _words(_TWO_TO_52)), _DOUBLES)
        exponent = builder.fsub(offset, builder.bitcast(_words(_TWO_TO_52 + 1023), _DOUBLES))
        return context.make_tuple(builder, signature.return_type, [builder.bitcast(mantissa, _DOUBLES), exponent])

    return types.UniTuple(_lanes, 2)(_lanes), emit


@intrinsic
def power_of_two(typing: Any, exponent: Any) -> Any:
    """2^exponent for whole exponents from −1022 to 1023; 0 at −1023, and infinity at 1024."""

    def emit(builder: Any, vector: Any) -> Any:
        offset = builder.fadd(vector, builder.bitcast(_words(_TWO_TO_52 + 1023), _DOUBLES))
        return builder.bitcast(builder.shl(builder.bitcast(offset, _WORDS), _words(52)), _DOUBLES)

    return _lanes(_lanes), _lowering(emit)
