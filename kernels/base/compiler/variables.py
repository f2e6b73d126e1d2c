"""Which of a function's variables need memory, and which a count of their references."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir

from .arrays import axes_of

_VIEWS = {"getattr", "build_tuple", "exhaust_iter", "getiter", "iternext", "pair_first"}


def definitions_of(blocks: dict[int, Any]) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for block in blocks.values():
        for assignment in block.find_insts(ir.Assign):
            found[assignment.target.name].append(assignment.value)
    return found


def _sources(value: Any, typemap: Any) -> list[str] | None:
    """The variables whose memory a value may share. None if it may have its own."""
    if isinstance(value, ir.Var):
        return [value.name]
    if not isinstance(value, ir.Expr):
        return []
    is_view = value.op in _VIEWS or value.op == "static_getitem"
    if value.op == "getitem":
        axes = axes_of(typemap[value.index.name])
        is_view = all(isinstance(axis, types.Integer | types.SliceType) for axis in axes)
    elif value.op == "call":
        is_view = isinstance(typemap[value.func.name], types.NamedTupleClass)
    return [variable.name for variable in value.list_vars()] if is_view else None


def owners_among(
    definitions: dict[str, list[Any]], typemap: Any, has_memory: Callable[[Any], bool]
) -> set[str]:
    """Those that keep memory alive. A part of an argument need not, as the caller does."""
    users, waiting, owners = defaultdict(list), [], set()
    for name, values in definitions.items():
        for value in values if has_memory(typemap[name]) else ():
            sources = _sources(value, typemap)
            waiting += [name] * (sources is None)
            for source in sources or ():
                users[source].append(name)
    while waiting:
        owners.add(name := waiting.pop())
        waiting += users.pop(name, [])
    return owners


def released_at_joins(blocks: dict[int, Any], graph: Any) -> set[str]:
    """Those deleted where paths meet, on some of which they may be gone already."""
    names = set()
    for label, block in blocks.items():
        for statement in block.body if len(list(graph.predecessors(label))) > 1 else ():
            if not isinstance(statement, ir.Del):
                break
            names.add(statement.value)
    return names
