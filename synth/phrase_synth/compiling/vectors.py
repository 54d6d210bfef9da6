"""The operations on `simd`'s vector, as LLVM instructions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from phrase_synth.bands import BANDS
from phrase_synth.grid import WIDTH

_LLVM_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_FUSE = ("contract",)


def _primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(function))


class _VectorType(types.Type):  # type: ignore[misc,unused-ignore]
    def __init__(self) -> None:
        super().__init__(name=f"float32x{WIDTH}")


_VECTOR = _VectorType()
_TWO_VECTORS = cast(Any, types).UniTuple(_VECTOR, 2)
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR)
)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    single = builder.insert_element(_LLVM_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _LLVM_VECTOR.as_pointer())


@_primitive
def load(_typing: Any, array: Any, _at: Any) -> Any:
    """Read WIDTH values of a contiguous float32 array, from a flat index. Unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTOR(array, types.intp), generate


@_primitive
def load_bands(_typing: Any, array: Any, _at: Any) -> Any:
    """Like `load`, but it reads only BANDS values. The other lanes are 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), BANDS)
        address = builder.bitcast(
            _address(context, builder, signature, arguments), kind.as_pointer()
        )
        picks = ir.VectorType(ir.IntType(32), WIDTH)([min(lane, BANDS) for lane in range(WIDTH)])
        return builder.shuffle_vector(builder.load(address, align=4), kind([0.0] * BANDS), picks)

    return _VECTOR(array, types.intp), generate


@_primitive
def load_bytes(_typing: Any, array: Any, _at: Any) -> Any:
    """Like `load`, from an array of uint8."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8), WIDTH).as_pointer()
        address = builder.bitcast(_address(context, builder, signature, arguments), kind)
        return builder.uitofp(builder.load(address, align=1), _LLVM_VECTOR)

    return _VECTOR(array, types.intp), generate


@_primitive
def load_shorts(_typing: Any, array: Any, _at: Any) -> Any:
    """Like `load`, from an array of int16."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.IntType(16), WIDTH).as_pointer()
        address = builder.bitcast(_address(context, builder, signature, arguments), kind)
        return builder.sitofp(builder.load(address, align=2), _LLVM_VECTOR)

    return _VECTOR(array, types.intp), generate


@_primitive
def store(_typing: Any, array: Any, _at: Any, _value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _VECTOR), generate


@_primitive
def fold_phase(
    _typing: Any, places: Any, _at: Any, _phase: Any, _speed: Any, _bend: Any, _shift: Any
) -> Any:
    """Fold phase + n (speed + n bend), in 2**-32 turns, into the first half turn, for each lane n.

    Store all but the last `shift` bits in int32 `places`. Return those bits as fractions, and -1
    where a phase was mirrored, else 1. Integers wrap by themselves, so no place is out of range.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.IntType(32), WIDTH)
        lane, ones = kind(list(range(WIDTH))), kind([1] * WIDTH)

        def everywhere(number: Any) -> Any:
            first = builder.trunc(number, kind.element)
            single = builder.insert_element(kind(ir.Undefined), first, kind.element(0))
            return builder.shuffle_vector(single, single, kind(None))

        phase, speed, bend, shift = map(everywhere, arguments[2:])
        phase = builder.add(phase, builder.mul(bend, builder.mul(lane, lane)))
        phase = builder.add(phase, builder.mul(speed, lane))
        mirrored = builder.ashr(phase, kind([31] * WIDTH))
        folded = builder.xor(phase, mirrored)
        address = builder.bitcast(
            _address(context, builder, signature, arguments), kind.as_pointer()
        )
        builder.store(builder.lshr(folded, shift), address, align=4)
        rest = builder.lshr(builder.shl(folded, builder.sub(kind([32] * WIDTH), shift)), ones)
        fraction = builder.fmul(
            builder.sitofp(rest, _LLVM_VECTOR), _LLVM_VECTOR([2.0**-31] * WIDTH)
        )
        sign = builder.sitofp(builder.or_(mirrored, ones), _LLVM_VECTOR)
        return context.make_tuple(builder, signature.return_type, [fraction, sign])

    return _TWO_VECTORS(places, types.intp, *[types.int64] * 4), generate


