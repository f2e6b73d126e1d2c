"""Indices, slices and ranges in a few instructions each. Arrays are contiguous in C's order."""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .aggregates import packed

INDEX = ir.IntType(64)


class Fields(NamedTuple):
    """Those of an array, as Numba lays it out."""

    meminfo: Any
    parent: Any
    size: Any
    itemsize: Any
    data: Any
    shape: Any
    strides: Any


def fields_of(builder: Any, array: Any) -> Fields:
    *plain, shape, strides = (builder.extract_value(array, n) for n in range(len(Fields._fields)))
    axes = cgutils.unpack_tuple(builder, shape), cgutils.unpack_tuple(builder, strides)
    return Fields._make([*plain, *axes])


def array_of(kind: Any, fields: Fields) -> Any:
    axes = kind.elements[-1]
    return packed(kind, *fields[:-2], packed(axes, *fields.shape), packed(axes, *fields.strides))


def product(builder: Any, numbers: list[Any]) -> Any:
    return (
        numbers[0] if len(numbers) == 1 else builder.mul(product(builder, numbers[1:]), numbers[0])
    )


def axes_of(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


def is_plain(array: Any, index: Any) -> bool:
    """Whether an index is some integers and then perhaps one slice, which has no step."""
    if not (isinstance(array, types.Array) and array.layout == "C" and array.aligned):
        return False
    *leading, last = axes_of(index) or [None]
    is_slice = isinstance(last, types.SliceType) and not last.has_step
    return all(
        isinstance(each, types.Integer) for each in (leading if is_slice else [*leading, last])
    )


def _constant(value: Any) -> int | None:
    return value.constant if isinstance(value, ir.Constant) else None


def _wrapped(builder: Any, index: Any, length: Any) -> Any:
    if (known := _constant(index)) is not None:
        return index if known >= 0 else builder.add(index, length)
    return builder.select(
        builder.icmp_signed("<", index, INDEX(0)), builder.add(index, length), index
    )


def _clipped(builder: Any, value: Any, low: Any, high: Any) -> Any:
    value = builder.select(builder.icmp_signed(">", value, high), high, value)
    return builder.select(builder.icmp_signed("<", value, low), low, value)


def indexed(context: Any, builder: Any, array: Any, kind: Any, index: Any) -> Fields:
    """The part at an index of a `kind` that `is_plain`. An item has no shape."""
    fields, kinds = fields_of(builder, array), axes_of(kind)
    values = cgutils.unpack_tuple(builder, index) if isinstance(kind, types.BaseTuple) else [index]
    offset, kept = None, []
    for axis, value, length in zip(kinds, values, fields.shape, strict=False):
        if isinstance(axis, types.Integer):
            first = context.cast(builder, value, axis, types.intp)
            first = _wrapped(builder, first, length) if axis.signed else first
        else:
            first, last = (builder.extract_value(value, n) for n in range(2))
            if _constant(first) != 0:
                first = _clipped(builder, _wrapped(builder, first, length), INDEX(0), length)
            last = _clipped(builder, _wrapped(builder, last, length), first, length)
            kept = [builder.sub(last, first)]
        offset = first if offset is None else builder.add(builder.mul(offset, length), first)
    rest = fields.shape[len(kinds) :]
    data = builder.gep(fields.data, [product(builder, [offset, *rest])])
    shape = kept + rest
    size, strides = shape and product(builder, shape), fields.strides[len(kinds) - len(kept) :]
    return fields._replace(size=size, data=data, shape=shape, strides=strides)


def new_slice(kind: Any, start: Any, stop: Any) -> Any:
    """An end that is left out is None."""
    return packed(kind, start or INDEX(0), stop or INDEX(2**63 - 1), INDEX(1))


def new_range(kind: Any, *given: Any) -> Any:
    start, stop, *step = (INDEX(0), *given) if len(given) == 1 else given
    return packed(kind, start, stop, *(step or [INDEX(1)]))


def has_constant_step(builder: Any, span: Any) -> bool:
    return bool(_constant(builder.extract_value(span, 2)))


def iterator_of(builder: Any, kind: Any, span: Any) -> Any:
    """Over a range that `has_constant_step`. It holds its next value, and how many are left."""
    start, stop, step = (builder.extract_value(span, n) for n in range(3))
    count = builder.sub(stop, start) if step.constant > 0 else builder.sub(start, stop)
    if (stride := abs(step.constant)) > 1:
        count = builder.sdiv(builder.add(count, INDEX(stride - 1)), INDEX(stride))
    with builder.goto_entry_block():
        following, left = builder.alloca(INDEX), builder.alloca(INDEX)
    builder.store(start, following)
    builder.store(count, left)
    return packed(kind, following, stop, step, left)


def next_of(builder: Any, kind: Any, iterator: Any) -> Any:
    """A range's next value, and whether there was one."""
    following, _, step, left = (builder.extract_value(iterator, n) for n in range(4))
    value, count = builder.load(following), builder.load(left)
    builder.store(builder.add(value, step), following)
    builder.store(builder.sub(count, INDEX(1), flags=["nsw"]), left)
    return packed(kind, value, builder.icmp_signed(">", count, INDEX(0)))
