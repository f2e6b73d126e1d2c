"""Eight doubles at a time: real and complex vector registers, with ordinary arithmetic.

LLVM's own vectoriser stops at 256 bits and wraps every short loop in scalar code. These
types say what is meant, and LLVM lowers them to whatever the processor has. Real data is a
1-D array and complex data a (2, n) array of real and imaginary *planes*, with n padded to
a multiple of `WIDTH`. Each function's body says in NumPy what its compiled form does.

Where eight doubles take two registers, that hides the latency of a short loop. A loop with many
sums would run out of registers, so it steps by `REGISTER` instead.

Lanes that are loaded from singles stay singles, and plain numbers beside them are rounded to those.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import lower_builtin, models, register_model, type_callable

from ..records import WIDTH, Array
from .jit import Function

Lanes: TypeAlias = Any
_Parts: TypeAlias = list[Any]  # [real] or [real, imaginary], as LLVM values

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
REGISTER = WIDTH if "+avx512f" in _FEATURES else WIDTH // 2
"""Doubles that one register of the processor holds, or two of the narrowest."""

_DATA_AND_SHAPE = 4, 5  # among the fields of an array
_FLAGS = ("contract", "nsz")


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, parts: int, width: int, number: Any = types.float64) -> None:
        self.parts, self.width, self.number = parts, width, number
        super().__init__(f"lanes{parts}x{width}x{number}")

    @property
    def vector(self) -> Any:
        is_single = self.number == types.float32
        return ir.VectorType(ir.FloatType() if is_single else ir.DoubleType(), self.width)


def _like(parts: int, *kinds: Any) -> Any:
    """With the width and the precision of the first lanes among some types."""
    first = next((kind for kind in kinds if isinstance(kind, _LanesType)), _LanesType(1, WIDTH))
    return _LanesType(parts, first.width, first.number)


def _parts(kind: Any) -> int:
    return kind.parts if isinstance(kind, _LanesType) else 1 + isinstance(kind, types.Complex)


def _real(*kinds: Any) -> Any:
    return _like(1, *kinds)


def _complex(*kinds: Any) -> Any:
    return _like(2, *kinds)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.vector, kind.parts))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _unpack(context: Any, builder: Any, kind: Any, value: Any, like: _LanesType) -> _Parts:
    """Split lanes into their parts, repeating a plain number in every lane."""
    if isinstance(kind, _LanesType):
        return [builder.extract_value(value, part) for part in range(kind.parts)]
    numbers = [value]
    if isinstance(kind, types.Complex):
        numbers, kind = [builder.extract_value(value, n) for n in range(2)], kind.underlying_float
    numbers = [context.cast(builder, number, kind, like.number) for number in numbers]
    first, empty, order = ir.IntType(32)(0), like.vector(ir.Undefined), [0] * like.width
    return [_shuffle(builder, builder.insert_element(empty, x, first), order) for x in numbers]


def _widest(*kinds: Any) -> Any:
    return _like(max(map(_parts, kinds)), *kinds)


def _on_values(build: Callable[..., _Parts]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        like = _real(signature.return_type, *signature.args)
        given = zip(signature.args, values, strict=True)
        parts = build(builder, *(_unpack(context, builder, *each, like) for each in given))
        if isinstance(signature.return_type, _LanesType):
            return cgutils.pack_array(builder, parts)
        parts = [context.cast(builder, part, like.number, types.float64) for part in parts]
        return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)

    return lower


def _add(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    shared = [builder.fadd(x, y, flags=_FLAGS) for x, y in zip(a, b, strict=False)]
    return shared + a[len(shared) :] + b[len(shared) :]


def _negate(builder: Any, a: _Parts) -> _Parts:
    return [builder.fneg(x, flags=_FLAGS) for x in a]


def _multiply(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    # "reassoc" lets c + a·b become four fused multiply-adds.
    flags = (*_FLAGS, "reassoc")
    terms = [builder.fmul(x, y, flags=flags) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return [
        builder.fsub(terms[0], terms[3], flags=flags),
        builder.fadd(terms[1], terms[2], flags=flags),
    ]


def _operator(symbols: tuple[Any, ...], build: Callable[..., _Parts]) -> None:
    def typer(a: Any, b: Any) -> Any:
        return _widest(a, b) if _LanesType in (type(a), type(b)) else None

    for symbol in symbols:
        type_callable(symbol)(lambda context: typer)
        for pair in (
            (_LanesType, _LanesType),
            (_LanesType, types.Number),
            (types.Number, _LanesType),
        ):
            lower_builtin(symbol, *pair)(_on_values(build))


_operator((operator.add, operator.iadd), _add)
_operator((operator.sub, operator.isub), lambda ll, a, b: _add(ll, a, _negate(ll, b)))
_operator((operator.mul, operator.imul), _multiply)
_operator((operator.truediv,), lambda ll, a, b: [ll.fdiv(x, b[0]) for x in a])


def _compiled(
    typer: Callable[..., Any], lower: Callable[..., Any]
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, *[types.Any] * function.__code__.co_argcount)(lower)
        return function

    return register


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *operands: _Parts) -> _Parts:
        vector = operands[0][0].type
        kind, full_name = ir.FunctionType(vector, [vector]), f"llvm.{name}.v{vector.count}f64"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return [builder.call(function, [parts[0] for parts in operands])]

    return _on_values(build)


def _addresses(context: Any, builder: Any, kinds: Any, values: Any, like: _LanesType) -> _Parts:
    """In each plane of an array, at an index."""
    data, shape = (builder.extract_value(values[0], field) for field in _DATA_AND_SHAPE)
    offsets = [context.cast(builder, values[1], kinds[1], types.intp)]
    if kinds[0].ndim == 2:
        offsets.append(builder.add(offsets[0], builder.extract_value(shape, 1)))
    pointer = like.vector.as_pointer()
    return [builder.bitcast(builder.gep(data, [i]), pointer) for i in offsets]


def _lanes_of(data: Any, width: int = WIDTH) -> Any:
    if isinstance(data, types.Array) and data.layout == "C" and data.dtype in types.real_domain:
        return _LanesType(data.ndim, width, data.dtype) if data.ndim <= 2 else None
    return None


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    like = signature.return_type
    addresses = _addresses(context, builder, signature.args, values, like)
    align = like.number.bitwidth // 8
    return cgutils.pack_array(builder, [builder.load(at, align=align) for at in addresses])


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    like = _widest(signature.args[2])
    parts = _unpack(context, builder, signature.args[2], values[2], like)
    addresses = _addresses(context, builder, signature.args, values, like)
    for part, at in zip(parts, addresses, strict=True):
        builder.store(part, at, align=like.number.bitwidth // 8)
    return context.get_dummy_value()


def _transpose(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Three rounds, in each of which pairs of rows swap their blocks off the diagonal."""
    rows = [builder.extract_value(row, 0) for row in cgutils.unpack_tuple(builder, values[0])]
    for block in 1, 2, 4:
        low = [k + (WIDTH - block) * bool(k & block) for k in range(WIDTH)]
        orders = low, [k + block for k in low]
        masks = [ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order) for order in orders]
        rows = [
            builder.shuffle_vector(rows[k & ~block], rows[k | block], masks[bool(k & block)])
            for k in range(WIDTH)
        ]
    return cgutils.pack_array(builder, [cgutils.pack_array(builder, [row]) for row in rows])


