"""Built-ins as a few instructions, where Numba would compile a function for each mix of types."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir
from numba.core.typing import npydecl, signature
from numba.extending import intrinsic

from .arrays import INDEX, Fields, array_of, product

_ALIGNMENT = 32  # bytes, as Numba has it


def _chooser(is_better: Any) -> Any:
    def choose(typing: Any, first: Any, second: Any) -> Any:
        kind = types.unliteral(typing.unify_types(first, second))

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            compare = context.get_function(is_better, signature(types.boolean, kind, kind))
            return builder.select(compare(builder, values[::-1]), values[1], values[0])

        return kind(kind, kind), lower

    return intrinsic(choose)


@intrinsic  # type: ignore[untyped-decorator]
def _whole(typing: Any, number: Any) -> Any:
    kind = types.unliteral(number) if isinstance(number, types.Integer) else types.intp
    return kind(number), lambda context, builder, _, x: context.cast(builder, x[0], number, kind)


def _allocator(is_zeroed: bool) -> dict[int, Any]:
    def allocate(typing: Any, shape: Any, dtype: Any) -> Any:
        is_double = dtype == types.none
        item = types.float64 if is_double else npydecl.parse_dtype(dtype)
        kind, lengths = types.Array(item, npydecl.parse_shape(shape), "C"), types.intp
        lengths = (
            types.UniTuple(lengths, kind.ndim) if isinstance(shape, types.BaseTuple) else lengths
        )

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = (
                [values[0]] if lengths == types.intp else cgutils.unpack_tuple(builder, values[0])
            )
            itemsize = INDEX(context.get_abi_sizeof(context.get_data_type(item)))
            size, *strides = (
                product(builder, [*given[n:], itemsize]) for n in range(kind.ndim + 1)
            )
            block = context.nrt.meminfo_alloc_aligned(builder, size, _ALIGNMENT)
            data, whole = context.nrt.meminfo_data(builder, block), context.get_value_type(kind)
            if is_zeroed:
                cgutils.memset(builder, data, size, 0)
            parts = whole.elements[1](None), product(builder, given), itemsize
            data = builder.bitcast(data, whole.elements[Fields._fields.index("data")])
            return array_of(whole, Fields(block, *parts, data, given, strides))

        return kind(lengths, dtype), lower

    def doubles(typing: Any, shape: Any) -> Any:
        found, lower = allocate(typing, shape, types.none)
        return found.return_type(found.args[0]), lower

    return {1: intrinsic(doubles), 2: intrinsic(allocate)}


_BY_ARGUMENTS: dict[Callable[..., Any], dict[int, Any]] = {
    max: {2: _chooser(operator.gt)},
    min: {2: _chooser(operator.lt)},
    int: {1: _whole},
    np.empty: _allocator(False),
    np.zeros: _allocator(True),
}


def substitute(block: Any) -> None:
    """In each call of one that has a stand-in for so many plain arguments."""
    named: dict[str, tuple[Any, Any]] = {}
    for statement in block.find_insts(ir.Assign):
        value, name = statement.value, statement.target.name
        if isinstance(value, ir.Global):
            named[name] = statement, value.value
        elif not isinstance(value, ir.Expr):
            continue
        elif value.op == "getattr" and named.get(value.value.name, (None, None))[1] is np:
            named[name] = statement, getattr(np, value.attr)
        elif value.op == "call" and value.func.name in named and not (value.vararg or value.kws):
            source, function = named[value.func.name]
            if stand_in := _BY_ARGUMENTS.get(function, {}).get(len(value.args)):
                source.value = ir.Global(function.__name__, stand_in, source.loc)
