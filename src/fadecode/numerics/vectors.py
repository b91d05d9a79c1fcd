"""Vectors of 64 bytes as values inside kernels, for loops that LLVM would not vectorise well.

They take the usual operators, with each other and with numbers; a comparison gives a mask. LLVM
maps them to whatever the CPU has: one AVX-512 register, two of AVX2, or four of NEON.

A vector has its array's type, so one kernel serves 16 lanes of float32 and 32 of int16. Sums of
int16 saturate, so that the `largest` value stays out of reach, as infinity does.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from fadecode.numerics.numba_internals import cpu_features

Vector = Any  # inside a kernel
WIDTH = 16  # float32 or int32 values a vector
_I32 = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype = dtype
        self.count = count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _declared(module: Any, kind: Any, name: str) -> Any:
    return module.globals.get(name) or ir.Function(module, kind, name)


def _of(array: Any) -> _Vector:
    return _Vector(array.dtype, 512 // array.dtype.bitwidth)


def width_of(dtype: DTypeLike) -> int:
    return 64 // np.dtype(dtype).itemsize


def _constant(kind: Any, value: float, array: Any) -> Any:
    return kind(array), lambda context, *_: context.get_constant(kind, value)


@intrinsic
def width(_: Any, array: Any) -> Any:
    """The lanes of a vector of its type. Like the next two, it is known while compiling."""
    return _constant(types.intp, _of(array).count, array)


@intrinsic
def has_integers(_: Any, array: Any) -> Any:
    return _constant(types.boolean, isinstance(array.dtype, types.Integer), array)


@intrinsic
def largest(_: Any, array: Any) -> Any:
    return _constant(array.dtype, getattr(array.dtype, "maxval", np.inf), array)


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    blank = ir.Constant(context.get_value_type(kind), None)
    first = builder.insert_element(blank, context.cast(builder, value, given, kind.dtype), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, kind.count), None))


def _address(context: Any, builder: Any, signature: Any, args: Any, kind: _Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), context.get_value_type(kind).as_pointer())


def _pick(builder: Any, indices: Any, result: Any, fetch: Callable[[Any], Any]) -> Any:
    for lane in map(_I32, range(result.type.count)):
        result = builder.insert_element(result, fetch(builder.extract_element(indices, lane)), lane)
    return result


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """From a contiguous array of any shape, at a flat offset. Nothing is checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _of(array)), align=1)

    return _of(array)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """A vector, or a number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _spread(context, builder, args[2], value, _of(array))
        builder.store(vector, _address(context, builder, signature, args, _of(array)), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), emit


@intrinsic
def full_like(_: Any, array: Any, number: Any) -> Any:
    return _of(array)(array, number), lambda c, b, _s, args: _spread(
        c, b, args[1], number, _of(array)
    )


@intrinsic
def permute(_: Any, vector: Any, indices: Any) -> Any:
    """Lane i gets lane `indices[i]`. The indices must lie within the vector."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _permuted(context, builder, args[0], args[1], crosses=True)

    return vector(vector, indices), emit


@intrinsic
def permute_eights(_: Any, vector: Any, indices: Any) -> Any:
    """The same, faster, where each index lies in its own group of eight lanes."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _permuted(context, builder, args[0], args[1], crosses=False)

    return vector(vector, indices), emit


@intrinsic(prefer_literal=True)
def swapped(_: Any, vector: Any, distance: Any) -> Any:
    """Lane i gets lane i ^ `distance`, which must be written as a number."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        lanes = [i ^ distance.literal_value for i in range(vector.count)]
        return builder.shuffle_vector(args[0], args[0], ir.VectorType(_I32, len(lanes))(lanes))

    return vector(vector, distance), emit


def _permuted(context: Any, builder: Any, vector: Any, indices: Any, crosses: bool) -> Any:
    features = cpu_features(context)
    if "+avx2" in features and "+avx512f" not in features:
        if vector.type.count == WIDTH:
            return _permute_by_halves(builder, vector, indices, crosses)
        if not crosses:
            return _permute_byte_pairs(builder, vector, indices)
    return _pick(builder, indices, vector, lambda i: builder.extract_element(vector, i))