@_primitive
def look_up(_typing: Any, table: Any, _origin: Any, places: Any, _at: Any) -> Any:
    """Read a float32 table at `origin` plus each of WIDTH int32 places, and just after. Unchecked.

    Each pair of neighbours is one plain load, which on many processors beats a gather.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair, number = ir.IntType(64), ir.IntType(32)
        values, indices = (
            builder.gep(context.make_array(kind)(context, builder, arguments[n]).data, [first])
            for n, kind, first in ((0, table, arguments[1]), (2, places, arguments[3]))
        )
        pairs = ir.VectorType(pair, WIDTH)(ir.Undefined)
        for lane in range(WIDTH):
            address = builder.gep(values, [builder.load(builder.gep(indices, [number(lane)]))])
            both = builder.load(builder.bitcast(address, pair.as_pointer()), align=4)
            pairs = builder.insert_element(pairs, both, number(lane))
        flat = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * WIDTH))
        picks = (ir.VectorType(number, WIDTH)(list(range(n, 2 * WIDTH, 2))) for n in range(2))
        vectors = [builder.shuffle_vector(flat, flat, pick) for pick in picks]
        return context.make_tuple(builder, signature.return_type, vectors)

    return _TWO_VECTORS(table, types.intp, places, types.intp), generate


@_primitive
def lanes(_typing: Any) -> Any:
    """0, 1, 2 and so on."""
    return _VECTOR(), lambda *_: _LLVM_VECTOR([float(lane) for lane in range(WIDTH)])


@_primitive
def spread(_typing: Any, value: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], value)

    return _VECTOR(value), generate


@_primitive
def total(_typing: Any, _value: Any) -> Any:
    """The sum of the lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value, width = arguments[0], WIDTH
        while width > 1:
            width //= 2
            picks = ir.VectorType(ir.IntType(32), width)
            halves = (picks(list(range(at, at + width))) for at in (0, width))
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float32(_VECTOR), generate


@_primitive
def clip(_typing: Any, _value: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value = arguments[0]
        for test, argument, kind in ((">", arguments[1], low), ("<", arguments[2], high)):
            bound = _as_vector(context, builder, argument, kind)
            value = builder.select(builder.fcmp_ordered(test, value, bound), value, bound)
        return value

    return _VECTOR(_VECTOR, low, high), generate


@_primitive
def two_to(_typing: Any, _whole: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole = ir.VectorType(ir.IntType(32), WIDTH)
        exponent = builder.add(builder.fptosi(arguments[0], whole), whole([127] * WIDTH))
        return builder.bitcast(builder.shl(exponent, whole([23] * WIDTH)), _LLVM_VECTOR)

    return _VECTOR(_VECTOR), generate


@_primitive
def nearest(_typing: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR])
        rint = cgutils.get_or_insert_function(builder.module, kind, f"llvm.rint.v{WIDTH}f32")
        return builder.call(rint, arguments)

    return _VECTOR(_VECTOR), generate


def _picker(picks: list[int]) -> Callable[..., Any]:
    @_primitive
    def pick(_typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            both = zip(arguments, (first, second), strict=True)
            vectors = [_as_vector(context, builder, value, kind) for value, kind in both]
            return builder.shuffle_vector(*vectors, ir.VectorType(ir.IntType(32), WIDTH)(picks))

        return _VECTOR(first, second), generate

    return pick


#: The first halves, or the second halves, of two vectors or numbers, side by side.
lows = _picker([*range(WIDTH // 2), *range(WIDTH, WIDTH + WIDTH // 2)])
highs = _picker([*range(WIDTH // 2, WIDTH), *range(WIDTH + WIDTH // 2, 2 * WIDTH)])

#: Of the first of two vectors, each lane's partner in a butterfly that spans so many lanes.
across_1, across_2, across_4, across_8, across_16 = (
    _picker([lane ^ span for lane in range(WIDTH)]) for span in (1, 2, 4, 8, 16)
)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @_primitive
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            first = _as_vector(context, builder, arguments[0], left)
            second = _as_vector(context, builder, arguments[1], right)
            return getattr(builder, instruction)(first, second, flags=_FUSE)

        return _VECTOR(left, right), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        return (lambda left, right: apply(left, right)) if _VECTOR in (left, right) else None

    overload(operation, jit_options={"forceinline": True})(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