def _across_lanes(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def build(builder: Any, parts: _Parts) -> _Parts:
        results = []
        for vector in parts:
            while (half := vector.type.count // 2) >= 1:
                low, high = list(range(half)), list(range(half, 2 * half))
                vector = combine(
                    builder, _shuffle(builder, vector, low), _shuffle(builder, vector, high)
                )
            results.append(builder.extract_element(vector, ir.IntType(32)(0)))
        return results

    return _on_values(build)


def _if_less(builder: Any, a: _Parts, b: _Parts, then: _Parts, otherwise: _Parts) -> _Parts:
    less = builder.fcmp_ordered("<", a[0], b[0])
    return [builder.select(less, x, y) for x, y in zip(then, otherwise, strict=True)]


@_compiled(lambda data, i: _lanes_of(data), _load)
def load(data: Array, i: int) -> Lanes:
    """Entries i to i + 7 of a real array, or of complex planes."""
    part = data[..., i : i + WIDTH]
    return part.copy() if data.ndim == 1 else part[0] + 1j * part[1]


@_compiled(lambda data, i: _lanes_of(data, REGISTER), _load)
def load_register(data: Array, i: int) -> Lanes:
    part = data[..., i : i + REGISTER]
    return part.copy() if data.ndim == 1 else part[0] + 1j * part[1]


@_compiled(
    lambda data, i, x: types.none if _lanes_of(data, _widest(x).width) == _widest(x) else None,
    _store,
)
def store(data: Array, i: int, x: Lanes) -> None:
    x = x if np.ndim(x) else np.full(WIDTH, x)
    data[..., i : i + x.size] = x if data.ndim == 1 else (x.real, x.imag)


@_compiled(lambda x: _LanesType(_parts(x), REGISTER), _on_values(lambda ll, x: x))
def repeat_register(x: complex) -> Lanes:
    return np.full(REGISTER, x)


@_compiled(lambda x: _widest(x), _on_values(lambda ll, x: x))
def repeat(x: complex) -> Lanes:
    return np.full(WIDTH, x)


@_compiled(lambda x: _LanesType(_parts(x), WIDTH, types.float32), _on_values(lambda ll, x: x))
def repeat_single(x: complex) -> Lanes:
    return np.full(WIDTH, x)


@_compiled(lambda rows: rows, _transpose)
def transposed(rows: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """Of WIDTH real rows."""
    return tuple(np.transpose(rows))


@_compiled(
    lambda x: types.float64 if x.parts == 1 else types.complex128,
    _across_lanes(lambda ll, a, b: ll.fadd(a, b)),
)
def total(x: Lanes) -> Any:
    return x.sum()


@_compiled(
    lambda x: types.float64, _across_lanes(lambda ll, a, b: _if_less(ll, [a], [b], [b], [a])[0])
)
def highest_of(x: Lanes) -> Any:
    return x.max()


@_compiled(lambda x, y: _complex(x, y), _on_values(lambda ll, x, y: x + y))
def pair(x: Lanes, y: Lanes) -> Lanes:
    return x + 1j * y


@_compiled(lambda z: _real(z), _on_values(lambda ll, z: z[:1]))
def real(z: Lanes) -> Lanes:
    return z.real


@_compiled(lambda z: _real(z), _on_values(lambda ll, z: z[1:]))
def imag(z: Lanes) -> Lanes:
    return z.imag


@_compiled(lambda z: _complex(z), _on_values(lambda ll, z: z[:1] + _negate(ll, z[1:])))
def conj(z: Lanes) -> Lanes:
    return np.conj(z)


@_compiled(lambda x: _real(x), _llvm("sqrt"))
def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x)


@_compiled(lambda x: _real(x), _llvm("rint"))
def rint(x: Lanes) -> Lanes:
    return np.rint(x)


@_compiled(lambda a, b, then, otherwise: _like(_parts(then), a, b), _on_values(_if_less))
def if_less(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(a < b, then, otherwise)