def _permute_by_halves(builder: Any, vector: Any, indices: Any, crosses: bool) -> Any:
    """AVX2 permutes eight lanes at once, which LLVM does not find for sixteen."""
    whole = ir.VectorType(_I32, WIDTH)
    half = ir.VectorType(_I32, WIDTH // 2)
    kind = ir.FunctionType(half, [half, half])
    eight = _declared(builder.module, kind, "llvm.x86.avx2.permd")

    def halves(value: Any) -> list[Any]:
        return [builder.shuffle_vector(value, value, half([*range(i, i + 8)])) for i in (0, 8)]

    def among(*sources: Any) -> Any:
        picked = (builder.call(eight, pair) for pair in zip(sources, halves(indices), strict=True))
        return builder.shuffle_vector(*picked, whole([*range(WIDTH)]))

    first, second = halves(builder.bitcast(vector, whole))
    if not crosses:
        return builder.bitcast(among(first, second), vector.type)
    low = among(first, first)
    high = among(second, second)
    is_low = builder.icmp_signed("<", indices, whole([8] * WIDTH))
    return builder.bitcast(builder.select(is_low, low, high), vector.type)


def _permute_byte_pairs(builder: Any, vector: Any, indices: Any) -> Any:
    """AVX2 has no permutation of int16, but one of the bytes in each eight of them."""
    whole = ir.VectorType(ir.IntType(8), 64)
    half = ir.VectorType(ir.IntType(8), 32)
    shuffle = _declared(
        builder.module, ir.FunctionType(half, [half, half]), "llvm.x86.avx2.pshuf.b"
    )
    within = builder.and_(indices, indices.type([7] * 32))
    doubled = builder.mul(within, indices.type([0x0202] * 32))
    pairs = builder.add(doubled, indices.type([0x0100] * 32))
    as_bytes = [builder.bitcast(x, whole) for x in (vector, pairs)]
    picked = [
        builder.call(shuffle, [builder.shuffle_vector(x, x, _lanes(first, 32)) for x in as_bytes])
        for first in (0, 32)
    ]
    return builder.bitcast(builder.shuffle_vector(*picked, _lanes(0, 64)), vector.type)


def _lanes(first: int, count: int) -> Any:
    return ir.VectorType(_I32, count)([*range(first, first + count)])


@intrinsic
def gather(_: Any, array: Any, offset: Any, indices: Any) -> Any:
    """Lane i gets the value at the flat offset plus `indices[i]`."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        row = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        blank = ir.Constant(context.get_value_type(_of(array)), None)
        return _pick(builder, args[2], blank, lambda i: builder.load(builder.gep(row, [i])))

    return _of(array)(array, types.intp, indices), emit


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """One of `yes` and `no` may be a number."""
    kind = yes if isinstance(yes, _Vector) else no

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pair = (
            _spread(context, builder, x, t, kind) for x, t in zip(args[1:], (yes, no), strict=True)
        )
        return builder.select(args[0], *pair)

    return kind(mask, yes, no), emit


@intrinsic
def scaled(_: Any, sizes: Any, factor: Any) -> Any:
    """Values from 0 up, times a factor above 1/2 and up to 1. Integers round up."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        if isinstance(sizes.dtype, types.Float):
            return builder.fmul(args[0], _spread(context, builder, args[1], factor, sizes))
        wide = _Vector(types.int32, sizes.count)
        double = context.cast(builder, args[1], factor, types.float64)
        lost = builder.fmul(builder.fsub(double.type(1), double), double.type(2**16))
        share = _spread(context, builder, lost, types.float64, sizes)
        product = builder.mul(
            *(builder.sext(x, context.get_value_type(wide)) for x in (args[0], share))
        )
        high = builder.lshr(product, product.type([16] * sizes.count))
        return builder.sub(args[0], builder.trunc(high, args[0].type))

    return sizes(sizes, factor), emit


@intrinsic
def mask_bits(_: Any, mask: Any) -> Any:
    """Lane i as bit i of an integer."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), emit


def _define(function: Any, emit: Callable[..., Any], arity: int = 2, is_test: bool = False) -> None:
    """`emit(builder, dtype, *vectors)` makes the instruction."""

    def result(*given: Any) -> Any:
        kind = next((one for one in given if isinstance(one, _Vector)), None)
        return _Vector(types.boolean, kind.count) if kind and is_test else kind

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = next(one for one in signature.args if isinstance(one, _Vector))
        vectors = (
            _spread(context, builder, *x, kind) for x in zip(args, signature.args, strict=True)
        )
        return emit(builder, kind.dtype, *vectors)

    type_callable(function)(
        lambda _: (lambda a, b: result(a, b)) if arity == 2 else lambda a: result(a)
    )
    pairs = [(_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)]
    for kinds in pairs if arity == 2 else [(_Vector,)]:
        lower_builtin(function, *kinds)(lower)


def _is_float(dtype: Any) -> bool:
    return isinstance(dtype, types.Float)


def _call(builder: Any, name: str, *args: Any, fastmath: tuple[str, ...] = ()) -> Any:
    """One of LLVM's own functions, for the type of the first argument."""
    kind = args[0].type
    whole = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    function = _declared(builder.module, ir.FunctionType(kind, [x.type for x in args]), whole)
    return builder.call(function, args, fastmath=fastmath)


def _arithmetic(for_floats: str, for_integers: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if dtype == types.int16 and for_integers in ("add", "sub"):
            return _call(builder, f"s{for_integers}.sat", a, b)
        return getattr(builder, for_floats if _is_float(dtype) else for_integers)(a, b)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, dtype, a, b: (
        builder.fcmp_ordered if _is_float(dtype) else builder.icmp_signed
    )(sign, a, b)


def _extreme(name: str) -> Callable[..., Any]:
    """Of values that are not NaN. A comparison may become a masked store, which is slow."""

    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if _is_float(dtype):
            return _call(builder, f"{name}num", a, b, fastmath=("nnan", "nsz"))
        return _call(builder, f"s{name}", a, b)

    return emit


def _negated(builder: Any, dtype: Any, a: Any) -> Any:
    return builder.fneg(a) if _is_float(dtype) else builder.sub(a.type(None), a)


def _size(builder: Any, dtype: Any, a: Any) -> Any:
    if _is_float(dtype):
        return _call(builder, "fabs", a)
    return _call(builder, "abs", a, ir.IntType(1)(0))


def with_sign_of(vector: Vector, other: Vector) -> Vector:
    """Negated where `other` has its sign bit set, inside a kernel."""
    raise TypeError("vectors exist only inside kernels")


def _flip_signs(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
    if not _is_float(dtype):
        is_negative = builder.icmp_signed("<", b, b.type(None))
        return builder.select(is_negative, _negated(builder, dtype, a), a)
    kind = ir.VectorType(_I32, WIDTH)
    signs = builder.and_(builder.bitcast(b, kind), kind([-(2**31)] * WIDTH))
    return builder.bitcast(builder.xor(builder.bitcast(a, kind), signs), a.type)


def ones_in_lanes(vector: Vector) -> Vector:
    """The ones in each uint64, inside a kernel."""
    raise TypeError("vectors exist only inside kernels")


for _function, _emit in {
    operator.add: _arithmetic("fadd", "add"),
    operator.sub: _arithmetic("fsub", "sub"),
    operator.mul: _arithmetic("fmul", "mul"),
    operator.truediv: _arithmetic("fdiv", "sdiv"),
    operator.and_: _arithmetic("and_", "and_"),
    operator.or_: _arithmetic("or_", "or_"),
    operator.xor: _arithmetic("xor", "xor"),
    operator.rshift: _arithmetic("lshr", "lshr"),
    min: _extreme("min"),
    max: _extreme("max"),
    with_sign_of: _flip_signs,
}.items():
    _define(_function, _emit)
for _test, _sign in (
    (operator.lt, "<"),
    (operator.gt, ">"),
    (operator.eq, "=="),
    (operator.ne, "!="),
):
    _define(_test, _comparison(_sign), is_test=True)
_define(operator.neg, _negated, arity=1)
_define(abs, _size, arity=1)
_define(ones_in_lanes, lambda builder, _, a: _call(builder, "ctpop", a), arity=1)
