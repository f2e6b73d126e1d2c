"""From a function's typed statements to LLVM text."""

import functools
import operator
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.lowering import Lower

from . import arrays, variables
from .aggregates import Builder, packed
from .linking import CALLEES, Callee

_NOT_NUMBERS = types.Array, types.BaseTuple, types.Optional, types.NoneType, types.IntEnumMember
_OK = llvm.IntType(32)(0)


@functools.cache
def _has_meminfo(models: Any, kind: Any) -> bool:
    return bool(models[kind].contains_nrt_meminfo())


class Lowering(Lower):  # type: ignore[misc]
    """A variable that is assigned once is an LLVM value, and only the others have a slot."""

    def init(self) -> None:
        definitions = variables.definitions_of(self.blocks)
        self._graph = compute_cfg_from_blocks(self.blocks)
        self._owners = variables.owners_among(definitions, self.fndesc.typemap, self._has_memory)
        self._reassigned = {name for name, values in definitions.items() if len(values) > 1}
        doubtful = variables.released_at_joins(self.blocks, self._graph) & self._owners
        self._stored = self._reassigned | doubtful
        self._values: dict[str, Any] = {}

    def _has_memory(self, kind: Any) -> bool:
        return self.context.enable_nrt and _has_meminfo(self.context.data_model_manager, kind)

    def emit_environment_object(self) -> None:
        if not self.flags.no_cpython_wrapper:
            super().emit_environment_object()

    def setup_function(self, fndesc: Any) -> None:
        self.function = self.context.declare_function(self.module, fndesc)
        self.builder = Builder(self.function.append_basic_block("entry"))
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def lower_function_body(self) -> Any:
        """In an order that reaches each value before its uses."""
        entry, self.pyapi = self.builder.block, None
        for label in self.blocks:
            self.blkmap[label] = self.function.append_basic_block(f"B{label}")
        for label in self._graph.topo_order():
            self.builder.position_at_end(self.blkmap[label])
            for statement in self.blocks[label].body:
                self.loc = statement.loc
                self._lower_statement(statement)
        self.builder.finish()
        return entry

    def may_raise(self) -> bool:
        ends = (block.terminator for block in self.function.blocks)
        return any(isinstance(end, llvm.Ret) and end.return_value != _OK for end in ends)

    def _lower_statement(self, statement: Any) -> None:
        if isinstance(statement, ir.Assign):
            name, counts = statement.target.name, self.context.enable_nrt
            kind = self.typeof(name)
            is_borrowed = name not in self._owners and self._has_memory(kind)
            self.context.enable_nrt = counts and not is_borrowed
            value = self.lower_assign(kind, statement)
            self.context.enable_nrt = counts
            self.storevar(value, name)
        elif isinstance(statement, ir.Del):
            self.delvar(statement.value)
        else:
            self.lower_inst(statement)

    def _slot(self, name: str) -> Any:
        if name not in self.varmap:
            kind = self.context.get_value_type(self.typeof(name))
            self.varmap[name] = cgutils.alloca_once(self.builder, kind)
        return self.varmap[name]

    def loadvar(self, name: str) -> Any:
        return (
            self.builder.load(self._slot(name)) if name in self._reassigned else self._values[name]
        )

    def storevar(self, value: Any, name: str) -> None:
        self._values[name] = value
        if name in self._reassigned and name in self._owners:
            self.decref(self.typeof(name), self.loadvar(name))
        if name in self._stored:
            self.builder.store(value, self._slot(name))

    def delvar(self, name: str) -> None:
        if name in self._owners and name in self._stored:
            slot = self._slot(name)
            self.decref(self.typeof(name), self.builder.load(slot))
            self.builder.store(slot.allocated_type(None), slot)
        elif name in self._owners:
            self.decref(self.typeof(name), self._values[name])

    def _part(self, array: Any, index: Any) -> arrays.Fields | None:
        if index is None or not arrays.is_plain(self.typeof(array.name), self.typeof(index.name)):
            return None
        given = self.loadvar(array.name), self.typeof(index.name), self.loadvar(index.name)
        return arrays.indexed(self.context, self.builder, *given)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        item = getattr(signature.args[0], "dtype", None)
        part = self._part(array, index) if signature.args[2] == item else None
        if part is None or part.shape:
            super().lower_setitem(array, index, value, signature)
        else:
            self.context.pack_value(self.builder, item, self._cast_var(value, item), part.data)

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        own = getattr(self, f"_{expr.op}", None)
        value = own and own(kind, expr)
        return super().lower_expr(kind, expr) if value is None else value

    def _getitem(self, kind: Any, expr: Any) -> Any:
        part = self._part(expr.value, expr.index if expr.op == "getitem" else expr.index_var)
        if part is None:
            return None
        if not part.shape:
            item = self.typeof(expr.value.name).dtype
            value = self.context.unpack_value(self.builder, item, part.data)
            return self.context.cast(self.builder, value, item, kind)
        view = arrays.array_of(self.context.get_value_type(kind), part)
        self.incref(kind, view)
        return view

    _static_getitem = _getitem

    def _getattr(self, kind: Any, expr: Any) -> Any:
        owner, value = self.typeof(expr.value.name), self.loadvar(expr.value.name)
        if isinstance(owner, types.Array) and expr.attr in ("size", "shape"):
            n = arrays.Fields._fields.index(expr.attr)
            own = types.intp if expr.attr == "size" else types.UniTuple(types.intp, owner.ndim)
        elif isinstance(owner, types.Complex) and expr.attr in ("real", "imag"):
            n, own = int(expr.attr == "imag"), owner.underlying_float
        elif isinstance(owner, types.BaseNamedTuple) and expr.attr in owner.fields:
            own = owner[n := owner.fields.index(expr.attr)]
        else:
            return None
        self.incref(own, field := self.builder.extract_value(value, n))
        return self.context.cast(self.builder, field, own, kind)

    def _getiter(self, kind: Any, expr: Any) -> Any:
        span = self.loadvar(expr.value.name)
        if kind == types.range_iter64_type and arrays.has_constant_step(self.builder, span):
            return arrays.iterator_of(self.builder, self.context.get_value_type(kind), span)
        return None

    def _iternext(self, kind: Any, expr: Any) -> Any:
        if self.typeof(expr.value.name) != types.range_iter64_type:
            return None
        pair = self.context.get_value_type(kind)
        return arrays.next_of(self.builder, pair, self.loadvar(expr.value.name))

    def _pair_first(self, kind: Any, expr: Any) -> Any:
        value = self.builder.extract_value(
            self.loadvar(expr.value.name), int(expr.op != "pair_first")
        )
        self.incref(kind, value)
        return value

    _pair_second = _pair_first

    def lower_binop(self, kind: Any, expr: Any, operation: Any) -> Any:
        """Numba would first look for three forms with constants, which only powers have."""
        signature = self.fndesc.calltypes[expr]
        if operation is operator.pow and signature.args[0] == types.float64:
            base, exponent = (self._cast_var(x, types.float64) for x in (expr.lhs, expr.rhs))
            power = self.module.declare_intrinsic("llvm.pow", [base.type])
            return self.context.cast(
                self.builder, self.builder.call(power, [base, exponent]), types.float64, kind
            )
        if operation is operator.pow or any(isinstance(t, _NOT_NUMBERS) for t in signature.args):
            return super().lower_binop(kind, expr, operation)
        operands = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        if signature.return_type == types.complex128 and operation in _ON_COMPLEX:
            parts = (cgutils.unpack_tuple(self.builder, each, 2) for each in operands)
            value = packed(operands[0].type, *_ON_COMPLEX[operation](self.builder, *parts))
        else:
            value = self.context.get_function(operation, signature)(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, kind)

    def _lower_call_normal(self, function: Any, expr: Any, signature: Any) -> Any:
        key, result = function.get_impl_key(signature), signature.return_type
        is_own = key in CALLEES and not isinstance(result, types.Optional)
        is_slice = key is slice and len(signature.args) == 2
        is_range = key is range and result == types.range_state64_type
        is_length = key is len and isinstance(signature.args[0], types.Array)
        if not (is_own or is_slice or is_range or is_length):
            return super()._lower_call_normal(function, expr, signature)
        values = self.fold_call_args(function, signature, expr.args, expr.vararg, expr.kws)
        if is_own:
            return self._call_kernel(CALLEES[key], values)
        if is_length:
            return arrays.fields_of(self.builder, values[0]).shape[0]
        if is_range:
            return arrays.new_range(self.context.get_value_type(result), *values)
        ends = (None if t == types.none else v for t, v in zip(signature.args, values, strict=True))
        return arrays.new_slice(self.context.get_value_type(result), *ends)

    def _call_kernel(self, callee: Callee, values: list[Any]) -> Any:
        """It writes any exception where this function would."""
        builder, called = self.builder, callee.fndesc
        self.library.add_linking_library(callee.library)
        function = cgutils.get_or_insert_function(self.module, callee.type, called.mangled_name)
        with builder.goto_entry_block():
            result = builder.alloca(callee.type.args[0].pointee)
        arguments = callee.packer.as_arguments(builder, values)
        status = builder.call(function, [result, self.function.args[1], *arguments])
        if callee.may_raise:
            with cgutils.if_unlikely(builder, builder.icmp_signed("!=", status, _OK)):
                builder.ret(status)
        value = builder.opened(builder.load(result))
        return self.context.get_returned_value(builder, called.restype, value)


def _complex_product(builder: Any, z: Any, w: Any) -> tuple[Any, Any]:
    ac, ad, bc, bd = (builder.fmul(x, y) for x in z for y in w)
    return builder.fsub(ac, bd), builder.fadd(ad, bc)


_ON_COMPLEX = {
    operator.add: lambda builder, z, w: map(builder.fadd, z, w),
    operator.sub: lambda builder, z, w: map(builder.fsub, z, w),
    operator.mul: _complex_product,
}
